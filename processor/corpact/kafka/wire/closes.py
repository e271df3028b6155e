"""The `closes` topic: the figures that a day was closed on, and where each came from."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from corpact.kafka.client.chunks import halved_to_fit
from corpact.ledger import Ledger
from corpact.ledger.queries.market import Corrections
from corpact.records.events import Close
from corpact.records.messages import Output

FiguresById = dict[str, float]


def closes_records(
    book: str, close: Close, corrections: Corrections, output: Output, ledger: Ledger
) -> Iterator[tuple[str, bytes]]:
    """The type and value of each record for a day that the ledger has just closed."""
    market, day = ledger.ask.market, close.day
    official: FiguresById = {}
    for quotes in close.quotes:
        if quotes.day == day:
            official = dict(zip(quotes.ids(), quotes.closes.tolist(), strict=True))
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
            head = {"type": kind, "book": book, "date": day, "source": source}
            yield from ((kind, value) for value in cut_to_fit(head, {kind: figures}))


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
