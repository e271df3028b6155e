"""The desk's questions know of filings."""

from datetime import date

import pytest

from corpact.folder.check import suspicions_in
from corpact.reports.action_history import explain_action
from corpact.reports.divisor_causes import explain_divisor
from corpact.reports.upcoming import upcoming
from corpact.sources.folder import FolderSource
from tests.ledger.filings.rows import MARCH, MILLION, START, holds

FILING = "holdings:A:2025-01-15"


def prices(last):
    return [{"date": day, "security": s, "close": 100} for day in (START, last) for s in "AB"]


@pytest.mark.parametrize(
    ("rulebook", "opens", "outcome"),
    [("sp", "2025-01-23", "scheduled"), ("ftse", MARCH, "deferred")],
)
def test_a_float_change_is_in_the_forward_file(run, rulebook, opens, outcome):
    rows = {"holdings": [holds(30), holds(20, "2025-01-15")], "prices": prices("2025-01-15")}
    (row,) = upcoming(FolderSource(run(rulebook, START, **rows).folder))
    assert row[:7] == (
        date.fromisoformat(opens),
        "main",
        "A",
        FILING,
        "holdings",
        "review",
        outcome,
    )
    assert (row.index_shares_before, row.index_shares_after) == (70 * MILLION, 80 * MILLION)
    assert row.what_changed == "new"


def test_a_filing_explains_its_divisor(run):
    rows = {"holdings": [holds(30), holds(20, "2025-01-15")], "prices": prices("2025-01-23")}
    source = FolderSource(run("sp", START, **rows).folder)
    (part,) = explain_divisor(source, "main")
    assert (part.action, part.divisor_change) == (FILING, pytest.approx(MILLION))
    assert "The float goes from 70% to 80%" in part.reason
    assert [stage.outcome for stage in explain_action(source, FILING)] == ["scheduled", "applied"]


def test_check_lists_a_filing_that_is_still_held(run):
    book = run("sp", "2025-01-16", holdings=[holds(60), holds(50, "2025-01-15", holder="New")]).book
    assert [each.action for each in suspicions_in(book) if each.code == "still_held"] == [FILING]
