"""Distributions of shares: stock dividends, rights and spin-offs."""

from collections.abc import Sequence
from datetime import date

from corpact.methodologies.actions.base import Methodology
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.methodologies.actions.common.tax import TaxedCash, tax_rate
from corpact.model.figures import ZERO, percent, show
from corpact.model.security import Security
from corpact.records.actions import Rights, StockDividend
from corpact.records.fields import Fraction
from corpact.records.index_settings import Weighting


class StockRules(Methodology):
    def stock_dividend_charge(
        self, action: StockDividend, security: Security, ex_date: date
    ) -> TaxedCash | None:
        # Taiwan taxes the par value of shares that are paid out of earnings.
        taxed = security.country == "TW" and self.parameters.holds("stock_dividend_taxed", ex_date)
        if not (taxed and action.taxable and action.par_value):
            return None
        rate = tax_rate("earnings", security, self.settings.tax_table, ex_date)
        charge = action.new / action.old * action.par_value * (rate or ZERO)
        reason = (
            f"tax at {percent(rate or ZERO)} on a par value of {show(action.par_value)}, "
            f"{show(charge)} for each old share, is charged to the net return"
        )
        return TaxedCash(ZERO, -charge, reason, rate is None)

    def rights_on_ex_date(
        self, action: Rights, *, r: Fraction, close: Fraction, fx: Fraction
    ) -> tuple[DistributionTerms | None, str]:
        cost = ((action.price or ZERO) + (action.dividend or ZERO)) * fx
        said = f"The subscription price{' with the dividend missed' if action.dividend else ''}"
        if close <= cost:
            reason = f"{said}, {show(cost)}, is not below the close of {show(close)}"
            return None, f"{reason}, so the rights are not in the money"
        partly_paid = r if action.partly_paid else ZERO
        shares = "partly paid shares, not yet outstanding," if action.partly_paid else "new shares"
        return DistributionTerms(paid_in=r * cost, rights=r, partly_paid=partly_paid), (
            f"{said}, {show(cost)}, is below the close of {show(close)}, so {show(r)} {shares} "
            "for each one held enter the opening price"
        )

    def rights_priced_late(
        self, action: Rights, *, r: Fraction, close: Fraction, fx: Fraction
    ) -> tuple[bool, str]:
        # The market has moved the price already.
        price, last = (action.price or ZERO) * fx, f"the last close of {show(close)}"
        said = f"The price of {show(price)} came after the ex-date and is"
        if price >= close:
            return False, f"{said} not below {last}, so no shares are added"
        said += f" below {last}"
        if action.partly_paid:
            said += ", but partly paid shares are not yet outstanding"
            return False, f"{said}, so none are added"
        return True, f"{said}, so the shares alone are added, {show(r)} for each one held"

    def child_joins(self, weighting: Weighting, entry_price: Fraction) -> bool:
        # A price index takes a child only at zero, to catch the parent's fall.
        return weighting != "price" or not entry_price

    def child_leaves(self, ex_date: date, closes: int) -> bool:
        return closes >= max(self.parameters.count("spin_off_closes", ex_date), 1)

    def untraded_closes(self, fall: Fraction, ratios: Sequence[Fraction]) -> list[Fraction]:
        return [max(ZERO, fall) / len(ratios) / ratio for ratio in ratios]
