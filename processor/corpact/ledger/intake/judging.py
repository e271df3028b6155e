"""Deciding on a version: the checks that every type shares, in their order."""

from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.ids import ids_moved_in
from corpact.ledger.intake import guards, late_dividends, lateness, timing
from corpact.ledger.stored.action_state import ActionState
from corpact.model.figures import spoken
from corpact.model.security import Security
from corpact.records.actions import (
    STATUSES_WITHOUT_TERMS,
    Action,
    ExchangeClosure,
    Halt,
    Override,
    Rights,
    Split,
)

_BY_STATUS = {
    "cancelled": "It is cancelled.",
    "pending": "Its terms are not final, so nothing happens until a later version.",
    "held": "It is put on hold until a later version releases it.",
}


def withdraw(ctx: Context, entry: ActionState) -> None:
    """Take back all that was planned for an action's last version."""
    state = ctx.state
    if entry.due is not None and entry.due <= state.open_day:
        ctx.open_is_stale = True
    ctx.schedule(entry, None)
    entry.rival = None
    if index := ctx.terms_indexes.get(entry.security):
        index.changed.add(entry.id)
    state.late.pop(("actions", entry.id, ""), None)
    state.estimates.pop(entry.id, None)
    if entry.id in state.halts.get(entry.security, ()):
        state.halts[entry.security].remove(entry.id)
        ctx.open_is_stale = True
    if entry.done_on is None and entry.id in state.closures:
        del state.closures[entry.id]
        ctx.calendars.closures = set(state.closures.values())
        ctx.open_is_stale = True


def judge_version(ctx: Context, entry: ActionState) -> None:
    """Judge a new version, and then the actions that waited on the old one."""
    key = entry.security
    if len(entry.versions) == 1:
        judge(ctx, entry)
    elif entry.action.status == "cancelled" and (copies := copies_of(ctx, entry)):
        cancel_for(ctx, entry, copies[0], "It is cancelled")
    else:
        waiting = _rivals_of(ctx, entry)
        judge(ctx, entry)
        _judge_anew(ctx, waiting)
    follow_ids_of(ctx, entry, key)


def follow_due_ids(ctx: Context) -> None:
    """Follow the ids that today's open gives, for actions that were judged by other facts."""
    while ctx.state.to_follow:
        if entry := ctx.state.actions.get(ctx.state.to_follow.pop()):
            follow_id(ctx, entry.action.security, entry.security)
    for entry in ctx.ids.due_by(ctx.state.open_day):
        follow_ids_of(ctx, entry, entry.security)


def follow_ids_of(
    ctx: Context, entry: ActionState, key: str, *, after: tuple[str, ...] = ()
) -> None:
    """Follow the ids that any version of an action gives or takes. It was kept under `key`."""
    named = (each for name in ctx.ids_moved_by(entry) for each in _naming(ctx, name, [key], after))
    if any(_has_passed_on(ctx, each) for each in named):  # seldom, and versions may be many
        for name in ids_moved_in(entry.versions):
            follow_id(ctx, name, key, after=after)


def follow_id(ctx: Context, name: str, *keys: str, after: tuple[str, ...] = ()) -> None:
    """Judge again each waiting action that names an id, if that now means another company.

    `keys` are those of companies that may have lost their claim to the id. `after` has the actions
    whose own moves led here, which stay put, so that actions that contradict each other settle.
    """
    for entry in sorted(_naming(ctx, name, keys, after), key=lambda e: e.versions[-1].serial):
        key = entry.security
        if _has_passed_on(ctx, entry):
            rivals = _rivals_of(ctx, entry)
            entry.drop_slot()
            _judge_anew(ctx, [entry, *rivals])
            _judge_anew(ctx, _later_alike(ctx, entry))
            for each in (entry, *rivals):
                follow_ids_of(ctx, each, key, after=(*after, entry.id, each.id))


def _naming(
    ctx: Context, name: str, keys: Iterable[str], but: tuple[str, ...]
) -> list[ActionState]:
    found = (entry for key in {*ctx.ids.keys(name), *keys} for entry in ctx.actions_on(key))
    return [entry for entry in found if entry.action.security == name and entry.id not in but]


def _has_passed_on(ctx: Context, entry: ActionState) -> bool:
    return entry.stage in ("received", "slotted") and ctx.ids.has_passed_on(entry)


def _later_alike(ctx: Context, entry: ActionState) -> list[ActionState]:
    """The scheduled actions that came after this one, and may prove to be copies of it."""
    return [
        other
        for other in ctx.actions_on(entry.security)
        if other.due and other.versions[-1].serial > entry.versions[-1].serial
        if guards.same_terms(ctx, other.action, entry.action)
    ]


def _rivals_of(ctx: Context, entry: ActionState) -> list[ActionState]:
    return [other for other in ctx.actions_on(entry.security) if other.rival == entry.id]


def copies_of(ctx: Context, entry: ActionState) -> list[ActionState]:
    """The actions that are set aside as duplicates of this one."""
    return [other for other in _rivals_of(ctx, entry) if other.outcome == "duplicate"]


