"""Putting an action on the agenda, by the timing that the methodology gives it."""

from collections.abc import Callable
from datetime import date

from corpact.ledger.action_state import ActionState
from corpact.ledger.context import Context
from corpact.ledger.intake import guards, late_dividends, lateness
from corpact.methodologies.actions.base import Timing
from corpact.model.figures import spoken
from corpact.model.security import Security
from corpact.records.actions import (
    WITH_PRICE,
    Dividend,
    ExchangeClosure,
    Halt,
    Restatement,
    Rights,
    TenderOffer,
)


def plan(ctx: Context, tracked: ActionState, security: Security | None) -> None:
    if security is None:
        _plan_for_book(ctx, tracked)
        return
    _PLANS[ctx.methodology.timing(tracked.action)](ctx, tracked, security)


def _schedule(
    ctx: Context,
    tracked: ActionState,
    due: date,
    opens: date,
    why: str = "",
    notice: date | None = None,
) -> None:
    ctx.schedule(tracked, due)
    action = tracked.action
    what = f"{'estimated ' * (action.status == 'estimated')}{action.type.replace('_', ' ')}"
    reason = f"{why}The {what} takes effect at the open of {spoken(opens)}."
    ctx.out.decide(tracked, "scheduled", reason, opens, notice)


def _no_trading(day: date) -> str:
    return f"The book or the exchange is closed on {spoken(day)}. "


def follow_calendars(ctx: Context) -> None:
    """A closure or a holiday has come or gone, which may move what is scheduled after today."""
    for tracked in ctx.due_by(date.max):
        security, due = ctx.state.securities.get(tracked.security), tracked.due
        if not (security and due and due > ctx.state.open_day and tracked.outcome == "scheduled"):
            continue
        opens = ctx.calendars.ex_date(security.exchange, due)
        if opens != tracked.effective and not isinstance(tracked.action, Halt):
            why = _no_trading(due) if opens > due else ""
            _schedule(ctx, tracked, due, opens, why, tracked.announce_on)


def _schedule_for_next_open(ctx: Context, tracked: ActionState, exchange: str, why: str) -> None:
    due = ctx.calendar.after(ctx.state.open_day)
    _schedule(ctx, tracked, due, ctx.calendars.ex_date(exchange, due), why)


def _plan_for_book(ctx: Context, tracked: ActionState) -> None:
    action, today = tracked.action, ctx.state.open_day
    opens = ctx.calendar.on_or_after(action.effective)
    if isinstance(action, Restatement):
        opens = opens if opens >= today else ctx.calendar.after(today)
        _schedule(ctx, tracked, opens, opens)
    elif not isinstance(action, ExchangeClosure):
        raise TypeError(f"{action.type} needs a security")
    elif action.effective < ctx.settings.start:
        ctx.out.decide(tracked, "ignored", "It is dated before the book's start.")
    elif opens < today:
        lateness.hold(ctx, tracked, opens)
    else:
        ctx.state.closures[tracked.id] = action.exchange, action.effective
        ctx.calendars.closures.add((action.exchange, action.effective))
        _schedule(ctx, tracked, action.effective, opens)


def _has_passed(ctx: Context, security: Security, ex_date: date) -> bool:
    """Whether that open is closed. One in a suspension that still held at the close is not."""
    last_close = ctx.state.last_close
    if last_close is None or ex_date > last_close:
        return False
    return not any(halt.effective <= ex_date for halt in ctx.suspensions(security.id, last_close))


def _plan_on_ex_date(ctx: Context, tracked: ActionState, security: Security) -> None:
    action = tracked.action
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    if not _has_passed(ctx, security, ex_date):
        moved = "" if ex_date == action.effective else _no_trading(action.effective)
        _schedule(ctx, tracked, action.effective, max(ex_date, ctx.state.open_day), moved)
    elif isinstance(action, Dividend):
        late_dividends.settle(ctx, tracked, security)
    else:
        lateness.hold(ctx, tracked, ex_date)


def _plan_rights(ctx: Context, tracked: ActionState, security: Security) -> None:
    action = tracked.action
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    awaited = any(
        not isinstance(version.action, WITH_PRICE)
        or version.action.price is None
        or (version.action.status != "confirmed" and version.arrived <= ex_date)
        for version in tracked.versions[:-1]
        if version.action.status not in ("cancelled", "held")
    )
    if isinstance(action, Rights) and action.price is None and not action.ineligible:
        ctx.out.decide(tracked, "pending", "The rights wait for a version with their `price`.")
    elif awaited and _has_passed(ctx, security, ex_date):
        _schedule_for_next_open(
            ctx, tracked, security.exchange, "It was priced after its ex-date. "
        )
    else:
        _plan_on_ex_date(ctx, tracked, security)


