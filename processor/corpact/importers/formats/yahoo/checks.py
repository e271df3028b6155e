"""The faults for which Yahoo's history is known: a split half applied, and a change of unit."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date

from corpact.importers.entries import VendorEntry
from corpact.records.fields import Fraction

_NEAR = 1.2  # how far a day's own move may blur a jump of a known size
_SPLIT_SEEN_MIN = 1.4
_SPLIT_ROWS_APART_MAX = 10
_MINOR_UNITS = 100
_LARGE_YIELD = 0.2


@dataclass
class Bar:
    """One row, as Yahoo shows it."""

    entry: VendorEntry
    day: date
    close: Fraction | None
    open: Fraction | None
    adjusted: Fraction | None
    dividend: Fraction | None
    gains: Fraction | None
    split: Fraction | None


def _is_near(ratio: Fraction, size: Fraction) -> bool:
    return 1 / _NEAR < ratio / size < _NEAR


def refuse_broken_closes(bars: list[Bar]) -> None:
    """Take the close from each row that is not on the footing of the newest, and say why."""
    priced = [(bar, bar.close) for bar in bars if bar.close]
    days = [bar.day for bar, _ in priced]
    sizes_at: dict[int, Fraction] = {}
    for bar in bars:
        if bar.split and max(bar.split, 1 / bar.split) >= _SPLIT_SEEN_MIN:
            at = bisect_left(days, bar.day)
            sizes_at |= dict.fromkeys(range(at - _SPLIT_ROWS_APART_MAX, at + 1), bar.split)
    units, unsplit = 0, ""
    for at in range(len(priced) - 1, 0, -1):
        (bar, close), close_after = priced[at - 1], priced[at][1]
        fall = close / close_after
        units += _is_near(fall, Fraction(_MINOR_UNITS)) - _is_near(1 / fall, Fraction(_MINOR_UNITS))
        if at in sizes_at and _is_near(fall, sizes_at[at]):
            unsplit = (
                f"Up to {bar.day} the closes are not adjusted for the split, as later ones are."
            )
        if unsplit or units:
            cause = unsplit or "Its close is in another unit than the newest, as pence and pounds."
            bar.close = None
            bar.entry.problem = f"{cause} Download it again, with repair=True."


def doubt_of_dividend(bar: Bar, before: Bar | None) -> str:
    """Adj Close shows what was really taken out of the price."""
    if not (bar.dividend and before and before.close):
        return ""
    if bar.close and bar.adjusted and before.adjusted and not bar.gains:
        taken = before.close - before.adjusted * bar.close / bar.adjusted
        if taken > before.close / 1000 and not _is_near(bar.dividend, taken):
            times = float(bar.dividend / taken)
            return f"The dividend is {times:.3g} times what Adj Close takes out of the price."
    fall = before.close - (bar.close or 0)
    if bar.dividend > before.close * _LARGE_YIELD and not bar.dividend / 3 < fall:
        return f"The dividend is {float(bar.dividend / before.close):.0%} of a price that held up."
    return ""
