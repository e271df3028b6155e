"""Closing the alerts whose cause has gone.

The outbox files an alert under its cause: an action's outcome, rows that came late, or a day's
figure. After each event, those whose cause is no more get an `ack` from the ledger itself.
"""

from collections.abc import Collection
from datetime import date
from typing import Any

from corpact.ledger.alerts import STANDS_WHILE, NewAlert
from corpact.ledger.context import Context
from corpact.ledger.state import StandingAlert, State, Subject
from corpact.model.figures import spoken


def close_gone(ctx: Context) -> None:
    """Close the alerts that this event has dealt with. One that a person has acked is left."""
    state, said = ctx.state, ctx.out.decisions
    if not (state.action_alerts or state.late_alerts or state.figure_alerts):
        return
    if acked := {message["alert"] for message in said if message["type"] == "ack"}:
        _forget(state, acked)
    if state.action_alerts:
        for name in sorted(state.action_alerts.keys() & {m.get("action") for m in said}):
            _close_for_action(ctx, name)
    for subject in sorted(state.late_alerts.keys() - state.late.keys()):
        note = "A later row has replaced the one that came late, so nothing is left to restate."
        ctx.out.close(state.late_alerts.pop(subject), note)


def _forget(state: State, acked: Collection[str]) -> None:
    tables: list[dict[Any, list[StandingAlert]]]
    tables = [state.action_alerts, state.late_alerts, state.figure_alerts]
    for table in tables:
        for cause, alerts in list(table.items()):
            alerts[:] = [alert for alert in alerts if alert.id not in acked]
            if not alerts:
                del table[cause]


def _close_for_action(ctx: Context, name: str) -> None:
    state = ctx.state
    entry = state.actions.get(name)
    if (decided := entry or state.floats.decided.get(name)) is None:
        return
    alerts, outcome = state.action_alerts.pop(name), decided.outcome
    now: str | None = outcome
    if ("actions", name, "") in state.late:
        now = "held only for lateness"
    elif entry and outcome == "pending" and entry.action.effective > state.open_day:
        now = f"put off to {spoken(entry.action.effective)}"
    for alert in alerts:
        if STANDS_WHILE[alert.code] != now:
            ctx.out.close([alert], f"{name} is now {now}.")
        elif alert.code != alerts[-1].code:
            ctx.out.close([alert], f"{name} is now {now} for another reason, with a new alert.")
        else:
            state.action_alerts.setdefault(name, []).append(alert)


def follow_restatement(
    ctx: Context, old: State, restatement: str, since: date, taken: Collection[Subject]
) -> None:
    """Give a corrected state the alerts that went out, and close those that it has cured."""
    new = ctx.state
    holding, doubted = new.action_alerts, new.figure_alerts
    new.action_alerts, new.late_alerts = old.action_alerts, old.late_alerts
    new.figure_alerts = old.figure_alerts
    for subject in sorted(taken):
        note = f"The restatement {restatement} has taken in what came late."
        ctx.out.close(new.late_alerts.pop(subject, []), note)
        if subject[0] == "actions" and (alerts := holding.get(name := subject[1])):
            # In time, it would have been held for something else, of which nobody has heard.
            entry, code = new.actions[name], alerts[-1].code
            if entry.outcome == STANDS_WHILE[code] and entry.due is None:
                ctx.out.alert(NewAlert(code, entry.reason, entry.action.security, name))
    for subject in sorted(new.figure_alerts.keys() - doubted.keys()):
        if subject[2] and (day := date.fromisoformat(subject[2])) >= since:
            note = f"As {restatement} restates {spoken(day)}, the figure is no longer suspicious."
            ctx.out.close(new.figure_alerts.pop(subject), note)
