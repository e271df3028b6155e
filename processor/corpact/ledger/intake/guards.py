"""An action beside the others on its security: duplicates, second splits and look-alikes."""

from datetime import date, timedelta
from typing import Any

from corpact.ledger.action_state import ActionState
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.methodologies.actions.common import (
    deals,
    feed_checks,
)
from corpact.model.figures import show, spoken
from corpact.records.actions import Action, Deal, Dividend, SpinOff, Split

NEAR = timedelta(days=31)  # no closure moves two dates further apart than this onto one ex-date


def ex_date(ctx: Context, action: Action) -> date:
    if security := ctx.current(action.security):
        return ctx.calendars.ex_date(security.exchange, action.effective)
    return action.effective


def _terms(ctx: Context, action: Action) -> dict[str, Any]:
    security, named = ctx.current(action.security), ctx.state.securities.get(action.security)
    return feed_checks.terms(action, named.currency if named else None) | {
        "effective": ex_date(ctx, action),
        "security": security.id if security else action.security,
    }


def same_terms(ctx: Context, a: Action, b: Action) -> bool:
    return a.type == b.type and _terms(ctx, a) == _terms(ctx, b)


def _since(ctx: Context, tracked: ActionState) -> int:
    """The serial of the version from which it has had its present terms."""
    serial = tracked.versions[-1].serial
    for version in reversed(tracked.versions[:-1]):
        if version.action.status == "cancelled":
            break
        if not same_terms(ctx, version.action, tracked.action):
            break
        serial = version.serial
    return serial


def neighbours(ctx: Context, tracked: ActionState) -> list[ActionState]:
    """The other live actions on its security that have, or had, a date near its own."""
    actions, day = ctx.state.actions, tracked.action.effective
    first, last, found = day - NEAR, day + NEAR, []
    for name in ctx.state.by_security[tracked.security]:
        if (other := actions[name]).last_effective < first or other is tracked:
            continue
        for version in other.versions:
            if first <= version.action.effective <= last:
                if other.outcome not in ("cancelled", "duplicate"):
                    found.append(other)
                break
    return found


def original_of(
    ctx: Context, tracked: ActionState, others: list[ActionState]
) -> ActionState | None:
    since = _since(ctx, tracked)
    for other in others:
        # One that has taken effect comes first, even if it took over from this one.
        earlier = (v.action for v in other.versions if v.serial < since or other.done_on)
        if any(same_terms(ctx, action, tracked.action) for action in earlier):
            return other
    return None


def first_split(ctx: Context, tracked: ActionState, split: Split) -> tuple[ActionState, str] | None:
    """The split that makes this one a second, and why."""
    for other in ctx.actions_on(tracked.security):
        first = other.done_as or other.action
        if other is tracked or not isinstance(first, Split):
            continue
        is_senior = other.done_on or _since(ctx, other) < _since(ctx, tracked) or first.by
        if (other.done_on or other.outcome in ("scheduled", "applied")) and is_senior:
            days = ex_date(ctx, first), ex_date(ctx, split)
            same_ratio = first.new / first.old == split.new / split.old
            if feed_checks.is_second_split(
                days, same_ratio=same_ratio, calendar=ctx.calendar, parameters=ctx.parameters
            ):
                return other, (
                    f"{other.id} already splits {split.security} {show(first.new)} for "
                    f"{show(first.old)} on {spoken(days[0])}. Cancel the wrong one or, if both "
                    "are real, send this one with `by`."
                )
    return None


def warn_of_lost_issue(ctx: Context, tracked: ActionState) -> None:
    """Its security has left. If that was not by a deal, the acquirer lacks its new shares."""
    deal = tracked.action
    if not (isinstance(deal, Deal) and deals.pays_stock(deal)):
        return
    others = ctx.actions_on(tracked.security)
    was_bought = any(isinstance(t.done_as, Deal) and not t.changed_nothing for t in others)
    if (acquirer := ctx.current(deal.other or "")) and not (acquirer.left or was_bought):
        reason = (
            f"{deal.security} left the book before its deal of {spoken(deal.effective)}, so "
            f"{acquirer.id} has not gained the shares that it pays. Set them with an override."
        )
        ctx.out.alert(NewAlert("deal_without_target", reason, acquirer.id, tracked.id, tracked.id))


def warn_of_look_alikes(ctx: Context, tracked: ActionState, others: list[ActionState]) -> None:
    action = tracked.action
    for other in others:
        beside = other.action
        if other.outcome not in ("scheduled", "applied"):
            continue
        if ex_date(ctx, beside) != ex_date(ctx, action):
            continue
        if {type(action), type(beside)} == {Split, SpinOff}:
            code = "split_beside_spin_off"
            doubt = "feeds often send a spin-off as a split too"
        elif isinstance(action, Dividend) and not same_terms(ctx, action, beside):
            terms = _terms(ctx, action), _terms(ctx, beside)
            if not feed_checks.differ_only_in(*terms, "amount", "currency"):
                continue
            code, doubt = "similar_dividends", "they differ only in amount or currency"
        else:
            continue
        reason = f"{tracked.id} and {other.id} both apply, but {doubt}. Cancel one if it is a copy."
        once = repr(sorted((t.id, len(t.versions)) for t in (tracked, other)))
        ctx.out.alert(NewAlert(code, reason, action.security, tracked.id, once))
