"""Exchanges' trading days, from exchange_calendars, as events for the ledger."""

from datetime import date
from functools import cache

from corpact.ledger import Ledger
from corpact.model.calendars import DAY, WEEKDAYS
from corpact.records.events import CalendarTable, CalendarTables, Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.rows import BookRow, MemberRow
from corpact.records.settings import parse_settings

WEEKEND = [5, 6]
_YEARS_AT_A_TIME = 10  # building a calendar is slow, so one call serves many years


@cache
def _sessions(
    exchange: str, first_year: int, last_year: int
) -> tuple[date, date, set[date]] | None:
    import exchange_calendars  # it takes a second, and a book on "weekdays" has no need of it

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
    return first, last, set(factory(start=first, end=last).sessions.date)


@cache
def table_for(exchange: str, first_year: int, last_year: int) -> CalendarTable | None:
    """As much of those years as the library knows."""
    if exchange == WEEKDAYS:
        return None
    found = _sessions(exchange, first_year, last_year + -last_year % _YEARS_AT_A_TIME)
    if found is None or found[0].year > last_year:
        return None
    first, last, sessions = found[0], min(found[1], date(last_year, 12, 31)), found[2]
    days = (first + DAY * n for n in range((last - first).days + 1))
    exceptions = [day for day in days if (day in sessions) == (day.weekday() in WEEKEND)]
    return CalendarTable(exchange, first, last, WEEKEND, exceptions)


def calendars_for(ledger: Ledger, event: Event) -> CalendarTables | None:
    """The tables to give the ledger before this event, so that it knows the next year's end."""
    settings, known = ledger.settings, ledger.state.calendars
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
        last = known[exchange].last if exchange in known else date.min
        table = last.year < year and table_for(exchange, settings.start.year - 1, year)
        if table and table.last > last:
            tables.append(table)
    return CalendarTables(tables) if tables else None
