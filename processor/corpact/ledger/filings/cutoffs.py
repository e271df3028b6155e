"""A review's cut-off: each security's float, whether it passes, and who is to leave."""

from collections.abc import Iterator, Sequence
from datetime import date

from msgspec.structs import replace

from corpact.ledger import share_reviews
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.filings import filing_decisions
from corpact.ledger.filings.state import Filed, FloatReview, FloatReviewResult
from corpact.ledger.filings.valuation import Valuation, at_cutoff, rules_on
from corpact.methodologies.free_float.register import Filing, Limits
from corpact.methodologies.free_float.rulebook import FloatGap, Ruling
from corpact.model.figures import ONE, percent, spoken
from corpact.model.parameters import HISTORY
from corpact.model.security import Security
from corpact.model.shares import Rank
from corpact.records.fields import Fraction


def after_close(ctx: Context, day: date) -> None:
    state = ctx.state.floats
    for review in ctx.reviews_from(day):
        opens, month = review.opens, review.month
        if day == (rules_on(ctx, opens).cutoff(opens.year, month, ctx.calendar) or review.cutoff):
            since, state.last_cutoff = state.last_cutoff or ctx.settings.start, day
            _cut_off(ctx, FloatReview(day, opens, month, since, {}, []))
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
    state, valuation = ctx.state, at_cutoff(ctx, review.cutoff)
    members = {name for index in state.indexes.values() for name in index.holdings}
    sittings = {s.security: s for s in state.sittings if s.review.opens == review.opens}
    state.floats.reviews.append(review)
    passing: list[tuple[Filed, str]] = []
    for name, security in sorted(state.securities.items()):
        if security.left or security.entered > review.cutoff:
            continue
        turn = review.turns[name] = turn_of(ctx, valuation, review, security, name in members)
        review.waiting.append(name)
        ruling = turn.alone
        if name in sittings and turn.beside_shares != ruling:
            shares = share_reviews.gap_of(ctx, sittings[name], security).passed.shares
            ruling = ruling if shares is None else turn.beside_shares
        said = f"{ruling.reason}, at the cut-off of {spoken(review.cutoff)}"
        if ruling.passes:
            passing += ((filed, said) for filed in valuation.untaken(name))
        if turn.standing.member and turn.standing.bar:
            _warn_of_exit(ctx, review, name, turn.standing.bar)
    for filed, said in passing:
        if (last := state.floats.decided.get(filed.action)) and last.outcome == "deferred":
            reason = f"{said}, so it takes effect with the review on {spoken(review.opens)}."
            filing_decisions.decide(ctx, filed, "deferred", reason, review.opens)


def turn_of(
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
    annual = ctx.methodology.is_annual(review.month, review.opens)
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
    """The float from which this review makes it 1, given the mergers up to a day."""
    merged = False
    if any(step.rank == Rank.DEAL for step in security.steps):
        last = ctx.methodology.review_in(review.opens.year - 1, review.month)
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


def _last_look(ctx: Context, review: FloatReview, day: date) -> None:
    rules, today = rules_on(ctx, review.opens), Valuation(ctx, day)
    for name, turn in review.turns.items():
        standing, security = turn.standing, ctx.current(name)
        if not standing.member or standing.bar or standing.room is None:
            continue
        room = today.floats.room(security.id) if security and not security.left else None
        if room is not None and rules.lacks_room(at_cutoff=standing.room, at_last_look=room):
            bar = (
                f"its foreign room fell from {percent(standing.room)} at the cut-off to "
                f"{percent(room)} on {spoken(day)}"
            )
            review.turns[name] = replace(turn, standing=replace(standing, bar=bar, lacks_room=True))
            _warn_of_exit(ctx, review, name, bar)


def _warn_of_exit(ctx: Context, review: FloatReview, name: str, bar: str) -> None:
    reason = f"{name} leaves every index on {spoken(review.opens)}: {bar}."
    ctx.out.alert(NewAlert("member_not_eligible", reason, name, facts=(review.opens,)))


def _forget_old(ctx: Context, day: date) -> None:
    state = ctx.state.floats
    for dossier in state.dossiers.values():
        if len(before := dossier.filed) > 1:
            dossier.filed = list(_not_replaced(before, day))[::-1]
            for action in {f.action for f in before} - {f.action for f in dossier.filed}:
                state.decided.pop(action, None)


def _not_replaced(filings: Sequence[Filed], day: date) -> Iterator[Filed]:
    """Newest first, less what those known by that day replace. An open one keeps its head."""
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