def _plan_at_once(ctx: Context, tracked: ActionState, security: Security, why: str = "") -> None:
    """An acquisition or an override keeps its date, or else takes the next open."""
    action = tracked.action
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    if ex_date >= ctx.state.open_day:
        _schedule(ctx, tracked, action.effective, ex_date, why, tracked.notice_on if why else None)
    else:
        why = f"{why}It came after the close of {spoken(ex_date)}. "
        _schedule_for_next_open(ctx, tracked, security.exchange, why)


def _plan_with_notice(ctx: Context, tracked: ActionState, security: Security) -> None:
    action, why = tracked.action, ""
    if isinstance(action, TenderOffer):
        completes, why = ctx.methodology.tender_completes(action, security.count.free_float)
        why += ". "
        if not completes:
            ctx.out.decide(tracked, "pending", why.strip())
            return
    if tracked.notice_on is None:
        _plan_at_once(ctx, tracked, security, why)
        return
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    days = ctx.methodology.notice_days(ex_date)
    earliest = ctx.methodology.open_after_notice(tracked.notice_on, ex_date)
    why += (
        f"Notice was given on {spoken(tracked.notice_on)}, and {days} clear days of it are needed"
    )
    if earliest <= action.effective or earliest < ctx.state.open_day:
        _plan_at_once(ctx, tracked, security, f"{why}. ")
    else:
        opens = ctx.calendars.ex_date(security.exchange, earliest)
        why += f", so {spoken(ex_date)} is too soon. " if opens > ex_date else ". "
        _schedule(ctx, tracked, earliest, opens, why, tracked.notice_on)


def _plan_halt(ctx: Context, tracked: ActionState, security: Security) -> None:
    """It is never late: it counts from its own day."""
    ctx.state.halts.setdefault(security.id, []).append(tracked.id)
    day = tracked.action.effective
    ctx.schedule(tracked, day)
    if tracked.decided_version < len(tracked.versions) or tracked.outcome != "applied":
        reason = f"The {tracked.action.type} counts from {spoken(day)}."
        ctx.out.decide(tracked, "scheduled", reason, day)


def _stands_as_reviewed(ctx: Context, tracked: ActionState) -> bool:
    """A version, or a copy, with the terms that a review has taken in is applied already."""
    if not (tracked.reviewed and tracked.effective and tracked.outcome in ("applied", "duplicate")):
        return False
    judged = tracked.versions[tracked.decided_version - 1].action
    if not guards.same_terms(ctx, judged, tracked.action):
        return False
    reason = f"It repeats the terms that the review of {spoken(tracked.effective)} took in."
    ctx.out.decide(tracked, "applied", reason, tracked.effective)
    return True


def _plan_nonmandatory(ctx: Context, tracked: ActionState, security: Security) -> None:
    if _stands_as_reviewed(ctx, tracked):
        return
    if tracked.reviewed:
        reason = "A review has taken in an earlier version, so the next one tests the difference."
        ctx.out.decide(tracked, "deferred", reason)
    elif slot := tracked.slot:
        ctx.schedule(tracked, slot.effective)
        ctx.out.decide(tracked, "scheduled", slot.reason, slot.effective, slot.announce_on)
    else:
        known = tracked.known_on or tracked.action.effective
        ctx.schedule(tracked, known)
        if known > ctx.state.open_day:
            reason = f"Its size is tested at the last close before {spoken(known)}."
            ctx.out.decide(tracked, "pending", reason)


def _plan_filing(ctx: Context, tracked: ActionState, security: Security) -> None:
    if _stands_as_reviewed(ctx, tracked):
        return
    if not ctx.settings.rebalance_months:
        reason = "A filing waits for a review, and this book has none. Send an override instead."
    else:
        reason = "A filing waits for the first review whose cut-off it meets, and is tested there."
    ctx.out.decide(tracked, "deferred", reason)


_PLANS: dict[Timing, Callable[[Context, ActionState, Security], None]] = {
    "on_ex_date": _plan_on_ex_date,
    "when_priced": _plan_rights,
    "at_once": _plan_at_once,
    "with_notice": _plan_with_notice,
    "from_own_day": _plan_halt,
    "by_size": _plan_nonmandatory,
    "at_review": _plan_filing,
}
