"""Holding an action for lateness, so that a restatement can deliver it in time."""

from datetime import date

from corpact.ledger.action_state import ActionState
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake.repeats import cure_for_lateness
from corpact.ledger.state import LateRows
from corpact.model.figures import spoken


def hold(ctx: Context, tracked: ActionState, due: date) -> None:
    due = max(due, ctx.settings.start)
    in_time_on = max(ctx.calendar.before(due), ctx.settings.start)
    missed = [version for version in tracked.versions if version.arrived > in_time_on]
    late = LateRows(due, in_time_on, [(version.announced, [version.action]) for version in missed])
    ctx.state.late["actions", tracked.id, ""] = late
    ctx.open_is_stale = True  # a restatement at this open takes it in
    what = "This change to it" if tracked.done_on else "It"
    reason = f"{what} came after the close of {spoken(due)}. {cure_for_lateness(due)}"
    ctx.out.decide(tracked, "held", reason)
    once = f"{tracked.id} {len(tracked.versions)}"
    ctx.out.alert(NewAlert("late_action", reason, tracked.action.security, tracked.id, once))
