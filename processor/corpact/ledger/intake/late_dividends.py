"""An ordinary dividend that arrives or changes after its ex-date: put right at a later close."""

from datetime import date
from math import prod

from corpact.ledger import alerts, cash
from corpact.ledger.action_state import ActionState, Payment
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import guards, lateness
from corpact.ledger.state import Adjustment
from corpact.model.figures import ONE, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank
from corpact.records.actions import Dividend


def close_for(ctx: Context, announced: date) -> date:
    """The close that puts right a change announced on that day."""
    return ctx.calendar.on_or_after(ctx.methodology.adjustment_day(announced))


def _due(ctx: Context, tracked: ActionState) -> date:
    today = ctx.state.open_day
    announced = tracked.versions[-1].announced or today
    has_passed = ctx.methodology.adjustment_day(announced) < today
    return close_for(ctx, today if has_passed else announced)


def _is_too_old(ctx: Context, tracked: ActionState, ex_date: date) -> bool:
    last_day = ctx.methodology.last_day_for_changes(ex_date)
    if (tracked.versions[-1].announced or ctx.state.open_day) <= last_day:
        return False
    reason = f"A dividend of {spoken(ex_date)} could change only until {spoken(last_day)}."
    ctx.out.decide(tracked, "ignored", reason)
    ctx.out.alert(NewAlert("change_too_old", reason, tracked.action.security, tracked.id))
    return True


def take_back(ctx: Context, tracked: ActionState, due: date) -> None:
    if tracked.payment is not None:
        ctx.state.adjustments.append(
            Adjustment(tracked.id, tracked.security, due, tracked.payment, -1)
        )
        tracked.reopen()


def watch_estimate(ctx: Context, tracked: ActionState, payment: Payment) -> None:
    if tracked.done_as and tracked.done_as.status == "estimated":
        ctx.state.estimates[tracked.id] = ctx.methodology.lapse_day(payment.ex_date)


def settle_change(ctx: Context, tracked: ActionState, paid: Payment) -> bool:
    """False if the payment is taken back and the new version is to be judged by itself."""
    action, due = tracked.action, _due(ctx, tracked)
    if _is_too_old(ctx, tracked, paid.ex_date):
        return True
    if action.status == "pending" or action.status == "held":
        reason = f"What was paid on {spoken(paid.ex_date)} stands until a later version."
        ctx.out.decide(tracked, action.status, reason)
        watch_estimate(ctx, tracked, paid)
        return True
    if action.status == "cancelled":
        take_back(ctx, tracked, due)
        reason = f"It is cancelled, so its payment is taken back at the close of {spoken(due)}."
        ctx.out.decide(tracked, "cancelled", reason, due)
        return True
    security = ctx.current(action.security)
    was = tracked.done_as
    same_day = was is not None and guards.ex_date(ctx, was) == guards.ex_date(ctx, action)
    if security and security.id == tracked.security and same_day and isinstance(action, Dividend):
        settle(ctx, tracked, security)
        return True
    take_back(ctx, tracked, due)
    return False


def settle(ctx: Context, tracked: ActionState, security: Security) -> None:
    action, paid = tracked.action, tracked.payment
    if not isinstance(action, Dividend):
        raise TypeError(f"{action.type} is no dividend")
    declared = guards.ex_date(ctx, action)
    ex_date = paid.ex_date if paid else declared  # later than that, if it waited in a suspension
    previous_close, currency = ctx.calendar.before(ex_date), ctx.currency_of(action, security)
    try:
        verdict = cash.classify(
            ctx, tracked, security, ex_date=declared, previous_close=previous_close
        )
        close = ctx.close_on(security, previous_close, currency)
    except (NoRateError, cash.NoCloseError) as error:
        if not _is_too_old(ctx, tracked, ex_date):
            why = str(error) if isinstance(error, NoRateError) else "it has no close to size it by."
            _hold(ctx, tracked, "action_held", f"It cannot be valued: {why}")
        return
    if verdict.special:
        lateness.hold(ctx, tracked, ex_date)
    elif _is_too_old(ctx, tracked, ex_date):
        pass
    elif close and action.amount >= close:
        _hold(ctx, tracked, "impossible_amount", cash.too_large(action.amount, close))
    else:
        found = cash.ordinary(ctx, action, security, declared)
        if found.rate_is_missing:
            ctx.out.alert(alerts.no_tax_rate(security.country, security.id, tracked.id))
        steps = (s for s in security.steps if s.applied == ex_date and s.as_of >= declared)
        saf = prod((s.saf + s.partly_paid for s in steps if s.rank == Rank.DISTRIBUTION), start=ONE)
        payment = Payment(ex_date, currency, found.gross / saf, found.net / saf)
        _pay(ctx, tracked, payment, found.reason)


def _hold(ctx: Context, tracked: ActionState, code: str, reason: str) -> None:
    ctx.out.decide(tracked, "held", reason)
    ctx.out.alert(NewAlert(code, reason, tracked.action.security, tracked.id))


def _pay(ctx: Context, tracked: ActionState, payment: Payment, working: str) -> None:
    adjustments, due = ctx.state.adjustments, _due(ctx, tracked)
    if payment != tracked.payment:
        take_back(ctx, tracked, due)
        adjustments.append(Adjustment(tracked.id, tracked.security, due, payment, 1))
    tracked.pay_late(payment)
    watch_estimate(ctx, tracked, payment)
    if days := [each.due for each in adjustments if each.action == tracked.id]:
        reason = (
            f"{working}. That became known after the ex-date, {spoken(payment.ex_date)}, so the "
            f"difference is reinvested at the close of {spoken(max(days))}."
        )
        ctx.out.decide(tracked, "scheduled", reason, max(days))
    else:
        ctx.out.decide(tracked, "applied", f"{working}, as was paid.", payment.ex_date)
