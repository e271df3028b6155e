"""Exchanges' trading days, from exchange_calendars, as events for the ledger."""

import os
from contextlib import suppress
from datetime import date
from functools import cache
from hashlib import sha256
from pathlib import Path

from msgspec import msgpack

from corpact.ledger import Ledger
from corpact.model.calendars import DAY, WEEKDAYS
from corpact.records.events import CalendarTable, CalendarTables, Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.rows import BookRow, MemberRow
from corpact.records.settings import parse_settings

CACHE_FORMAT = 1
WEEKEND = [5, 6]
_YEARS_AT_A_TIME = 10  # building a calendar is slow, so one call serves many years


def _from_library(exchange: str, first_year: int, last_year: int) -> CalendarTable | None:
    import exchange_calendars

    factories = exchange_calendars.calendar_utils.global_calendar_dispatcher._calendar_factories
    try:
        factory = factories[exchange_calendars.resolve_alias(exchange)]
    except exchange_calendars.errors.InvalidCalendarName:
        return None
    first, last = date(first_year, 1, 1), date(last_year, 12, 31)
    if earliest := factory.bound_min():
        first = max(first, earliest.date())
    if latest := factory.bound_max():
        last = min(last, latest.date())
    if first >= last:
        return None
    sessions = set(factory(start=first, end=last).sessions.date)
    days = (first + DAY * n for n in range((last - first).days + 1))
    exceptions = [day for day in days if (day in sessions) == (day.weekday() in WEEKEND)]
    return CalendarTable(exchange, first, last, WEEKEND, exceptions)


@cache
def library_version() -> str:
    from importlib.metadata import version

    return version("exchange_calendars")


@cache
def _kept(exchange: str, first_year: int, last_year: int) -> CalendarTable | None:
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
    table = _kept(exchange, *wide)
    if table is None or (first := max(first, table.first)) > (last := min(last, table.last)):
        return None
    exceptions = [day for day in table.exceptions if first <= day <= last]
    return CalendarTable(exchange, first, last, table.weekend, exceptions)


def calendars_for(ledger: Ledger, event: Event) -> CalendarTables | None:
    """The tables to give the ledger before this event, so that it knows the next year's end."""
    settings, known = ledger.settings, ledger.ask.schedule.calendars_known_through()
    exchanges = set(known) if isinstance(event, Close) else set()
    for row in event.rows if isinstance(event, Delivery) else ():
        if type(row) is MemberRow:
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
    year, tables = (ledger.open_day or settings.start).year + 1, []
    for exchange in sorted(exchanges):
        last = known.get(exchange, date.min)
        table = last.year < year and table_for(exchange, settings.start.year - 1, year)
        if table and table.last > last:
            tables.append(table)
    return CalendarTables(tables) if tables else None
