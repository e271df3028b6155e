"""What every vendor's history of a security needs: daily bars, and splits that are splits."""

import re
from collections import Counter
from collections.abc import Collection
from datetime import date, timedelta
from itertools import pairwise

from corpact.importers.entries import (
    ImportedRow,
    Names,
    NoActionError,
    VendorEntry,
    action,
    hold_back,
)
from corpact.importers.values import optional_number, positive
from corpact.importers.vendor_file import VendorFile
from corpact.records.fields import Fraction

LAST_DECIMAL = Fraction(1, 2_000_000)  # most figures are cut to six decimals
_RATIO_TERM_MAX = 1000
_DECLARED_TERM_MAX = 100  # a company declares a ratio that has at least one side this small
_BARS_MIN = 3
_MONTH_EDGE = timedelta(4)  # a weekend and holidays may part a month's last session from its end


def split_ratio(text: str) -> Fraction | None:
    """New for old, from `2`, `0.333333` or `5:1`. An empty cell and 0 are none."""
    if len(sides := re.split("[:/]", text)) == 2:
        return positive(sides[0], "The split") / positive(sides[1], "The split")
    if not optional_number(text, "The split"):
        return None
    given = positive(text, "The split")
    simple = given.limit_denominator(_RATIO_TERM_MAX)
    return simple if simple and abs(simple - given) <= LAST_DECIMAL else given


def split_of(
    entry: VendorEntry, id_: str, security: Names, day: date, new: Fraction, old: Fraction
) -> ImportedRow:
    """A vendor that only adjusts prices lists a spin-off as a split, in a ratio that betrays it."""
    if (ratio := new / old) == 1:
        raise NoActionError("a split of 1 for 1")
    found = action(id_, "split", security, day, new=new, old=old)
    if min(ratio.numerator, ratio.denominator) > _DECLARED_TERM_MAX:
        said = f"{ratio.numerator} for {ratio.denominator}"
        hold_back(entry, found, f"No company declares {said}, so this may be a spin-off.")
    return found


def refuse_long_bars(source: VendorFile, ordinals: Collection[int]) -> None:
    """A week's or a month's bar has the date of one day, and the close or events of others."""
    days = [date.fromordinal(ordinal) for ordinal in sorted(set(ordinals) - {0})]
    if len(days) < _BARS_MIN:
        return
    whole = days[:-1] if len(days) > _BARS_MIN else days  # the last may be of a part
    weeks = [(day.toordinal() - 1) // 7 for day in whole]
    months = [day.year * 12 + day.month for day in whole]
    weekdays = Counter(day.weekday() for day in whole)
    is_at_an_end = max(weekdays) < 2 or min(weekdays) > 2  # where a holiday moves a week's bar
    on_one_weekday = max(weekdays.values()) / len(whole) >= (0.6 if is_at_an_end else 0.75)
    starts = all((day - _MONTH_EDGE).month != day.month for day in whole)
    ends = all((day + _MONTH_EDGE).month != day.month for day in whole)
    if _are_in_a_row(weeks) and on_one_weekday:
        period = "week"
    elif (starts or ends) and any(_are_in_a_row([m // n for m in months]) for n in (1, 3, 12)):
        period = "month, quarter or year"
    else:
        return
    raise source.refuse(f"has one bar for each {period}. Download daily bars, as with interval=1d.")


def _are_in_a_row(periods: list[int]) -> bool:
    """Whether each has one bar, but for a few in which the market may have been shut."""
    steps = [after - before for before, after in pairwise(periods)]
    return min(steps) == 1 and steps.count(1) * 10 >= len(steps) * 9
