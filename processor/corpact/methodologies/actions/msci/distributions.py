"""Distributions: which cash is special, what is held through the ex-date, and late dividends."""

from collections.abc import Callable, Iterable
from datetime import date

from corpact.methodologies.actions.base import CashClass, ReferenceClose
from corpact.methodologies.actions.morningstar import MorningstarActions
from corpact.records.actions import DealCash, Irregular


class MsciDistributions(MorningstarActions):
    holds_claims = values_children_at_close = True
    countries_without_specials = frozenset()

    def classify_cash(
        self,
        action: Irregular | DealCash,
        country: str | None,
        ex_date: date,
        reference_close: Callable[[], ReferenceClose],
        earlier_payments: Iterable[date],
    ) -> CashClass:
        is_capital = action.type == "return_of_capital"
        if not (is_capital and isinstance(action, Irregular) and action.treat_as is None):
            found = super().classify_cash(
                action, country, ex_date, reference_close, earlier_payments
            )
        elif least := self.parameters.value("return_of_capital_min", ex_date):
            found = self._by_size(action, least, reference_close())
        else:
            found = CashClass(True, "A return of capital is special at any size")
        return found._replace(reason=found.reason + self.citation)

    def adjustment_day(self, announced: date) -> date:
        return self.calendar.after(announced)
