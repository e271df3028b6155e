"""Suspensions: how long one lasts, and when it ends in a write-off."""

from collections.abc import Sequence
from datetime import date

from corpact.model.calendars import Calendar
from corpact.records.actions import Halt


def in_force(halts: Sequence[Halt], *, day: date, last_traded: date) -> list[Halt]:
    """The suspensions, oldest first, that no resumption or later market close has ended."""
    begun = sorted((halt for halt in halts if halt.effective <= day), key=lambda h: h.effective)
    resumed = max((h.effective for h in begun if h.type == "resumption"), default=date.min)
    return [
        halt
        for halt in begun
        if halt.type == "suspension" and halt.effective > resumed and halt.effective >= last_traded
    ]


def has_lasted(days: int, *, since: date, close: date, calendar: Calendar) -> bool:
    """`since` is day 1."""
    return calendar.before(close, days - 1) >= calendar.on_or_after(since)


def is_spared(*, country: str | None, restructuring: bool, has_scheduled_action: bool) -> bool:
    return has_scheduled_action or (restructuring and country == "CN")
