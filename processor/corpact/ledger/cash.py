"""How a cash distribution is treated, whether it is known in time or comes after its ex-date."""

from datetime import date
from math import prod

from corpact.ledger.context import Context
from corpact.ledger.state import Tracked
from corpact.model.figures import ONE, show
from corpact.model.security import Security
from corpact.records.actions import DealCash, Dividend, Irregular, StockDividend
from corpact.records.fields import Fraction
from corpact.rules import distributions, special_dividends, tax
from corpact.rules.special_dividends import Verdict, Yardstick

ORDINARY = Verdict(special=False, reason="")


class NoCloseError(Exception):
    """A payment cannot be sized, since its security has never had a price."""


def classify(
    ctx: Context, tracked: Tracked, security: Security, *, ex_date: date, previous_close: date
) -> Verdict:
    action = tracked.action
    if isinstance(action, DealCash):
        return Verdict(True, "Cash that comes with a deal or a spin-off is special at any size")
    if not isinstance(action, Irregular):
        return ORDINARY

    def yardstick() -> Yardstick:
        sized_on = special_dividends.sizing_day(
            confirmed_on=tracked.sized_on, previous_close=previous_close
        )
        for day in (sized_on, previous_close):
            if close := ctx.close_on(security, day, ctx.currency_of(action, security)):
                between = (s for s in security.distributions(after=day) if s.as_of < ex_date)
                return Yardstick(day, close * prod((step.paf for step in between), start=ONE))
        raise NoCloseError

    return special_dividends.classify(
        action,
        country=security.country,
        ex_date=ex_date,
        parameters=ctx.parameters,
        yardstick=yardstick,
        earlier_payments=(
            other.done
            for other in ctx.actions_on(tracked.security)
            if isinstance(other.done_as, Irregular) and not other.done_nothing
            if other is not tracked and other.done and other.done < ex_date
        ),
    )


def ordinary(ctx: Context, action: Dividend, security: Security, ex_date: date) -> tax.Cash:
    cash = tax.ordinary_cash(action, security, ctx.settings.withholding_tax, ex_date)
    if action.excludes is None:
        return cash
    bonus = ctx.state.actions.get(action.excludes)
    if bonus is None or bonus.done is None or bonus.done >= ex_date or bonus.done_nothing:
        return cash._replace(reason=f"{cash.reason}; no earlier bonus issue dilutes it")
    if not isinstance(bonus.done_as, StockDividend):
        return cash._replace(reason=f"{cash.reason}; {bonus.id} is no bonus issue")
    part = distributions.entitled_part(bonus.done_as)
    reason = f"{cash.reason}, times {show(part)} as the shares of {bonus.id} are not entitled"
    return cash._replace(gross=cash.gross * part, net=cash.net * part, reason=reason)


def too_large(paid: Fraction, close: Fraction) -> str:
    return (
        f"It pays out {show(paid)} a share, which leaves nothing of the previous close of "
        f"{show(close)}. Check the amount and its currency, and send a corrected version."
    )
