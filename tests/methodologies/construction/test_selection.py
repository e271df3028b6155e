"""The largest N, with buffers."""

from types import SimpleNamespace

import pytest

from corpact.methodologies.construction.selection import Candidates, largest, ranked


@pytest.mark.parametrize(
    ("members", "chosen"),
    [
        ("", "ABCDE"),
        ("ABCFG", "ABCDF"),  # F, at 6, stays; G, at 7, does not
        ("ABCGH", "ABCDE"),
        ("EF", "ABCDE"),  # one place is left, and the better rank has it
        ("F", "ABCDF"),
    ],
)
def test_five_that_enter_at_four_and_stay_to_six(members, chosen):
    assert largest("ABCDEFGH", members, top=5, enter=4, stay=6) == set(chosen)


def test_one_tag_is_enough():
    tagged = {"A": "big; old", "B": "bigger", "C": None}
    candidates = Candidates({name: SimpleNamespace(tags=tags) for name, tags in tagged.items()})
    assert candidates.passing({"tags": ["old", "new"]}) == {"A"}
    assert candidates.passing({"tags": ["big"]}) == {"A"}


def test_with_too_few_it_takes_all():
    assert largest("AB", "", top=5, enter=4, stay=6) == {"A", "B"}


def test_of_two_equal_values_the_earlier_id_is_the_greater():
    assert ranked({"C": 1, "B": 2, "A": 1}) == ["B", "A", "C"]
