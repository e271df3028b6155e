"""On 19 March 2015 Apple replaced AT&T in the Dow, and Visa split 4 for 1."""

import csv
from datetime import date
from math import fsum

import pytest

from corpact.reports.constituents import constituents
from corpact.reports.divisor_causes import explain_divisor
from corpact.sources.folder import FolderSource

pytestmark = pytest.mark.shared
EVE, DAY = date(2015, 3, 18), date(2015, 3, 19)


@pytest.fixture(scope="module")
def dow(shared):
    return FolderSource(shared / "books" / "dow")


def on_the_eve(dow, table):
    with (dow.folder / table).open() as file:
        return [row for row in csv.DictReader(file) if row["date"] == str(EVE)]


def test_both_files_give_the_level_and_explain_gives_the_step_between_them(dow):
    closes = {row["security"]: float(row["close"]) for row in on_the_eve(dow, "prices.csv")}
    closing, opening = (constituents(dow, "djia", EVE, next_open=flag) for flag in (False, True))
    level, at_open = (fsum(r.market_value for r in rs) / rs[0].divisor for rs in (closing, opening))
    assert len(closing) == len(opening) == 30
    assert at_open == pytest.approx(level, rel=1e-14)
    assert level == pytest.approx(float(on_the_eve(dow, "published.csv")[0]["level"]), abs=0.05)

    parts = explain_divisor(dow, "djia", DAY)
    values = {"V": -0.75 * closes["V"], "T": -closes["T"], "AAPL": closes["AAPL"]}
    assert {p.security: p.market_value_change for p in parts} == pytest.approx(values)
    assert [p.divisor_change for p in parts] == pytest.approx(
        [values[p.security] / level for p in parts]
    )
    step = opening[0].divisor - closing[0].divisor
    assert fsum(p.divisor_change for p in parts) == pytest.approx(step, rel=1e-12)
