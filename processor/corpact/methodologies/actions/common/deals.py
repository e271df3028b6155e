"""A deal's terms: what a share of the target is worth, and what the acquirer issues."""

from typing import Literal, NamedTuple

from corpact.model.figures import ONE, ZERO, show
from corpact.model.shares import ShareCount
from corpact.records.actions import Deal, TenderOffer
from corpact.records.fields import Fraction


class ExitPrice(NamedTuple):
    price: Fraction
    reason: str
    alert: Literal["exit_at_last_price", "exit_at_zero"] | None = None


def exchange_ratio(action: Deal) -> Fraction:
    return action.new / action.old if action.new and action.old else ZERO


def has_terms(action: Deal) -> bool:
    return action.cash is not None or bool(exchange_ratio(action))


def pays_stock(action: Deal) -> bool:
    return bool(action.other and exchange_ratio(action) and not action.ineligible)


def ratio_for_float(action: Deal, target: ShareCount) -> Fraction:
    """The acquirer's shares for each of the target's that floats. A deal buys those first."""
    ratio = exchange_ratio(action)
    for_each_share, _ = shares_issued(action, target.stating(ONE, None))
    return min(ratio, for_each_share / target.free_float) if target.free_float else ratio


def deal_price(action: Deal, *, fx: Fraction, acquirer_close: Fraction | None) -> ExitPrice | None:
    """What a share is worth by the terms. `fx` turns the cash into the currency of the close."""
    ratio = exchange_ratio(action)
    if (ratio and acquirer_close is None) or (not ratio and action.cash is None):
        return None
    cash, close = (action.cash or ZERO) * fx, acquirer_close or ZERO
    parts = [f"{show(cash)} in cash"] if action.cash is not None else []
    parts += [f"{show(ratio)} × the close of {action.other}, {show(close)}"] if ratio else []
    price = cash + ratio * close
    reason = f"at the deal price of {show(price)} ({' and '.join(parts)}), as it no longer trades"
    return ExitPrice(price, reason)


def shares_issued(action: Deal, target: ShareCount) -> tuple[Fraction, Fraction]:
    """What the acquirer issues, and how many of those float: it buys floating shares first."""
    accepted = action.accepted if isinstance(action, TenderOffer) else None
    fraction = next(part for part in (action.fraction, accepted, ONE) if part is not None)
    for_all = exchange_ratio(action) * (target.shares or ZERO)
    return for_all * fraction, for_all * min(fraction, target.free_float)
