"""Cash: which payments are special, what tax they bear, and dividends that change late."""

from collections.abc import Callable, Iterable
from datetime import date

from corpact.methodologies.actions.base import CashClass, Methodology, ReferenceClose
from corpact.methodologies.actions.common.tax import TaxedCash, ordinary_cash
from corpact.model.calendars import DAY, friday_on_or_after, months_after
from corpact.model.exchanges import COUNTRY_OF_EXCHANGE
from corpact.model.figures import ZERO, percent, show, spoken
from corpact.model.security import Security
from corpact.records.actions import DealCash, Irregular
from corpact.records.fields import Fraction

ASIA_PACIFIC = frozenset(
    ["AU", "CN", "HK", "ID", "IN", "JP", "KR", "MY", "NZ", "PH", "PK", "SG", "TH", "TW", "VN"]
)
PAID_ON_ESTIMATES = ("JP", "KR")  # where a dividend is often declared after its ex-date


class CashRules(Methodology):
    countries_without_specials = frozenset(["JP"])

    def classify_cash(
        self,
        action: Irregular | DealCash,
        country: str | None,
        ex_date: date,
        reference_close: Callable[[], ReferenceClose],
        earlier_payments: Iterable[date],
    ) -> CashClass:
        if isinstance(action, DealCash):
            reason = "Cash that comes with a deal or a spin-off is special at any size"
            return CashClass(True, reason)
        if action.treat_as:
            return CashClass(action.treat_as == "special", f"It is marked as {action.treat_as}")
        if country in self.countries_without_specials:
            reason = "A Japanese company's irregular payment is ordinary at any size"
            return CashClass(False, reason)
        if not self.parameters.holds("special_dividend_by_size", ex_date):
            return self._by_frequency(ex_date, earlier_payments)
        least = self.parameters.value("special_dividend_min", ex_date)
        return self._by_size(action, least, reference_close())

    def _by_size(self, action: Irregular, least: Fraction, reference: ReferenceClose) -> CashClass:
        day, close, currency, other_parts = reference
        amount = action.amount + other_parts
        special = amount >= least * close
        parts = ", with the other parts of its ex-date," if other_parts else ""
        return CashClass(
            special,
            f"{currency} {show(amount)}{parts} is {'at least' if special else 'under'} "
            f"{percent(least)} of the close of {show(close)} on {spoken(day)}, so it is "
            f"{'special' if special else 'ordinary'}",
        )

    def _by_frequency(self, ex_date: date, earlier: Iterable[date]) -> CashClass:
        gap_days_max = self.parameters.count("special_dividend_gap_days_max", ex_date)
        run_max = self.parameters.count("special_dividend_run_max", ex_date)
        run, latest = 1, ex_date
        for day in sorted(earlier, reverse=True):
            if (latest - day).days > gap_days_max:
                break
            run, latest = run + 1, day
        special = run <= run_max
        return CashClass(
            special,
            f"It is irregular payment number {run} in a row, and the rule of the time made the "
            f"first {run_max} special at any size, so it is {'special' if special else 'ordinary'}",
        )

    def sizing_day(self, confirmed_on: date | None, previous_close: date) -> date:
        # A payment is sized once, when it is confirmed, so later price moves cannot flip it.
        return min(confirmed_on or previous_close, previous_close)

    def conversion_day(self, security: Security, previous_close: date) -> date:
        # Asia-Pacific opens before the previous close's rates are fixed.
        country = COUNTRY_OF_EXCHANGE.get(security.exchange, security.country)
        return self.calendar.before(previous_close) if country in ASIA_PACIFIC else previous_close

    def special_charge(
        self, action: Irregular | DealCash, security: Security, ex_date: date
    ) -> TaxedCash | None:
        if not self.parameters.holds("special_dividend_taxed", ex_date):
            return None
        charge, rate_is_missing = action.fee or ZERO, False
        if action.taxable:
            cash = ordinary_cash(action, security, self.settings.tax_table, ex_date)
            charge, rate_is_missing = cash.gross - cash.net, cash.rate_is_missing
        if not (charge or rate_is_missing):
            return None
        reason = f"tax and fees of {show(charge)} are charged to the net return"
        return TaxedCash(ZERO, -charge, reason, rate_is_missing)

    def adjustment_day(self, announced: date) -> date:
        return friday_on_or_after(announced + DAY)

    def lapse_day(self, ex_date: date, country: str | None) -> date | None:
        if country not in PAID_ON_ESTIMATES:
            return None
        return months_after(ex_date, self.parameters.count("dividend_estimate_months_max", ex_date))

    def last_day_for_changes(self, ex_date: date) -> date:
        return months_after(ex_date, self.parameters.count("dividend_change_months_max", ex_date))
