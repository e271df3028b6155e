"""The events of which a book's whole history is made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corpact.records.rows import Row

Doubles = NDArray[np.float64]
Positions = NDArray[np.intp]


@dataclass(frozen=True)
class Delivery:
    """Rows that arrive together. They are taken or refused whole."""

    rows: Sequence[Row]
    # With a day it is history, and its rows stand as written. Without, they are announced today.
    day: date | None = None
    hindsight: bool = False  # read only from the delivery that opens the book


@dataclass(frozen=True)
class Quotes:
    """One date's closes. Their order changes no result."""

    day: date
    # Many days may share one list of ids, which the ledger then looks up only once.
    securities: Sequence[str]
    closes: Doubles
    # Where in `securities` each close belongs, if they are not one for one.
    positions: NDArray[np.int32] | None = None
    opens: Doubles | None = None  # beside `closes`, with NaN for none

    def ids(self) -> Sequence[str]:
        """The security of each close."""
        if self.positions is None:
            return self.securities
        return [self.securities[position] for position in self.positions.tolist()]

    def by_security(self) -> dict[str, float]:
        """The closes, by id."""
        return dict(zip(self.ids(), self.closes.tolist(), strict=True))


class Rate(NamedTuple):
    day: date
    currency: str
    usd_per_unit: float


@dataclass(frozen=True)
class Close:
    """The end of the open day, with the closes and rates dated since the last one."""

    day: date
    quotes: Sequence[Quotes] = ()  # those of days off are for the gate; see `take_earlier` too
    rates: Sequence[Rate] = ()
    from_ticks: Sequence[str] = ()  # securities whose close is a tick that stands in


@dataclass(frozen=True)
class Rejection:
    """A message that could not be taken, or another fault in the feed. It raises an alert."""

    reason: str
    place: str = ""  # where the message stood, which tells its alert from the day's others


@dataclass(frozen=True)
class CalendarTable:
    """An exchange's trading days from `first` through `last`."""

    exchange: str
    first: date
    last: date
    weekend: list[int]  # Monday is 0
    exceptions: list[date] = field(default_factory=list)  # holidays, and weekend sessions
    is_revision: bool = False  # it takes the place of the table in use, and does not only extend it

    def trades(self, day: date) -> bool:
        return (day.weekday() in self.weekend) == (day in self.exceptions)

    def followed_by(self, later: "CalendarTable") -> "CalendarTable":
        """The table in use once the later one has come."""
        if later.is_revision:
            return replace(later, is_revision=False)
        if not later.first <= self.last + timedelta(1) <= later.last:
            return self
        days = (self.last + timedelta(n + 1) for n in range((later.last - self.last).days))
        more = [day for day in days if later.trades(day) == (day.weekday() in self.weekend)]
        return replace(self, last=later.last, exceptions=self.exceptions + more)


def tables_in_use(
    tables: Mapping[str, CalendarTable], later: Iterable[CalendarTable]
) -> dict[str, CalendarTable]:
    """The tables by exchange, once the later ones have come."""
    return {**tables} | {
        new.exchange: old.followed_by(new) if (old := tables.get(new.exchange)) else new
        for new in later
    }


@dataclass(frozen=True)
class CalendarTables:
    """Calendars are input too, so that a new holiday table cannot change a replay."""

    tables: Sequence[CalendarTable]


Event = Delivery | Close | Rejection | CalendarTables
