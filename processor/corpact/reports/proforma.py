"""The pro forma: each index's members at its next review or list, if no price moved."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from corpact.ledger.queries import Queries
from corpact.records.faults import BadInputError
from corpact.records.index_settings import Grouping
from corpact.reports.constituents import after_close
from corpact.reports.projection import REACH, FlatDays
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.headers import Warn, quiet

Double = float  # inside `ProFormaRow`, `float` is a column


class ProFormaRow(NamedTuple):
    """A security that an index is to hold at that open, or holds now."""

    effective: dt.date
    index: str  # type: ignore[assignment]
    security: str
    name: str | None
    isin: str | None
    change: str | None  # add or remove
    price: Double
    fx: Double
    shares: Double | None
    float: Double
    awf: Double | None
    index_shares: Double
    weight: Double
    weight_now: Double
    final: bool  # whether prices can no longer move its index shares


class ProForma:
    """Gathers each index's rows, as a projection comes to its open."""

    def __init__(self, closed: Queries, now: Queries, indexes: Collection[str] = ()) -> None:
        """`closed` has the close to compare with. With no `indexes`, it takes them all."""
        self._closed = closed.indexes
        self._rows: dict[str, list[ProFormaRow]] = {}
        self._waiting: dict[dt.date, dict[str, bool]] = {}
        for index, strike in now.families.next_strikes().items():
            if (index in indexes or not indexes) and strike.opens <= now.open_day + REACH:
                self._waiting.setdefault(strike.opens, {})[index] = strike.priced < now.open_day

    def see(self, then: Queries) -> None:
        """Take the rows of the indexes whose open this is."""
        for index, final in self._waiting.pop(then.open_day, {}).items():
            now = self._closed.weights_at_close(index)
            self._rows[index] = [
                ProFormaRow(
                    *row[:5],
                    "remove" if not row.index_shares else None if row.security in now else "add",
                    row.price,
                    row.fx,
                    row.shares,
                    row.float,
                    row.awf,
                    row.index_shares,
                    row.weight,
                    now.get(row.security, 0.0),
                    final,
                )
                for row in then.indexes.members_at_open(index, also=now)
            ]

    def finish(self, days: FlatDays, warn: Warn) -> list[ProFormaRow]:
        """Take the projection on as far as is still needed, and give all the rows."""
        try:
            while self._waiting and days.ask.open_day <= max(self._waiting):
                self.see(days.ask)
                if self._waiting:
                    days.close()
        except BadInputError as error:
            self.give_up(error, warn)
        return [row for index in sorted(self._rows) for row in self._rows[index]]

    def give_up(self, error: BadInputError, warn: Warn) -> None:
        if self._waiting:
            day, self._waiting = min(self._waiting), {}
            warn(f"The pro forma has no rows from {day} on, which cannot be worked out: {error}")


def proforma(
    source: BookSource,
    index: str | None = None,
    day: dt.date | None = None,
    warn: Warn = quiet,
) -> list[ProFormaRow]:
    """The pro forma of one index or of all, as it was known at that day's close."""
    replay, closed = after_close(source, source.day(day))
    if index is not None:
        replay.check_index(index)
    return proforma_of(replay, [index] if index else [], warn, closed)


def proforma_of(
    replay: Replay,
    indexes: Collection[str] = (),
    warn: Warn = quiet,
    closed: Queries | None = None,
) -> list[ProFormaRow]:
    """The pro forma of a book as it stands, projected on a copy of the replay."""
    now = replay.ledger.ask
    return ProForma(closed or now, now, indexes).finish(FlatDays(replay.copy()), warn)


def weights_by(rows: Iterable[ProFormaRow], now: Queries, key: Grouping) -> dict[str | None, float]:
    """One index's pro forma weights, added up by that attribute."""
    weights = defaultdict[str | None, float](float)
    for row in rows:
        if (security := now.securities.at_open(row.security)) is None or not security.is_cash:
            weights[getattr(security, key, None)] += row.weight
    return dict(weights)
