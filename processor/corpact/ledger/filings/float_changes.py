"""The floats that an open applies: after an issue of shares, weekly, and at a review."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from msgspec.structs import replace

from corpact.ledger.draft import Cause, Draft, DraftDecision
from corpact.ledger.filings import filing_decisions
from corpact.ledger.filings.admission import mark_taken
from corpact.ledger.filings.cutoffs import merger_moved_float, result_at_cutoff, whole_from
from corpact.ledger.filings.restraints import why_stopped
from corpact.ledger.filings.valuation import Valuation, rules_on
from corpact.ledger.reported import shares_and_price, with_events_since
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.stored.float_state import Filed, FloatReview, FloatReviewResult
from corpact.model.figures import ONE, money, percent, spoken
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.actions import Nonmandatory
from corpact.records.fields import Fraction


def set_float(
    draft: Draft,
    security: Security,
    free_float: Fraction,
    *,
    day: date,
    filings: Sequence[Filed],
    kind: str,
    why: str,
    actions: Sequence[str] = (),
    announce_on: date | None = None,
) -> str:
    """Apply a float that was computed on `day`, unless one from a later day is in use."""
    before = security.count.free_float
    if any(step.rank == Rank.COMPUTED and step.as_of > day for step in security.steps):
        reason = f"{why} A float from a later filing is in use, and stays."
    else:
        moves = (
            f"goes from {filing_decisions.finely(before)} to"
            if free_float != before
            else "stays at"
        )
        reason = f"{why} The float {moves} {filing_decisions.finely(free_float)}."
        named = {*actions, *(filed.action for filed in filings if filed not in draft.floats.taken)}
        draft.cause = Cause(tuple(sorted(named)), security.id, kind, reason)
        if free_float != before or kind != "review":
            draft.take_step(
                security,
                ShareCountChange(rank=Rank.COMPUTED, as_of=day, free_float=free_float),
            )
    mark_taken(draft, filings, reason, announce_on)
    return reason


def _add_to_verdict(draft: Draft, action: str, said: str) -> None:
    if verdict := draft.verdicts.get(action):
        draft.verdicts[action] = replace(verdict, reason=f"{verdict.reason} {said}")


def apply(draft: Draft) -> None:
    """Apply the floats that are due. It comes after the open's changes of shares."""
    if draft.ctx.settings.float_rulebook:
        _after_issues(draft)
    _apply_weekly(draft)
    _apply_reviews(draft)


def _after_issues(draft: Draft) -> None:
    for name in sorted(draft.securities):
        security = draft.securities[name]
        issues = [s for s in security.steps if s.applied == draft.day and s.is_issue]
        if issues and not security.left:
            _keep_in_bounds(draft, security, issues)
            for step in issues:
                _bring_register(draft, draft.securities[name], step)


def _keep_in_bounds(draft: Draft, security: Security, issues: Sequence[ShareCountChange]) -> None:
    free_float = security.count.free_float
    if free_float == security.count_on(draft.close).free_float:
        return
    today = Valuation.before_new_filings(draft)
    ceiling, whole = today.computed(security.id).ceiling, today.rules.whole_at_merger()
    merged = merger_moved_float(security, after=draft.close, through=draft.day)
    if free_float > ceiling:
        free_float, said = ceiling, f"The foreign limit holds the float at {percent(ceiling)}."
    elif merged and whole is not None and whole <= free_float < ONE <= ceiling:
        free_float, said = ONE, f"A float of at least {percent(whole)} becomes 100%."
    else:
        return
    draft.because(draft.state.actions[issues[-1].action], security.id)
    # It owes nothing to a filing, so any computed float may replace it.
    draft.take_step(
        security, ShareCountChange(rank=Rank.COMPUTED, as_of=date.min, free_float=free_float)
    )
    _add_to_verdict(draft, issues[-1].action, said)


def _bring_register(draft: Draft, security: Security, step: ShareCountChange) -> None:
    """Apply the float computed when a large change became known, if the rulebook says so."""
    ctx, entry = draft.ctx, draft.state.actions[step.action]
    action, large = entry.action, rules_on(ctx, draft.day).issue_brings_register()
    if not (large and isinstance(action, Nonmandatory)):
        return
    currency, least = large
    known = entry.known_on or action.effective
    close = min(max(ctx.calendar.before(known), ctx.settings.start), draft.close)
    try:
        price_usd = shares_and_price(draft, action, security, close)[1] or 0
        size = action.shares * price_usd * draft.state.rates.exact("USD", currency, close)
    except NoRateError:
        _add_to_verdict(draft, entry.id, f"With no {currency} rate, it takes no filing with it.")
        return
    if size < least:
        return
    day = min(ctx.calendar.on_or_after(known), draft.close)
    then = Valuation.with_change(draft, day, entry.id)
    ceiling, free_float = then.computed(security.id).ceiling, then.free_float(security.id)
    reason = set_float(
        draft,
        security,
        with_events_since(security, day, free_float, ceiling=ceiling, but=entry.id),
        day=day,
        filings=then.untaken(security.id),
        kind=action.type,
        why=f"{money(currency, size)} is at least {money(currency, least)}, so {entry.id} "
        f"takes the float computed on {spoken(day)}.",
        actions=[entry.id],
    )
    _add_to_verdict(draft, entry.id, reason)


