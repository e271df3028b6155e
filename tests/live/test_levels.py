"""The rules of a live level, at their thresholds."""

import time

import pytest

from corpact import Calculator
from corpact.calculator.calculator import state_of
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.live.book import LiveBook, LiveOptions
from corpact.live.levels import DayQuotes, OpenIndexes


def calculator(*opening, **more):
    """A is three quarters of an index that stands at 1000, and B the rest."""
    securities = {"A": {"price": 100, "currency": "USD"}, "B": {"price": 50, "currency": "USD"}}
    index = {"currency": "USD", "divisor": 1, "index_shares": {"A": 7.5, "B": 5}}
    index |= {"level": 1000, "total_return": 2000, "net_return": None}
    snapshot = {"date": "2025-02-03", "open_day": "2025-02-04", "resume": {"changes": {"seq": 9}}}
    tables = {"indexes": {"main": index}, "securities": securities | more, "rates": {"GBP": 1.25}}
    return Calculator.from_snapshot(snapshot | tables | {"open": list(opening)})


def figures(book, ticks, closes=None, rates=None):
    quotes = DayQuotes(closes or {}, ticks, rates or {})
    return dict(OpenIndexes(state_of(book), 0.30).figures(quotes, is_stale=False))["main"]


def joins(name, shares, price, before=0, **more):
    change = {"type": "share_change", "index": "main", "security": name, "after": shares}
    adjustment = {"type": "price_adjustment", "security": name, "before": before, "after": price}
    return change | {"currency": "USD"} | more, adjustment


@pytest.mark.parametrize(
    ("tick", "counts"), [(129.99, 129.99), (130, 130), (130.01, 100), (70, 70), (69.99, 100)]
)
def test_a_tick_is_held_only_past_the_move(tick, counts):
    found = figures(calculator(), {"A": tick})
    assert found.level == pytest.approx(7.5 * counts + 250)
    assert (found.status, found.held) == (("firm", []) if counts == tick else ("held", ["A"]))


def test_a_close_is_taken_however_far_it_is_and_outranks_a_tick():
    found = figures(calculator(), {"A": 1}, closes={"A": 10})
    assert found == (325, 650, None, "firm", 0.75, [])


@pytest.mark.parametrize(("price_of_b", "status"), [(49.99, "firm"), (50, "firm"), (50.01, "part")])
def test_it_is_firm_from_three_quarters_of_the_opening_weight(price_of_b, status):
    book = calculator(B={"price": price_of_b, "currency": "USD"})
    assert figures(book, {"A": 80}).status == status


def test_a_dividend_counts_at_the_live_rate_once_its_security_has_a_price():
    book = calculator(
        {"type": "dividend", "security": "B", "currency": "GBp", "gross": 80, "net": 0}
    )
    assert figures(book, {"A": 100}).total_return == 2000
    assert figures(book, {"B": 50}, rates={"GBP": 1.5}).total_return == pytest.approx(2 * 1006)


def test_a_placeholder_follows_its_company_across_currencies():
    book = calculator(*joins("L@x", 2, 0, priced_as="L"), L={"price": 800, "currency": "GBp"})
    assert figures(book, {"L": 880}).level == pytest.approx(1000 + 2 * 11)
    assert figures(book, {"L": 88})[3:] == ("held", 0, ["L@x"])


def test_a_placeholder_keeps_its_value_through_a_later_split_of_its_company():
    book = calculator(*joins("L@x", 2, 10, 10, priced_as="L"), L={"price": 5, "currency": "USD"})
    assert figures(book, {"L": 5.5}).level == pytest.approx(1000 + 2 * 11)


def test_an_index_is_sent_when_it_changes_and_otherwise_within_fifteen_seconds():
    book, now = LiveBook("us", calculator(), DayPrices(), LiveOptions()), time.monotonic()
    (message,) = book.due(is_stale=False)
    assert (message["status"], message["seq"]) == ("preopen", 8)
    book.note_sent([message], now - 14)
    assert len(book.due(is_stale=False)) == 1
    book.note_sent([message], now + 60)
    assert book.due(is_stale=False) == []
    assert [m["status"] for m in book.due(is_stale=True)] == ["stale"]


@pytest.mark.parametrize(
    ("day", "status", "index", "is_owed"),
    [
        ("2025-01-31", "closed", "main", True),
        ("2025-02-03", "firm", "other", True),
        ("2025-02-03", "closed", "first", True),
        ("2025-02-03", "closed", "main", False),
        ("2025-02-04", "stale", "first", False),
    ],
)
def test_a_close_that_no_app_saw_is_sent_at_the_next_start(day, status, index, is_owed):
    book = LiveBook("us", calculator(), DayPrices(), LiveOptions())
    book.go_on_after({"date": day, "status": status, "index": index})
    *closed, _ = sent = book.due(is_stale=True)
    found = [(str(m["date"]), m["status"], m["total_return"], m["coverage"]) for m in closed]
    assert found == [("2025-02-03", "closed", 2000, None)] * is_owed
    book.note_sent(sent, time.monotonic())
    assert book.due(is_stale=True) == []
