"""Taking exchanges' holiday tables: new ones, further years, and changes to coming days."""

from collections.abc import Sequence
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import timing
from corpact.model.calendars import DAY, Calendar, Calendars, days_through
from corpact.records.events import CalendarTable, tables_in_use

DAYS_NAMED_MAX = 10


def open_day_under(ctx: Context, tables: Sequence[CalendarTable]) -> date:
    """The open day once those tables are in use."""
    state = ctx.state
    if state.last_close is None or not any(table.is_revision for table in tables):
        return state.open_day
    return Calendars(ctx.settings, tables_in_use(state.calendars, tables)).book.after(
        state.last_close
    )


def take(ctx: Context, tables: Sequence[CalendarTable]) -> None:
    """Put the tables in use, and say which days that were known have changed."""
    state, before = ctx.state, ctx.calendars
    state.calendars = tables_in_use(state.calendars, tables)
    ctx.configure(ctx.settings)
    ctx.open_is_stale, closed = True, state.last_close or state.open_day
    for table in (table for table in tables if table.is_revision):
        was, now = before.of(table.exchange), ctx.calendars.of(table.exchange)
        ahead = days_through(closed + DAY, table.last)
        if moved := [d for d in ahead if was.knows(d) and was.is_open(d) != now.is_open(d)]:
            ctx.out.alert(_changed(now, moved))
            timing.follow_calendars(ctx, after=closed)


def _changed(calendar: Calendar, days: Sequence[date]) -> NewAlert:
    each = (f"{'open' if calendar.is_open(day) else 'closed'} on {day}" for day in days)
    named = ", ".join(list(each)[:DAYS_NAMED_MAX]) + ", and more" * (len(days) > DAYS_NAMED_MAX)
    reason = (
        f"The calendar library now has {calendar.exchange} {named}, and the book follows it. If "
        f"that is wrong, correct it under [calendars.{calendar.exchange}] in book.toml."
    )
    return NewAlert("calendar_changed", reason, facts=(calendar.exchange, days))
