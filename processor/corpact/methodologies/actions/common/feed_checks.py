"""Signs that a feed is wrong: rival actions, and closes or rates that nothing explains."""

from datetime import date
from typing import Any

from corpact.methodologies.actions.common.tax import paid_from
from corpact.model.calendars import Calendar
from corpact.model.figures import percent, show
from corpact.model.parameters import OWN_RULE, Parameter, Parameters
from corpact.records.actions import WITH_RATIO, Action, Dividend, columns
from corpact.records.fields import Fraction

_NOT_TERMS = frozenset(("id", "security", "announced", "status", "by", "note"))
TWIN_DAYS_MAX = 5  # trading days within which the same payment again is in doubt

# fmt: off
PARAMETERS = {
    "second_split_days": Parameter(
        "count", "Trading days within which the same split again is held", OWN_RULE, "5"),
    "close_ratio_min": Parameter(
        "amount", "A close under this part of the opening price raises an alert", OWN_RULE, "0.6"),
    "close_ratio_max": Parameter(
        "amount", "A close over this multiple of the opening price raises one", OWN_RULE, "1.67"),
    "adjustment_checked_min": Parameter(
        "fraction", "From this size of adjustment, a close that ignores it raises one",
        OWN_RULE, "0.2"),
    "fx_move_max": Parameter("amount", "A rate that moves by more raises one", OWN_RULE, "0.15"),
    "fx_age_days_max": Parameter(
        "count", "A rate in use that is more trading days old raises one", OWN_RULE, "5"),
    "filing_total_gap_max": Parameter(
        "fraction", "A filing whose `outstanding` is further from the book's shares raises one",
        OWN_RULE, "0.1"),
    "calendar_warning_days": Parameter(
        "count", "Calendar days of warning before a calendar runs out", OWN_RULE, "60"),
}
# fmt: on


def terms(action: Action, trading_currency: str | None) -> dict[str, Any]:
    """The terms by which two actions are compared, however defaults and ratios are spelt."""
    found = {k: v for k, v in columns(action).items() if k not in _NOT_TERMS and v is not None}
    if isinstance(action, WITH_RATIO) and action.new and action.old:
        found["new"], found["old"] = action.new / action.old, 1
    for term, default in (("currency", trading_currency), ("fraction", 1), ("fee", 0)):
        if found.get(term) == default:
            found.pop(term, None)
    if isinstance(action, Dividend):
        found["paid_from"] = paid_from(action)
    return found


def differ_only_in(a: dict[str, Any], b: dict[str, Any], *names: str) -> bool:
    return all(a.get(name) == b.get(name) for name in (a.keys() | b.keys()).difference(names))


def is_second_split(
    ex_dates: tuple[date, date], *, same_ratio: bool, calendar: Calendar, parameters: Parameters
) -> bool:
    """Whether two splits are so close together that one is probably a mistake."""
    first, second = sorted(ex_dates)
    days = parameters.count("second_split_days", second) if same_ratio else 0
    return second <= calendar.after(first, days)


def doubt_about_close(
    *, close: Fraction, opening: Fraction, unadjusted: Fraction, parameters: Parameters, day: date
) -> str | None:
    """Why a close looks wrong, with the likely cause. `unadjusted` is the last market close."""
    ratio, paf = close / opening, opening / unadjusted
    said = f"The close of {show(close)} is {percent(ratio)} of the opening price of {show(opening)}"
    adjusted = abs(paf - 1) >= parameters.value("adjustment_checked_min", day)
    if adjusted and abs(close - unadjusted) < abs(close - opening):
        if abs(close - unadjusted / paf) < abs(close - unadjusted):
            return f"{said}, as if the ratio of the split were the wrong way up"
        return (
            f"{said} and nearer the unadjusted {show(unadjusted)}: the history may be adjusted "
            "already, or the action may not have happened"
        )
    low, high = parameters.value("close_ratio_min", day), parameters.value("close_ratio_max", day)
    if low <= ratio <= high:
        return None
    return f"{said}: {likely_cause(ratio)}"


def is_hundredfold(ratio: Fraction | float) -> bool:
    return 80 <= ratio <= 125 or 80 * ratio <= 1 <= 125 * ratio


def likely_cause(ratio: Fraction | float) -> str:
    """What most often makes a close that multiple of its opening price."""
    if is_hundredfold(ratio):
        return "pence and pounds, or another minor unit and its major, may be mixed up"
    return f"a {'split' if ratio < 1 else 'reverse split'} may have been missed"


def doubt_about_rate(
    *, currency: str, rate: Fraction, last: Fraction, parameters: Parameters, day: date
) -> str | None:
    """Why a rate looks wrong beside the last one, or None."""
    move_max = parameters.value("fx_move_max", day)
    if abs(rate / last - 1) <= move_max:
        return None
    said = f"{currency} went from USD {show(last)} to {show(rate)}, more than {percent(move_max)}"
    if abs(rate * last - 1) <= move_max:
        return f"{said}, and looks upside down: a rate is US dollars for one unit"
    return said
