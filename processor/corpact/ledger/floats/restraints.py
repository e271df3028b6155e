"""What a float rulebook holds back, of the changes that the corporate-action rules would make."""

from datetime import date

from msgspec.structs import replace

from corpact.ledger.floats.valuation import Valuation, rules_on
from corpact.ledger.opening.draft import Draft
from corpact.model.security import Security
from corpact.model.shares import Step


def restrained(draft: Draft, security: Security, step: Step) -> Step:
    """A material change, without its float if the rulebook leaves that to a review."""
    before, after = security.count.free_float, step.onto(security.count).free_float
    if after == before:
        return step
    today = Valuation(draft.ctx, draft.day, draft, filed_by=draft.close)
    after = min(after, today.computed(security.id).ceiling)
    return (
        step if today.rules.issue_moves_float(abs(after - before)) else replace(step, floating=None)
    )


def why_stopped(draft: Draft, security: Security, opens: date) -> str | None:
    """Why the review of that open makes no change to a security."""
    ctx = draft.ctx
    review = next((each for each in ctx.state.floats.reviews if each.opens == opens), None)
    if review is None:
        return None
    rules, now = rules_on(ctx, opens), Valuation(ctx, draft.close, draft)
    first = now.behind(security.id)[0]
    if rules.stops_review(now.limits(first, review.cutoff)):
        return None  # it was known at the cut-off, and judged there
    return rules.stops_review(now.limits(first))
