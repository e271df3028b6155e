"""The order within a close."""

from typing import NamedTuple

from corpact.ledger import alerts, share_reviews, stalled
from corpact.ledger.closing import (
    adjustments,
    calendar_ends,
    checks,
    commit,
    float_reviews,
    levels,
    overrides,
    prices,
    upkeep,
    write_offs,
)
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.filings import admission
from corpact.ledger.opening import batch
from corpact.ledger.opening.order import work_out
from corpact.records.events import Close, Doubles


class ClosedOn(NamedTuple):
    """What a close has worked out, which the gate then has no need to."""

    opening: Doubles  # the prices by slot
    per_share: Doubles  # three rows by slot: the close, and the gross and net cash
    untraded: list[str]  # the members that had no close


def final_open(ctx: Context, draft: Draft, close: Close) -> Draft:
    """The day's open, corrected for what its closes show."""
    state = ctx.state
    is_first = state.last_close is None
    if is_first:
        prices.take_earlier(ctx, close)
    if (resumed := prices.resumed_by(ctx, close)) or draft.awaits_rates:
        draft = work_out(ctx, resumed, prices.closing_rates(ctx, close))
        batch.send(draft, first=False)
    if is_first and state.floats.by_security:
        admission.enter(draft)
        admission.judge(draft)
        batch.send(draft, first=False)
    return draft


def close_day(ctx: Context, draft: Draft, close: Close) -> ClosedOn:
    """Commit the final open, take the day's prices, and send the close's messages."""
    state, day = ctx.state, ctx.state.open_day
    is_first = state.last_close is None
    stalled.carry_over(draft)
    commit.commit(draft)
    if draft.descriptions:
        ctx.aliases = None

    closes = prices.closes_of(ctx, close)
    if not is_first:
        checks.check_closes(draft, closes)
    opening = state.market.prices.copy()
    prices.take(ctx, close, closes)
    state.last_close, tomorrow = day, ctx.calendar.after(day)

    # Notice may be due tonight, if a book gives no days of it.
    overridden = overrides.of_children(draft, close, opening) if state.children else {}
    write_offs.judge(ctx, [review for review in ctx.reviews_from(day) if review.cutoff == day])
    overrides.send(ctx, overridden, tomorrow)
    state.market.remember(day)
    per_share = levels.per_share(draft)
    levels.close_indexes(draft, per_share, adjustments.make(ctx))
    levels.start_indexes(ctx)
    levels.send(ctx)
    calendar_ends.check(ctx, tomorrow)
    ctx.out.change("close_complete", {"actions": []})

    for name in checks.gone_with_closes(ctx, closes):
        ctx.out.alert(alerts.has_left(name))
    checks.check_members(ctx, close, untraded := checks.untraded(ctx, day))
    prices.check_rates(ctx, day)
    for review in share_reviews.reviews_from(ctx, day):
        if review.cutoff == day:
            share_reviews.cut_off(ctx, review)
    if ctx.settings.float_rulebook:
        float_reviews.after_close(ctx, day)
    prices.forget_given(ctx)
    upkeep.forget_old(ctx, tomorrow)
    ctx.terms_indexes.clear()
    state.open_day, state.gate.replaced = tomorrow, {}
    return ClosedOn(opening, per_share, untraded)
