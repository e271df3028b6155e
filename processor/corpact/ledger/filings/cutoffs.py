"""One security at a float review's cut-off: its float, and whether the change passes."""

from datetime import date

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.filings.valuation import Valuation, rules_on
from corpact.ledger.stored.float_state import FloatReview, FloatReviewResult
from corpact.methodologies.actions.base import year_of
from corpact.methodologies.free_float.rulebook import FloatGap, Ruling
from corpact.model.figures import ONE, percent
from corpact.model.security import Security
from corpact.model.shares import Rank
from corpact.records.fields import Fraction


def result_at_cutoff(
    ctx: Context, valuation: Valuation, review: FloatReview, security: Security, member: bool
) -> FloatReviewResult:
    rules, name = rules_on(ctx, review.opens), security.id
    standing = valuation.standing(name, member=member)
    whole = whole_from(ctx, review, security, review.cutoff)
    note = ""
    if whole is not None and whole <= standing.free_float < ONE <= standing.ceiling:
        note = f"; {percent(standing.free_float)} is at least {percent(whole)} and becomes 100%"
        standing = replace(standing, free_float=ONE)
    size = abs(standing.free_float - security.count_on(review.cutoff).free_float)
    months = review.month, review.opens.month  # a review may open in the month after its own
    annual = any(ctx.methodology.is_annual(month, review.opens) for month in months)
    classes = []
    for found in valuation.computed(name).classes:
        each = found.issuer.security
        rows = (*valuation.register(each), *valuation.register(each, review.since))
        ended = any(
            row.is_locked(review.since) and not row.is_locked(review.cutoff) for row in rows
        )
        before = valuation.limits(each, review.since)
        classes.append(FloatGap(review.month, size, found.issuer, before, ended, False))

    def ruling(*, beside_shares: bool) -> Ruling:
        gaps = (gap._replace(beside_shares=annual or beside_shares) for gap in classes)
        passes, reason = max(map(rules.at_review, gaps), key=lambda ruling: ruling.passes)
        return Ruling(passes, reason + note)

    return FloatReviewResult(standing, ruling(beside_shares=False), ruling(beside_shares=True))


def whole_from(
    ctx: Context, review: FloatReview, security: Security, through: date
) -> Fraction | None:
    """The least float that this review rounds up to 100%, given the mergers up to a day."""
    merged = False
    if any(step.rank == Rank.DEAL for step in security.steps):
        last = ctx.methodology.review_in(year_of(review.month, review.opens) - 1, review.month)
        merged = merger_moved_float(security, after=last.opens, through=through)
    return rules_on(ctx, review.opens).whole_at_review(review.month, merged=merged)


def merger_moved_float(security: Security, *, after: date, through: date) -> bool:
    count = security.first_count
    for step in security.steps:
        before, count = count, step.onto(count)
        moved = step.rank == Rank.DEAL and count.free_float != before.free_float
        if moved and after < step.applied <= through:
            return True
    return False
