"""Taking exchanges' holiday tables: new ones, further years, and changes to coming days."""

from collections.abc import Sequence
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import timing
from corpact.ledger.outbox import Outbox
from corpact.ledger.state import State
from corpact.model.calendars import DAY, Calendar
from corpact.records.events import CalendarTable
from corpact.records.messages import Output

DAYS_NAMED_MAX = 10


def take(state: State, ctx: Context | None, tables: Sequence[CalendarTable]) -> Output:
    """Put the tables in use, and say which days that were known have changed."""
    revised = [table for table in tables if table.is_revision]
    before = [ctx.calendars.of(table.exchange) for table in revised] if ctx else []
    for table in tables:
        old = state.calendars.get(table.exchange)
        state.calendars[table.exchange] = old.followed_by(table) if old else table
    if ctx is None:
        return Output([], [], [])
    ctx.configure(ctx.settings)
    ctx.open_is_stale, ctx.out = True, Outbox(state, ctx.methodology)
    for was, table in zip(before, revised, strict=True):
        now = ctx.calendars.of(table.exchange)
        ahead = (state.open_day + DAY * n for n in range((table.last - state.open_day).days + 1))
        if moved := [d for d in ahead if was.knows(d) and was.is_open(d) != now.is_open(d)]:
            ctx.out.alert(_changed(now, moved))
            timing.follow_calendars(ctx)
    return ctx.out.output()


def _changed(calendar: Calendar, days: Sequence[date]) -> NewAlert:
    each = (f"{'open' if calendar.is_open(day) else 'closed'} on {day}" for day in days)
    named = ", ".join(list(each)[:DAYS_NAMED_MAX]) + ", and more" * (len(days) > DAYS_NAMED_MAX)
    reason = (
        f"The calendar library now has {calendar.exchange} {named}, and the book follows it. If "
        f"that is wrong, correct it under [calendars.{calendar.exchange}] in book.toml."
    )
    return NewAlert("calendar_changed", reason, facts=(calendar.exchange, days))
