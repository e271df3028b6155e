"""The open becomes final when its day closes."""

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.intake import guards, judging, late_dividends, securities
from corpact.ledger.intake.member_lists import in_order
from corpact.ledger.intake.rekeying import rekey
from corpact.ledger.state import PastOpen
from corpact.model.figures import spoken


def commit(draft: Draft) -> None:
    """Write an open's draft into the state."""
    ctx, state = draft.ctx, draft.state
    for effect in draft.on_commit:
        effect()
    _settle_actions(draft)
    take_holdings(draft)
    for name in draft.ending:
        del state.indexes[name]
        state.ended.append(name)
        state.frozen_awfs.pop(name, None)
    if draft.moved or draft.absorbed:
        _take_ids(draft)
    for name, price in draft.prices.items():
        state.market.set_price(name, float(price))
    if draft.securities:
        _take_securities(draft)
    if state.waiting_rows:
        securities.drop_rows_with_no_place(ctx)
    if state.waiting_lists:
        _keep_standing_lists(ctx)
    for verdict in draft.verdicts.values():
        if verdict.outcome == "held":
            judging.follow_ids_of(ctx, verdict.entry, verdict.entry.security)
    for name in [name for name, each in state.write_offs.items() if each.opens <= draft.day]:
        del state.write_offs[name]
    state.sent, state.raised, state.baseline = {}, [], None


def _settle_actions(draft: Draft) -> None:
    ctx = draft.ctx
    for verdict in draft.verdicts.values():
        entry = verdict.entry
        ctx.schedule(entry, verdict.due)
        if verdict.done:
            entry.finish(draft.day, verdict.paid, changed_nothing=verdict.outcome == "ignored")
            if verdict.paid:
                late_dividends.watch_estimate(ctx, entry, verdict.paid)


def take_holdings(draft: Draft) -> None:
    """Write a draft's children, holdings and divisors, and remember those that they replace."""
    ctx, state = draft.ctx, draft.state
    for name, child in draft.children.items():
        if child is None:
            del state.children[name]
        else:
            state.children[name] = child
    if not (draft.holdings or draft.divisors):
        return
    past = PastOpen(draft.day, {}, {})
    for name in draft.ending:  # so that a restatement can tell what the index held before
        held = state.indexes[name].holdings.items()
        past.index_shares[name] = {security: each.index_shares for security, each in held}
    for name, changed in draft.holdings.items():
        holdings, replaced = state.indexes[name].holdings, past.index_shares.setdefault(name, {})
        for security, holding in changed.items():
            was = holdings.pop(security, None) if holding is None else holdings.get(security)
            replaced[security] = was.index_shares if was else 0.0
            if holding is not None:
                holdings[security] = holding
            if (was is None) != (holding is None):
                ctx.member_slots = None
        ctx.baskets.pop(name, None)
    ctx.baskets |= draft.baskets
    for name, divisor in draft.divisors.items():
        past.divisors[name] = state.indexes[name].divisor
        state.indexes[name].divisor = divisor.after
    if draft.ending:
        ctx.member_slots = None
    state.past_opens.append(past)


def _take_ids(draft: Draft) -> None:
    state, market = draft.state, draft.state.market
    for key, name in draft.moved.items():
        child = draft.children.get(name) if key not in state.securities else None
        if child and child.declared and market.last_traded(name) >= child.declared:
            market.hand_over({name: key})  # it traded under its id while its spin-off waited
    merged = {row: draft.moved.get(key, key) for row, key in draft.absorbed.items()}
    rekey(draft.ctx, draft.moved, merged)
    state.waiting_rows |= draft.waiting_rows
    for key in draft.waiting_rows:
        market.forget(key)  # no close was its own


def _take_securities(draft: Draft) -> None:
    ctx, state = draft.ctx, draft.state
    keys = {name: key for key, name in draft.moved.items()}
    before = {name: state.securities.get(keys.get(name, name)) for name in draft.securities}
    state.securities |= draft.securities
    if draft.moved or draft.absorbed or draft.ids:
        ctx.ids.forget()
    for name, security in sorted(draft.securities.items()):
        was = before[name]
        if was and was.currency != security.currency and not security.successor:
            state.market.convert_close(name, ctx.fx(was.currency, security.currency))
    for name in sorted({*draft.moved, *draft.moved.values(), *draft.ids}):
        judging.follow_id(ctx, name)
    for name, security in sorted(draft.securities.items()):
        was = before[name]
        is_new = was is None or was.entered != security.entered or name in draft.new_ids
        if security.left and not security.successor:
            _forget_leaver(ctx, name)
        elif is_new or (was and was.exchange != security.exchange):
            judging.follow_id(ctx, name)
            judging.judge_again(ctx, name, effective_after=draft.day)
        elif not (security.left or name in keys):
            continue
        ctx.forget_roster()


def _forget_leaver(ctx: Context, name: str) -> None:
    """Forget a security that has left, and ignore the actions that waited on it."""
    state = ctx.state
    for table in (state.halts, state.children, state.write_offs, state.unpriced):
        table.pop(name, None)
    reason = f"{name} left the book on {spoken(state.open_day)}."
    for entry in ctx.actions_on(name):
        if entry.done_on is None and entry.outcome in ("scheduled", "pending", "deferred"):
            ctx.schedule(entry, None)
            was_scheduled = entry.outcome == "scheduled"
            ctx.out.decide(entry, "ignored", reason)
            if was_scheduled:
                guards.warn_of_lost_issue(ctx, entry)


def _keep_standing_lists(ctx: Context) -> None:
    """Keep what an index that starts later needs: the last list, and the single changes since."""
    state = ctx.state
    for source, waiting in list(state.waiting_lists.items()):
        if not (due := [listing for listing in waiting if listing.due <= state.open_day]):
            continue
        standing = sorted([*state.standing_lists.get(source, ()), *due], key=in_order)
        lists = [n for n, listing in enumerate(standing) if listing.change is None]
        state.standing_lists[source] = standing[lists[-1] :] if lists else standing
        state.waiting_lists[source] = [each for each in waiting if each.due > state.open_day]
        if not state.waiting_lists[source]:
            del state.waiting_lists[source]
