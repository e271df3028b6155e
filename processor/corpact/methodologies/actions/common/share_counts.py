"""Share counts: one change, the count reported at a cut-off, and the count after a review."""

from collections.abc import Iterable, Sequence
from datetime import date

from msgspec.structs import replace

from corpact.model.figures import ZERO
from corpact.model.shares import Rank, ShareCount, ShareCountChange, replayed, saf_since
from corpact.records.actions import RETIRING_TYPES, Nonmandatory
from corpact.records.fields import Fraction


def change_of(action: Nonmandatory) -> ShareCountChange:
    """The shares that an offering or a buyback adds or retires, and how many of them float."""
    floating = action.float_shares
    if floating is None:
        floating = ZERO if action.type == "private_placement" else action.shares
    sign = -1 if action.type in RETIRING_TYPES else 1
    return ShareCountChange(
        rank=Rank.NONMANDATORY,
        as_of=action.effective,
        action=action.id,
        shares=sign * action.shares,
        floating=sign * floating,
    )


def reported(first: ShareCount, steps: Iterable[ShareCountChange], cutoff: date) -> ShareCount:
    """The count at a cut-off, from the latest filing and every later change."""
    dated = sorted((step for step in steps if step.as_of <= cutoff), key=lambda step: step.place)
    return replayed(first, (step.as_declared for step in dated))


def less_scheduled(
    count: ShareCount,
    scheduled: Iterable[ShareCountChange],
    applied: Sequence[ShareCountChange],
    cutoff: date,
) -> ShareCount:
    """Take out the changes that have a date of their own, or they would be counted twice."""
    for step in scheduled:
        count = replace(step, saf=-saf_since(step, applied, cutoff)).onto(count)
    for step in applied:
        # So is a distribution that was still waiting, for trading to resume or for its price.
        if step.rank == Rank.DISTRIBUTION and step.as_of <= cutoff < step.applied:
            count = count.times(1 / step.saf)
    return count


def at_open(
    at_cutoff: ShareCount,
    *,
    shares: Fraction | None,
    free_float: Fraction | None,
    cutoff: date,
    applied: Iterable[ShareCountChange],
) -> ShareCount:
    """The count at a review's open: what passed, and then all that came since the cut-off."""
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
