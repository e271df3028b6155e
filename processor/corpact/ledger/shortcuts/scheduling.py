"""Scheduling a dividend that is new, on time, and far from any other action on its security."""

from corpact.ledger.context import Context
from corpact.ledger.intake import guards, timing
from corpact.ledger.intake.repeats import Arrival
from corpact.ledger.stored.action_state import ActionState, Version
from corpact.records.actions import Action
from corpact.records.plain_dividends import is_plain


def schedule(ctx: Context, action: Action, arrival: Arrival) -> bool:
    """Put a plain dividend on the agenda. False, with nothing done, for any other row."""
    if not is_plain(action):
        return False
    state, name, ex_date = ctx.state, action.id, action.effective
    actions, security = state.actions, ctx.ids.subject(action)
    if name in actions or name in state.retired or ctx.methodology.timing(action) != "on_ex_date":
        return False
    if not security or security.left or ex_date <= state.open_day or ex_date <= security.entered:
        return False
    earlier, near = state.by_security.get(security.id, ()), ex_date - guards.NEAR
    if len(earlier) >= guards.CROWD or not ctx.calendars.both_trade(security.exchange, ex_date):
        return False
    for other in earlier:
        if actions[other].last_effective >= near:
            return False
    state.serial += 1
    version = Version(action, arrival.stamp or action.announced, state.open_day, state.serial)
    entry = actions[name] = ActionState(name, security.id, [version], ex_date, due=ex_date)
    state.by_security.setdefault(security.id, []).append(name)
    state.agenda.setdefault(ex_date, []).append(name)
    entry.decide("scheduled", timing.takes_effect(action.type, ex_date), ex_date, None)
    ctx.out.announce(entry)
    return True
