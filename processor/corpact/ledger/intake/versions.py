"""Taking an action's row, which may be a repeat, be overruled, or be its next version."""

from datetime import date, timedelta

from corpact.ledger import share_reviews
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import UNINDEXED_MAX, Context
from corpact.ledger.intake import guards, judging, timing
from corpact.ledger.intake.repeats import FINGERPRINT_BYTES, GOING_BACK, Arrival, cells, fingerprint
from corpact.ledger.stored.action_state import ActionState, Version
from corpact.ledger.stored.gate_state import ReplacedVersion
from corpact.model.figures import spoken
from corpact.records import plain_dividends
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
from corpact.records.fields import ATTRIBUTES
from corpact.records.rows import Row

_DAY_BYTES = 3
_YEAR = timedelta(days=370)  # a retired dividend is a month older than this


def take(ctx: Context, action: Action, arrival: Arrival) -> None:
    """Record a row as its action's next version, and judge it."""
    state = ctx.state
    entry = state.actions.get(action.id)
    if entry is None and action.id in state.retired:
        _take_for_retired(ctx, action)
        return
    if entry is not None and not _is_next_version(ctx, entry, action):
        return
    state.serial += 1
    version = Version(action, arrival.stamp or action.announced, state.open_day, state.serial)
    security = ctx.ids.subject(action)
    name = ctx.ids.key_for(action, security)
    if entry is None:
        entry = state.actions[action.id] = ActionState(action.id, name, [version], action.effective)
        state.by_security.setdefault(name, []).append(action.id)
    else:
        _note_replaced(ctx, entry)
        entry.versions.append(version)
        entry.last_effective = max(entry.last_effective, action.effective)
        judging.withdraw(ctx, entry)
    if action.status not in STATUSES_WITHOUT_TERMS:
        _warn_of_unused_terms(ctx, action)
        _note_dates(ctx, entry, arrival)
    had_paid = entry.payment is not None
    judging.judge_version(ctx, entry)
    if had_paid or entry.payment or ctx.ids_moved_by(entry):
        ctx.open_is_stale = True  # other actions' ids and terms are read by these
    if action.type == "exchange_closure":
        timing.follow_calendars(ctx)
    if (family := MODEL_OF_TYPE[action.type]) in (Nonmandatory, ShareUpdate, Override, Restatement):
        ctx.open_is_stale = True
        if security and len(entry.versions) > 1 and family in (Nonmandatory, ShareUpdate):
            share_reviews.recount(ctx, entry, security, in_time=arrival.in_time)


def _note_replaced(ctx: Context, entry: ActionState) -> None:
    """Keep what an action was when the day began, so that the gate can tell a reused id."""
    if entry.outcome != "ignored" or entry.payment:
        is_paid = isinstance(entry.done_as, Dividend) and not entry.changed_nothing
        paid_on = entry.done_on if is_paid else None
        was = ReplacedVersion(entry.security, paid_on, entry.action.security)
        ctx.state.gate.replaced.setdefault(entry.id, was)


def _as_sent(action: Action, but: str = "") -> tuple[object, ...]:
    unused = (action.model_extra or {}).items()  # of which 0.1.0 kept no attribute
    return cells(action, but=but), {k: str(v) for k, v in unused if k not in ATTRIBUTES}


def _was_sent(ctx: Context, entry: ActionState, action: Action) -> bool:
    """Whether that very row has come before."""
    versions, untaken = entry.versions, entry.untaken
    if len(versions) + len(untaken) > UNINDEXED_MAX:
        counts, hashes = ctx.rows_sent.get(entry.id) or ((0, 0), set())
        hashes.update(_hash(version.action) for version in versions[counts[0] :])
        hashes.update(map(_hash, untaken[counts[1] :]))
        ctx.rows_sent[entry.id] = (len(versions), len(untaken)), hashes
        if _hash(action) not in hashes:
            return False
    sent = _as_sent(action)
    return any(sent == _as_sent(row) for row in (*(v.action for v in versions), *untaken))


def _hash(action: Action) -> int:
    return hash(frozenset(cells(action).items()))


