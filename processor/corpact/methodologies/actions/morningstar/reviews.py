"""The quarterly and annual reviews of shares and float."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from corpact.model.calendars import DAY, Calendar, months_after, nth_friday
from corpact.model.figures import ONE, ZERO, money, percent
from corpact.model.parameters import Parameters
from corpact.model.shares import Rank, ShareCount, ShareCountChange, replayed, saf_since
from corpact.records.fields import Fraction


class Review(Struct, frozen=True):
    month: int
    cutoff: date  # the close at which gaps are tested
    opens: date  # the open at which what passes takes effect


class Passed(NamedTuple):
    shares: Fraction | None
    free_float: Fraction | None
    reason: str


def review_in(year: int, month: int, calendar: Calendar, parameters: Parameters) -> Review:
    first = date(year, month, 1)
    months_before = parameters.count("review_cutoff_months", first)
    cutoff = calendar.on_or_before(months_after(first, 1 - months_before) - DAY)
    return Review(month, cutoff, calendar.after(nth_friday(year, month, 3)))


def reviews_from(
    day: date, months: Collection[int], calendar: Calendar, parameters: Parameters
) -> list[Review]:
    """Those that open on or after that day, for a year."""
    firsts = (months_after(day.replace(day=1), ahead) for ahead in range(13))
    found = (review_in(f.year, f.month, calendar, parameters) for f in firsts if f.month in months)
    return [review for review in found if review.opens >= day]


def reported(first: ShareCount, steps: Iterable[ShareCountChange], cutoff: date) -> ShareCount:
    """The latest filing and every later event, each as of its own day."""
    dated = sorted((step for step in steps if step.as_of <= cutoff), key=lambda step: step.place)
    return replayed(first, (replace(step, saf=ONE) if step.is_issue else step for step in dated))


def less_scheduled(
    count: ShareCount,
    scheduled: Iterable[ShareCountChange],
    applied: Sequence[ShareCountChange],
    cutoff: date,
) -> ShareCount:
    """A change with a date of its own is left out of the gap, or it would be counted twice."""
    for step in scheduled:
        count = replace(step, saf=-saf_since(step, applied, cutoff)).onto(count)
    for step in applied:
        # So is a distribution that was still waiting, for trading to resume or for its price.
        if step.rank == Rank.DISTRIBUTION and step.as_of <= cutoff < step.applied:
            count = count.times(1 / step.saf)
    return count


def gap_test(
    review: Review,
    *,
    in_use: ShareCount,
    wanted: ShareCount,
    price_usd: Fraction,
    parameters: Parameters,
) -> Passed:
    day = review.opens
    annual = review.month == parameters.count("review_annual_month", day)
    if in_use.shares is None or wanted.shares is None:
        shares_pass = wanted.shares is not None
        reason = "No share count was in use"
    else:
        gap = abs(wanted.shares - in_use.shares)
        test = _annual_shares if annual else _quarterly_shares
        shares_pass, reason = test(gap / in_use.shares, gap * price_usd, parameters, day)
    float_gap = abs(wanted.free_float - in_use.free_float)
    float_min = parameters.value("review_float_gap", day)
    float_passes = (annual or shares_pass) and float_gap > float_min
    if float_gap != ZERO and (annual or shares_pass):
        verdict = "is" if float_passes else "is not"
        reason += (
            f", and the float gap of {_points(float_gap)} {verdict} above {_points(float_min)}"
        )
    return Passed(
        wanted.shares if shares_pass else None, wanted.free_float if float_passes else None, reason
    )


def _points(gap: Fraction) -> str:
    size = percent(gap).removesuffix("%")
    return "1 point" if size == "1" else f"{size} points"


def _annual_shares(
    change: Fraction, size_usd: Fraction, parameters: Parameters, day: date
) -> tuple[bool, str]:
    least = parameters.value("review_annual_change", day)
    verdict = "passes" if change > least else "fails"
    return change > least, f"The share gap of {percent(change)} {verdict} the {percent(least)} test"


def _quarterly_shares(
    change: Fraction, size_usd: Fraction, parameters: Parameters, day: date
) -> tuple[bool, str]:
    change_min = parameters.value("review_change", day)
    size_min = parameters.value("review_size_usd", day)
    size_alone_min = parameters.value("review_size_alone_usd", day)
    passes = (change > change_min and size_usd > size_min) or size_usd > size_alone_min
    return passes, (
        f"The share gap of {percent(change)} and {money('USD', size_usd)} "
        f"{'passes' if passes else 'fails'} the test of {percent(change_min)} and "
        f"{money('USD', size_min)}, or {money('USD', size_alone_min)}"
    )


def at_open(
    at_cutoff: ShareCount,
    *,
    shares: Fraction | None,
    free_float: Fraction | None,
    cutoff: date,
    applied: Iterable[ShareCountChange],
) -> ShareCount:
    """What passed, with everything that was applied since the cut-off replayed on top."""
    count = at_cutoff.stating(shares, free_float)
    for step in applied:
        if step.applied <= cutoff or (step.rank == Rank.FILING and step.as_of == cutoff):
            continue  # the second is this review's own first result, which an amendment replaces
        if step.rank == Rank.FILING and step.as_of < cutoff:
            # An earlier review's result stands only where this one has nothing newer.
            step = replace(
                step,
                shares=step.shares if shares is None else None,
                free_float=step.free_float if free_float is None else None,
            )
        count = step.onto(count)
    return count


def open_for_news(
    review: Review, arrives: date, calendar: Calendar, parameters: Parameters
) -> date:
    """News that misses the open two days before a review waits until two days after it."""
    days = parameters.count("review_late_days", review.opens)
    if days and arrives >= calendar.before(review.opens, days):
        return calendar.after(review.opens, days)
    return review.opens
