"""The text of book.toml."""

import pytest

from corpact.records.faults import BadInputError
from corpact.records.settings import parse_settings


@pytest.mark.parametrize("toml", ['name = "a"\nname = "b"\n', "[gate]\n[gate]\n"])
def test_what_is_given_twice_is_named_as_that(toml):
    with pytest.raises(BadInputError, match=r"book.toml:2: .* given twice"):
        parse_settings(toml)
