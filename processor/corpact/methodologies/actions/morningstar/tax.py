"""Withholding tax and fees: from the declared amount to gross and net cash."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from corpact.model.figures import ZERO, percent, show
from corpact.model.parameters import Parameters
from corpact.model.security import Security
from corpact.records.actions import DealCash, Dividend, Irregular, StockDividend
from corpact.records.fields import Fraction
from corpact.records.settings import DatedValue, TaxRates

TaxTable = Mapping[str, Sequence[DatedValue[TaxRates]]]
UNTAXED_SOURCES = ("capital", "foreign_income")


class TaxedCash(NamedTuple):
    """Per share held at the previous close, in the currency declared."""

    gross: Fraction
    net: Fraction
    reason: str
    rate_is_missing: bool = False


def paid_from(action: Dividend) -> str:
    return action.paid_from or ("capital" if action.type == "return_of_capital" else "earnings")


def _rates(table: TaxTable, country: str, ex_date: date) -> TaxRates | None:
    for entry in reversed(table.get(country, ())):
        if entry.since <= ex_date:
            return entry.value
    return None


def tax_rate(source: str, security: Security, table: TaxTable, ex_date: date) -> Fraction | None:
    """The rate of the country of incorporation, or None if the book gives it none."""
    if source in UNTAXED_SOURCES or not security.country:
        return ZERO
    rates = _rates(table, security.country, ex_date)
    own = None
    if source == "property_income":
        regime = _rates(table, "GB", ex_date) if security.country == "GG" else rates
        own = regime.property_income if regime else None
    elif rates and source == "interest_on_capital":
        own = rates.interest_on_capital
    elif rates and security.reit:
        own = rates.reit
    return rates.standard if own is None and rates else own


def ordinary_cash(
    action: Dividend, security: Security, table: TaxTable, ex_date: date
) -> TaxedCash:
    rate = action.tax_rate
    if rate is None:
        rate = tax_rate(paid_from(action), security, table, ex_date)
    gross = taxed = action.amount
    if security.country == "AU" and action.franked:
        taxed = gross * (1 - action.franked)
    elif security.country == "NZ" and action.franked == 1:
        taxed = ZERO
    elif security.country == "NZ":
        gross = taxed = gross + (action.supplementary or ZERO)
    net = gross - taxed * rate if rate else gross
    working = f"{percent(rate)} tax" if rate and taxed else "no tax"
    if rate and taxed and taxed != gross:
        working += f" on the unfranked {show(taxed)}"
    if action.fee:
        net -= action.fee
        working += f" and a fee of {show(action.fee)}"
    currency = action.currency or security.currency
    reason = f"{currency} {show(gross)} gross is {show(net)} net after {working}"
    return TaxedCash(gross, net, reason, rate is None and bool(taxed))


def special_charge(
    action: Irregular | DealCash,
    security: Security,
    table: TaxTable,
    parameters: Parameters,
    ex_date: date,
) -> TaxedCash | None:
    """The price bears the whole of a special, so its tax and fee fall on the net return alone."""
    if not parameters.holds("special_dividend_taxed", ex_date):
        return None
    charge, rate_is_missing = action.fee or ZERO, False
    if action.taxable:
        cash = ordinary_cash(action, security, table, ex_date)
        charge, rate_is_missing = cash.gross - cash.net, cash.rate_is_missing
    if not (charge or rate_is_missing):
        return None
    reason = f"tax and fees of {show(charge)} are charged to the net return"
    return TaxedCash(ZERO, -charge, reason, rate_is_missing)


def stock_dividend_charge(
    action: StockDividend,
    security: Security,
    table: TaxTable,
    parameters: Parameters,
    ex_date: date,
) -> TaxedCash | None:
    """Taiwan taxes the par value of shares that are paid out of earnings."""
    taxed = security.country == "TW" and parameters.holds("stock_dividend_taxed", ex_date)
    if not (taxed and action.taxable and action.par_value):
        return None
    rate = tax_rate("earnings", security, table, ex_date)
    charge = action.new / action.old * action.par_value * (rate or ZERO)
    reason = (
        f"tax at {percent(rate or ZERO)} on a par value of {show(action.par_value)}, "
        f"{show(charge)} for each old share, is charged to the net return"
    )
    return TaxedCash(ZERO, -charge, reason, rate is None)