def _apply_weekly(draft: Draft) -> None:
    ctx, weeklies = draft.ctx, draft.state.floats.weeklies
    for weekly in [weekly for weekly in weeklies if weekly.slot.effective <= draft.day]:
        if security := draft.in_book(weekly.security):
            then = Valuation.at_close(ctx, weekly.known, draft)
            filings, notice = then.untaken(security.id), weekly.slot.announce_on
            if draft.is_suspended(security.id) or not ctx.calendars.trades(
                security.exchange, draft.day
            ):
                reason = f"{security.id} is not trading, so its float waits until it is."
                filing_decisions.propose(draft, filings, "scheduled", reason, None, notice)
                continue
            ceiling = then.computed(security.id).ceiling
            set_float(
                draft,
                security,
                with_events_since(security, weekly.known, weekly.free_float, ceiling=ceiling),
                day=weekly.known,
                filings=filings,
                kind="holdings",
                why=weekly.slot.reason,
                announce_on=notice,
            )
        draft.floats.weeklies_done.append(weekly)
        draft.on_commit.append(partial(weeklies.remove, weekly))


def _apply_reviews(draft: Draft) -> None:
    for review in draft.state.floats.reviews:
        if review.opens > draft.day:
            continue
        # A filing of shares can be amended after the cut-off, and its float with it.
        deadlines = {
            pending.security: pending.news_before
            for pending in draft.state.share_reviews
            if pending.review.opens == review.opens and pending.due <= draft.day
        }
        names = {*review.waiting, *deadlines}
        plain, waiting = Valuation.at_cutoff(draft.ctx, review.cutoff, draft), []
        for name in sorted(names & review.results.keys()):
            if (security := draft.in_book(name)) is None:
                continue
            then, result = plain, review.results[name]
            if news_before := deadlines.get(name):
                then = Valuation.at_cutoff(draft.ctx, review.cutoff, draft, news_before)
                result = result_at_cutoff(draft.ctx, then, review, security, result.standing.member)
            if draft.is_suspended(security.id):
                waiting.append(name)
                _postpone(draft, then, security, f"{security.id} is suspended, so its float waits.")
            elif why := why_stopped(draft, security, review.opens):
                reason = f"The review leaves {security.id} alone: {why}."
                _postpone(draft, then, security, reason)
                for entry in _deferred(then, security):
                    draft.verdicts[entry.id] = DraftDecision(entry, "deferred", reason)
            else:
                _apply_result(draft, then, review, result, security)
        draft.on_commit.append(partial(setattr, review, "waiting", waiting))


def _postpone(draft: Draft, then: Valuation, security: Security, reason: str) -> None:
    decided = draft.state.floats.decided
    filings = then.untaken(security.id)
    waiting = [f for f in filings if f.action not in draft.floats.filings and f.action in decided]
    filing_decisions.propose(draft, waiting, "deferred", reason)


def _deferred(then: Valuation, security: Security) -> list[ActionState]:
    """The share updates and small changes that wait for this review, as they now stand."""
    counted = then.reported(security.id).deferred
    return [
        t for t in counted if not t.reviewed and t.versions[-1].arrived < then.scope.news_before
    ]


def _apply_result(
    draft: Draft,
    then: Valuation,
    review: FloatReview,
    result: FloatReviewResult,
    security: Security,
) -> None:
    shares_passed = any(
        step.rank == Rank.FILING and step.applied == draft.day and step.shares
        for step in security.steps
    )
    ruling, standing = result.beside_shares if shares_passed else result.alone, result.standing
    if not ruling.passes:
        return
    cutoff, ceiling = review.cutoff, standing.ceiling
    free_float = with_events_since(security, cutoff, standing.free_float, ceiling=ceiling)
    why = f"{ruling.reason}, at the cut-off of {spoken(cutoff)}."
    if merger_moved_float(security, after=cutoff, through=draft.day):
        whole = whole_from(draft.ctx, review, security, draft.day)
        if whole is not None and whole <= free_float < ONE <= ceiling:
            free_float, why = ONE, f"{why} A merger since has left at least {percent(whole)}."
    has_gap = standing.free_float != security.count_on(cutoff).free_float
    deferred = _deferred(then, security) if has_gap else []
    reason = set_float(
        draft,
        security,
        free_float,
        day=cutoff,
        filings=then.untaken(security.id),
        kind="review",
        why=why,
        actions=[entry.id for entry in deferred],
    )
    for entry in deferred:
        if entry.id in draft.verdicts:
            _add_to_verdict(draft, entry.id, reason)
        else:
            draft.verdicts[entry.id] = DraftDecision(entry, "applied", reason, draft.day)
            draft.on_commit.append(entry.mark_reviewed)
