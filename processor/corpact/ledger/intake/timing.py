"""Putting an action on the agenda, by the timing that the methodology gives it."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache

from corpact.ledger.context import Context
from corpact.ledger.intake import guards, late_dividends, lateness
from corpact.ledger.stored.action_state import ActionState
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


def plan(ctx: Context, entry: ActionState, security: Security | None) -> None:
    """Decide when an action takes effect, and put it on the agenda."""
    if security is None:
        _plan_for_book(ctx, entry)
        return
    _PLANS[ctx.methodology.timing(entry.action)](ctx, entry, security)


def _schedule(
    ctx: Context,
    entry: ActionState,
    due: date,
    opens: date,
    why: str = "",
    notice: date | None = None,
) -> None:
    ctx.schedule(entry, due)
    action = entry.action
    what = f"estimated {action.type}" if action.status == "estimated" else action.type
    ctx.out.decide(entry, "scheduled", why + takes_effect(what, opens), opens, notice)


@lru_cache(maxsize=256)
def takes_effect(what: str, opens: date) -> str:
    """The sentence that gives a type of action its day."""
    return f"The {what.replace('_', ' ')} takes effect at the open of {spoken(opens)}."


def _no_trading(day: date) -> str:
    return f"The book or the exchange is closed on {spoken(day)}. "


def follow_calendars(ctx: Context, after: date | None = None) -> None:
    """Move what is scheduled after that day or today, once a holiday has come or gone."""
    after = after or ctx.state.open_day
    for entry in ctx.due_by(date.max):
        security, due = ctx.state.securities.get(entry.security), entry.due
        if not (security and due and due > after and entry.outcome == "scheduled"):
            continue
        opens = ctx.calendars.ex_date(security.exchange, due)
        if opens != entry.effective and not isinstance(entry.action, Halt):
            why = _no_trading(due) if opens > due else ""
            _schedule(ctx, entry, due, opens, why, entry.announce_on)


def _schedule_for_next_open(ctx: Context, entry: ActionState, exchange: str, why: str) -> None:
    due = ctx.calendar.after(ctx.state.open_day)
    _schedule(ctx, entry, due, ctx.calendars.ex_date(exchange, due), why)


def _plan_for_book(ctx: Context, entry: ActionState) -> None:
    action, today = entry.action, ctx.state.open_day
    opens = ctx.calendar.on_or_after(action.effective)
    if isinstance(action, Restatement):
        opens = opens if opens >= today else ctx.calendar.after(today)
        _schedule(ctx, entry, opens, opens)
    elif not isinstance(action, ExchangeClosure):
        raise TypeError(f"{action.type} needs a security")
    elif action.effective < ctx.settings.start:
        ctx.out.decide(entry, "ignored", "It is dated before the book's start.")
    elif opens < today:
        lateness.hold(ctx, entry, opens)
    else:
        ctx.state.closures[entry.id] = action.exchange, action.effective
        ctx.calendars.closures.add((action.exchange, action.effective))
        _schedule(ctx, entry, action.effective, opens)


def _plan_on_ex_date(ctx: Context, entry: ActionState, security: Security) -> None:
    action = entry.action
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    if not ctx.has_passed(security, ex_date):
        moved = "" if ex_date == action.effective else _no_trading(action.effective)
        _schedule(ctx, entry, action.effective, max(ex_date, ctx.state.open_day), moved)
    elif isinstance(action, Dividend):
        late_dividends.settle(ctx, entry, security)
    else:
        lateness.hold(ctx, entry, ex_date)


def _plan_rights(ctx: Context, entry: ActionState, security: Security) -> None:
    action = entry.action
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    if isinstance(action, Rights) and action.price is None and not action.ineligible:
        ctx.out.decide(entry, "pending", "The rights wait for a version with their `price`.")
    elif ctx.has_passed(security, ex_date) and _was_unpriced(entry, ex_date):
        _schedule_for_next_open(ctx, entry, security.exchange, "It was priced after its ex-date. ")
    else:
        _plan_on_ex_date(ctx, entry, security)


def _was_unpriced(entry: ActionState, ex_date: date) -> bool:
    """Whether an earlier version of some rights left their price open."""
    return any(
        not isinstance(version.action, WITH_PRICE)
        or version.action.price is None
        or (version.action.status != "confirmed" and version.arrived <= ex_date)
        for version in entry.earlier_versions()
        if version.action.status not in ("cancelled", "held")
    )


def _plan_at_once(ctx: Context, entry: ActionState, security: Security, why: str = "") -> None:
    """Schedule an action for its own date or, if that has closed, for the next open."""
    action = entry.action
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    if ex_date >= ctx.state.open_day:
        _schedule(ctx, entry, action.effective, ex_date, why, entry.notice_on if why else None)
    else:
        why = f"{why}It came after the close of {spoken(ex_date)}. "
        _schedule_for_next_open(ctx, entry, security.exchange, why)


def _plan_with_notice(ctx: Context, entry: ActionState, security: Security) -> None:
    action, why = entry.action, ""
    if isinstance(action, TenderOffer):
        completes, why = ctx.methodology.tender_completes(action, security.count.free_float)
        why += f"{ctx.methodology.citation}. "
        if not completes:
            ctx.out.decide(entry, "pending", why.strip())
            return
    if entry.notice_on is None:
        _plan_at_once(ctx, entry, security, why)
        return
    ex_date = ctx.calendars.ex_date(security.exchange, action.effective)
    days = ctx.methodology.notice_days(ex_date)
    earliest = ctx.methodology.open_after_notice(entry.notice_on, ex_date)
    write_off = ctx.state.write_offs.get(security.id)
    if write_off and ex_date <= write_off.opens < earliest:
        # Waiting for notice of its own, it would come after the exit at zero that it is to price.
        _schedule(ctx, entry, write_off.opens, write_off.opens, f"{why}A write-off gave notice. ")
        return
    why += f"Notice was given on {spoken(entry.notice_on)}, and {days} clear days of it are needed"
    if earliest <= action.effective or earliest < ctx.state.open_day:
        _plan_at_once(ctx, entry, security, f"{why}. ")
    else:
        opens = ctx.calendars.ex_date(security.exchange, earliest)
        why += f", so {spoken(ex_date)} is too soon. " if opens > ex_date else ". "
        _schedule(ctx, entry, earliest, opens, why, entry.notice_on)


def _plan_halt(ctx: Context, entry: ActionState, security: Security) -> None:
    """Schedule a suspension or a resumption. It counts from its own day, however late it is."""
    ctx.state.halts.setdefault(security.id, []).append(entry.id)
    day = entry.action.effective
    ctx.schedule(entry, day)
    if entry.decided_version < len(entry.versions) or entry.outcome != "applied":
        reason = f"The {entry.action.type} counts from {spoken(day)}."
        ctx.out.decide(entry, "scheduled", reason, day)


def _stands_as_reviewed(ctx: Context, entry: ActionState) -> bool:
    """Report it as applied, and return True, if a review has taken in the same terms."""
    if not (entry.reviewed and entry.effective and entry.outcome in ("applied", "duplicate")):
        return False
    judged = entry.versions[entry.decided_version - 1].action
    if not guards.same_terms(ctx, judged, entry.action):
        return False
    reason = f"It repeats the terms that the review of {spoken(entry.effective)} took in."
    ctx.out.decide(entry, "applied", reason, entry.effective)
    return True


def _plan_nonmandatory(ctx: Context, entry: ActionState, security: Security) -> None:
    if _stands_as_reviewed(ctx, entry):
        return
    if entry.reviewed:
        reason = "A review has taken in an earlier version, so the next one tests the difference."
        ctx.out.decide(entry, "deferred", reason)
    elif slot := entry.slot:
        ctx.schedule(entry, slot.effective)
        ctx.out.decide(entry, "scheduled", slot.reason, slot.effective, slot.announce_on)
    else:
        known = entry.known_on or entry.action.effective
        ctx.schedule(entry, known)
        if known > ctx.state.open_day:
            reason = f"Its size is tested at the last close before {spoken(known)}."
            ctx.out.decide(entry, "pending", reason)


def _plan_filing(ctx: Context, entry: ActionState, security: Security) -> None:
    if _stands_as_reviewed(ctx, entry):
        return
    if not ctx.settings.rebalance_months:
        reason = "A filing waits for a review, and this book has none. Send an override instead."
    else:
        reason = "A filing waits for the first review whose cut-off it meets, and is tested there."
    ctx.out.decide(entry, "deferred", reason)


_PLANS: dict[Timing, Callable[[Context, ActionState, Security], None]] = {
    "on_ex_date": _plan_on_ex_date,
    "when_priced": _plan_rights,
    "at_once": _plan_at_once,
    "with_notice": _plan_with_notice,
    "from_own_day": _plan_halt,
    "by_size": _plan_nonmandatory,
    "at_review": _plan_filing,
}
