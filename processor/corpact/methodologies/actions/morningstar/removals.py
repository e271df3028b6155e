"""Mergers, acquisitions, tender offers, delistings and bankruptcies."""

from datetime import date
from typing import Literal, NamedTuple

from corpact.model.calendars import Calendar
from corpact.model.figures import ONE, ZERO, percent, show
from corpact.model.parameters import Parameters
from corpact.model.shares import ShareCount
from corpact.records.actions import Deal, TenderOffer
from corpact.records.fields import Fraction


class ExitPrice(NamedTuple):
    price: Fraction
    reason: str
    alert: Literal["exit_at_last_price", "exit_at_zero"] | None = None


def first_open_after_notice(notice: date, days: int, calendar: Calendar) -> date:
    """Two days' notice, given on day N, means the open of N+3."""
    return calendar.after(notice, days + 1)


def tender_completes(
    action: TenderOffer, target_float: Fraction, parameters: Parameters
) -> tuple[bool, str]:
    accepted = action.accepted or ZERO
    accepted_min = parameters.value("tender_accepted_min", action.effective)
    float_min = parameters.value("tender_float_min", action.effective)
    said = f"{percent(accepted)} of the shares are tendered"
    left = f"{percent(max(ZERO, target_float - accepted))} of them would float"
    if action.unconditional:
        return True, "The offer is unconditional"
    if accepted >= accepted_min:
        return True, f"{said}, which is at least {percent(accepted_min)}"
    if target_float - accepted < float_min:
        return True, f"{said} and {left}, which is under {percent(float_min)}"
    return False, (
        f"{said}, under {percent(accepted_min)}; {left}, not under {percent(float_min)}; "
        "and the offer is still conditional"
    )


def exchange_ratio(action: Deal) -> Fraction:
    return action.new / action.old if action.new and action.old else ZERO


def pays_stock(action: Deal) -> bool:
    return bool(action.other and exchange_ratio(action) and not action.ineligible)


def deal_price(action: Deal, *, fx: Fraction, acquirer_close: Fraction | None) -> ExitPrice | None:
    """In the target's currency, as `acquirer_close` is; `fx` turns the cash into it."""
    ratio = exchange_ratio(action)
    if (ratio and acquirer_close is None) or (not ratio and action.cash is None):
        return None
    cash, close = (action.cash or ZERO) * fx, acquirer_close or ZERO
    parts = [f"{show(cash)} in cash"] if action.cash is not None else []
    parts += [f"{show(ratio)} × the close of {action.other}, {show(close)}"] if ratio else []
    price = cash + ratio * close
    reason = f"at the deal price of {show(price)} ({' and '.join(parts)}), as it no longer trades"
    return ExitPrice(price, reason)


def exit_price(
    *,
    given: Fraction | None,
    market_close: Fraction | None,
    has_deal: bool,
    deal: ExitPrice | None,
    last_price: Fraction,
) -> ExitPrice:
    """`market_close` is that of its exchange's last trading day before it leaves."""
    if given is not None:
        return ExitPrice(given, f"at the price given, {show(given)}")
    if market_close is not None:
        return ExitPrice(market_close, f"at its last market close, {show(market_close)}")
    if deal is not None:
        return deal
    if has_deal:
        reason = f"at its last price, {show(last_price)}, as neither market nor deal gives one"
        return ExitPrice(last_price, reason, "exit_at_last_price")
    return ExitPrice(ZERO, "at zero, as it no longer trades and there is no deal", "exit_at_zero")


def shares_issued(action: Deal, target: ShareCount) -> tuple[Fraction, Fraction]:
    """What the acquirer issues, and how many of those float: they float as the target did."""
    fraction = ONE if action.fraction is None else action.fraction
    shares = exchange_ratio(action) * (target.shares or ZERO) * fraction
    return shares, shares * target.free_float
