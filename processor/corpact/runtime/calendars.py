"""Exchanges' trading days, from exchange_calendars, as events for the ledger."""

import os
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, Self

from msgspec import msgpack

from corpact.ledger import Ledger
from corpact.model.calendars import DAY, WEEKDAYS, Calendar, days_through
from corpact.records.actions import Dividend
from corpact.records.events import CalendarTable, CalendarTables, Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.rows import BookRow, MemberRow
from corpact.records.settings import Settings, parse_settings

CACHE_FORMAT = 2
WEEKEND = [5, 6]
_WITH_NO_EXCHANGE = (Dividend, MemberRow)  # the commonest rows
_YEARS_AT_A_TIME = 10  # building a calendar is slow, so one call serves many years
# The library lists some holidays of these exchanges year by year, and answers for later years
# without them. A year is whole only if it has more listed holidays than this.
_LISTED_IN_A_PARTIAL_YEAR = {"XIDX": 1, "XKLS": 10, "XPHS": 1, "XTAI": 12} | dict.fromkeys(
    ("AIXK", "XBKK", "XIST", "XKAR", "XNZE", "XTKS"), 0
)


def library_class(exchange: str) -> Any:
    """The class that exchange_calendars has for an exchange, or None."""
    import exchange_calendars

    factories = exchange_calendars.calendar_utils.global_calendar_dispatcher._calendar_factories
    try:
        return factories[exchange_calendars.resolve_alias(exchange)]
    except exchange_calendars.errors.InvalidCalendarName:
        return None


def _from_library(exchange: str, first_year: int, last_year: int) -> CalendarTable | None:
    if (factory := library_class(exchange)) is None:
        return None
    first, last = date(first_year, 1, 1), date(last_year, 12, 31)
    if earliest := factory.bound_min():
        first = max(first, earliest.date())
    if latest := factory.bound_max():
        last = min(last, latest.date())
    if first >= last:
        return None
    calendar = factory(start=first, end=last)
    if (partial := _LISTED_IN_A_PARTIAL_YEAR.get(calendar.name)) is not None:
        listed = Counter(int(str(day)[:4]) for day in calendar.adhoc_holidays)
        whole = (year for year, count in listed.items() if count > partial)
        if (last := min(last, date(max(whole, default=last.year), 12, 31))) <= first:
            return None
    sessions = set(calendar.sessions.date)
    days = days_through(first, last)
    exceptions = [day for day in days if (day in sessions) == (day.weekday() in WEEKEND)]
    return CalendarTable(exchange, first, last, WEEKEND, exceptions)


@cache
def library_version() -> str:
    from importlib.metadata import version

    return version("exchange_calendars")


@cache
def _cached(exchange: str, first_year: int, last_year: int) -> CalendarTable | None:
    """The library takes over a second to answer, so its answers are kept in the user's cache."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    name = f"calendar-{CACHE_FORMAT}-{library_version()}-{exchange}-{first_year}-{last_year}"
    path, size = Path(home, "corpact", name), sha256().digest_size
    with suppress(OSError):
        data = path.read_bytes()
        if sha256(data[size:]).digest() == data[:size]:
            return msgpack.decode(data[size:], type=CalendarTable) if data[size:] else None
    table = _from_library(exchange, first_year, last_year)
    body = msgpack.encode(table) if table else b""
    with suppress(OSError):  # a worker may have no disk; half a file fails the check above
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(sha256(body).digest() + body)
    return table


@cache
def table_for(exchange: str, first_year: int, last_year: int) -> CalendarTable | None:
    """As much of those years as the library knows."""
    if exchange == WEEKDAYS:
        return None
    first, last = date(first_year, 1, 1), date(last_year, 12, 31)
    wide = first_year - first_year % _YEARS_AT_A_TIME, last_year + -last_year % _YEARS_AT_A_TIME
    return _between(_cached(exchange, *wide), first, last)


def _between(table: CalendarTable | None, first: date, last: date) -> CalendarTable | None:
    if table is None or (first := max(first, table.first)) > (last := min(last, table.last)):
        return None
    exceptions = [day for day in table.exceptions if first <= day <= last]
    return CalendarTable(table.exchange, first, last, table.weekend, exceptions)


class CalendarsUsed(NamedTuple):
    """The tables with which a book reached a day. No upgrade of the library changes its past."""

    tables: Mapping[str, CalendarTable] = {}
    last_close: date = date.min
    open_day: date = date.min

    @classmethod
    def by(cls, ledger: Ledger) -> Self:
        day = ledger.open_day or date.min
        return cls(dict(ledger.calendar_tables), ledger.last_close or day, day)

    def table(self, settings: Settings, exchange: str, last_year: int) -> CalendarTable | None:
        """The days as they were used, and then as the library has them now."""
        new = table_for(exchange, settings.start.year - 1, last_year)
        if (old := self.tables.get(exchange)) is None or new is None:
            return old or new
        return self.revised(settings, old, new)

    def revised(self, settings: Settings, old: CalendarTable, new: CalendarTable) -> CalendarTable:
        """The old table's days up to the last close, and the new one's after it."""
        if new.last < self.open_day:
            return _between(old, old.first, self.open_day) or old
        days = old.exceptions[: bisect_right(old.exceptions, self.last_close)]
        # Past the old table's end book.toml gave the holidays, and still does, but not a weekend.
        used = Calendar(old.exchange, old, settings.calendars.get(old.exchange))
        gap = days_through(old.last + DAY, self.last_close)
        days += [day for day in gap if used.is_open(day) == (day.weekday() in old.weekend)]
        days += new.exceptions[bisect_right(new.exceptions, self.last_close) :]
        return CalendarTable(old.exchange, old.first, new.last, old.weekend, days)


def calendars_for(
    ledger: Ledger, event: Event, past: CalendarsUsed | None = None
) -> CalendarTables | None:
    """The tables to give the ledger before this event, so that it knows the next year's end.

    While it goes over days that the book has been through before, they come from `past`.
    """
    settings = ledger.settings
    exchanges = {*ledger.calendar_tables} if type(event) in (Delivery, Close) else set()
    for row in event.rows if type(event) is Delivery else ():
        if type(row) in _WITH_NO_EXCHANGE:
            continue
        if exchange := row.__dict__.get("exchange"):
            exchanges.add(exchange)
        elif settings is None and isinstance(row, BookRow):
            try:
                settings = parse_settings(row.toml)
            except BadInputError:
                return None  # the ledger will say what is wrong
            exchanges.add(settings.calendar)
    if settings is None or not exchanges:
        return None
    day, tables = ledger.open_day or settings.start, list[CalendarTable]()
    used = CalendarsUsed.by(ledger)
    for exchange in sorted(exchanges):
        if past and day < past.open_day and exchange in past.tables:
            new = _between(past.tables[exchange], date.min, date(day.year + 1, 12, 31))
        else:
            new = table_for(exchange, settings.start.year - 1, day.year + 1)
        if (old := used.tables.get(exchange)) is None:
            tables += [new] if new else []
        elif new and new != old and (revised := used.revised(settings, old, new)) != old:
            tables.append(replace(revised, is_revision=True))
    return CalendarTables(tables) if tables else None
