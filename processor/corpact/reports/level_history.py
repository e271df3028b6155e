"""An index's levels through time, as first published or as restated, and its changes of divisor."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from corpact.model.figures import same_but_for_rounding
from corpact.records.messages import Level

Basis = Literal["published", "restated"]
SERIES = ("level", "total_return", "net_return")
BP = 10_000


class DivisorStep(NamedTuple):
    date: dt.date
    before: float
    after: float
    bp: float


def on_basis(rows: Iterable[Level], basis: Basis) -> list[Level]:
    """One row for each day and index, in that order: the first that went out, or the last."""
    in_order = sorted(rows, key=lambda row: row.revision, reverse=basis == "published")
    chosen = {row[:2]: row for row in in_order}
    return [chosen[key] for key in sorted(chosen)]


def returns(first: Level, last: Level) -> dict[str, float | None]:
    """What each series has gained from the one close to the other, as a fraction."""
    pairs = ((name, getattr(first, name), getattr(last, name)) for name in SERIES)
    return {name: now / was - 1 if was and now is not None else None for name, was, now in pairs}


def divisor_steps(
    rows: Sequence[Level], at_open: tuple[dt.date, float] | None
) -> list[DivisorStep]:
    """Each open at which one index's divisor changed. `at_open` is the open day's, if it runs."""
    divisors = [(row.date, row.divisor) for row in rows] + ([at_open] if at_open else [])
    return [
        DivisorStep(day, before, after, (after / before - 1) * BP)
        for (_, before), (day, after) in pairwise(divisors)
        if before and not same_but_for_rounding(before, after)
    ]
