"""Shares and float: acquirers' issues that waited, nonmandatory changes, reviews and overrides."""

from functools import partial

from msgspec.structs import replace

from corpact.ledger import share_reviews
from corpact.ledger.draft import Cause, Draft, DraftDecision
from corpact.ledger.filings import restraints
from corpact.ledger.opening import children
from corpact.ledger.reported import shares_and_price
from corpact.ledger.state import PendingShareReview
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms import share_basis
from corpact.methodologies.actions.base import Slot
from corpact.methodologies.actions.common import (
    share_counts,
)
from corpact.model.calendars import DAY
from corpact.model.figures import ONE, ZERO, percent, show, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount, ShareCountChange
from corpact.records.actions import Nonmandatory, Override, ShareUpdate
from corpact.records.fields import Fraction


def _became(before: ShareCount, after: ShareCount) -> str:
    said = []
    if after.shares != before.shares:
        was = "" if before.shares is None else f" from {show(before.shares)}"
        said.append(f"shares go{was} to {show(after.shares or ZERO)}")
    if after.free_float != before.free_float:
        said.append(f"float goes from {percent(before.free_float)} to {percent(after.free_float)}")
    return " and the ".join(said) or "shares and float stay"


def add_rights_shares(draft: Draft, entry: ActionState, security: Security, r: Fraction) -> None:
    """Add the shares of rights that were priced after their ex-date."""
    draft.because(entry, security.id)
    as_of = entry.action.effective
    draft.take_step(security, ShareCountChange(rank=Rank.DISTRIBUTION, as_of=as_of, saf=1 + r))


def apply_issues(draft: Draft) -> None:
    """Give acquirers the new shares that waited for a review or for trading to resume."""
    state = draft.state
    for name, issue in sorted(state.issues.items()):
        if issue.due > draft.day or draft.is_suspended(issue.acquirer):
            continue
        entry, reason = state.actions[name], f"{issue.acquirer} has left the book."
        if acquirer := draft.in_book(issue.acquirer):
            draft.because(entry, acquirer.id)
            step = draft.in_use(acquirer, issue.step)
            after = draft.take_step(acquirer, step, issue.growth, issue.gains)
            reason = f"For the deal, {after.id}'s {_became(acquirer.count, after.count)}."
        draft.on_commit.append(partial(state.issues.pop, name))
        if entry.outcome != "held":
            draft.verdicts[name] = DraftDecision(entry, "applied", reason, draft.day)


def apply_nonmandatory(draft: Draft, due: list[ActionState]) -> None:
    """Size the share changes that have become known, and apply those whose slot has come."""
    for entry in sorted(due, key=lambda entry: (entry.action.effective, entry.id)):
        action, security = entry.action, draft.subject(entry)
        if not (security and isinstance(action, Nonmandatory)):
            continue
        if (slot := entry.slot or _size(draft, entry, action, security)) is None:
            continue
        if slot.effective <= draft.day and draft.is_free_to_go(entry, security):
            _apply_weekly(draft, entry, action, security, slot)


def _size(
    draft: Draft, entry: ActionState, action: Nonmandatory, security: Security
) -> Slot | None:
    ctx, known = draft.ctx, entry.known_on or action.effective
    for other in ctx.actions_on(entry.security):
        filing = other.action
        is_in_use = other.reviewed and isinstance(filing, ShareUpdate) and filing.shares
        if is_in_use and filing.effective >= action.effective:
            draft.finish(entry, "ignored", f"The filing {other.id} already includes it.")
            return None
    day = min(max(ctx.calendar.before(known), ctx.settings.start), draft.close)
    priced = ctx.methodology.material_tests_size(action)
    try:
        outstanding, price_usd = shares_and_price(draft, action, security, day, priced=priced)
    except NoRateError as error:
        draft.hold(
            entry, f"Its size in USD is unknown: {error.faults[0].problem}", facts=error.facts
        )
        return None
    if not outstanding or price_usd is None:
        lacking = "a close, and it has no `price`" if outstanding else "its `shares`"
        reason = f"It cannot be sized: {security.id} lacks {lacking}. Send an override."
        draft.hold(entry, reason, facts=(bool(outstanding),))
        return None
    if (share_counts.change_of(action).shares or ZERO) <= -outstanding:
        reason = f"It retires all {show(outstanding)} shares, or more. Correct `shares`."
        draft.hold(entry, reason, "impossible_amount", facts=(outstanding,))
        return None
    material, said = ctx.methodology.is_material(
        action, change=action.shares / outstanding, size_usd=action.shares * price_usd
    )
    if not material:
        draft.verdicts[entry.id] = DraftDecision(
            entry, "deferred", f"{said}, so it is left to a review."
        )
        return None
    slot = ctx.methodology.slot(known, security.exchange)
    slot = slot._replace(reason=f"{said}; {slot.reason}.")
    draft.verdicts[entry.id] = DraftDecision(
        entry, "scheduled", slot.reason, slot.effective, slot.announce_on, slot.effective
    )
    draft.on_commit.append(partial(entry.take_slot, slot))
    return slot


