"""Shares and float: acquirers' issues that waited, nonmandatory changes, reviews and overrides."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from math import prod

from msgspec.structs import replace

from corpact.ledger import share_reviews
from corpact.ledger.action_state import ActionState
from corpact.ledger.filings import restraints
from corpact.ledger.opening.draft import Cause, Draft, DraftDecision
from corpact.ledger.state import PendingShareReview
from corpact.methodologies.actions.base import Slot
from corpact.methodologies.actions.common import (
    share_counts,
    weighting,
)
from corpact.model.figures import ONE, ZERO, percent, show, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount, ShareCountChange, saf_since
from corpact.records.actions import Nonmandatory, Override, ShareUpdate
from corpact.records.fields import Fraction


def take_step(
    draft: Draft,
    security: Security,
    step: ShareCountChange,
    growth: Mapping[str, float] | None = None,
) -> Security:
    """Change a security's count at this open, and its index shares as each weighting says."""
    security = draft.securities[security.id] = security.after(replace(step, applied=draft.day))
    for index, holding in list(draft.holders(security.id)):
        if growth and index in growth:
            holding = weighting.scaled(holding, Fraction(growth[index]))
        after = weighting.after_share_change(draft.weighting(index), holding, security)
        draft.set_holding(index, security.id, after)
    return security


def _became(before: ShareCount, after: ShareCount) -> str:
    said = []
    if after.shares != before.shares:
        was = "" if before.shares is None else f" from {show(before.shares)}"
        said.append(f"shares go{was} to {show(after.shares or ZERO)}")
    if after.free_float != before.free_float:
        said.append(f"float goes from {percent(before.free_float)} to {percent(after.free_float)}")
    return " and the ".join(said) or "shares and float stay"


def add_rights_shares(draft: Draft, tracked: ActionState, security: Security, r: Fraction) -> None:
    draft.because(tracked, security.id)
    as_of = tracked.action.effective
    take_step(draft, security, ShareCountChange(rank=Rank.DISTRIBUTION, as_of=as_of, saf=1 + r))


def apply_issues(draft: Draft) -> None:
    state = draft.state
    for name, issue in sorted(state.issues.items()):
        if issue.due > draft.day or draft.is_suspended(issue.acquirer):
            continue
        tracked, reason = state.actions[name], f"{issue.acquirer} has left the book."
        if acquirer := draft.in_book(issue.acquirer):
            draft.because(tracked, acquirer.id)
            step = replace(issue.step, saf=saf_since(issue.step, acquirer.steps))
            after = take_step(draft, acquirer, step, issue.growth)
            reason = f"For the deal, {after.id}'s {_became(acquirer.count, after.count)}."
        draft.on_commit.append(partial(state.issues.pop, name))
        if tracked.outcome != "held":
            draft.verdicts[name] = DraftDecision(tracked, "applied", reason, draft.day)


def apply_nonmandatory(draft: Draft, due: list[ActionState]) -> None:
    for tracked in sorted(due, key=lambda tracked: (tracked.action.effective, tracked.id)):
        action, security = tracked.action, draft.subject(tracked)
        if not (security and isinstance(action, Nonmandatory)):
            continue
        if (slot := tracked.slot or _size(draft, tracked, action, security)) is None:
            continue
        if slot.effective <= draft.day and draft.is_free_to_go(tracked, security):
            _apply_weekly(draft, tracked, action, security, slot)


def _size(
    draft: Draft, tracked: ActionState, action: Nonmandatory, security: Security
) -> Slot | None:
    ctx, known = draft.ctx, tracked.known_on or action.effective
    for other in ctx.actions_on(tracked.security):
        filing = other.action
        is_in_use = other.reviewed and isinstance(filing, ShareUpdate) and filing.shares
        if is_in_use and filing.effective >= action.effective:
            draft.finish(tracked, "ignored", f"The filing {other.id} already includes it.")
            return None
    day = min(max(ctx.calendar.before(known), ctx.settings.start), draft.close)
    try:
        outstanding, price_usd = yardstick(draft, action, security, day)
    except NoRateError as error:
        draft.hold(
            tracked, f"Its size in USD is unknown: {error.faults[0].problem}", facts=error.facts
        )
        return None
    if not outstanding or price_usd is None:
        lacking = "a close, and it has no `price`" if outstanding else "its `shares`"
        reason = f"It cannot be sized: {security.id} lacks {lacking}. Send an override."
        draft.hold(tracked, reason, facts=(bool(outstanding),))
        return None
    if (share_counts.change_of(action).shares or ZERO) <= -outstanding:
        reason = f"It retires all {show(outstanding)} shares, or more. Correct `shares`."
        draft.hold(tracked, reason, "impossible_amount", facts=(outstanding,))
        return None
    material, said = ctx.methodology.is_material(
        action, change=action.shares / outstanding, size_usd=action.shares * price_usd
    )
    if not material:
        draft.verdicts[tracked.id] = DraftDecision(
            tracked, "deferred", f"{said}, so it is left to a review."
        )
        return None
    slot = ctx.methodology.slot(known, security.exchange)
    slot = slot._replace(reason=f"{said}; {slot.reason}.")
    draft.verdicts[tracked.id] = DraftDecision(
        tracked, "scheduled", slot.reason, slot.effective, slot.announce_on, slot.effective
    )
    draft.on_commit.append(partial(tracked.take_slot, slot))
    return slot


