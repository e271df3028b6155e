"""Choosing a methodology, and what `corpact rules` says of its values."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger import scenario
from tests.ledger.msci.book import run

BOOK = 'name = "t"\ncalendar = "weekdays"\nstart = 2026-02-02\nindexes.main.currency = "USD"\n'


@pytest.fixture
def listed(corpact):
    return lambda *args: {row["parameter"]: row for row in corpact("rules", *args).rows}


def test_an_unknown_methodology_is_refused_with_the_names():
    with pytest.raises(BadInputError, match="Use one of morningstar, msci"):
        run(methodology="MSCI")


def test_a_parameter_of_one_methodology_is_refused_under_the_other():
    with pytest.raises(BadInputError, match="is not a parameter"):
        scenario.run(toml="[parameters]\nreturn_of_capital_min = 0.01")


def test_the_providers_values_are_those_that_cite_it_and_hold_for_all_dates(listed):
    then, now = (listed("--methodology", "msci", "--date", f"{y}-06-01") for y in (2009, 2026))
    own = {name for name, row in now.items() if row["evidence"] == "provider"}
    assert own == {name for name, row in now.items() if row["source"].startswith("MSCI ")}
    assert all(then[name] == now[name] for name in own)
    assert now["material_size_alone_usd"]["value"] == ""
    default = [each["review_late_days"] for each in (then, now)]
    assert [(row["value"], row["evidence"]) for row in default] == [
        ("0", "default"),
        ("2", "default"),
    ]


def test_morningstars_values_are_its_own_but_for_ours(listed):
    rows = listed("--methodology", "morningstar")
    assert rows == listed()
    assert rows["tender_float_min"]["evidence"] == "provider"
    assert rows["special_dividend_gap_days_max"]["evidence"] == "default"


def test_a_book_gives_its_methodology_and_its_own_values(listed, tmp_path):
    (tmp_path / "book.toml").write_text(
        f'{BOOK}methodology = "msci"\nparameters = {{spin_off_untraded_days = 9, '
        "material_notice_days = 1}"
    )
    rows = listed(str(tmp_path))
    own = rows["spin_off_untraded_days"]
    assert (own["value"], own["evidence"], rows["suspension_days"]["value"]) == ("9", "book", "50")
    assert listed(str(tmp_path), "--methodology", "morningstar")["spin_off_closes"]["value"] == "2"
