"""Calendars that run out: an alert ahead of the end, and no open past it."""

from collections.abc import Iterable
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.model.calendars import DAY, Calendar
from corpact.records.faults import CalendarEndedError, Fault
from corpact.records.settings import SOURCE


def require(ctx: Context, exchanges: Iterable[str], day: date) -> None:
    """Refuse a day that one of those calendars does not cover."""
    faults = [
        Fault(
            f"it is not known whether {exchange} trades on {day}. {_cure(exchange, day.year)}.",
            f"calendars.{exchange}",
            SOURCE,
        )
        for exchange in exchanges
        if not ctx.calendars.of(exchange).knows(day)
    ]
    if faults:
        raise CalendarEndedError(*faults)


def check(ctx: Context, tomorrow: date) -> None:
    """Refuse an open that a needed calendar does not cover, and warn of one that ends soon."""
    ahead = tomorrow + DAY * ctx.parameters.count("calendar_warning_days", tomorrow)
    ends = {
        exchange: last
        for exchange in ctx.exchanges()
        if (last := _end(ctx.calendars.of(exchange), tomorrow, ahead))
        if _is_needed(ctx, exchange, tomorrow)
    }
    require(ctx, ends, tomorrow)
    for exchange, last in ends.items():
        reason = (
            f"The calendar of {exchange} ends on {last}, and the book stops there unless it has "
            f"the days that follow. {_cure(exchange, (last + DAY).year)}, if you have not."
        )
        ctx.out.alert(NewAlert("calendar_ending", reason, once=f"{exchange} {last}"))


def _cure(exchange: str, year: int) -> str:
    return (
        f"List its holidays of {year} under [calendars.{exchange}] in book.toml, as "
        f"closed = [{year}-MM-DD, …]"
    )


def _end(calendar: Calendar, day: date, ahead: date) -> date | None:
    """The day before `ahead`, if any, at which the calendar runs out.

    A year that the library has ceased to cover counts even if book.toml lists it. A whole run
    cannot know when it was listed, and must say what the nightly runs said.
    """
    if not calendar.knows(day):
        return day - DAY
    if calendar.knows(ahead):
        is_due = ahead.year > day.year and calendar.is_past_its_table(date(day.year + 1, 1, 1))
        return date(day.year, 12, 31) if is_due else None
    while calendar.knows(day + DAY):
        day += DAY
    return day


def _is_needed(ctx: Context, exchange: str, day: date) -> bool:
    """Whether it is the book's own calendar, or that of a member or of one that joins that day."""
    if exchange == ctx.settings.calendar:
        return True
    state = ctx.state
    listed = {name for name, each in state.securities.items() if each.exchange == exchange}
    lists = (each for waiting in state.waiting_lists.values() for each in waiting)
    return any(not listed.isdisjoint(index.holdings) for index in state.indexes.values()) or any(
        not listed.isdisjoint(each.weights) for each in lists if each.due <= day
    )
