"""Withholding tax and fees: from the declared amount to gross and net cash."""

from collections.abc import Mapping, Sequence
from datetime import date

from msgspec import Struct

from corpact.model.figures import ZERO, double, less_part, percent, show, show_double
from corpact.model.security import Security
from corpact.records.actions import Dividend
from corpact.records.dated import DatedValue
from corpact.records.fields import Fraction
from corpact.records.settings import DEFAULT_TAX, UNTAXED, TaxRates

TaxTable = Mapping[str, Sequence[DatedValue[TaxRates]]]
UNTAXED_SOURCES = ("capital", "foreign_income")


class TaxedCash(Struct, frozen=True, gc=False):
    """Gross and net cash per share held at the previous close, in the currency declared."""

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
    """The rate of the country of incorporation, or else the default. None if there is neither."""
    if source in UNTAXED_SOURCES:
        return ZERO
    own = _rate_in(security.country or "", source, security, table, ex_date)
    return _rate_in(DEFAULT_TAX, source, security, table, ex_date) if own is None else own


def _rate_in(
    country: str, source: str, security: Security, table: TaxTable, ex_date: date
) -> Fraction | None:
    rates = _rates(table, country, ex_date)
    own = None
    if source == "property_income":
        regime = _rates(table, "GB", ex_date) if country == "GG" else rates
        own = regime.property_income if regime else None
    elif rates and source == "interest_on_capital":
        own = rates.interest_on_capital
    elif rates and security.reit:
        own = rates.reit
    return rates.standard if own is None and rates else own


def ordinary_cash(
    action: Dividend, security: Security, table: TaxTable, ex_date: date
) -> TaxedCash:
    """A dividend before and after its withholding tax and fee."""
    rate = action.tax_rate
    if rate is None or table is UNTAXED:
        rate = tax_rate(paid_from(action), security, table, ex_date)
    gross = taxed = action.amount
    if security.country == "AU" and action.franked:
        taxed = gross * (1 - action.franked)
    elif security.country == "NZ" and action.franked == 1:
        taxed = ZERO
    elif security.country == "NZ":
        gross = taxed = gross + (action.supplementary or ZERO)
    net, working = gross, "no tax"
    if rate and taxed:
        net, working = less_part(gross, taxed, rate), f"{percent(rate)} tax"
        if taxed is not gross and taxed != gross:
            working += f" on the unfranked {show(taxed)}"
    if action.fee:
        net -= action.fee
        working += f" and a fee of {show(action.fee)}"
    reason = in_words(action.currency or security.currency, double(gross), double(net), working)
    return TaxedCash(gross, net, reason, rate is None and bool(taxed))


def in_words(currency: str, gross: float, net: float, working: str) -> str:
    return f"{currency} {show_double(gross)} gross is {show_double(net)} net after {working}"
