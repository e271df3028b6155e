"""The open becomes final when its day closes."""

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.intake import guards, judging, late_dividends
from corpact.ledger.intake.member_lists import in_order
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
    for name, price in draft.prices.items():
        state.market.set_price(name, float(price))
    if draft.securities:
        _take_securities(draft)
    if state.waiting_lists:
        _file_lists(ctx)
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
        past.divisors[name], state.indexes[name].divisor = (
            state.indexes[name].divisor,
            divisor.after,
        )
    if draft.ending:
        ctx.member_slots = None
    state.past_opens.append(past)


def _take_securities(draft: Draft) -> None:
    ctx, state = draft.ctx, draft.state
    before = {name: state.securities.get(name) for name in draft.securities}
    state.securities |= draft.securities
    for name, old in sorted(draft.new_ids.items()):
        _hand_over(draft, old=old, new=name)
    for name, security in sorted(draft.securities.items()):
        was = before[name]
        is_new = was is None or was.entered != security.entered or name in draft.new_ids
        if security.left and not security.successor:
            _forget_leaver(ctx, name)
        elif is_new or (was and was.exchange != security.exchange):
            judging.judge_again(ctx, name, effective_after=draft.day)
        elif not security.left:
            continue
        ctx.forget_roster()


def _hand_over(draft: Draft, *, old: str, new: str) -> None:
    """Move all that waits under the old id to the new one."""
    state = draft.state
    currencies = (state.securities[name].currency for name in (old, new))
    scale = draft.ctx.fx(*currencies) if state.market.close(old) else 1.0
    state.market.hand_over(old=old, new=new, scale=scale)
    for name in state.by_security.get(old, ()):
        state.actions[name].security = new
    for lists in (state.by_security, state.halts):
        if old in lists:
            lists[new] = lists.pop(old) + lists.get(new, [])
    if old in state.children:
        state.children[new] = state.children.pop(old)
    if old in state.write_offs:
        state.write_offs[new] = state.write_offs.pop(old)
    for frozen in state.frozen_awfs.values():
        if old in frozen:
            frozen[new] = frozen.pop(old)
    state.sittings = [replace(s, security=new) if s.security == old else s for s in state.sittings]
    for name, issue in state.issues.items():
        if issue.acquirer == old:
            state.issues[name] = replace(issue, acquirer=new)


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


def _file_lists(ctx: Context) -> None:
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
