"""Closes that look wrong, or are missing. Arrays find the few that need a closer look."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.state import Child
from corpact.methodologies.actions.common import (
    feed_checks,
)
from corpact.model.figures import double, exact, show
from corpact.model.security import Security
from corpact.records.events import Close, Doubles, Positions

MARGIN = 1.001  # doubles choose what to look at; the test itself is exact
NAMED_MAX = 10


def names_at(ctx: Context, slots: Positions) -> list[str]:
    if not len(slots):
        return []
    names = list(ctx.state.market.slots)
    return sorted(names[slot] for slot in slots.tolist())


def excused(children: Mapping[str, Child]) -> set[str]:
    """The securities whose opening price says nothing of their close, for a spin-off at zero."""
    names = set()
    for name, child in children.items():
        if child.entered_at_zero and not child.closes:
            names |= {name, *(link.parent for link in child.within)}
    return names


def check_closes(draft: Draft, closes: Doubles) -> None:
    """Alert to closes that are far from the opening prices. Call it before they are taken."""
    ctx, state, day = draft.ctx, draft.state, draft.day
    market, opening = state.market, state.market.prices
    low = double(ctx.parameters.value("close_ratio_min", day)) * MARGIN
    high = double(ctx.parameters.value("close_ratio_max", day)) / MARGIN
    odd = (closes < opening * low) | (closes > opening * high)
    odd |= (opening != market.closes) & (closes > 0)
    exempt = excused(state.children)
    for name in names_at(ctx, odd.nonzero()[0]):
        security, price = state.securities.get(name), market.price(name)
        if not price or name in exempt or not security or security.left or security.entered > day:
            continue
        doubt = feed_checks.doubt_about_close(
            close=exact(closes.item(market.slots[name])),
            opening=exact(price),
            unadjusted=exact(market.close(name) or price),
            parameters=ctx.parameters,
            day=day,
        )
        if doubt:
            cure = "send the right close or the missing action, and a restatement"
            reason = f"{doubt}. It is used. If it is wrong, {cure}."
            figure = "prices", name, str(day)
            ctx.out.alert(NewAlert("suspicious_close", reason, name, figure=figure))


def gone_slots(ctx: Context) -> Positions:
    """The slots of the securities that have left, and have had no alert for a close since."""
    if ctx.gone_slots is None:
        gone = [name for name, security in ctx.state.securities.items() if security.left]
        unwarned = [name for name in gone if f"security_has_left {name}" not in ctx.state.warned]
        ctx.gone_slots = ctx.state.market.slots_of(unwarned)
    return ctx.gone_slots


def gone_with_closes(ctx: Context, closes: Doubles) -> list[str]:
    """The securities that have left but still get a close, and have had no alert for it."""
    slots = gone_slots(ctx)
    if not len(slots):
        return []
    slots = slots[slots < len(closes)]
    if names := names_at(ctx, slots[closes[slots] > 0]):
        ctx.gone_slots = None
    return names


def expected_to_trade(ctx: Context, security: Security, child: Child | None, day: date) -> bool:
    """Whether a member that has no close on that day has missed one."""
    if security.priced_as or security.is_cash or (child and not child.closes):
        return False
    return ctx.calendars.trades(security.exchange, day) and not ctx.suspensions(security.id, day)


def member_slots(ctx: Context) -> Positions:
    if ctx.member_slots is None:
        baskets = [ctx.basket(index).slots for index in ctx.state.indexes]
        held = np.concatenate([np.empty(0, np.intp), *baskets])
        ctx.member_slots = np.bincount(held).nonzero()[0]
    return ctx.member_slots


def untraded(ctx: Context, day: date) -> list[str]:
    """The members that have had no close on that day."""
    slots = member_slots(ctx)
    return names_at(ctx, slots[ctx.state.market.traded[slots] != day.toordinal()])


def check_members(ctx: Context, close: Close, without_close: list[str]) -> None:
    """Alert to members that have no close, or only a last tick."""
    state, market = ctx.state, ctx.state.market
    for name in without_close:
        if state.unpriced.get(name) == (last := market.last_traded(name)):
            continue
        if expected_to_trade(ctx, state.securities[name], state.children.get(name), close.day):
            state.unpriced[name] = last
            reason = (
                f"{name} has no close, though its exchange is open, so "
                f"{show(market.price(name) or 0)} is carried. Send the close, or a suspension."
            )
            ctx.out.alert(NewAlert("missing_close", reason, name))
    if close.from_ticks and not ctx.settings.close_from_ticks:
        members = {*names_at(ctx, member_slots(ctx))} & {*close.from_ticks}
        if names := sorted(members - state.closes_given.get(close.day, {}).keys()):
            reason = (
                f"The last tick stands in for the close of {len(names)} of the members: "
                f"{', '.join(names[:NAMED_MAX])}{', …' * (len(names) > NAMED_MAX)}. "
                "Send their closes, or set `close_from_ticks`."
            )
            ctx.out.alert(NewAlert("close_from_ticks", reason))
