"""A security's gap at a review, from its filings and changes as they were known at the time."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.filings.valuation import Valuation, dated_by, rules_on
from corpact.ledger.reported import Reported
from corpact.ledger.state import PendingShareReview
from corpact.ledger.stored.action_state import ActionState
from corpact.methodologies.actions.base import Passed, Review, year_of
from corpact.model.calendars import months_after
from corpact.model.figures import ZERO, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import ShareCount
from corpact.records.actions import STATUSES_WITHOUT_TERMS, Action, Nonmandatory, ShareUpdate
from corpact.records.fields import MAGNITUDE_MAX, Fraction

COUNTED_OUTCOMES = ("deferred", "scheduled", "applied", "cancelled", "pending", "held")


class ShareGap(NamedTuple):
    passed: Passed
    counted: list[ActionState]  # the deferred changes and filings up to the cut-off

    @property
    def passes(self) -> bool:
        return self.passed.shares is not None or self.passed.free_float is not None


def reviews_from(ctx: Context, day: date) -> list[Review]:
    """The reviews that open from that day on, with the float rulebook's cut-off if it has one."""
    if not ctx.settings.float_rulebook:
        return ctx.reviews_from(day)
    reviews = []
    for review in ctx.reviews_from(day):
        month = year_of(review.month, review.opens), review.month
        cutoff = rules_on(ctx, review.opens).cutoff(*month, ctx.calendar)
        reviews.append(replace(review, cutoff=cutoff or review.cutoff))
    return reviews


def _is_weekly(entry: ActionState) -> bool:
    return entry.slot is not None


def gap_of(
    ctx: Context,
    pending: PendingShareReview,
    security: Security,
    is_weekly: Callable[[ActionState], bool] = _is_weekly,
) -> ShareGap:
    """Test the gap between the count in use at the cut-off and the one that was reported."""
    cutoff, name = pending.review.cutoff, pending.security
    reported = Reported(ctx, security, security.first_count, cutoff)
    through, entries = dated_by(ctx, cutoff), ctx.actions_on(name)
    for entry in sorted(entries, key=lambda e: (e.action.effective, e.versions[-1].serial)):
        weekly = is_weekly(entry)
        if action := (entry.done_as or entry.action) if weekly else _as_known(entry, pending):
            is_done = (entry.done_on or date.max) <= cutoff
            reported.add(entry, action, through=through, is_weekly=weekly, is_done=is_done)
    in_use, wanted = security.count_on(cutoff), reported.count()
    if ctx.settings.float_rulebook:  # it has a review of its own for the float
        then = Valuation.at_cutoff(ctx, cutoff, news_before=pending.news_before)
        wanted = ShareCount(then.derived_shares(name) or wanted.shares, in_use.free_float)
    passed = ctx.methodology.gap_test(
        pending.review, in_use=in_use, wanted=wanted, price_usd=pending.price_usd
    )
    return ShareGap(passed, reported.deferred)


def _as_known(entry: ActionState, pending: PendingShareReview) -> Action | None:
    """The version that a review counts, of an action that has no weekly date."""
    known = [version for version in entry.versions if version.arrived < pending.news_before]
    if not known or known[0].arrived > pending.review.cutoff:
        return None
    action = known[-1].action
    if action.status in STATUSES_WITHOUT_TERMS or entry.outcome not in COUNTED_OUTCOMES:
        return None
    return None if entry.outcome == "held" and known[-1] is entry.versions[-1] else action


def _pending_review(
    ctx: Context, review: Review, security: Security, due: date
) -> PendingShareReview:
    news_before = ctx.methodology.news_deadline(review) if due == review.opens else date.max
    pending = PendingShareReview(review, security.id, due, news_before, ZERO)
    try:
        return replace(pending, price_usd=ctx.close_on(security, review.cutoff, "USD") or ZERO)
    except NoRateError as error:
        if ctx.methodology.review_tests_size(review):
            _hold_if_size_decides(ctx, pending, security, error)
        return pending


def _hold_if_size_decides(
    ctx: Context, pending: PendingShareReview, security: Security, error: NoRateError
) -> None:
    """Hold the changes behind a gap that would pass at some price, since its size is unknown."""
    at_any_price = gap_of(ctx, replace(pending, price_usd=Fraction(MAGNITUDE_MAX)), security)
    if at_any_price.passes == gap_of(ctx, pending, security).passes:
        return
    reason = (
        f"The review of {spoken(pending.review.opens)} needs its size in USD, but "
        f"{error.faults[0].problem} Then restate, or set the shares with an override."
    )
    deferred = [entry for entry in at_any_price.counted if entry.outcome == "deferred"]
    for entry in deferred:
        ctx.out.decide(entry, "held", reason)
    names: list[str | None] = [entry.id for entry in deferred]
    for name in names or [None]:
        ctx.out.alert(NewAlert("action_held", reason, security.id, name, facts=error.facts))


def _enter_for_review(ctx: Context, review: Review, security: Security, due: date) -> None:
    """Test a gap, and tell each change that counts what to expect."""
    pending = _pending_review(ctx, review, security, due)
    gap = gap_of(ctx, pending, security)
    entered = [
        s for s in ctx.state.share_reviews if (s.review, s.security) == (review, security.id)
    ]
    if all(other.due != due for other in entered):
        ctx.state.share_reviews.append(pending)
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
    """At a cut-off, enter each security that has reported shares for the review."""
    reporting = {
        entry.security
        for entry in ctx.state.actions.values()
        if isinstance(entry.action, ShareUpdate | Nonmandatory)
    }
    if ctx.settings.float_rulebook:
        reporting |= Valuation.at_cutoff(ctx, review.cutoff).lines_with_other_shares()
    for name in sorted(reporting):
        security = ctx.state.securities.get(name)
        if security and security.left is None and security.entered <= review.cutoff:
            _enter_for_review(ctx, review, security, review.opens)


def recount(ctx: Context, entry: ActionState, security: Security, *, in_time: bool) -> None:
    """Test a gap again, after a new version of an action that a pending review has counted."""
    today = ctx.state.open_day
    for review in reviews_from(ctx, months_after(today, -1)):
        if entry.versions[0].arrived <= review.cutoff < today and security.left is None:
            due = ctx.methodology.open_for_news(review, today)
            if (due := review.opens if in_time else due) >= today:
                _enter_for_review(ctx, review, security, due)
