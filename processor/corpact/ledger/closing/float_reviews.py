"""Float reviews at a close: the cut-off, the last look at foreign room, and old filings."""

from collections.abc import Iterator, Sequence
from datetime import date

from msgspec.structs import replace

from corpact.ledger import share_reviews
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.filings import filing_decisions
from corpact.ledger.filings.cutoffs import result_at_cutoff
from corpact.ledger.filings.valuation import Valuation, rules_on
from corpact.ledger.stored.float_state import Filed, FloatReview
from corpact.methodologies.free_float.register import Filing, Limits
from corpact.model.figures import percent, spoken
from corpact.model.parameters import HISTORY


def after_close(ctx: Context, day: date) -> None:
    state = ctx.state.floats
    for review in share_reviews.reviews_from(ctx, day):
        if day == review.cutoff:
            since, state.last_cutoff = state.last_cutoff or ctx.settings.start, day
            _cut_off(ctx, FloatReview(day, review.opens, review.month, since, {}, []))
            _forget_old(ctx, day - HISTORY)
    for each in state.reviews:
        days = rules_on(ctx, each.opens).last_look_days()
        if days is not None and day == ctx.calendar.before(each.opens, max(days, 1)):
            _last_look(ctx, each, day)
    late = ctx.methodology.late_news_days(day)  # a late list still comes with its review
    state.reviews = [
        r for r in state.reviews if r.waiting or ctx.calendar.after(r.opens, late) > day
    ]


def _cut_off(ctx: Context, review: FloatReview) -> None:
    state, valuation = ctx.state, Valuation.at_cutoff(ctx, review.cutoff)
    members = {name for index in state.indexes.values() for name in index.holdings}
    pending = {s.security: s for s in state.share_reviews if s.review.opens == review.opens}
    state.floats.reviews.append(review)
    passing: list[tuple[Filed, str]] = []
    for name, security in sorted(state.securities.items()):
        if security.left or security.entered > review.cutoff:
            continue
        result = review.results[name] = result_at_cutoff(
            ctx, valuation, review, security, name in members
        )
        review.waiting.append(name)
        ruling = result.alone
        if name in pending and result.beside_shares != ruling:
            shares = share_reviews.gap_of(ctx, pending[name], security).passed.shares
            ruling = ruling if shares is None else result.beside_shares
        said = f"{ruling.reason}, at the cut-off of {spoken(review.cutoff)}"
        if ruling.passes:
            passing += ((filed, said) for filed in valuation.untaken(name))
        if result.standing.member and result.standing.bar:
            _warn_of_exit(ctx, review, name, result.standing.bar)
    for filed, said in passing:
        if (last := state.floats.decided.get(filed.action)) and last.outcome == "deferred":
            reason = f"{said}, so it takes effect with the review on {spoken(review.opens)}."
            filing_decisions.decide(ctx, filed, "deferred", reason, review.opens)


def _last_look(ctx: Context, review: FloatReview, day: date) -> None:
    rules, today = rules_on(ctx, review.opens), Valuation.at_close(ctx, day)
    for name, result in review.results.items():
        standing, security = result.standing, ctx.current(name)
        if not standing.member or standing.bar or standing.room is None:
            continue
        room = today.floats.room(security.id) if security and not security.left else None
        if room is not None and rules.lacks_room(at_cutoff=standing.room, at_last_look=room):
            bar = (
                f"its foreign room fell from {percent(standing.room)} at the cut-off to "
                f"{percent(room)} on {spoken(day)}"
            )
            review.results[name] = replace(
                result, standing=replace(standing, bar=bar, lacks_room=True)
            )
            _warn_of_exit(ctx, review, name, bar)


def _warn_of_exit(ctx: Context, review: FloatReview, name: str, bar: str) -> None:
    reason = f"{name} leaves every index on {spoken(review.opens)}: {bar}."
    ctx.out.alert(NewAlert("member_not_eligible", reason, name, facts=(review.opens,)))


def _forget_old(ctx: Context, day: date) -> None:
    state = ctx.state.floats
    for kept in state.by_security.values():
        if len(before := kept.filed) > 1:
            kept.filed = list(_not_replaced(before, day))[::-1]
            for action in {f.action for f in before} - {f.action for f in kept.filed}:
                state.decided.pop(action, None)


def _not_replaced(filings: Sequence[Filed], day: date) -> Iterator[Filed]:
    """The filings, newest first, without the rows that others had replaced by that day.

    One that no applied float has included yet stays, even with no rows.
    """
    named: set[str] = set()
    ended: set[type] = set()  # the kinds of which a newer one has replaced all
    for filed in reversed(filings):
        filing = filed.filing
        if filed.status in ("new", "held") or filed.counts_from > day:
            yield filed
            continue
        is_replaced = type(filing) in ended
        if isinstance(filing, Limits) or filing.complete:
            ended.add(type(filing))
        if isinstance(filing, Filing):
            rows = () if is_replaced else tuple(r for r in filing.rows if r.holder not in named)
            is_replaced = is_replaced or not (rows or filing.complete)
            filed.filing = replace(filing, rows=rows)
            named.update(row.holder for row in rows)
        if not (is_replaced and filed.status == "taken"):
            yield filed
