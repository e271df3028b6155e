"""The size of the state over the years, in the bytes of its checkpoint."""

from datetime import date

import numpy as np

from corpact.ledger import Ledger, checkpoint
from corpact.ledger.closing import upkeep
from corpact.records.events import Close, Delivery, Quotes, Rate
from corpact.records.rows import row_from_message

TOML = """name = "t"
calendar = "weekdays"
start = 2020-01-02
float_rulebook = "sp"
indexes.main.currency = "USD"
"""
FIRST = [
    {"table": "book", "toml": TOML},
    {"table": "securities", "security": "A", "currency": "USD", "shares": 1000},
    {"table": "securities", "security": "B", "currency": "EUR", "shares": 1000},
    *({"table": "members", "index": "main", "security": name} for name in "AB"),
    {"id": "u", "type": "share_update", "security": "A", "effective": "2020-02-03", "shares": 1001},
]


def year_ends(rows_on, years=5):
    """The ledger after each year. B misses every Monday's close, which raises an alert."""
    ledger = Ledger()
    ledger.step(Delivery(list(map(row_from_message, FIRST))))
    while (day := ledger.open_day).year < 2020 + years:
        if rows := rows_on(day):
            ledger.step(Delivery(list(map(row_from_message, rows))))
        names = ["A"] if day.weekday() == 0 else ["A", "B"]
        quotes = Quotes(day, names, np.full(len(names), 100.0))
        ledger.step(Close(day, [quotes], [Rate(day, "EUR", 1.25)]))
        if ledger.open_day.year > day.year:
            yield ledger


def size_without_closes(ledger):
    """The days of closes and rates that are kept differ by one or two with the weekends."""
    state = checkpoint.from_bytes(ledger.save())
    assert len(state.market.past) == len(state.rates.usd_per_unit["EUR"]) <= 400 * 5 / 7 + 3
    state.seq = 0  # a counter, which takes a byte more now and then
    state.market.past.clear()
    state.rates.usd_per_unit.clear()
    return len(checkpoint.to_bytes(state))


def test_time_alone_adds_nothing():
    sizes = [size_without_closes(ledger) for ledger in year_ends(lambda day: [])]
    assert sizes[4] <= sizes[1] + 3  # one reason names a weekday


def two_similar_dividends(day):
    if day.weekday() != 2 or day.day > 7:
        return []
    row = {"type": "dividend", "security": "A", "effective": str(day)}
    return [row | {"id": f"{day:%y%m}-{amount}", "amount": amount} for amount in (1, 2)]


def test_an_old_dividend_leaves_only_its_id_and_14_bytes_and_is_known_again():
    sizes = []
    for ledger in year_ends(two_similar_dividends):
        sizes.append(size_without_closes(ledger))
    # Reasons and dates in the dividends that are still whole differ a little from year to year.
    assert 0 < sizes[4] - sizes[2] <= 2 * 24 * (len("2001-1") + 14) + 100
    again = Delivery(list(map(row_from_message, two_similar_dividends(date(2020, 3, 4)))))
    assert ledger.step(again).decisions == []


def test_fresh_ids_outside_the_book_are_forgotten_oldest_first(monkeypatch):
    def after_thirty_days():
        ledger, outputs = Ledger(), []
        ledger.step(Delivery(list(map(row_from_message, FIRST))))
        for number in range(30):
            day, names = ledger.open_day, [*(f"{number}-{n}" for n in range(10)), "B", "A"]
            names = names[: 11 + (not 3 < number < 25)]  # A is idle too, but is in the book
            quotes = Quotes(day, names, np.arange(len(names)) + 100.0 + number)
            outputs.append(ledger.step(Close(day, [quotes], [Rate(day, "EUR", 1.25)])))
        return checkpoint.from_bytes(ledger.save()).market, outputs

    whole, expected = after_thirty_days()
    monkeypatch.setattr(upkeep, "IDLE_IDS_MAX", 20)
    market, outputs = after_thirty_days()
    assert outputs == expected
    assert len(whole.slots) == 302
    assert len(market.slots) <= 2 + 20 + 2 * 10  # the book's, the idle and two days' own
    assert [market.close(name) for name in ("25-9", "27-9", "29-9")] == [None, 136, 138]
    assert market.price_on("A", date(2020, 1, 3)) == 112
