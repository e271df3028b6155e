"""What a delivery would do: the book's future at flat prices, with it and without it."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from corpact.model.figures import same_but_for_rounding
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError
from corpact.records.messages import Level, Message
from corpact.records.rows import Row
from corpact.reports.diff import gap_bp
from corpact.reports.projection import FlatDays
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.headers import Warn, quiet

Levels = dict[tuple[str, dt.date], Level]


class Effect(NamedTuple):
    """An index at a close. "Before" is without the rows, and "after" is with them."""

    index: str  # type: ignore[assignment]
    date: dt.date
    level_change_bp: float | None
    divisor_before: float | None
    divisor_after: float | None
    total_return_change_bp: float | None


class Preview(NamedTuple):
    effects: list[Effect]
    decisions: list[Message]  # and alerts, as the delivery would get them at once


def preview(source: BookSource, rows: Sequence[Row], warn: Warn = quiet) -> Preview:
    """What sending these rows would do to each index, and what the ledger would say to them."""
    source.day(None)
    without = Replay.now(source)
    today, given = without.ledger.ask.open_day, without.copy()
    output = given.suppose(Delivery(source.as_delivered(rows, given.ledger)))
    sides = FlatDays(without), FlatDays(given)
    before, after = Levels(), {(row.index, row.date): row for row in output.levels}
    while (day := without.ledger.ask.open_day) == today or any(side.has_more for side in sides):
        closed, faults = [], []
        for side in sides:
            try:
                closed.append(side.close().levels)
            except BadInputError as error:
                faults.append(error)
        if len(faults) == 1 and not given.ledger.intact:
            raise faults[0]
        if faults:
            when = "unless these rows are sent" if len(faults) == 1 else "without more rows"
            warn(f"It stops before {day}, which cannot be closed {when}: {faults[0]}")
            break
        for levels, added in zip((before, after), closed, strict=True):
            levels.update({(row.index, row.date): row for row in added})
    if revised := {key for key in before.keys() ^ after.keys() if key[1] < today}:
        for key, row in {(row.index, row.date): row for row in source.levels()}.items():
            for levels in (before, after) if key in revised else ():
                levels.setdefault(key, row)
    return Preview(_effects(before, after, today), output.decisions)


def _effects(before: Levels, after: Levels, today: dt.date) -> list[Effect]:
    """Each day that would be revised, and each later day on which the gap would change."""
    effects: list[Effect] = []
    for index in sorted({index for index, _ in (*before, *after)}):
        own, last = list[Effect](), list[float]([1.0] * 3)
        days = sorted({day for name, day in (*before, *after) if name == index})
        for day in days:
            was, will = before.get((index, day)), after.get((index, day))
            ratios = [0.0] * 3
            if was and will:
                pairs = ((was[n], will[n]) for n in (2, 3, 5))
                ratios = [b / a if a else float(not b) for a, b in pairs]  # type: ignore[operator]
            is_first_ahead = bool(own) and own[-1].date < today <= day
            if day < today or is_first_ahead or not all(map(same_but_for_rounding, ratios, last)):
                own.append(_effect(index, day, was, will))
            last = ratios
        first = index, days[0]
        effects += own or [_effect(*first, before.get(first), after.get(first))]
    return effects


def _effect(index: str, day: dt.date, was: Level | None, will: Level | None) -> Effect:
    if not (was and will):
        return Effect(
            index, day, None, was.divisor if was else None, will.divisor if will else None, None
        )
    level, total = gap_bp(was.level, will.level), gap_bp(was.total_return, will.total_return)
    return Effect(index, day, level, was.divisor, will.divisor, total)
