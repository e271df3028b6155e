"""A security's gap at a review, from its filings and changes as they were known at the time."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from corpact.ledger.action_state import ActionState
from corpact.ledger.context import Context
from corpact.ledger.filings.valuation import at_cutoff
from corpact.ledger.state import PendingShareReview
from corpact.methodologies.actions.base import Passed, Review
from corpact.methodologies.actions.common import (
    share_counts,
)
from corpact.model.calendars import DAY, months_after
from corpact.model.figures import ZERO, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount, ShareCountChange
from corpact.records.actions import STATUSES_WITHOUT_TERMS, Nonmandatory, ShareUpdate

COUNTED_OUTCOMES = ("deferred", "scheduled", "applied", "cancelled", "pending", "held")


class ShareGap(NamedTuple):
    passed: Passed
    counted: list[ActionState]  # the deferred changes and filings up to the cut-off

    @property
    def passes(self) -> bool:
        return self.passed.shares is not None or self.passed.free_float is not None


def _is_weekly(entry: ActionState) -> bool:
    return entry.slot is not None


def gap_of(
    ctx: Context,
    sitting: PendingShareReview,
    security: Security,
    is_weekly: Callable[[ActionState], bool] = _is_weekly,
) -> ShareGap:
    cutoff = sitting.review.cutoff
    month_end = months_after(cutoff.replace(day=1), 1) - DAY
    steps = [s for s in security.steps if s.rank not in (Rank.FILING, Rank.NONMANDATORY)]
    scheduled = [step for step in steps if step.rank == Rank.DEAL and step.applied > cutoff]
    issued = {step.action for step in scheduled}  # at this very open, they are in both places
    for issue in ctx.state.issues.values():
        if issue.acquirer == sitting.security and issue.step.action not in issued:
            steps.append(issue.step)
            scheduled.append(issue.step)
    counted = []
    on_security = ctx.actions_on(sitting.security)
    for entry in sorted(on_security, key=lambda t: (t.action.effective, t.versions[-1].serial)):
        step = _step_of(entry, sitting, weekly := is_weekly(entry))
        if step is None or not security.entered < step.as_of <= month_end:
            continue
        step = replace(step, as_of=min(step.as_of, cutoff))
        steps.append(step)
        if not weekly:
            counted.append(entry)
        elif entry.done_on is None or entry.done_on > cutoff:
            scheduled.append(step)
    wanted = share_counts.less_scheduled(
        share_counts.reported(security.first_count, steps, cutoff),
        [step for step in scheduled if step.as_of <= cutoff],
        security.steps,
        cutoff,
    )
    in_use = security.count_on(cutoff)
    if ctx.settings.float_rulebook:  # it has a review of its own for the float
        then = at_cutoff(ctx, cutoff, news_before=sitting.news_before)
        wanted = ShareCount(
            then.derived_shares(sitting.security) or wanted.shares, in_use.free_float
        )
    passed = ctx.methodology.gap_test(
        sitting.review, in_use=in_use, wanted=wanted, price_usd=sitting.price_usd
    )
    return ShareGap(passed, counted)


def _step_of(
    entry: ActionState, sitting: PendingShareReview, weekly: bool
) -> ShareCountChange | None:
    if weekly:
        action = entry.done_as or entry.action
        return share_counts.change_of(action) if isinstance(action, Nonmandatory) else None
    known = [version for version in entry.versions if version.arrived < sitting.news_before]
    if not known or known[0].arrived > sitting.review.cutoff:
        return None
    action = known[-1].action
    if action.status in STATUSES_WITHOUT_TERMS or entry.outcome not in COUNTED_OUTCOMES:
        return None
    if isinstance(action, ShareUpdate):
        return ShareCountChange(
            rank=Rank.FILING,
            as_of=action.effective,
            action=action.id,
            shares=action.shares,
            free_float=action.float,
        )
    is_held = entry.outcome == "held" and known[-1] is entry.versions[-1]
    return (
        share_counts.change_of(action) if isinstance(action, Nonmandatory) and not is_held else None
    )


def _sitting(ctx: Context, review: Review, security: Security, due: date) -> PendingShareReview:
    try:
        price_usd = ctx.close_on(security, review.cutoff, "USD") or ZERO
    except NoRateError:
        if ctx.methodology.review_tests_size(review):
            raise
        price_usd = ZERO
    news_before = ctx.methodology.news_deadline(review) if due == review.opens else date.max
    return PendingShareReview(review, security.id, due, news_before, price_usd)


def _seat(ctx: Context, review: Review, security: Security, due: date) -> None:
    """Test a gap, and tell each change that counts what to expect."""
    sitting = _sitting(ctx, review, security, due)
    gap = gap_of(ctx, sitting, security)
    seated = [s for s in ctx.state.sittings if (s.review, s.security) == (review, security.id)]
    if all(other.due != due for other in seated):
        ctx.state.sittings.append(sitting)
    said = f"{gap.passed.reason}, at the cut-off of {spoken(review.cutoff)}"
    for entry in gap.counted:
        if entry.outcome == "deferred" and gap.passes:
            reason = f"{said}, so it takes effect with the review on {spoken(due)}."
            ctx.out.decide(entry, "deferred", reason, due)
        elif entry.outcome == "deferred":
            reason = f"{said}, so it waits for a later review."
            ctx.out.decide(entry, "deferred", reason)
            if entry.reason != reason:  # outcome and date stay, but a client will ask why
                entry.reword(reason)
                ctx.out.announce(entry)


def cut_off(ctx: Context, review: Review) -> None:
    reporting = {
        entry.security
        for entry in ctx.state.actions.values()
        if isinstance(entry.action, ShareUpdate | Nonmandatory)
    }
    if ctx.settings.float_rulebook:
        reporting |= at_cutoff(ctx, review.cutoff).lines_with_other_shares()
    for name in sorted(reporting):
        security = ctx.state.securities.get(name)
        if security and security.left is None and security.entered <= review.cutoff:
            _seat(ctx, review, security, review.opens)


def recount(ctx: Context, entry: ActionState, security: Security, *, in_time: bool) -> None:
    """After a new version of a filing or a change that a review in progress has counted."""
    today = ctx.state.open_day
    for review in ctx.reviews_from(months_after(today, -1)):
        if entry.versions[0].arrived <= review.cutoff < today and security.left is None:
            due = ctx.methodology.open_for_news(review, today)
            if (due := review.opens if in_time else due) >= today:
                _seat(ctx, review, security, due)
