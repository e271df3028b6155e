"""Notice of a write-off, for a long suspension or a child that never trades."""

from collections.abc import Sequence
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.state import WriteOff
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.terms.exit_prices import write_off_stands
from corpact.methodologies.actions.base import Review
from corpact.model.figures import spoken


def judge(ctx: Context, cut_offs: Sequence[Review]) -> None:
    """Withdraw the write-offs that no longer stand, and give notice of new ones."""
    state, day = ctx.state, ctx.state.open_day
    for name, write_off in list(state.write_offs.items()):
        if not write_off_stands(ctx, name, write_off, day):
            del state.write_offs[name]
    for name, child in sorted(state.children.items()):
        if not (child.closes or child.claim) and name not in state.write_offs:
            found = ctx.methodology.write_off_child(state.securities[name], child.ex_date, day)
            if found:
                write_off = WriteOff(child.action, found.opens, of_child=True)
                _give_notice(ctx, name, write_off, found.reason)
    for name in sorted(state.halts):
        _judge_suspension(ctx, name, day, cut_offs)


def _judge_suspension(ctx: Context, name: str, day: date, cut_offs: Sequence[Review]) -> None:
    state = ctx.state
    if not (halts := ctx.suspensions(name, day)):
        last_traded = state.market.last_traded(name)
        if all(state.actions[each].action.effective < last_traded for each in state.halts[name]):
            del state.halts[name]  # a later close has ended them all
        return
    if name in state.write_offs or (security := state.securities[name]).entered > day:
        return
    is_awaited = any(_is_to_come(ctx, each, day) for each in ctx.actions_on(name))
    found = ctx.methodology.write_off_suspended(
        security, halts, day, cut_offs, has_scheduled_action=is_awaited
    )
    if found:
        write_off = WriteOff(halts[0].id, found.opens, of_child=False)
        if write_off_stands(ctx, name, write_off, day):
            _give_notice(ctx, name, write_off, found.reason)


def _is_to_come(ctx: Context, entry: ActionState, day: date) -> bool:
    """Whether an action is scheduled for after that day, or is mandatory and pending for then."""
    if entry.outcome == "pending" and ctx.methodology.categories[entry.action.type] == "mandatory":
        return entry.action.effective > day
    return entry.due is not None and entry.due > day


def _give_notice(ctx: Context, name: str, write_off: WriteOff, why: str) -> None:
    ctx.state.write_offs[name] = write_off
    reason = (
        f"{name} {why}. It leaves at zero on {spoken(write_off.opens)}{ctx.methodology.citation}, "
        "unless it trades first."
    )
    if any(name in index.holdings for index in ctx.state.indexes.values()):
        ctx.out.alert(NewAlert("write_off_notice", reason, name, write_off.action))
