"""`gate_twin`: two actions on a member that look like one.

A security's actions are put in sorted lists by kind and ex-date, so no pair is compared in vain.
"""

from bisect import bisect_left, insort
from collections.abc import Hashable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from corpact.ledger.context import Context
from corpact.ledger.gate.day import InspectedDay
from corpact.ledger.stored.action_state import ActionState
from corpact.methodologies.actions.common.feed_checks import TWIN_DAYS_MAX
from corpact.methodologies.actions.common.tax import paid_from
from corpact.model.figures import ONE, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.records.actions import Action, Dividend, Rights, SpinOff, Split, StockDividend
from corpact.records.breaks import Break
from corpact.records.fields import Fraction

SHARES_DAYS_MAX = 10
AMOUNT_PART_MIN = Fraction(95, 100)
_REACH = timedelta(days=31)  # more than the trading days that count, with any closure among them


class _Applied(NamedTuple):
    ex_date: date
    serial: int
    entry: ActionState
    action: Action
    is_ordinary: bool


class _Likeness(NamedTuple):
    """An action is filed under `kind`, and is a twin of one filed under `seeks`."""

    kind: Hashable
    seeks: Hashable
    days_max: int
    size: Fraction = ONE


def twins(day: InspectedDay, applied: Sequence[ActionState]) -> Iterator[Break]:
    last_applied, crowded, first = _last_applied(day), set[str](), day.date - _REACH
    for entry in applied:
        if last_applied.get(entry.security, date.min) >= first or entry.due != day.date:
            crowded.add(entry.security)
        last_applied[entry.security] = day.date
    if crowded:
        amended = {each.action for each in day.state.adjustments if each.sign < 0}
        today: dict[str, dict[str, ActionState]] = {name: {} for name in crowded}
        for entry in applied:
            if entry.security in crowded and not (entry.payment and entry.id in amended):
                today[entry.security][entry.id] = entry
        for name, entries in today.items():
            yield from _among(day, name, entries)
    if day.draft.moved:
        last_applied.update(dict.fromkeys(day.draft.moved.values(), day.date))


def note_lone_dividends(ctx: Context, securities: Sequence[str]) -> bool:
    """Record a dividend today on each of those securities, in place of a search for twins.

    False, with nothing recorded, if any may have a twin, or the last close was not searched.
    """
    (as_of, found), today = ctx.last_applied, ctx.state.open_day
    if as_of != ctx.state.last_close:
        return False
    first = today - _REACH
    for name in securities:
        for other in ctx.actions_on(name) if found.get(name, date.min) >= first else ():
            if other.last_effective >= first and isinstance(other.done_as, Dividend):
                return False
    found |= dict.fromkeys(securities, today)
    ctx.last_applied = today, found
    return True


def _last_applied(day: InspectedDay) -> dict[str, date]:
    """By security, the last day on which an action applied. It is kept from close to close."""
    as_of, found = day.ctx.last_applied
    if as_of != day.previous:
        done = sorted((e.done_on, e.security) for e in day.state.actions.values() if e.done_on)
        found = {security: done_on for done_on, security in done}
    day.ctx.last_applied = day.date, found
    return found


def _among(day: InspectedDay, name: str, today: dict[str, ActionState]) -> Iterator[Break]:
    first = min([e.action.effective for e in today.values()], default=day.date) - _REACH
    near = (e for e in day.ctx.actions_on(name) if e.last_effective >= first and e.done_on)
    earlier = [entry for entry in near if entry.id not in today and not entry.changed_nothing]
    security = day.state.securities.get(name)
    if len(earlier) + len(today) < 2 or not (security and day.is_member(name)):
        return
    found = sorted(_applied(day, security, entry) for entry in (*earlier, *today.values()))
    ordinary_days = sorted({each.ex_date for each in found if each.is_ordinary})
    calendar = day.ctx.calendar
    regular = {  # days of ordinary dividends that closely follow another, as a weekly payer's do
        later
        for before, later in pairwise(ordinary_days)
        if calendar.are_within(before, later, TWIN_DAYS_MAX)
    }
    filed: dict[Hashable, dict[tuple[date, bool], list[tuple[Fraction, str]]]] = {}
    for each in (each for each in found if not each.entry.action.by):
        for kind, seeks, days_max, size in _likenesses(day, security, each.action):
            for (ex_date, is_ordinary), sizes in filed.get(seeks, {}).items():
                is_regular = each.is_ordinary and is_ordinary and ex_date in regular
                if is_regular or not calendar.are_within(ex_date, each.ex_date, days_max):
                    continue
                at = bisect_left(sizes, (size * AMOUNT_PART_MIN, ""))
                is_alike = at < len(sizes) and sizes[at][0] * AMOUNT_PART_MIN <= size
                if is_alike and (each.entry.id in today or sizes[at][1] in today):
                    yield from _break(day, each, sizes[at][1], ex_date)
            own = filed.setdefault(kind, {}).setdefault((each.ex_date, each.is_ordinary), [])
            insort(own, (size, each.entry.id))


def _applied(day: InspectedDay, security: Security, entry: ActionState) -> _Applied:
    action, verdict = entry.done_as or entry.action, day.draft.verdicts.get(entry.id)
    is_ordinary = bool(entry.payment or (verdict and verdict.paid))
    ex_date = day.ctx.calendars.ex_date(security.exchange, action.effective)
    return _Applied(ex_date, entry.versions[0].serial, entry, action, is_ordinary)


def _likenesses(day: InspectedDay, security: Security, action: Action) -> Iterator[_Likeness]:
    if isinstance(action, Dividend) and action.amount:
        kind: tuple[object, ...] = "cash", paid_from(action)
        currency = day.ctx.currency_of(action, security)
        try:
            fx = day.state.rates.exact(currency, security.currency, day.draft.close)
        except NoRateError:
            kind, fx = (*kind, currency), ONE
        yield _Likeness(kind, kind, TWIN_DAYS_MAX, action.amount * fx)
    elif isinstance(action, Split | StockDividend):
        kind = "shares", action.new / action.old + isinstance(action, StockDividend)
        yield _Likeness(kind, kind, SHARES_DAYS_MAX)
        if isinstance(action, Split):
            yield _Likeness(Split, SpinOff, 0)
    elif isinstance(action, Rights):
        kind = "rights", action.new / action.old
        yield _Likeness(kind, kind, TWIN_DAYS_MAX)
    elif isinstance(action, SpinOff):
        yield _Likeness(SpinOff, Split, 0)


def _break(day: InspectedDay, later: _Applied, first: str, ex_date: date) -> Iterator[Break]:
    name, action = later.entry.id, later.action
    # A late dividend is looked at again with each version, until its adjustment is made.
    if not day.is_new_spell(*(spell := (f"gate_twin {name}", later.ex_date))):
        return
    reason = (
        f"{name}, the {action.type.replace('_', ' ')} of {action.security}, may be the same event "
        f"as {first} of {spoken(ex_date)}, and both apply. Cancel the copy. If both are real, "
        "waive this."
    )
    yield day.doubt("gate_twin", name, reason, spell=spell, security=action.security, action=name)
