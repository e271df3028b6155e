"""Exact figures, and how figures and days are written in a reason."""

from datetime import date
from decimal import Decimal
from functools import lru_cache

from corpact.records.fields import Fraction, fraction

ZERO, ONE = Fraction(0), Fraction(1)
# A few roundings of a double. A smaller relative gap is one that exact arithmetic would not have.
ROUNDING = 4e-15

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def exact(figure: float) -> Fraction:
    """The shortest decimal that gives this double, which is the figure as it was written."""
    return fraction(*Decimal(repr(figure)).as_integer_ratio())  # quicker than from text


def double(figure: Fraction) -> float:
    """What `float` gives, in a third of the time."""
    return figure._numerator / figure._denominator  # type: ignore[attr-defined, no-any-return]


def less_part(whole: Fraction, base: Fraction, rate: Fraction) -> Fraction:
    """`whole - base * rate`, in a third of the time."""
    (a, b), (c, d) = whole.as_integer_ratio(), base.as_integer_ratio()
    e, f = rate.as_integer_ratio()
    return fraction(a * d * f - c * e * b, b * d * f)


def same_but_for_rounding(a: float, b: float) -> bool:
    return abs(a - b) <= ROUNDING * abs(a)


def show(figure: Fraction | float) -> str:
    return show_double(double(figure) if type(figure) is Fraction else float(figure))


def show_double(figure: float) -> str:
    # Grouping takes as long as all the rest.
    return "%.12g" % figure if -999.0 < figure < 999.0 else f"{figure:,.12g}"  # noqa: UP031


def percent(part: Fraction | float) -> str:
    return _percent((double(part) if type(part) is Fraction else float(part)) * 100)


@lru_cache(maxsize=256)
def _percent(size: float) -> str:
    # Small parts get more digits, and so do those that would round onto a threshold.
    text = f"{size:,.2f}"
    if text.endswith("00"):
        text = f"{size:,.8f}"
    return f"{text.rstrip('0').rstrip('.')}%"


def money(currency: str, amount: Fraction | float) -> str:
    for unit, suffix in ((1e9, "bn"), (1e6, "m")):
        if abs(float(amount)) >= unit:
            return f"{currency} {float(amount) / unit:,.7g}{suffix}"
    return f"{currency} {show(amount)}"


@lru_cache(maxsize=1024)
def spoken(day: date) -> str:
    """A day in words, such as "Thursday 9 March 2023", whatever the locale."""
    return f"{_WEEKDAYS[day.weekday()]} {day.day} {_MONTHS[day.month - 1]} {day.year}"
