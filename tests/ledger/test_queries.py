"""The ledger's queries, against the arithmetic of a book worth 200,000 with a divisor of 200."""

import pytest

from corpact.records.rows import validate_row
from corpact.sources.folder import FolderSource
from corpact.sources.replay import Replay
from tests.reports.hand_book import feb, write_book

# 25 a share takes 800 × 25 = 20,000 out of the index at the open of 5 February.
SPECIAL = (
    "s,special_dividend,A,2025-02-05,2025-02-03,,20,,,,,\n"
    "s,special_dividend,A,2025-02-05,2025-02-04,,25,,,,,\n"
)
HELD = "h,split,B,2025-02-12,2025-02-04,held,,2,1,,,\n"


def ledger_of(folder, actions=SPECIAL + HELD, **more):
    return Replay.now(FolderSource(write_book(folder, actions, **more))).ledger


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    members = "main,C,2025-02-10,2025-02-04,add\n"
    return ledger_of(tmp_path_factory.mktemp("book"), members=members).ask


def test_an_index_at_the_close_and_at_the_open(ask):
    assert ask.indexes.at_close("main") == (1000, 200, 200_000, 2)
    opening = ask.indexes.at_open("main")
    assert (opening.divisor_change, opening.actions) == (pytest.approx(-0.1), ("s",))
    assert opening.turnover == pytest.approx(0.4 - 1 / 3)
    assert [m.weight for m in ask.indexes.members_at_close("main")] == [0.4, 0.6]
    assert [(m.price, m.divisor) for m in ask.indexes.members_at_open("main")] == [
        (75, 180),
        (40, 180),
    ]
    [cause] = ask.divisors.causes("main")
    assert cause[:5] == ("s", "A", "special_dividend", -20_000, -20)


@pytest.mark.parametrize(
    ("terms", "repeated", "received"),
    [
        ({"amount": "25"}, "latest", False),
        ({"amount": "20"}, "earlier", False),
        ({"amount": "20", "announced": "2025-02-03"}, "earlier", True),
        ({"amount": "20", "announced": "2025-02-05"}, None, False),
        ({"amount": "30"}, None, False),
    ],
)
def test_a_row_is_matched_with_the_versions(ask, terms, repeated, received):
    cells = {"id": "s", "type": "special_dividend", "security": "A", "effective": "2025-02-05"}
    row = validate_row("actions", cells | terms)
    assert ask.actions.repeated_version(row) == repeated
    assert ask.actions.has_received(row) == received


def test_what_waits(ask):
    assert [action.id for action in ask.actions.all("held")] == ["h"]
    assert [(each.kind, each.due) for each in ask.waiting.unsettled()] == [("held", feb(12))]
    assert list(ask.schedule.member_changes()) == [(feb(10), "main", "C", "addition")]
    assert ask.market.expected_closes() == {"weekdays": ["A", "B"]}


def test_asking_changes_nothing(tmp_path):
    ledger = ledger_of(tmp_path)
    saved, ask = ledger.save(), ledger.ask
    ask.market.opening_quotes().closes[:] = 0
    ask.market.corrections().rates["EUR"] = 2
    ask.indexes.running().clear()
    assert len(list(ask.schedule.open_effects())) == 1
    assert (ledger.save(), ledger.ask.indexes.running()) == (saved, ["main"])


def test_a_weekly_notice_follows_the_books_own_lead(tmp_path, ask):
    own = ledger_of(tmp_path, toml="[parameters]\nweekly_lead_days = 4").ask
    assert ask.schedule.weekly_notice_for(feb(7)) == feb(13)
    assert own.schedule.weekly_notice_for(feb(7)) == feb(11)
    assert own.schedule.weekly_notice_for(feb(6)) is None
