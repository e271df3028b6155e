"""Each command that the page offers: completed in the browser, run, and seen to end its need."""

import shlex
import shutil

import pytest
from playwright.sync_api import expect

from tests.dashboard.serving import SENTENCE, paste
from tests.dashboard.troubles import LAST_CLOSE, OPEN_DAY, add, late_close, rows_of, scale, today


def actions(*rows):
    return lambda book: add(book, "actions", *rows)


def moved(factor):
    return lambda book: scale(book, "CNDR", factor)


def due(name, kind, **terms):
    """An action of the last close, which came in time."""
    return today(name, kind, effective=LAST_CLOSE, announced="2025-06-24", **terms)


def old_rate(book):
    add(
        book, "actions", due("x", "identifier_change", currency="EUR") | {"effective": "2025-06-26"}
    )
    days = sorted({row["date"] for row in rows_of(book, "prices")})
    rates = ({"date": d, "currency": "EUR", "usd_per_unit": 1 + (d == LAST_CLOSE)} for d in days)
    add(book, "fx", *rates)


def untraded(book):
    scale(book, "HRBR", None, "2025-06-20")
    with (book / "book.toml").open("a") as toml:
        toml.write("[gate]\ncoverage_min = 0.5\n")


SPLIT = {"new": 2, "old": 1}
LATE_SPECIAL = today("x", "special_dividend", effective="2025-06-24", amount=5)
# By name: what is wrong, the heading of its need, and each command with what is typed into it.
TROUBLES = {
    "a halved close": (
        moved(0.5),
        "Price move",
        {"Correct the close": [45], "Enter the missed split": [2, 1], "Waive it": []},
    ),
    "a missing close": (moved(None), "Missing closes", {"Enter the close of CNDR": [45]}),
    "a doubled rate": (old_rate, "Doubtful rate", {"Enter the rate": [1]}),
    "no trades": (untraded, "Stale price", {"Enter the close": [52], "Enter a suspension": []}),
    "a wrong ratio": (actions(due("x", "split", **SPLIT)), "Price move", {"Correct x": [11, 10]}),
    "an exit in pounds": (
        actions(due("x", "delisting", price=0.41) | {"effective": OPEN_DAY}),
        "Price move",
        {"Correct its price": [41]},
    ),
    "an untaxed dividend": (
        actions(
            due("w", "identifier_change", country="FR") | {"effective": "2025-06-26"},
            due("x", "dividend", amount=1),
        ),
        "Untaxed dividend",
        {"Give this dividend its rate": [0.25]},
    ),
    "a restatement of nothing": (
        actions(
            today("x", "restatement", "", OPEN_DAY, note="Why", only="y") | {"from": LAST_CLOSE}
        ),
        "Restatement",
        {"Cancel it": []},
    ),
    "a twin": (
        actions(due("w", "dividend", amount=1), due("x", "dividend", amount=1.01)),
        "Possible duplicate",
        {"Cancel the copy": []},
    ),
    "a misnamed member": (
        actions(due("x", "dividend", amount=1, security="cndr")),
        "Action in doubt",
        {"Give it the member's id": ["CNDR"]},
    ),
    "an unused term": (
        actions(due("x", "dividend", amount=1, new=2)),
        "Action in doubt",
        {"Drop the unused terms": []},
    ),
    "a hold that will stop the close": (
        actions(today("x", "split", effective=OPEN_DAY, status="held", **SPLIT)),
        "Action in doubt",
        {"Release it": []},
    ),
    "a move of 30%": (
        moved(0.72),
        "Big move",
        {"Correct the close, and restate": [45], "Enter the missed split, and restate": [7, 5]},
    ),
    "a second split": (
        actions(today("w", "split", **SPLIT), today("x", "split", new=3, old=1)),
        "Split",
        {"Cancel this second split": []},
    ),
    "an impossible amount": (
        actions(today("x", "dividend", effective=OPEN_DAY, amount=4500)),
        "Dividend",
        {"Correct its terms": [0.45], "Cancel it": []},
    ),
    "a hold with no terms": (
        actions(today("x", "split", status="held")),
        "Split",
        {"Release it": [2, 1]},
    ),
    "rights with no price": (
        actions(today("x", "rights_issue", new=1, old=4)),
        "Rights issue",
        {"Give its final terms, in place of the feed": [30]},
    ),
    "an estimate": (
        actions(today("x", "dividend", amount=1, status="estimated")),
        "Dividend",
        {"Give its final terms, in place of the feed": [1.1]},
    ),
    "a late special dividend": (
        actions(LATE_SPECIAL),
        "Special dividend",
        {"Restate, for x alone": [], "Cancel it": []},
    ),
    "a late close": (
        lambda book: add(book, "prices", late_close()),
        "Late close",
        {"Restate, for ELMS alone": []},
    ),
    "an alert": (
        actions(today("x", "dividend", amount=1, new=2)),
        "Unused term",
        {"Acknowledge": []},
    ),
}


