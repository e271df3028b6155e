"""Special dividends, returns of capital and capital gains: which are special, which ordinary."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from corpact.model.calendars import Calendar
from corpact.model.figures import percent, show, spoken
from corpact.model.parameters import Parameters
from corpact.records.actions import Irregular
from corpact.records.fields import Fraction

ASIA_PACIFIC = frozenset(
    ["AU", "CN", "HK", "ID", "IN", "JP", "KR", "MY", "NZ", "PH", "PK", "SG", "TH", "TW", "VN"]
)


class CashClass(NamedTuple):
    special: bool
    reason: str


class ReferenceClose(NamedTuple):
    """The close against which a payment is sized, in the payment's currency and shares."""

    day: date
    close: Fraction
    currency: str


def sizing_day(*, confirmed_on: date | None, previous_close: date) -> date:
    """A payment is sized once, when it is confirmed, so later price moves cannot flip it."""
    return min(confirmed_on or previous_close, previous_close)


def classify(
    action: Irregular,
    *,
    country: str | None,
    ex_date: date,
    parameters: Parameters,
    yardstick: Callable[[], ReferenceClose],
    earlier_payments: Iterable[date],
) -> CashClass:
    if action.treat_as:
        return CashClass(action.treat_as == "special", f"It is marked as {action.treat_as}")
    if country == "JP":
        return CashClass(False, "A Japanese company's irregular payment is ordinary at any size")
    if not parameters.holds("special_dividend_by_size", ex_date):
        return _by_frequency(ex_date, earlier_payments, parameters)
    least, (day, close, currency) = parameters.value("special_dividend_min", ex_date), yardstick()
    special = action.amount >= least * close
    return CashClass(
        special,
        f"{currency} {show(action.amount)} is {'at least' if special else 'under'} "
        f"{percent(least)} of the close of {show(close)} on {spoken(day)}, so it is "
        f"{'special' if special else 'ordinary'}",
    )


def _by_frequency(ex_date: date, earlier: Iterable[date], parameters: Parameters) -> CashClass:
    gap_days_max = parameters.count("special_dividend_gap_days_max", ex_date)
    run_max = parameters.count("special_dividend_run_max", ex_date)
    run, latest = 1, ex_date
    for day in sorted(earlier, reverse=True):
        if (latest - day).days > gap_days_max:
            break
        run, latest = run + 1, day
    special = run <= run_max
    return CashClass(
        special,
        f"It is irregular payment number {run} in a row, and the rule of the time made the first "
        f"{run_max} special at any size, so it is {'special' if special else 'ordinary'}",
    )


def conversion_day(*, country: str | None, previous_close: date, calendar: Calendar) -> date:
    """Asia-Pacific opens before the previous close's rates are fixed."""
    return calendar.before(previous_close) if country in ASIA_PACIFIC else previous_close
