"""Rights issues and subscription offers."""

from corpact.methodologies.actions.morningstar.distributions import DistributionTerms
from corpact.model.figures import ZERO, show
from corpact.records.actions import Rights
from corpact.records.fields import Fraction


def new_per_share(action: Rights, outstanding: Fraction | None) -> Fraction | None:
    """r. A declared count outranks the ratio, but needs the shares outstanding."""
    if action.shares is None:
        return action.new / action.old
    return action.shares / outstanding if outstanding else None


def on_ex_date(
    action: Rights, *, r: Fraction, close: Fraction, fx: Fraction
) -> tuple[DistributionTerms | None, str]:
    """Rights count only if they are in the money. `fx` turns their terms into the close's."""
    cost = ((action.price or ZERO) + (action.dividend or ZERO)) * fx
    said = f"The subscription price{' with the dividend missed' if action.dividend else ''}"
    if close <= cost:
        reason = f"{said}, {show(cost)}, is not below the close of {show(close)}"
        return None, f"{reason}, so the rights are not in the money"
    terms = DistributionTerms(
        paid_in=r * cost, rights=r, partly_paid=r if action.partly_paid else ZERO
    )
    shares = "partly paid shares, not yet outstanding," if action.partly_paid else "new shares"
    return terms, (
        f"{said}, {show(cost)}, is below the close of {show(close)}, so {show(r)} {shares} "
        "for each one held enter the opening price"
    )


def priced_late(action: Rights, *, r: Fraction, close: Fraction, fx: Fraction) -> tuple[bool, str]:
    """Whether shares are added. The market has moved the price already."""
    price = (action.price or ZERO) * fx
    said = f"The price of {show(price)} came after the ex-date and"
    if price >= close:
        return False, f"{said} is not below the last close of {show(close)}, so no shares are added"
    said += f" is below the last close of {show(close)}"
    if action.partly_paid:
        return False, f"{said}, but partly paid shares are not yet outstanding, so none are added"
    return True, f"{said}, so the shares alone are added, {show(r)} for each one held"