def _apply_weekly(
    draft: Draft, entry: ActionState, action: Nonmandatory, security: Security, slot: Slot
) -> None:
    step = draft.in_use(security, share_counts.change_of(action))
    if (security.count.shares or ZERO) + (step.shares or ZERO) * step.saf <= 0:
        reason = (
            f"It retires all the shares that {security.id} has left, or more. Correct `shares`."
        )
        draft.hold(entry, reason, "impossible_amount")
        return
    if not draft.ctx.methodology.material_moves_float(draft.day):
        step = replace(step, floating=None)
    elif draft.ctx.settings.float_rulebook:
        step = restraints.restrained(draft, security, step)
    draft.because(entry, security.id)
    after = draft.take_step(security, step)
    reason = f"{slot.reason} The {_became(security.count, after.count)}."
    draft.verdicts[entry.id] = DraftDecision(
        entry, "applied", reason, draft.day, slot.announce_on, done=True
    )


def apply_reviews(draft: Draft) -> None:
    """Apply what passed a review's cut-off, to each security that is not suspended."""
    due = [pending for pending in draft.state.share_reviews if pending.due <= draft.day]
    for pending in sorted(due, key=lambda s: (s.review.cutoff, s.due, s.security)):
        if not draft.is_suspended(pending.security):
            draft.on_commit.append(partial(draft.state.share_reviews.remove, pending))
            if security := draft.in_book(pending.security):
                _apply_review(draft, pending, security)


def _apply_review(draft: Draft, pending: PendingShareReview, security: Security) -> None:
    def is_weekly(entry: ActionState) -> bool:
        verdict = draft.verdicts.get(entry.id)
        return entry.slot is not None or bool(verdict and verdict.announce_on)

    if restraints.why_stopped(draft, security, pending.review.opens):
        return
    cutoff = pending.review.cutoff
    gap = share_reviews.gap_of(draft.ctx, pending, security, is_weekly)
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
    counted = [entry for entry in gap.counted if not entry.reviewed or _is_open(entry, draft)]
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
    draft.take_step(security, step)
    for entry in counted if gap.passes else ():
        is_current = entry.versions[-1].arrived < pending.news_before
        if is_current and _is_open(entry, draft):
            draft.verdicts[entry.id] = DraftDecision(entry, "applied", reason, draft.day)
        draft.on_commit.append(entry.mark_reviewed)


def _is_open(entry: ActionState, draft: Draft) -> bool:
    """Whether an action waits for a review, or did until this very open."""
    is_todays = entry.outcome == "applied" and entry.effective == draft.day
    return entry.outcome == "deferred" or is_todays


def apply_overrides(draft: Draft, due: list[ActionState]) -> None:
    """Set the shares, float and prices that the committee has given."""
    for entry in sorted(due, key=lambda t: (t.action.effective, t.versions[-1].serial)):
        action, security = entry.action, draft.subject(entry)
        if not (security and isinstance(action, Override)):
            continue
        if not draft.is_free_to_go(entry, security, frozen=False):
            continue
        draft.because(entry, security.id)
        # Its figures are for shares as they trade on its own day.
        own_day = draft.ctx.calendars.ex_date(security.exchange, action.effective)
        waiting = draft.waiting(security, draft.day + DAY)
        since = share_basis.applied_basis(draft.ctx, security, own_day + DAY)
        since = since.then(draft.waiting(security, own_day + DAY)).backwards().then(waiting)
        step = ShareCountChange(
            rank=Rank.OVERRIDE,
            as_of=draft.day,
            action=entry.id,
            saf=1 / waiting.outstanding,
            shares=action.shares and action.shares * since.outstanding,
            free_float=action.float,
        )
        said = ""
        if action.price:
            currency = draft.ctx.currency_of(action, security)
            price = action.price * draft.state.rates.exact(currency, security.currency, draft.close)
            price, before = waiting.price_before(since.price_after(price)), draft.price(security.id)
            step = replace(step, paf=price / before if before else ONE)
            draft.set_price(security.id, price)
            children.take_out_of_parents(draft, security.id)
            said = f", and it opens at {show(price)}"
        if waiting != share_basis.ShareBasis():
            said += ", before the distributions that wait"
        after = draft.take_step(draft.security(security.id) or security, step)
        reason = (
            f"By override, the {_became(security.count, after.count)}{said}. Note: {action.note}"
        )
        draft.finish(entry, "applied", reason)