def cancel_for(ctx: Context, first: ActionState, heir: ActionState, why: str) -> None:
    """Cancel an action, and let a duplicate of it take over what it has done."""
    _hand_over(ctx, first, heir)
    ctx.out.decide(first, "cancelled", f"{why}, and {heir.id} takes over.")
    _judge_anew(ctx, sorted(_rivals_of(ctx, first), key=lambda other: other is not heir))


def _judge_anew(ctx: Context, actions: list[ActionState]) -> None:
    for entry in actions:
        withdraw(ctx, entry)
        judge(ctx, entry)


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
    """Judge a security's waiting actions again, once it has entered or taken a new id."""
    for entry in sorted(ctx.actions_on(security), key=lambda t: t.versions[-1].serial):
        is_halt = isinstance(entry.action, Halt)
        if entry.stage == "received" and (entry.action.effective > effective_after or is_halt):
            withdraw(ctx, entry)
            judge(ctx, entry)
            follow_ids_of(ctx, entry, security)


def judge(ctx: Context, entry: ActionState) -> None:
    """Decide on the version in force, and put it on the agenda if it is to take effect."""
    action = entry.action
    if entry.done_on is not None and _settle_change(ctx, entry):
        return
    security = ctx.ids.subject(action)
    if (name := ctx.ids.key_for(action, security)) != entry.security:
        ctx.state.by_security[entry.security].remove(entry.id)
        ctx.state.by_security.setdefault(name, []).append(entry.id)
        entry.security = name
    if action.status in _BY_STATUS:
        entry.drop_slot()
        note = f" Note: {action.note}" if action.note else ""
        ctx.out.decide(entry, action.status, _BY_STATUS[action.status] + note)  # type: ignore[arg-type]
        return
    if action.security and (why := _why_ignored(action, security)):
        ctx.out.decide(entry, "ignored", why)
        if security and security.left:
            guards.warn_of_lost_issue(ctx, entry)
        return
    others = guards.neighbours(ctx, entry)
    if others and not action.by and (first := guards.original_of(ctx, entry, others)):
        entry.rival = first.id
        entry.drop_slot()
        reason = f"It has the security, type, ex-date and terms of {first.id}, so it counts once."
        ctx.out.decide(entry, "duplicate", reason)
        return
    if (
        type(action) is Split
        and not action.by
        and (found := guards.first_split(ctx, entry, action))
    ):
        entry.rival, once = found[0].id, f"{action.id} {len(entry.versions)}"
        ctx.out.decide(entry, "held", found[1])
        ctx.out.alert(NewAlert("second_split", found[1], action.security, action.id, once))
        return
    timing.plan(ctx, entry, security)
    if others and entry.outcome in ("scheduled", "applied"):
        guards.warn_of_look_alikes(ctx, entry, others)
    if type(action) in (Halt, ExchangeClosure) or (
        entry.due is not None and entry.due <= ctx.state.open_day
    ):
        ctx.open_is_stale = True


def _why_ignored(action: Action, security: Security | None) -> str | None:
    if security is None:
        return f"{action.security} is not in the book."
    if security.left and action.effective >= security.left:
        return f"{action.security} left the book on {spoken(security.left)}."
    if action.effective <= security.entered and not isinstance(action, Halt):
        return (
            f"{security.id} entered the book on {spoken(security.entered)}, with figures that "
            "already include it."
        )
    return None


def _settle_change(ctx: Context, entry: ActionState) -> bool:
    """Handle a new version of a finished action. False if it must now be judged afresh."""
    action, done_as, done = entry.action, entry.done_as, entry.done_on
    if done is None or done_as is None:
        return False
    if entry.payment is not None:
        return late_dividends.settle_change(ctx, entry, entry.payment)
    is_live = action.status not in STATUSES_WITHOUT_TERMS
    if is_live and guards.same_terms(ctx, done_as, action):
        _stand(ctx, entry, f"It repeats the terms that were judged on {spoken(done)}.")
    elif entry.changed_nothing or (is_live and isinstance(action, Override)):
        entry.reopen()
        return False
    elif is_live and _only_prices_rights(ctx, done_as, action):
        _stand(ctx, entry, "The rights went in at an estimate, so a final price changes nothing.")
    else:
        lateness.hold(ctx, entry, min(done, guards.ex_date(ctx, action)))
    return True


def _stand(ctx: Context, entry: ActionState, reason: str) -> None:
    if issue := ctx.state.issues.get(entry.id):
        ctx.out.decide(entry, "deferred", reason, issue.due)
    elif entry.changed_nothing:
        ctx.out.decide(entry, "ignored", reason)
    else:
        ctx.out.decide(entry, "applied", reason, entry.done_on, entry.announce_on)


def _only_prices_rights(ctx: Context, done_as: Action, action: Action) -> bool:
    if not (isinstance(done_as, Rights) and done_as.status == "estimated"):
        return False
    return guards.same_terms(ctx, done_as, action.model_copy(update={"price": done_as.price}))
