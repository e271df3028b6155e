"""An action's row: a repeat, a row that is overruled, or its next version."""

from datetime import date

from corpact.ledger import share_reviews
from corpact.ledger.action_state import ActionState, Version
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import guards, judging, timing
from corpact.ledger.intake.repeats import FINGERPRINT_BYTES, GOING_BACK, Arrival, cells, fingerprint
from corpact.model.figures import spoken
from corpact.records.actions import (
    MODEL_OF_TYPE,
    STATUSES_WITHOUT_TERMS,
    Action,
    Deal,
    Delisting,
    Dividend,
    Irregular,
    Nonmandatory,
    Override,
    Restatement,
    ShareUpdate,
)
from corpact.records.rows import Row

_DAY_BYTES = 3


def take(ctx: Context, action: Action, arrival: Arrival) -> None:
    state = ctx.state
    tracked = state.actions.get(action.id)
    if tracked is None and action.id in state.retired:
        _take_for_retired(ctx, action)
        return
    if tracked is not None and not _is_next_version(ctx, tracked, action):
        return
    state.serial += 1
    version = Version(action, arrival.stamp or action.announced, state.open_day, state.serial)
    security = ctx.current(action.security)
    name = security.id if security else action.security
    if tracked is None:
        tracked = state.actions[action.id] = ActionState(
            action.id, name, [version], action.effective
        )
        state.by_security.setdefault(name, []).append(action.id)
    else:
        tracked.versions.append(version)
        tracked.last_effective = max(tracked.last_effective, action.effective)
        judging.withdraw(ctx, tracked)
    if action.status not in STATUSES_WITHOUT_TERMS:
        _warn_of_unused_terms(ctx, action)
        _note_dates(ctx, tracked, arrival)
    judging.judge_version(ctx, tracked)
    if action.type == "exchange_closure":
        timing.follow_calendars(ctx)
    if (family := MODEL_OF_TYPE[action.type]) in (Nonmandatory, ShareUpdate, Override, Restatement):
        ctx.open_is_stale = True
        if security and len(tracked.versions) > 1 and family in (Nonmandatory, ShareUpdate):
            share_reviews.recount(ctx, tracked, security, in_time=arrival.in_time)


def _as_sent(action: Action, but: str = "") -> tuple[object, ...]:
    return cells(action, but=but), {k: str(v) for k, v in (action.model_extra or {}).items()}


def _is_next_version(ctx: Context, tracked: ActionState, action: Action) -> bool:
    unchanged = _as_sent(action, "announced") == _as_sent(tracked.action, "announced")
    sent = _as_sent(action)
    if any(
        sent == _as_sent(row) for row in (*(v.action for v in tracked.versions), *tracked.untaken)
    ):
        if not unchanged:
            _warn_of_stale_repeat(ctx, action)
        return False
    if not unchanged and (action.by or not tracked.action.by):
        return True
    tracked.untaken = (*tracked.untaken, action)
    if not unchanged:
        reason = (
            f"The feed sent a new version of {action.id}, which is not taken, since "
            f"{tracked.action.by} entered the one in force. To take it, send it with `by`."
        )
        ctx.out.alert(NewAlert("feed_overruled", reason, action.security, action.id))
    return False


def _warn_of_stale_repeat(ctx: Context, action: Action) -> None:
    reason = f"An earlier version of {action.id} came again, and changes nothing. {GOING_BACK}"
    ctx.out.alert(NewAlert("stale_repeat", reason, action.security, action.id))


def _warn_of_unused_terms(ctx: Context, action: Action) -> None:
    if extra := action.__pydantic_extra__:
        # Sheets fill these for every row, with values that say nothing.
        unused = [k for k, v in extra.items() if k != "currency" and str(v).lower() != "false"]
        if unused:
            terms = ", ".join(f"`{name}`" for name in sorted(unused))
            reason = f"A {action.type} has no use for {terms}. Check the type of {action.id}."
            ctx.out.alert(NewAlert("unused_term", reason, action.security, action.id))


def _note_dates(ctx: Context, tracked: ActionState, arrival: Arrival) -> None:
    """The days from which rules count. A version that changes nothing they rest on keeps them."""
    action, announced = tracked.action, tracked.versions[-1].announced
    if type(action) is Dividend or not isinstance(
        action, Irregular | Nonmandatory | Deal | Delisting
    ):
        return
    earlier = _last_with_terms(tracked)
    if isinstance(action, Irregular):
        same = isinstance(earlier, Irregular) and _amount(ctx, earlier) == _amount(ctx, action)
        if not (same and tracked.sized_on):
            known = max(announced or ctx.calendar.before(action.effective), ctx.settings.start)
            tracked.sized_on = (
                ctx.calendar.on_or_after(known) if action.status == "confirmed" else None
            )
    elif isinstance(action, Nonmandatory):
        is_released = tracked.outcome == "held" or any(
            version.action.status in STATUSES_WITHOUT_TERMS for version in tracked.versions[-2:-1]
        )
        if earlier is None or is_released or not guards.same_terms(ctx, earlier, action):
            if not arrival.in_time:
                tracked.known_on = max(action.effective, announced or date.min)
            elif ctx.state.hindsight or earlier is None or earlier.effective != action.effective:
                tracked.known_on = action.effective
            if tracked.done_on is None:
                tracked.drop_slot()
    elif earlier is None or earlier.effective != action.effective or tracked.outcome == "pending":
        late = announced is not None and not arrival.in_time
        tracked.notice_on = ctx.calendar.on_or_after(announced) if announced and late else None


def _last_with_terms(tracked: ActionState) -> Action | None:
    """The last version that was in force, unless the action has since been cancelled."""
    for version in reversed(tracked.versions[:-1]):
        if version.action.status == "cancelled":
            break
        if version.action.status not in STATUSES_WITHOUT_TERMS:
            return version.action
    return None


def _amount(ctx: Context, action: Irregular) -> tuple[object, ...]:
    security = ctx.current(action.security)
    return action.amount, ctx.currency_of(action, security) if security else action.currency


def mark_of(action: Row) -> bytes:
    """What is kept of an old dividend's version: its fingerprint, and then its `announced`."""
    found = cells(action)
    announced: date = found.pop("announced", date.min)
    return fingerprint(found) + announced.toordinal().to_bytes(_DAY_BYTES)


def _take_for_retired(ctx: Context, action: Action) -> None:
    known, size = ctx.state.retired[action.id], FINGERPRINT_BYTES + _DAY_BYTES
    versions, sent = [known[n : n + size] for n in range(0, len(known), size)], mark_of(action)
    if sent[:FINGERPRINT_BYTES] == versions[-1][:FINGERPRINT_BYTES]:
        return
    if sent in versions:
        _warn_of_stale_repeat(ctx, action)
        return
    ctx.state.retired[action.id] += sent
    reason = (
        f"{action.id} is the id of a dividend more than a year old, which can no longer change. "
        f"If the one of {spoken(action.effective)} is new, give it an id of its own."
    )
    version = Version(action, action.announced, ctx.state.open_day, 0)
    ctx.out.decide(ActionState(action.id, "", [version] * (len(versions) + 1)), "ignored", reason)
    ctx.out.alert(
        NewAlert("change_too_old", reason, action.security, action.id, facts=(sent.hex(),))
    )
