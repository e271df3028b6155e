"""The faults for which Yahoo's history is known: a split half applied, and a change of unit."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from corpact.folder.prices.price_store import Ints
from corpact.records.events import Doubles
from corpact.records.fields import Fraction

_NEAR = 1.2  # how far a day's own move may blur a jump of a known size
_SPLIT_SEEN_MIN = 1.4
_SPLIT_ROWS_APART_MAX = 10
_MINOR_UNITS = 100
_LARGE_YIELD = 0.2
_CURE = "Download it again, with repair=True."


class Bars(NamedTuple):
    """One security's rows of one file, as Yahoo shows them, in order of date."""

    lines: Ints
    days: Ints
    closes: Doubles
    opens: Doubles
    adjusted: Doubles


def _is_near(ratios: Doubles | float, size: float) -> NDArray[np.bool_]:
    return np.logical_and(ratios > size / _NEAR, ratios < size * _NEAR)


def broken_closes(bars: Bars, splits: Mapping[int, Fraction]) -> Iterator[tuple[int, str]]:
    """Each row whose close is not on the footing of the newest, and why."""
    rows = np.flatnonzero(~np.isnan(bars.closes) & (bars.days > 0))
    days, falls = bars.days[rows], bars.closes[rows][:-1] / bars.closes[rows][1:]
    jumps = _is_near(falls, _MINOR_UNITS).astype(int) - _is_near(falls, 1 / _MINOR_UNITS)
    units, unsplit = np.cumsum(jumps[::-1])[::-1], -1
    for day, split in splits.items():
        if max(split, 1 / split) >= _SPLIT_SEEN_MIN:
            end = int(np.searchsorted(days, day))
            start = max(0, end - _SPLIT_ROWS_APART_MAX - 1)
            seen = start + np.flatnonzero(_is_near(falls[start:end], float(split)))
            unsplit = max([unsplit, *seen.tolist()])
    for at in np.flatnonzero((units != 0) | (np.arange(len(units)) <= unsplit)).tolist():
        cause = "Its close is in another unit than the newest, as pence and pounds."
        if at <= unsplit:
            last = date.fromordinal(days[unsplit])
            cause = f"Up to {last} the closes are not adjusted for the split, as later ones are."
        yield rows[at], f"{cause} {_CURE}"


def doubt_of_dividend(dividend: float, day: int, priced: Bars, *, has_gains: bool) -> str:
    """Adj Close shows what was really taken out of the price."""
    if not (at := int(np.searchsorted(priced.days, day))):
        return ""
    is_priced = at < len(priced.days) and priced.days[at] == day
    before, close = priced.closes[at - 1], priced.closes[at] if is_priced else 0
    if is_priced and not has_gains:
        taken = before - priced.adjusted[at - 1] * close / priced.adjusted[at]
        if taken > before / 1000 and not _is_near(dividend, taken):
            times = dividend / taken
            return f"The dividend is {times:.3g} times what Adj Close takes out of the price."
    if dividend > before * _LARGE_YIELD and not dividend / 3 < before - close:
        return f"The dividend is {dividend / before:.0%} of a price that held up."
    return ""
