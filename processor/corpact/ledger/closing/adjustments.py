"""The dividend adjustments of a close, and estimates that nobody has confirmed."""

from datetime import date
from math import fsum

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake import judging, late_dividends
from corpact.ledger.state import Adjustment
from corpact.model.figures import ONE, ZERO, spoken
from corpact.model.security import Security
from corpact.records.fields import Fraction

Points = dict[str, tuple[float, float]]  # gross and net, by index
_Differences = dict[tuple[date, str], tuple[Fraction, Fraction]]  # by ex-date and currency


def make(ctx: Context) -> Points:
    """Lapse old estimates, send the adjustments that are due, and return their points."""
    state, day = ctx.state, ctx.state.open_day
    for name in sorted(name for name, lapses in state.estimates.items() if lapses <= day):
        _lapse(ctx, name)
    if not (due := [each for each in state.adjustments if each.due <= day]):
        return {}
    state.adjustments = [each for each in state.adjustments if each.due > day]
    by_security: dict[str, list[Adjustment]] = {}
    for each in due:
        if security := ctx.current(each.security):
            by_security.setdefault(security.id, []).append(each)
    points: Points = {}
    for index in sorted(state.indexes):
        found = [
            _adjust(ctx, index, state.securities[n], by_security[n]) for n in sorted(by_security)
        ]
        points[index] = fsum(gross for gross, _ in found), fsum(net for _, net in found)
    waiting = {each.action for each in state.adjustments}
    for name in sorted({each.action for each in due} - waiting):
        entry = state.actions[name]
        if entry.payment and entry.outcome == "scheduled":
            reason = entry.reason.replace(" is reinvested ", " was reinvested ")
            ctx.out.decide(entry, "applied", reason, day)
    return points


def _lapse(ctx: Context, name: str) -> None:
    entry, lapses = ctx.state.actions[name], ctx.state.estimates.pop(name)
    if ctx.methodology.lapse_day(lapses, ctx.state.securities[entry.security].country) is None:
        return  # 0.1.0 put every country's estimates down to lapse
    said = f"The estimate was not confirmed by {spoken(lapses)}, so it counts as cancelled"
    copies = judging.copies_of(ctx, entry)
    if heir := next((other for other in copies if other.action.status == "confirmed"), None):
        judging.cancel_for(ctx, entry, heir, said)
        return
    day = max(late_dividends.close_for(ctx, lapses), ctx.state.open_day)
    late_dividends.take_back(ctx, entry, day)
    reason = f"{said} and is taken back at the close of {spoken(day)}."
    ctx.out.decide(entry, "cancelled", reason, day)
    ctx.out.alert(NewAlert("estimate_lapsed", reason, entry.action.security, name))


def _as_of(ctx: Context, index: str, security: str, day: date) -> tuple[float, float]:
    """The index shares and the divisor from the open of a past day."""
    now = ctx.state.indexes[index]
    holding = now.holdings.get(security)
    index_shares, divisor = holding.index_shares if holding else 0.0, now.divisor
    for past in reversed(ctx.state.past_opens):
        if past.day > day:  # indexes that start together leave them slightly out of order
            index_shares = past.index_shares.get(index, {}).get(security, index_shares)
            divisor = past.divisors.get(index, divisor)
        elif past.day < day:
            break
    return index_shares, divisor


def _adjust(
    ctx: Context, index: str, security: Security, due: list[Adjustment]
) -> tuple[float, float]:
    running, currency = ctx.state.indexes[index], ctx.settings.indexes[index].currency
    if not (holding := running.holdings.get(security.id)) or not holding.index_shares:
        return 0.0, 0.0
    differences: _Differences = {}
    is_price = ctx.settings.indexes[index].weighting == "price"
    for each in due:
        paid = each.payment
        gross, net = differences.get((paid.ex_date, paid.currency), (ZERO, ZERO))
        # Rights that were held share in the payment, but a price index had none.
        lift = security.rights_factor(paid.ex_date)
        times = each.sign * ((ONE if is_price else lift) - (lift if each.went_out else ZERO))
        differences[paid.ex_date, paid.currency] = (
            gross + times * paid.gross,
            net + times * paid.net,
        )
    sums = [0.0, 0.0]
    for (ex_date, paid_in), difference in sorted(differences.items()):
        index_shares, divisor = _as_of(ctx, index, security.id_on(ex_date), ex_date)
        if index_shares and divisor and any(difference):
            fx = ctx.state.rates.factor(paid_in, currency, ex_date)
            for side, figure in enumerate(difference):
                sums[side] += float(figure) * index_shares * fx / divisor
    if any(sums):
        fx = ctx.fx(holding.currency, currency)
        # The points are those of the ex-date. Give them as cash at today's figures too.
        per_share = [points * running.divisor / (holding.index_shares * fx) for points in sums]
        fields = {
            "actions": sorted({each.action for each in due}),
            "index": index,
            "security": security.id,
        }
        figures = zip(("gross_points", "net_points", "gross", "net"), sums + per_share, strict=True)
        ctx.out.change("dividend_adjustment", fields | dict(figures))
    return sums[0], sums[1]
