"""The exchange's own date of a moment, and whether it was then in session."""

import datetime as dt
from functools import cache, lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from corpact.kafka.relay.mapping import TradeMapping
from corpact.model.calendars import FRIDAY
from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import EPOCH
from corpact.runtime.calendars import library_class

MICROSECOND = dt.timedelta(microseconds=1)
_QUARTER_HOUR = 900_000_000  # every time zone's midnight falls on one
# exchange_calendars states these in its source, but gives every weekday the same hours.
_FRIDAY_HOURS = {"XKAR": (dt.time(9, 17), dt.time(16, 30))}


def microseconds(moment: dt.datetime) -> int:
    return (moment - EPOCH) // MICROSECOND


def _factory(exchange: str) -> Any:
    if (found := library_class(exchange)) is None:
        problem = f"{exchange} has no known calendar. Give `time_zone` and `hours` instead."
        raise BadInputError(Fault(problem, "exchange"))
    return found


@cache
def _sessions(exchange: str, year: int) -> dict[dt.date, range] | None:
    """Each trading day's session in microseconds, or None if the year is not known."""
    try:
        table = _factory(exchange)(start=dt.date(year, 1, 1), end=dt.date(year, 12, 31)).schedule
    except ValueError:
        return None
    rows = zip(table.index.date, table["open"], table["close"], strict=True)
    return {day: range(start.value // 1000, end.value // 1000 + 1) for day, start, end in rows}


class TradingHours:
    """A source's time zone and sessions, from its mapping and its exchange's calendar."""

    def __init__(self, mapping: TradeMapping) -> None:
        self._mapping = mapping
        self._exchange = "" if mapping.exchange in (None, "weekdays") else str(mapping.exchange)
        known = self._exchange and str(_factory(self._exchange).tz)
        self.zone = ZoneInfo(mapping.time_zone or known)
        self._day = lru_cache(maxsize=1024)(self._day_of_quarter)
        self.session = lru_cache(maxsize=1024)(self._session)

    def day(self, time: int) -> dt.date:
        return self._day(time // _QUARTER_HOUR)

    def _day_of_quarter(self, quarter: int) -> dt.date:
        return (EPOCH + quarter * _QUARTER_HOUR * MICROSECOND).astimezone(self.zone).date()

    def _session(self, day: dt.date) -> range | None:
        """The day's session in microseconds, the close included, or None if it is not known."""
        mapping = self._mapping
        if day in mapping.days:
            return self._between(day, mapping.days[day])
        usual = self._between(day, mapping.hours) if mapping.hours else None
        if not self._exchange or (sessions := _sessions(self._exchange, day.year)) is None:
            return usual
        if not (listed := sessions.get(day)):
            return range(0)
        if day.weekday() == FRIDAY and (own := _FRIDAY_HOURS.get(self._exchange)):
            listed = self._between(day, own)
        is_short = len(listed) < _median_length(self._exchange, day.year)
        return usual if usual and not is_short else listed

    def _between(self, day: dt.date, hours: tuple[dt.time, dt.time]) -> range:
        start, end = (microseconds(dt.datetime.combine(day, time, self.zone)) for time in hours)
        return range(start, end + 1)


@cache
def _median_length(exchange: str, year: int) -> int:
    lengths = sorted(map(len, (_sessions(exchange, year) or {}).values()))
    return lengths[len(lengths) // 2]
