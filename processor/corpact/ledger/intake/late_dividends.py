"""An ordinary dividend that arrives or changes after its ex-date: put right at a later close."""

from datetime import date
from math import prod

from corpact.ledger import alerts
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import guards, lateness
from corpact.ledger.state import Adjustment
from corpact.ledger.stored.action_state import ActionState, Payment
from corpact.ledger.terms import cash
from corpact.model.figures import ONE, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank
from corpact.records.actions import Dividend


def close_for(ctx: Context, announced: date) -> date:
    """The close that puts right a change announced on that day."""
    return ctx.calendar.on_or_after(ctx.methodology.adjustment_day(announced))


def _due(ctx: Context, entry: ActionState) -> date:
    today = ctx.state.open_day
    announced = entry.versions[-1].announced or today
    has_passed = ctx.methodology.adjustment_day(announced) < today
    return close_for(ctx, today if has_passed else announced)


def _is_too_old(ctx: Context, entry: ActionState, ex_date: date) -> bool:
    last_day = ctx.methodology.last_day_for_changes(ex_date)
    if (entry.versions[-1].announced or ctx.state.open_day) <= last_day:
        return False
    reason = f"A dividend of {spoken(ex_date)} could change only until {spoken(last_day)}."
    ctx.out.decide(entry, "ignored", reason)
    ctx.out.alert(NewAlert("change_too_old", reason, entry.action.security, entry.id))
    return True


def take_back(ctx: Context, entry: ActionState, due: date) -> None:
    """Reverse what a dividend has paid, at the close of `due`."""
    if entry.payment is not None:
        ctx.state.adjustments.append(Adjustment(entry.id, entry.security, due, entry.payment, -1))
        entry.reopen()


def watch_estimate(ctx: Context, entry: ActionState, payment: Payment) -> None:
    """Note when a payment lapses, if it was made on an estimate."""
    if entry.done_as and entry.done_as.status == "estimated":
        country = ctx.state.securities[entry.security].country
        if lapses := ctx.methodology.lapse_day(payment.ex_date, country):
            ctx.state.estimates[entry.id] = lapses


def settle_change(ctx: Context, entry: ActionState, paid: Payment) -> bool:
    """Handle a new version of a paid dividend. False if it must now be judged afresh."""
    action, due = entry.action, _due(ctx, entry)
    if _is_too_old(ctx, entry, paid.ex_date):
        return True
    if action.status == "pending" or action.status == "held":
        reason = f"What was paid on {spoken(paid.ex_date)} stands until a later version."
        ctx.out.decide(entry, action.status, reason)
        watch_estimate(ctx, entry, paid)
        return True
    if action.status == "cancelled":
        take_back(ctx, entry, due)
        reason = f"It is cancelled, so its payment is taken back at the close of {spoken(due)}."
        ctx.out.decide(entry, "cancelled", reason, due)
        return True
    security = ctx.ids.subject(action)
    was = entry.done_as
    same_day = was is not None and guards.ex_date(ctx, was) == guards.ex_date(ctx, action)
    if security and security.id == entry.security and same_day and isinstance(action, Dividend):
        settle(ctx, entry, security)
        return True
    take_back(ctx, entry, due)
    return False


def settle(ctx: Context, entry: ActionState, security: Security) -> None:
    """Value a dividend whose ex-date has closed, and schedule the difference or hold it."""
    action, paid = entry.action, entry.payment
    if not isinstance(action, Dividend):
        raise TypeError(f"{action.type} is no dividend")
    declared = guards.ex_date(ctx, action)
    ex_date = paid.ex_date if paid else declared  # later than that, if it waited in a suspension
    previous_close, currency = ctx.calendar.before(ex_date), ctx.currency_of(action, security)
    try:
        verdict = cash.classify(
            ctx, entry, security, ex_date=declared, previous_close=previous_close
        )
        close = ctx.close_on(security, previous_close, currency)
    except (NoRateError, cash.NoCloseError) as error:
        if not _is_too_old(ctx, entry, ex_date):
            no_close = "It cannot be valued: it has no close to size it by."
            why = error.why_held if isinstance(error, NoRateError) else no_close
            _hold(ctx, entry, "action_held", why)
        return
    if verdict.special:
        lateness.hold(ctx, entry, ex_date)
        for part in cash.other_parts(ctx, entry):
            # One that was small by itself, and came late too, must be restated with it.
            if part.payment and part.outcome != "held" and part.versions[-1].arrived > ex_date:
                lateness.hold(ctx, part, ex_date)
    elif _is_too_old(ctx, entry, ex_date):
        pass
    elif close and action.amount >= close:
        _hold(ctx, entry, "impossible_amount", cash.too_large(action.amount, close))
    else:
        found = cash.ordinary(ctx, action, security, declared)
        if found.rate_is_missing:
            ctx.out.alert(alerts.no_tax_rate(security.country, security.id, entry.id))
        steps = (s for s in security.steps if s.applied == ex_date)
        steps = (s for s in steps if (s.declared or s.as_of) >= action.effective)
        saf = prod((s.saf + s.partly_paid for s in steps if s.rank == Rank.DISTRIBUTION), start=ONE)
        payment = Payment(ex_date, currency, found.gross / saf, found.net / saf)
        _pay(ctx, entry, payment, found.reason)


def _hold(ctx: Context, entry: ActionState, code: str, reason: str) -> None:
    ctx.out.decide(entry, "held", reason)
    ctx.out.alert(NewAlert(code, reason, entry.action.security, entry.id))


def _pay(ctx: Context, entry: ActionState, payment: Payment, working: str) -> None:
    adjustments, due = ctx.state.adjustments, _due(ctx, entry)
    if payment != entry.payment:
        take_back(ctx, entry, due)
        adjustments.append(Adjustment(entry.id, entry.security, due, payment, 1))
    entry.pay_late(payment)
    watch_estimate(ctx, entry, payment)
    if days := [each.due for each in adjustments if each.action == entry.id]:
        reason = (
            f"{working}. That became known after the ex-date, {spoken(payment.ex_date)}, so the "
            f"difference is reinvested at the close of {spoken(max(days))}"
            f"{ctx.methodology.citation}."
        )
        ctx.out.decide(entry, "scheduled", reason, max(days))
    else:
        ctx.out.decide(entry, "applied", f"{working}, as was paid.", payment.ex_date)
