"""Notice of a write-off, for a long suspension or a child that never trades."""

from collections.abc import Sequence
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.exit_prices import write_off_stands
from corpact.ledger.state import WriteOff
from corpact.methodologies.actions.morningstar import removals, spin_offs, suspensions
from corpact.methodologies.actions.morningstar.reviews import Review
from corpact.model.figures import spoken


def judge(ctx: Context, cut_offs: Sequence[Review]) -> None:
    state, day = ctx.state, ctx.state.open_day
    for name, write_off in list(state.write_offs.items()):
        if not write_off_stands(ctx, name, write_off, day):
            del state.write_offs[name]
    for name, child in sorted(state.children.items()):
        if not child.closes and name not in state.write_offs:
            days = spin_offs.untraded_days_max(state.securities[name].country, ctx.parameters, day)
            if suspensions.has_lasted(days, since=child.ex_date, close=day, calendar=ctx.calendar):
                opens = _after_notice(ctx, day)
                why = f"has not traded in the {days} days since it was spun off"
                _give_notice(ctx, name, WriteOff(child.action, opens, of_child=True), why)
    for name in sorted(state.halts):
        _judge_suspension(ctx, name, day, cut_offs)


def _judge_suspension(ctx: Context, name: str, day: date, cut_offs: Sequence[Review]) -> None:
    state = ctx.state
    if not (halts := ctx.suspensions(name, day)):
        last_traded = state.market.last_traded(name)
        if all(state.actions[each].action.effective < last_traded for each in state.halts[name]):
            del state.halts[name]  # a later close has ended them all
        return
    daily = ctx.parameters.holds("suspension_judged_daily", day)
    if name in state.write_offs or not (daily or cut_offs) or state.securities[name].entered > day:
        return
    days = ctx.parameters.count("suspension_days", day)
    if not suspensions.has_lasted(days, since=halts[0].effective, close=day, calendar=ctx.calendar):
        return
    if suspensions.is_spared(
        country=state.securities[name].country,
        restructuring=any(halt.restructuring for halt in halts),
        has_scheduled_action=any(each.due and each.due > day for each in ctx.actions_on(name)),
    ):
        return
    opens = _after_notice(ctx, day)
    write_off = WriteOff(halts[0].id, opens if daily else cut_offs[0].opens, of_child=False)
    if write_off_stands(ctx, name, write_off, day):
        why = f"has been suspended for {days} days or more, since {spoken(halts[0].effective)}"
        _give_notice(ctx, name, write_off, why)


def _after_notice(ctx: Context, day: date) -> date:
    days = ctx.parameters.count("removal_notice_days", day)
    return removals.first_open_after_notice(day, days, ctx.calendar)


def _give_notice(ctx: Context, name: str, write_off: WriteOff, why: str) -> None:
    ctx.state.write_offs[name] = write_off
    reason = (
        f"{name} {why}. It leaves at zero on {spoken(write_off.opens)}, unless it trades first."
    )
    if any(name in index.holdings for index in ctx.state.indexes.values()):
        ctx.out.alert(NewAlert("write_off_notice", reason, name, write_off.action))
