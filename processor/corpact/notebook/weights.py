"""Every close's constituents, in one pass over a book."""

import datetime as dt
from math import fsum
from typing import NamedTuple

import numpy as np
import polars as pl

from corpact.folder import mistakes
from corpact.folder.book import BookFolder
from corpact.folder.runs.run import Runner
from corpact.ledger.queries.indexes import Constituent, IndexQueries
from corpact.notebook import frames_out
from corpact.records.breaks import GateMode
from corpact.records.events import Close, Doubles, Positions
from corpact.records.faults import BadInputError, Fault, quoted


class _Members(NamedTuple):
    """An index's members, for as long as only their prices and rates move."""

    make_up: object
    securities: list[str]
    currencies: list[str]
    index_shares: Doubles
    rows: Positions  # their places among the rows that were asked for in full


class _Collector:
    """Asks for a row in full only when it changes. A day adds just the figures that move."""

    def __init__(self) -> None:
        self._full: list[Constituent] = []
        self._members: dict[str, _Members] = {}
        self._closes: list[tuple[dt.date, float, Positions]] = []
        self._figures: list[tuple[Doubles, Doubles, Doubles, Doubles]] = []

    def add(self, ask: IndexQueries, index: str, day: dt.date) -> None:
        members, make_up = self._members.get(index), ask.make_up(index)
        if members is None or members.make_up != make_up:
            rows = ask.members_at_close(index)
            members = self._members[index] = _Members(
                make_up,
                [row.security for row in rows],
                [row.currency for row in rows],
                np.array([row.index_shares for row in rows]),
                np.arange(len(self._full), len(self._full) + len(rows)),
            )
            self._full += rows
        prices, fx, divisor = ask.figures_at_close(index, members.securities, members.currencies)
        values = members.index_shares * prices * fx
        self._closes.append((day, divisor, members.rows))
        self._figures.append((prices, fx, values, values / (fsum(values.tolist()) or 1)))

    def frame(self) -> pl.DataFrame:
        full = frames_out.of_rows(Constituent, self._full)
        if not self._full:
            return full
        days, divisors, rows = zip(*self._closes, strict=True)
        close_of_row = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
        names, figures = ("price", "fx", "market_value", "weight"), zip(*self._figures, strict=True)
        return full[np.concatenate(rows)].with_columns(
            pl.Series("date", days).gather(close_of_row),
            pl.Series("divisor", divisors).gather(close_of_row),
            *(pl.Series(n, np.concatenate(each)) for n, each in zip(names, figures, strict=True)),
        )


def daily_weights(
    book: BookFolder, index: str | None, start: dt.date, end: dt.date, gate: GateMode
) -> pl.DataFrame:
    """The members of one index or of all, as each night published them."""
    if index is not None and index not in (known := book.settings.indexes):
        problem = f"the book has no index {quoted(index)}. Give one of {', '.join(known)}."
        raise BadInputError(Fault(problem, "index"))
    mistakes.check(book)
    collector, runner = _Collector(), Runner(book)
    ask = runner.ledger.ask.indexes
    for event, _ in runner.steps(gate):
        if isinstance(event, Close) and start <= event.day <= end:
            # `ask` dates from before the close, so a restatement at the next open is not in it.
            for name in sorted(ask.closed()):
                if index in (None, name):
                    collector.add(ask, name, event.day)
        if (runner.ledger.open_day or dt.date.min) > end:
            break
        ask = runner.ledger.ask.indexes
    return collector.frame()