def _is_next_version(ctx: Context, entry: ActionState, action: Action) -> bool:
    unchanged = _as_sent(action, "announced") == _as_sent(entry.action, "announced")
    if _was_sent(ctx, entry, action):
        if not unchanged:
            _warn_of_stale_repeat(ctx, action)
        return False
    if not unchanged and (action.by or not entry.action.by):
        return True
    entry.untaken = (*entry.untaken, action)
    if not unchanged:
        reason = (
            f"The feed sent a new version of {action.id}, which is not taken, since "
            f"{entry.action.by} entered the one in force. To take it, send it with `by`."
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
        if unused := [k for k in unused if not _only_describes(ctx, action, k, extra[k])]:
            terms = ", ".join(f"`{name}`" for name in sorted(unused))
            reason = f"A {action.type} has no use for {terms}. Check the type of {action.id}."
            if {*unused} & {*ATTRIBUTES}:
                reason += " A security's attributes change by an `identifier_change`."
            ctx.out.alert(NewAlert("unused_term", reason, action.security, action.id))


def _only_describes(ctx: Context, action: Action, term: str, value: object) -> bool:
    """Whether it is an attribute that the security has already, or the name of its company."""
    if term not in ATTRIBUTES or (security := ctx.ids.subject(action)) is None:
        return term in ATTRIBUTES
    own = getattr(security, term)
    return bool(own == value or (term == "company" and own is None))


def _note_dates(ctx: Context, entry: ActionState, arrival: Arrival) -> None:
    """Record the days from which rules count, unless the terms behind them are unchanged."""
    action, announced = entry.action, entry.versions[-1].announced
    if not isinstance(action, Irregular | Nonmandatory | Deal | Delisting):
        return
    earlier = _last_with_terms(entry)
    if isinstance(action, Irregular):
        same = isinstance(earlier, Irregular) and _amount(ctx, earlier) == _amount(ctx, action)
        if not (same and entry.sized_on):
            known = max(announced or ctx.calendar.before(action.effective), ctx.settings.start)
            entry.sized_on = (
                ctx.calendar.on_or_after(known) if action.status == "confirmed" else None
            )
    elif isinstance(action, Nonmandatory):
        is_released = entry.outcome == "held" or any(
            version.action.status in STATUSES_WITHOUT_TERMS for version in entry.versions[-2:-1]
        )
        if earlier is None or is_released or not guards.same_terms(ctx, earlier, action):
            if not arrival.in_time:
                entry.known_on = max(action.effective, announced or date.min)
            elif ctx.state.hindsight or earlier is None or earlier.effective != action.effective:
                entry.known_on = action.effective
            if entry.done_on is None:
                entry.drop_slot()
    elif earlier is None or earlier.effective != action.effective or entry.outcome == "pending":
        late = announced is not None and not arrival.in_time
        entry.notice_on = ctx.calendar.on_or_after(announced) if announced and late else None


def _last_with_terms(entry: ActionState) -> Action | None:
    """The last version that was in force, unless the action has since been cancelled."""
    for version in entry.earlier_versions():
        if version.action.status == "cancelled":
            break
        if version.action.status not in STATUSES_WITHOUT_TERMS:
            return version.action
    return None


def _amount(ctx: Context, action: Irregular) -> tuple[object, ...]:
    security = ctx.ids.subject(action)
    return action.amount, ctx.currency_of(action, security) if security else action.currency


def mark_of(action: Row) -> bytes:
    """The bytes kept of a retired dividend's version: its fingerprint and its `announced`."""
    found = plain_dividends.filled(action) if plain_dividends.is_plain(action) else cells(action)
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
    if not action.by and action.effective > ctx.state.open_day - _YEAR:
        ctx.state.gate.replaced[action.id] = ReplacedVersion(action.security, date.min)
    reason = (
        f"{action.id} is the id of a dividend more than a year old, which can no longer change. "
        f"If the one of {spoken(action.effective)} is new, give it an id of its own."
    )
    version = Version(action, action.announced, ctx.state.open_day, 0)
    ctx.out.decide(ActionState(action.id, "", [version] * (len(versions) + 1)), "ignored", reason)
    ctx.out.alert(
        NewAlert("change_too_old", reason, action.security, action.id, facts=(sent.hex(),))
    )
