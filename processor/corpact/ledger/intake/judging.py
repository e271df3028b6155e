"""What becomes of a version: the checks that every type shares, in their order."""

from datetime import date

from msgspec.structs import replace

from corpact.ledger.action_state import ActionState
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import guards, late_actions, timing
from corpact.model.figures import spoken
from corpact.model.security import Security
from corpact.records.actions import Action, ExchangeClosure, Halt, Split

_BY_STATUS = {
    "cancelled": "It is cancelled.",
    "pending": "Its terms are not final, so nothing happens until a later version.",
    "held": "It is put on hold until a later version releases it.",
}


def withdraw(ctx: Context, tracked: ActionState) -> None:
    """Take back all that was planned for its last version."""
    state = ctx.state
    if tracked.due is not None and tracked.due <= state.open_day:
        ctx.open_is_stale = True
    ctx.schedule(tracked, None)
    tracked.rival = None
    state.late.pop(("actions", tracked.id, ""), None)
    state.estimates.pop(tracked.id, None)
    if tracked.id in state.halts.get(tracked.security, ()):
        state.halts[tracked.security].remove(tracked.id)
        ctx.open_is_stale = True
    if tracked.done_on is None and tracked.id in state.closures:
        del state.closures[tracked.id]
        ctx.calendars.closures = set(state.closures.values())
        ctx.open_is_stale = True


def judge_version(ctx: Context, tracked: ActionState) -> None:
    """Judge a new version, and then the actions that waited on the old one."""
    if len(tracked.versions) == 1:
        judge(ctx, tracked)
        return
    if tracked.action.status == "cancelled" and (copies := copies_of(ctx, tracked)):
        cancel_for(ctx, tracked, copies[0], "It is cancelled")
    else:
        waiting = _rivals_of(ctx, tracked)
        judge(ctx, tracked)
        _judge_anew(ctx, waiting)


def _rivals_of(ctx: Context, tracked: ActionState) -> list[ActionState]:
    return [other for other in ctx.actions_on(tracked.security) if other.rival == tracked.id]


def copies_of(ctx: Context, tracked: ActionState) -> list[ActionState]:
    return [other for other in _rivals_of(ctx, tracked) if other.outcome == "duplicate"]


def cancel_for(ctx: Context, first: ActionState, heir: ActionState, why: str) -> None:
    """A copy takes over, with what the first has done."""
    _hand_over(ctx, first, heir)
    ctx.out.decide(first, "cancelled", f"{why}, and {heir.id} takes over.")
    _judge_anew(ctx, sorted(_rivals_of(ctx, first), key=lambda other: other is not heir))


def _judge_anew(ctx: Context, actions: list[ActionState]) -> None:
    for tracked in actions:
        withdraw(ctx, tracked)
        judge(ctx, tracked)


def _hand_over(ctx: Context, first: ActionState, heir: ActionState) -> None:
    state = ctx.state
    same = any(guards.same_terms(ctx, v.action, heir.action) for v in first.versions[-2:-1])
    heir.take_over(first, same_terms=same)
    state.adjustments = [
        replace(adjustment, action=heir.id) if adjustment.action == first.id else adjustment
        for adjustment in state.adjustments
    ]
    if first.id in state.issues:
        state.issues[heir.id] = state.issues.pop(first.id)
    if first.id in state.closures:
        state.closures[heir.id] = state.closures.pop(first.id)


def judge_again(ctx: Context, security: str, *, effective_after: date) -> None:
    """A security has entered or taken a new id, which may change what its actions come to."""
    for tracked in sorted(ctx.actions_on(security), key=lambda t: t.versions[-1].serial):
        is_halt = isinstance(tracked.action, Halt)
        if tracked.stage == "received" and (tracked.action.effective > effective_after or is_halt):
            withdraw(ctx, tracked)
            judge(ctx, tracked)


def judge(ctx: Context, tracked: ActionState) -> None:
    action = tracked.action
    if tracked.done_on is not None and late_actions.settle_change(ctx, tracked):
        return
    security = ctx.current(action.security)
    if (name := security.id if security else action.security) != tracked.security:
        ctx.state.by_security[tracked.security].remove(tracked.id)
        ctx.state.by_security.setdefault(name, []).append(tracked.id)
        tracked.security = name
    if action.status in _BY_STATUS:
        tracked.drop_slot()
        note = f" Note: {action.note}" if action.note else ""
        ctx.out.decide(tracked, action.status, _BY_STATUS[action.status] + note)  # type: ignore[arg-type]
        return
    if action.security and (why := _why_ignored(action, security)):
        ctx.out.decide(tracked, "ignored", why)
        if security and security.left:
            guards.warn_of_lost_issue(ctx, tracked)
        return
    others = guards.neighbours(ctx, tracked)
    if others and not action.by and (first := guards.original_of(ctx, tracked, others)):
        tracked.rival = first.id
        tracked.drop_slot()
        reason = f"It has the security, type, ex-date and terms of {first.id}, so it counts once."
        ctx.out.decide(tracked, "duplicate", reason)
        return
    if (
        type(action) is Split
        and not action.by
        and (found := guards.first_split(ctx, tracked, action))
    ):
        tracked.rival, once = found[0].id, f"{action.id} {len(tracked.versions)}"
        ctx.out.decide(tracked, "held", found[1])
        ctx.out.alert(NewAlert("second_split", found[1], action.security, action.id, once))
        return
    timing.plan(ctx, tracked, security)
    if others and tracked.outcome in ("scheduled", "applied"):
        guards.warn_of_look_alikes(ctx, tracked, others)
    if type(action) in (Halt, ExchangeClosure) or (
        tracked.due is not None and tracked.due <= ctx.state.open_day
    ):
        ctx.open_is_stale = True


def _why_ignored(action: Action, security: Security | None) -> str | None:
    if security is None:
        return f"{action.security} is not in the book."
    if security.left and action.effective >= security.left:
        return f"{security.id} left the book on {spoken(security.left)}."
    if action.effective <= security.entered and not isinstance(action, Halt):
        return (
            f"{security.id} entered the book on {spoken(security.entered)}, with figures that "
            "already include it."
        )
    return None