def yardstick(
    draft: Draft, action: Nonmandatory, security: Security, day: date
) -> tuple[Fraction | None, Fraction | None]:
    """The shares and the USD price at that close, in shares as they trade on the action's day."""
    ahead = security.distributions(after=day, through=action.effective)
    behind = saf_since(
        share_counts.change_of(action), (s for s in security.steps if s.applied <= day)
    )
    saf = prod((step.saf for step in ahead), start=ONE) / behind
    shares = security.count_on(day).times(saf).shares
    if action.price:
        currency = draft.ctx.currency_of(action, security)
        return shares, action.price * draft.state.rates.exact(currency, "USD", day)
    close = draft.ctx.close_on(security, day, "USD")
    return shares, close and close * behind * prod((step.paf for step in ahead), start=ONE)


def _apply_weekly(
    draft: Draft, tracked: ActionState, action: Nonmandatory, security: Security, slot: Slot
) -> None:
    step = share_counts.change_of(action)
    step = replace(step, saf=saf_since(step, security.steps))
    if (security.count.shares or ZERO) + (step.shares or ZERO) * step.saf <= 0:
        reason = (
            f"It retires all the shares that {security.id} has left, or more. Correct `shares`."
        )
        draft.hold(tracked, reason, "impossible_amount")
        return
    if not draft.ctx.methodology.material_moves_float(draft.day):
        step = replace(step, floating=None)
    elif draft.ctx.settings.float_rulebook:
        step = restraints.restrained(draft, security, step)
    draft.because(tracked, security.id)
    after = take_step(draft, security, step)
    reason = f"{slot.reason} The {_became(security.count, after.count)}."
    draft.verdicts[tracked.id] = DraftDecision(
        tracked, "applied", reason, draft.day, slot.announce_on, done=True
    )


def apply_reviews(draft: Draft) -> None:
    due = [sitting for sitting in draft.state.sittings if sitting.due <= draft.day]
    for sitting in sorted(due, key=lambda s: (s.review.cutoff, s.due, s.security)):
        if not draft.is_suspended(sitting.security):
            draft.on_commit.append(partial(draft.state.sittings.remove, sitting))
            if security := draft.in_book(sitting.security):
                _apply_review(draft, sitting, security)


def _apply_review(draft: Draft, sitting: PendingShareReview, security: Security) -> None:
    def is_weekly(tracked: ActionState) -> bool:
        verdict = draft.verdicts.get(tracked.id)
        return tracked.slot is not None or bool(verdict and verdict.announce_on)

    if restraints.why_stopped(draft, security, sitting.review.opens):
        return
    cutoff = sitting.review.cutoff
    gap = share_reviews.gap_of(draft.ctx, sitting, security, is_weekly)
    amends = any(step.rank == Rank.FILING and step.as_of == cutoff for step in security.steps)
    if not (gap.passes or amends):
        return
    count = share_counts.at_open(
        security.count_on(cutoff),
        shares=gap.passed.shares,
        free_float=gap.passed.free_float,
        cutoff=cutoff,
        applied=security.steps,
    )
    counted = [
        tracked for tracked in gap.counted if not tracked.reviewed or _is_open(tracked, draft)
    ]
    reason = (
        f"{gap.passed.reason}, at the cut-off of {spoken(cutoff)}. "
        f"The {_became(security.count, count)}."
    )
    draft.cause = Cause(tuple(sorted(t.id for t in counted)), security.id, "review", reason)
    # Only what passed is stated, so that a later replay leaves the rest to the steps that made it.
    step = ShareCountChange(
        rank=Rank.FILING,
        as_of=cutoff,
        shares=count.shares if count.shares != security.count.shares else None,
        free_float=count.free_float if count.free_float != security.count.free_float else None,
    )
    take_step(draft, security, step)
    for tracked in counted if gap.passes else ():
        is_current = tracked.versions[-1].arrived < sitting.news_before
        if is_current and _is_open(tracked, draft):
            draft.verdicts[tracked.id] = DraftDecision(tracked, "applied", reason, draft.day)
        draft.on_commit.append(tracked.mark_reviewed)


def _is_open(tracked: ActionState, draft: Draft) -> bool:
    """Whether it waits for a review, or did until this very open."""
    is_todays = tracked.outcome == "applied" and tracked.effective == draft.day
    return tracked.outcome == "deferred" or is_todays


def apply_overrides(draft: Draft, due: list[ActionState]) -> None:
    for tracked in sorted(due, key=lambda t: (t.action.effective, t.versions[-1].serial)):
        action, security = tracked.action, draft.subject(tracked)
        if not (security and isinstance(action, Override)):
            continue
        if not draft.is_free_to_go(tracked, security, frozen=False):
            continue
        draft.because(tracked, security.id)
        step = ShareCountChange(
            rank=Rank.OVERRIDE,
            as_of=draft.day,
            action=tracked.id,
            shares=action.shares,
            free_float=action.float,
        )
        said = ""
        if action.price:
            currency = draft.ctx.currency_of(action, security)
            price = action.price * draft.state.rates.exact(currency, security.currency, draft.close)
            before = draft.price(security.id)
            step = replace(step, paf=price / before if before else ONE)
            draft.set_price(security.id, price)
            said = f", and it opens at {show(price)}"
        after = take_step(draft, security, step)
        reason = (
            f"By override, the {_became(security.count, after.count)}{said}. Note: {action.note}"
        )
        draft.finish(tracked, "applied", reason)
