"""The `closes` topic: the figures that a day was closed on, and those that a restatement mends."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from corpact.kafka.client.chunks import halved_to_fit
from corpact.kafka.wire.parts import numbered
from corpact.ledger import Ledger
from corpact.ledger.queries import Queries
from corpact.ledger.queries.market import Corrections, MarketQueries
from corpact.records.events import Close, Event
from corpact.records.messages import Message, Output

FiguresById = dict[str, float]
CORRECTED = "corrected"


class ClosesWatch:
    """Made just before a ledger takes an event, it gives that event's records afterwards."""

    def __init__(self, book: str, ledger: Ledger, event: Event) -> None:
        self._book, self._event = book, event
        self._published = ledger.ask  # a restatement leaves this as it went out
        self._corrections = (
            self._published.market.corrections() if isinstance(event, Close) else None
        )

    def records(self, output: Output, ledger: Ledger) -> list[tuple[str, bytes]]:
        """The type and value of each."""
        records = []
        if isinstance(event := self._event, Close) and self._corrections:
            market = self._published.market
            records += numbered(_used(self._book, event, self._corrections, output, market))
        records += numbered(_corrected(self._book, self._published, output, ledger))
        return [(head["type"], value) for head, value in records]


def _corrected(
    book: str, published: Queries, output: Output, ledger: Ledger
) -> Iterator[tuple[Message, Message]]:
    """A batch with a `restatement` gets at least one record, so that a reader can wait for it."""
    days = ledger.ask.revisions.since(published.revisions) or {}
    if not days and any(change["type"] == "restatement" for change in output.changes):
        days = {ledger.last_close or ledger.ask.open_day: {}}
    for day, tables in days.items():
        head = {"type": CORRECTED, "book": book, "date": day, "source": "restatement"}
        # The figures are nested, so that a reader that looks at no type takes none for a day's own.
        yield head | {"changes_seq": ledger.seq}, {CORRECTED: tables}


def _used(
    book: str, close: Close, corrections: Corrections, output: Output, market: MarketQueries
) -> Iterator[tuple[Message, Message]]:
    day = close.day
    official: FiguresById = {}
    for quotes in close.quotes:
        if quotes.day == day:
            official = quotes.by_security()
    closes = {
        "override": {
            change["security"]: change["price"]
            for change in output.changes
            if change["type"] == "close_override"
        },
        "correction": corrections.closes,
        "tick": {name: official[name] for name in close.from_ticks},
        "close": official,
        "carried": market.carried_prices(but=official),
    }
    rates = {
        "correction": corrections.rates,
        "fixing": {rate.currency: rate.usd_per_unit for rate in close.rates if rate.day == day},
        "carried": market.carried_rates(day),
    }
    for kind, by_source in (("closes", closes), ("rates", rates)):
        for source, figures in _outranked(by_source):
            if figures:
                yield {"type": kind, "book": book, "date": day, "source": source}, {kind: figures}


def _outranked(by_source: dict[str, FiguresById]) -> Iterator[tuple[str, FiguresById]]:
    """Each source's figures, but for those that an earlier source has."""
    earlier: list[FiguresById] = []
    for source, figures in by_source.items():
        for higher in earlier if figures else ():
            if higher:
                figures = {name: figure for name, figure in figures.items() if name not in higher}
        earlier.append(figures)
        yield source, figures


def cut_to_fit(head: dict[str, Any], tables: dict[str, FiguresById]) -> Iterator[bytes]:
    """Messages that divide the first table's figures, each with the others' of the same names."""
    names = [*next(iter(tables.values()))]

    def encode(some: Sequence[str]) -> bytes:
        if some is names:
            return orjson.dumps(head | tables)
        parts = {key: {n: table[n] for n in some if n in table} for key, table in tables.items()}
        return orjson.dumps(head | parts)

    if names:
        yield from halved_to_fit(names, encode)
