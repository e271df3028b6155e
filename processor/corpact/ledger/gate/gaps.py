"""Closes that are missing, old or on a day off: `gate_coverage`, `gate_stale`, `gate_calendar`."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from corpact.ledger.closing import checks, prices
from corpact.ledger.draft import Draft
from corpact.ledger.gate.day import InspectedDay, rounded
from corpact.model.calendars import DAY, days_through
from corpact.model.figures import percent, spoken
from corpact.model.security import Security
from corpact.records.breaks import Break
from corpact.records.events import Close
from corpact.records.faults import first_few

NAMED_MAX = 5
CALENDAR_PART_MAX = 0.5


def coverage(day: InspectedDay) -> Iterator[Break]:
    ctx, limit = day.ctx, day.limit("coverage_min")
    lacking = [name for name in day.unpriced if not _has_stand_in(day, name)]
    if not (lacking and day.draft.running):
        return
    market = day.state.market
    is_lacking, is_excused = np.zeros((2, len(market.prices)), bool)
    is_lacking[market.slots_of(lacking)] = True
    is_excused[market.slots_of(_not_expected(day))] = True
    for index in day.draft.running:
        slots = ctx.basket(index).slots
        if not (absent := is_lacking[slots]).any():
            continue
        values = np.where(is_excused[slots], 0, day.values(index))
        if (total := values.sum()) and (
            part := rounded(float(values[~absent].sum() / total))
        ) < limit:
            names = checks.names_at(ctx, slots[absent])
            reason = (
                f"Only {percent(part)} of {index}, by weight, has a close. There is none for "
                f"{first_few(names, NAMED_MAX, str)}. Send the closes or, if there was "
                "no trading, a `suspension` or an `exchange_closure`."
            )
            yield day.doubt("gate_coverage", index, reason, part, limit, index=index)


def _has_stand_in(day: InspectedDay, name: str) -> bool:
    leaving = day.leaving.get(name)
    return name in day.overridden or bool(leaving and not leaving.alert)


def _not_expected(day: InspectedDay) -> list[str]:
    """The securities that should not trade today, whether or not they have a close."""
    ctx, state = day.ctx, day.state
    names = [name for name in (*state.children, *state.halts) if name in state.securities]
    names += [name for name in day.closed_on.untraded if name not in day.overridden]
    if shut := {each for each in ctx.exchanges() if not ctx.calendars.trades(each, day.date)}:
        names += [name for name, each in state.securities.items() if each.exchange in shut]
    return [name for name in names if name in state.market.slots and not day.should_trade(name)]


def _sessions_missed(day: InspectedDay, security: Security, through: date) -> int:
    """Its exchange's sessions since its last close. The book uses none on its own days off."""
    last, calendars = day.state.market.last_traded(security.id), day.ctx.calendars
    last = security.entered - DAY if last == date.min else last
    days = days_through(last + DAY, through)
    return sum(calendars.book.is_open(d) and calendars.trades(security.exchange, d) for d in days)


def _spell(day: InspectedDay, security: Security) -> tuple[str, date]:
    first_id = security.former_ids[0].id if security.former_ids else security.id
    return f"gate_stale {first_id}", day.state.market.last_traded(security.id)


def stale_members(day: InspectedDay) -> Iterator[Break]:
    limit = int(day.limit("price_age_days_max"))
    for name in day.unpriced:
        spell = _spell(day, security := day.state.securities[name])
        if (day.date - spell[1]).days <= limit or not day.is_new_spell(*spell):
            continue
        if (missed := _sessions_missed(day, security, day.date)) > limit:
            reason = (
                f"{name} has had no close for {missed} sessions: it may be suspended, or trade "
                "under another id. Send today's close, or the `suspension` or other action."
            )
            yield day.doubt("gate_stale", name, reason, missed, limit, spell=spell, security=name)


def joiners_at(draft: Draft) -> list[str]:
    """The securities that join an index at that open."""
    indexes = draft.state.indexes
    joins = (
        name
        for index, changed in draft.holdings.items()
        for name, holding in changed.items()
        if holding and name not in indexes[index].holdings
    )
    return sorted(set(joins))


def _needs_own_close(opening: Draft, joiner: Security) -> bool:
    name, child = joiner.id, opening.child(joiner.id)
    if (
        joiner.priced_as
        or joiner.is_cash
        or name in opening.new_ids
        or (child and not child.closes)
    ):
        return False
    return not (opening.is_suspended(name) or opening.ctx.suspensions(name, opening.close))


def stale_joiners(day: InspectedDay, opening: Draft, names: Iterable[str]) -> Iterator[Break]:
    """The securities that join at today's open or the next, and missed their last session."""
    is_today = opening is day.draft
    for name in names:
        security, last = opening.security(name), day.state.market.last_traded(name)
        if last >= opening.close or not (security and _needs_own_close(opening, security)):
            continue
        security = day.state.securities.get(name, security)
        if not (missed := _sessions_missed(day, security, opening.close)):
            continue
        had = "no close" if last == date.min else f"its close of {spoken(last)}"
        session = day.ctx.calendars.last_session_before(security.exchange, opening.day)
        cure = f"Send its close of {session}"
        reason = (
            f"{name} joins on {spoken(opening.day)} with {had}, having missed {missed} "
            f"session{'s' * (missed > 1)}. {cure}{' and a restatement' * is_today}, or put it off."
        )
        spell = _spell(day, security) if missed > day.limit("price_age_days_max") else None
        yield day.doubt("gate_stale", name, reason, missed, 0, spell=spell, security=name)


def days_off(day: InspectedDay, close: Close) -> Iterator[Break]:
    """Call it before the closes are taken."""
    ctx, market = day.ctx, day.state.market
    dates = {quotes.day for quotes in close.quotes} | day.state.closes_given.keys()
    if not (off := sorted(each for each in dates if (day.previous or day.date) < each < day.date)):
        return
    last = market.closes[slots := checks.member_slots(ctx)]
    for each in off if len(slots) else ():
        closes = prices.closes_of(ctx, close, each)[slots]
        part = rounded(float(((closes > 0) & (closes != last)).mean()))
        last = np.where(closes > 0, closes, last)  # a feed may repeat Saturday's closes on Sunday
        if part > CALENDAR_PART_MAX:
            reason = (
                f"{percent(part)} of the members have a new close on {spoken(each)}, which the "
                f"book has as closed. If it traded, add {each} to `open` under "
                f"[calendars.{ctx.settings.calendar}]. If not, waive this."
            )
            yield day.doubt("gate_calendar", str(each), reason, part, CALENDAR_PART_MAX)
