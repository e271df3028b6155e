"""A day's closes and rates, under the corrections that came in deliveries."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.methodologies.actions.common import (
    feed_checks,
)
from corpact.model.figures import exact, spoken
from corpact.model.parameters import HISTORY
from corpact.model.rates import Rates
from corpact.records.events import Close, Doubles
from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import MAGNITUDE_MAX, MINOR_UNITS

_CURE = "Give one above zero, and no more than 1e30."


def check(close: Close) -> None:
    """Refuse a close or a rate that is not above zero, or is too large."""
    for quotes in close.quotes:
        figures = quotes.closes
        if (
            len(figures)
            and not 0 < figures[figures.argmin()] <= figures[figures.argmax()] <= MAGNITUDE_MAX
        ):
            at = int(np.argmin((figures > 0) & (figures <= MAGNITUDE_MAX)))
            problem = f"{quotes.ids()[at]} has {figures[at]} on {quotes.day}. {_CURE}"
            raise BadInputError(Fault(problem, "close", "prices"))
    for rate in close.rates:
        if not 0 < rate.usd_per_unit <= MAGNITUDE_MAX:
            problem = f"{rate.currency} has {rate.usd_per_unit} on {rate.day}. {_CURE}"
            raise BadInputError(Fault(problem, "usd_per_unit", "fx"))


def closes_of(ctx: Context, close: Close, day: date | None = None) -> Doubles:
    """A day's closes by slot, with NaN where there is none."""
    market, day = ctx.state.market, day or close.day
    found = []
    for quotes in close.quotes:
        if quotes.day == day:
            slots = ctx.slots_of(quotes.securities)
            found.append(
                (slots if quotes.positions is None else slots.take(quotes.positions), quotes.closes)
            )
    if given := ctx.state.closes_given.get(day):
        found.append((market.slots_of(list(given)), np.array([c for c, _ in given.values()])))
    (closes := np.empty(len(market.prices))).fill(np.nan)
    for slots, figures in found:
        closes[slots] = figures
    return closes


def open_of(ctx: Context, close: Close, name: str) -> float | None:
    """A security's first trade of the day, if one was given."""
    if (given := ctx.state.closes_given.get(close.day, {}).get(name)) and given[1]:
        return given[1]
    for quotes in close.quotes:
        if quotes.day == close.day and quotes.opens is not None and name in (ids := quotes.ids()):
            figure = float(quotes.opens[ids.index(name)])
            return figure if figure > 0 else None
    return None


def take_earlier(ctx: Context, close: Close) -> None:
    """Take the closes from before the start, which show what was listed and strike weights."""
    days = {quotes.day for quotes in close.quotes} | ctx.state.closes_given.keys()
    for day in sorted(day for day in days if day < close.day):
        ctx.state.market.take_closes(day, closes_of(ctx, close, day))
        ctx.state.market.remember(day)
        ctx.state.market.forget_before(close.day - HISTORY)


def resumed_by(ctx: Context, close: Close) -> set[str]:
    """The securities whose close today ends a suspension."""
    day = close.day
    suspended = [
        name
        for name in ctx.state.halts
        if (halts := ctx.suspensions(name, day)) and all(halt.effective < day for halt in halts)
    ]
    if not suspended or ctx.state.last_close is None:
        return set()
    # A company that changed its id while it was suspended comes back under the new one.
    ids = [
        (key, name)
        for key in suspended
        for name in (key, *(change.other for change in ctx.ids.changes_of(key)))
        if name and (holder := ctx.ids.holder(name, day)) and holder.id == key
    ]
    slots = ctx.state.market.slots_of([quoted_as for _, quoted_as in ids])
    closes = closes_of(ctx, close)[slots]
    return {name for (name, _), figure in zip(ids, closes, strict=True) if figure > 0}


def _new_rates(ctx: Context, close: Close) -> list[tuple[tuple[date, str], float]]:
    """The rates that this close brings, by day and currency, oldest first."""
    rates = {(rate.day, rate.currency): rate.usd_per_unit for rate in close.rates}
    for day, given in ctx.state.rates_given.items():
        rates |= {(day, currency): rate for currency, rate in given.items()}
    since = ctx.state.last_close or date.min
    return sorted(each for each in rates.items() if since < each[0][0] <= close.day)


def closing_rates(ctx: Context, close: Close) -> Rates:
    """The latest rates, as they will be once this close is taken."""
    rates = Rates({name: known[-1:] for name, known in ctx.state.rates.usd_per_unit.items()})
    for (day, currency), rate in _new_rates(ctx, close):
        rates.add(currency, day, rate)
    return rates


def take(ctx: Context, close: Close, closes: Doubles) -> None:
    """Put the day's closes and rates into the state, and alert to rates that look wrong."""
    state = ctx.state
    state.market.take_closes(close.day, closes)
    if not (close.rates or state.rates_given):
        return
    move_max = float(ctx.parameters.value("fx_move_max", close.day))
    for (day, currency), rate in _new_rates(ctx, close):
        last = state.rates.on(currency, day)
        if last and day >= ctx.settings.start and abs(rate / last - 1) > move_max * 0.999:
            doubt = feed_checks.doubt_about_rate(
                currency=currency,
                rate=exact(rate),
                last=exact(last),
                parameters=ctx.parameters,
                day=day,
            )
            if doubt:
                reason = f"{doubt}. It is used. If it is wrong, send a correction and restate."
                facts, figure = (currency, day), ("fx", currency, str(day))
                ctx.out.alert(NewAlert("suspicious_rate", reason, facts=facts, figure=figure))
        state.rates.add(currency, day, rate)
    ctx.forget_rates()


def currencies_in_use(ctx: Context, more: Iterable[tuple[str, str]] = ()) -> set[str]:
    """The currencies whose rates convert a member, or one of `more`, into an index's currency."""
    held = ((each, index) for index in ctx.state.indexes for each in ctx.basket(index).currencies)
    pairs = {(each, ctx.settings.indexes[index].currency) for each, index in (*held, *more)}
    majors = ({MINOR_UNITS.get(each, each) for each in pair} for pair in pairs)
    return {each for pair in majors if len(pair) > 1 for each in pair} - {"USD"}


def rate_age(ctx: Context, currency: str, day: date, days_max: int) -> tuple[date, int] | None:
    """A rate's date and its age in trading days, if that is over the limit."""
    dated = ctx.state.rates.dated(currency, day) or day
    if (day - dated).days <= days_max or ctx.calendar.after(dated, days_max) >= day:
        return None
    return dated, ctx.calendar.days_between(dated, day)


def check_rates(ctx: Context, day: date) -> None:
    """Alert to each rate in use that has stopped coming, once for each spell."""
    known = ctx.state.rates.usd_per_unit
    if all(rates[-1][0] == day for rates in known.values()):
        return
    days_max = ctx.parameters.count("fx_age_days_max", day)
    for currency in sorted(currencies_in_use(ctx)):
        if old := rate_age(ctx, currency, day, days_max):
            reason = (
                f"The last rate of {currency} is of {spoken(old[0])}, {old[1]} trading days ago, "
                "and it is carried. Send the rates since, and a restatement."
            )
            ctx.out.alert(NewAlert("stale_rate", reason, once=f"{currency} {old[0]}"))


def forget_given(ctx: Context) -> None:
    for table in (ctx.state.closes_given, ctx.state.rates_given):
        for day in [day for day in table if day <= ctx.state.open_day]:
            del table[day]
