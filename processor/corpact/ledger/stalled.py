"""Actions that reach their day without taking effect. They are not on the agenda.

The outbox files each in `State.off_agenda` as it is decided on, so no open looks through them all.
"""

from collections.abc import Iterator
from datetime import date

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.stored.action_state import ActionState
from corpact.model.figures import spoken
from corpact.model.security import Security
from corpact.records.actions import MODEL_OF_TYPE, Deal, Delisting, Dividend, Halt, Irregular


def filed_by(ctx: Context, day: date) -> list[ActionState]:
    """The actions that are filed for that day or an earlier one, in the order of their ids."""
    state = ctx.state
    names = {name for due, names in state.off_agenda.items() if due <= day for name in names}
    return [state.actions[name] for name in sorted(names) if name in state.actions]


def is_ordinary(entry: ActionState) -> bool:
    """Whether its type, or the operator, makes it an ordinary dividend whatever its size."""
    action = entry.action
    is_told = isinstance(action, Irregular) and action.treat_as == "ordinary"
    return is_told or MODEL_OF_TYPE[action.type] is Dividend


def _waits(draft: Draft, entry: ActionState, security: Security) -> bool:
    """Whether it would wait today even with its terms: for its exchange, or for a resumption."""
    if not draft.ctx.calendars.trades(security.exchange, draft.day):
        return True
    goes_ahead = issubclass(MODEL_OF_TYPE[entry.action.type], Deal | Delisting | Halt)
    return not goes_ahead and draft.is_suspended(security.id)


def _reached(draft: Draft) -> Iterator[tuple[ActionState, Security]]:
    ctx = draft.ctx
    for entry in filed_by(ctx, draft.day) if ctx.state.off_agenda else ():
        action = entry.action
        is_mandatory = ctx.methodology.categories[action.type] == "mandatory"
        # One that has taken effect is due again if a late version, which is held, moves it on.
        is_moved = entry.outcome == "held" and action.effective > (entry.done_on or date.max)
        is_stalled = entry.outcome in ("held", "pending") and (is_moved or not entry.done_on)
        own = ctx.ids.subject(action) if is_moved else None
        key = own.id if own else entry.security
        security = draft.after_move(key) if is_mandatory and is_stalled else None
        if security and not security.left and security.entered < action.effective <= draft.day:
            yield entry, security


def on_members(draft: Draft) -> Iterator[tuple[ActionState, bool]]:
    """Members' held and pending mandatory actions, and whether each is due or came too late."""
    for entry, security in _reached(draft):
        is_open_offer = entry.outcome == "pending" and entry.action.type == "tender_offer"
        if any(draft.holders(security.id)) and not (
            is_open_offer or _waits(draft, entry, security)
        ):
            ex_date = draft.ctx.calendars.ex_date(security.exchange, entry.action.effective)
            own = draft.state.securities.get(entry.security, security)
            yield entry, not draft.ctx.has_passed(own, ex_date)


def warn_of_pending(draft: Draft) -> None:
    """Alert to each action that lacks its terms on its day, or first comes so after it."""
    for entry, is_due in on_members(draft):
        if entry.outcome == "pending" and (is_due or entry.versions[0].arrived == draft.day):
            action = entry.action
            reason = (
                f"{entry.id}, the {action.type.replace('_', ' ')} of {action.security} on "
                f"{spoken(action.effective)}, is still pending, so nothing is adjusted for it. "
                "Send a version with its terms, or cancel it."
            )
            alert = NewAlert("action_incomplete", reason, action.security, entry.id)
            draft.alerts.append(alert._replace(is_minor=is_ordinary(entry)))


def carry_over(draft: Draft) -> None:
    """Clear what was filed up to today, but for actions that wait. Call it before the commit."""
    filed, day = draft.state.off_agenda, draft.day
    waiting = {e.id: None for e, security in _reached(draft) if _waits(draft, e, security)}
    for due in [due for due in filed if due <= day]:
        del filed[due]
    if waiting:
        filed[day] = waiting
