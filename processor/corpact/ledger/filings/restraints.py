"""What a float rulebook holds back, of the changes that the corporate-action rules would make."""

from collections.abc import Mapping
from datetime import date

from msgspec.structs import replace

from corpact.ledger.draft import Draft
from corpact.ledger.filings.valuation import Valuation, rules_on
from corpact.ledger.terms.exit_prices import Exit
from corpact.methodologies.actions.common.deals import pays_stock, shares_issued
from corpact.model.security import Security
from corpact.model.shares import ShareCount, ShareCountChange
from corpact.records.actions import Deal


def restrained(draft: Draft, security: Security, step: ShareCountChange) -> ShareCountChange:
    """A material change, without its float if the rulebook leaves that to a review."""
    before, after = security.count.free_float, step.onto(security.count).free_float
    if after == before:
        return step
    today = Valuation.before_new_filings(draft)
    after = min(after, today.computed(security.id).ceiling)
    return (
        step if today.rules.issue_moves_float(abs(after - before)) else replace(step, floating=None)
    )


def less_counted(
    draft: Draft,
    issue: ShareCountChange,
    target: Security,
    acquirer: Security,
    leaving: Mapping[str, Exit],
) -> ShareCountChange | None:
    """An acquirer's issue less the target's shares that a line counts already, or None."""
    ctx = draft.ctx
    if not (ctx.state.floats.classes and target.id in ctx.state.securities):
        return None
    if not (found := Valuation.at_close(ctx, draft.close).counted_in(target.id)):
        return None
    line, counted = found
    if line == acquirer.id:
        issue = replace(issue, absorbed=counted)
    else:
        entry = leaving[line].entry if line in leaving else None
        deal = entry.action if entry else None
        if not (isinstance(deal, Deal) and pays_stock(deal)):
            return None
        if (buyer := ctx.ids.acquirer(deal)) is None or buyer.id != acquirer.id:
            return None
        counted = ShareCount(shares_issued(deal, counted)[0], counted.free_float)
    return issue.with_more(counted, sign=-1)


def why_stopped(draft: Draft, security: Security, opens: date) -> str | None:
    """Why the review of that open makes no change to a security."""
    ctx = draft.ctx
    review = next((each for each in ctx.state.floats.reviews if each.opens == opens), None)
    if review is None:
        return None
    rules, now = rules_on(ctx, opens), Valuation.at_close(ctx, draft.close, draft)
    first = now.behind(security.id)[0]
    if rules.stops_review(now.limits(first, review.cutoff)):
        return None  # it was known at the cut-off, and judged there
    return rules.stops_review(now.limits(first))
