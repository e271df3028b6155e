"""Closes and rates that come in a delivery. They outrank the feed, if they are in time."""

from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake.lateness import cure_for_lateness, keep_for_restatement
from corpact.ledger.intake.repeats import Arrival, is_news
from corpact.model.figures import show, spoken
from corpact.records.rows import PriceRow, RateRow, subject_of


def take_close(ctx: Context, row: PriceRow, arrival: Arrival) -> None:
    """Keep a close for its day or, if that day has closed, for a restatement."""
    state, name, close = ctx.state, row.security, float(row.close)
    figures = close, None if row.open is None else float(row.open)
    subject, called = subject_of(row), f"The close of {name} on {spoken(row.date)}"
    if not is_news(ctx, subject, figures, row.announced, called=called):
        return
    if state.last_close is None or row.date > state.last_close:
        state.closes_given.setdefault(row.date, {})[name] = figures
        return
    if row.date > ctx.settings.start and not ctx.calendar.is_open(row.date):
        return
    used = state.market.price_on(name, row.date)
    if used == close and row.open is None:
        state.late.pop(subject, None)
        return
    due = _first_use(ctx, row.date)
    keep_for_restatement(ctx, subject, [row], arrival, due=due, on=due)
    if name in state.securities and used != close:
        reason = _reason(called, used, close, due)
        facts = row.date, used, close
        ctx.out.alert(NewAlert("late_close", reason, name, facts=facts, late=subject))


def take_rate(ctx: Context, row: RateRow, arrival: Arrival) -> None:
    """Keep a rate for its day or, if that day has closed, for a restatement."""
    state, name, rate = ctx.state, row.currency, float(row.usd_per_unit)
    subject, called = subject_of(row), f"The rate of {name} on {spoken(row.date)}"
    if not is_news(ctx, subject, rate, row.announced, called=called):
        return
    if state.last_close is None or row.date > state.last_close:
        state.rates_given.setdefault(row.date, {})[name] = rate
    elif (used := state.rates.on(name, row.date)) == rate:
        state.late.pop(subject, None)
    else:
        due = max(row.date, ctx.settings.start)
        keep_for_restatement(ctx, subject, [row], arrival, due=due, on=_first_use(ctx, row.date))
        reason = _reason(called, used, rate, due)
        facts = name, row.date, used, rate
        ctx.out.alert(NewAlert("late_rate", reason, facts=facts, late=subject))


def _first_use(ctx: Context, day: date) -> date:
    return ctx.calendar.on_or_after(max(day, ctx.settings.start))


def _reason(called: str, used: float | None, given: float, due: date) -> str:
    was = "" if used is None else f" from {show(used)}"
    return (
        f"{called} is corrected{was} to {show(given)} after it was used. {cure_for_lateness(due)}"
    )