@pytest.mark.browser
@pytest.mark.parametrize(
    ("trouble", "does"), [(name, does) for name, (*_, cures) in TROUBLES.items() for does in cures]
)
def test_each_command_ends_its_need(trouble, does, serve, page, example, corpact, gated):
    make, heading, cures = TROUBLES[trouble]
    make(example)
    page.goto((served := serve(example)).page("attention"))
    named = page.locator(".need-head strong").get_by_text(heading, exact=True)
    need, reason = page.locator(".needs > li", has=named), f'{SENTENCE} "$HOME" `id`'
    expect(need.first).to_be_visible()
    if (folded := need.first.locator("summary")).count():
        folded.click()
    need.first.get_by_label("Your name").fill("Ann O'Neil")
    need.first.get_by_label("Reason").fill(reason)
    command = need.first.locator(".command", has=page.get_by_text(does, exact=True))
    for field, value in zip(command.locator("input").all(), cures[does], strict=True):
        field.fill(str(value))
    corpact(*shlex.split(command.locator("code").text_content())[1:])
    expect(need).to_have_count(0)
    entries = served.get("audit")["entries"]["rows"]
    assert ("Ann O'Neil", reason) in [(row["by"], row["note"]) for row in entries]


def test_a_restatement_takes_in_only_its_own_need_whatever_was_previewed(serve, example, corpact):
    add(
        example,
        "actions",
        LATE_SPECIAL,
        LATE_SPECIAL | {"id": "-y", "security": "BRKW", "amount": 9},
    )
    served = serve(example)
    offered = {row["action"]: row["commands"] for row in served.needs()}
    before = (example / "actions.csv").read_bytes()
    assert corpact(*shlex.split(offered["x"][0]["command"])[1:]).rows
    assert (example / "actions.csv").read_bytes() == before
    paste(offered["-y"][1]["command"])
    found = served.until("attention", lambda found: found["attention"]["total"] == 1)
    assert found["attention"]["rows"][0]["action"] == "x"


def test_a_late_close_stays_until_it_is_restated(serve, example, corpact):
    add(example, "prices", late_close(), late_close("2025-06-26"))
    alerts = [row["id"] for row in corpact("ack", example).rows]
    corpact("ack", example, *alerts, "--by", "ann")
    (need,) = serve(example).needs()
    assert (len(alerts), need["alerts"], need["type"]) == (2, [], "late_close")
    assert [each["given"] for each in need["corrections"]] == [41, 41]


def test_what_waits_only_for_the_market_is_no_need(serve, example):
    offering = today("x", "public_offering", effective="2025-07-10", shares=1e8, price=40)
    add(example, "actions", offering, today("t", "tender_offer", "BRKW", cash=99))
    served = serve(example)
    assert served.get("actions", outcome="pending")["actions"]["total"] == 2
    assert served.needs() == []


@pytest.mark.shared
def test_on_the_kse_30_a_late_split_is_the_first_need(serve, shared, corpact, tmp_path):
    book = shutil.copytree(shared / "books" / "kse30", tmp_path / "book")
    status = (served := serve(book)).get("status")
    member = corpact("constituents", book).rows[0]["security"]
    add(
        book,
        "actions",
        today("x", "split", member, status["last_close"], status["open_day"], **SPLIT),
    )
    served.until("overview", lambda found: found["attention"]["rows"][0]["action"] == "x")


def test_a_late_split_is_one_row_and_comes_before_old_alerts(serve, example):
    scale(example, "CNDR", 0.5, "2025-06-24")
    scale(example, "BRKW", 3, "2025-05-15")
    add(example, "actions", today("x", "split", effective="2025-06-24", **SPLIT))
    first, second = serve(example).needs()
    assert {alert["code"] for alert in first["alerts"]} == {"late_action", "suspicious_close"}
    assert (first["action"], second["type"]) == ("x", "suspicious_close")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["members", "index=main"], "Give actions, prices or fx"),
        (["prices", "security=A", "date=2025-06-30", "closs=1"], "Did you mean close"),
        (["prices", "security=A", "date=2025-06-30", "close=CLOSE"], "close"),
    ],
)
def test_a_bad_row_is_not_entered(example, corpact, words, said):
    before = (example / "prices.csv").read_bytes()
    assert said in corpact("enter", example, *words, "--by", "a", "--note", "b", code=2).err
    assert (example / "prices.csv").read_bytes() == before


def test_a_row_that_is_in_time_gets_no_restatement(example, corpact):
    cells = "id=x", "type=dividend", "security=CNDR", "effective=2025-07-02", "amount=1"
    corpact("enter", example, "actions", *cells, "--restate", "--by", "a", "--note", "b")
    assert rows_of(example, "actions")[-1]["id"] == "x"
