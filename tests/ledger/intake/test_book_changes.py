"""What a later book.toml may change. The book is that of `scenario`, and 5 February is open."""

import pytest

from corpact.records.faults import PastChangedError
from tests.ledger.scenario import ledger, run

MORE = '[indexes.more]\nparent = "cap"\n'


def refused(before="", after=""):
    """The keys at fault, when the end of book.toml goes from one text to the other."""
    toml = run(toml=after, read=lambda folder: (folder / "book.toml").read_text())
    try:
        ledger(toml=before, prices="A 02-04=100").check_book(toml)
    except PastChangedError as error:
        return {fault.column: fault.problem for fault in error.faults}
    return {}


@pytest.mark.parametrize(
    ("before", "after", "keys"),
    [
        (MORE, "", ["indexes.more"]),
        ("", MORE, ["indexes.more"]),
        ("", f"{MORE}start = 2026-02-05", ["indexes.more"]),
        ("", f"{MORE}start = 2026-02-06", []),
        (MORE, f'{MORE}weighting = "price"', ["indexes.more"]),
        (MORE, f'{MORE}calendar = "XNYS"\nname = "More"\ndecimals = 3', []),
    ],
)
def test_an_index_cannot_come_go_or_change_its_rules_in_the_past(before, after, keys):
    assert [*refused(before, after)] == keys


@pytest.mark.parametrize(
    ("day", "is_refused"), [("02-03", True), ("02-05", True), ("02-06", False)]
)
def test_only_a_coming_day_can_become_a_holiday(day, is_refused):
    faults = refused(after=f"[calendars.weekdays]\nclosed = [2026-{day}]")
    assert [*faults] == ["calendars.weekdays"] * is_refused
    assert all(f"2026-{day} is a trading day" in problem for problem in faults.values())
