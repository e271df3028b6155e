"""Keeping rows that came too late, so that a restatement can deliver them in time."""

from collections.abc import Sequence
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.intake.repeats import Arrival
from corpact.ledger.state import LateRows, Subject
from corpact.ledger.stored.action_state import ActionState
from corpact.model.figures import spoken
from corpact.records.rows import Row


def keep_for_restatement(
    ctx: Context, subject: Subject, rows: Sequence[Row], arrival: Arrival, *, due: date, on: date
) -> None:
    """Keep rows that missed the close of `due`, for a restatement to deliver on `on`."""
    earlier = ctx.state.late.get(subject)
    deliveries = [*(earlier.deliveries if earlier else ()), (arrival.stamp, list(rows))]
    ctx.state.late[subject] = LateRows(due, max(on, ctx.settings.start), deliveries)


def cure_for_lateness(due: date) -> str:
    return f"It is held until a restatement from {due} or earlier."


def hold(ctx: Context, entry: ActionState, due: date) -> None:
    """Hold an action that missed the close of `due`, and keep its late versions."""
    due = max(due, ctx.settings.start)
    in_time_on = max(ctx.calendar.before(due), ctx.settings.start)
    missed = [version for version in entry.versions if version.arrived > in_time_on]
    late = LateRows(due, in_time_on, [(version.announced, [version.action]) for version in missed])
    ctx.state.late["actions", entry.id, ""] = late
    ctx.open_is_stale = True  # a restatement at this open takes it in
    what = "This change to it" if entry.done_on else "It"
    reason = f"{what} came after the close of {spoken(due)}. {cure_for_lateness(due)}"
    ctx.out.decide(entry, "held", reason)
    warn(ctx, entry, reason)


def warn(ctx: Context, entry: ActionState, reason: str) -> None:
    """Raise the alert of an action that is held for lateness, once for each version."""
    subject, once = ("actions", entry.id, ""), f"{entry.id} {len(entry.versions)}"
    ctx.out.alert(
        NewAlert("late_action", reason, entry.action.security, entry.id, once, late=subject)
    )
