"""Actions with which an open cannot be worked out. They are held, so that the book goes on."""

from typing import NamedTuple

from corpact.ledger.draft import Draft
from corpact.model.rates import NoRateError
from corpact.records.actions import NewIdentity, other_security

FIGURE_MAX = 1e100  # for a price or a share count: their products must still fit a double
_TOO_LARGE = (
    "It takes a price or a share count beyond what can be worked with. Check its ratio and its "
    "figures, and send a corrected version."
)


class Obstacle(NamedTuple):
    reason: str
    code: str = "action_held"
    facts: tuple[object, ...] = ()


def hold(draft: Draft, found: dict[str, Obstacle]) -> None:
    """Hold the actions that an earlier draft ran into, and moves to an unknown exchange."""
    for name, (reason, code, facts) in found.items():
        draft.hold(draft.state.actions[name], reason, code, facts=facts)
    for entry in draft.ctx.others_due_by(draft.day):
        if type(action := entry.action) is not NewIdentity or not action.exchange:
            continue
        if not draft.ctx.calendars.of(action.exchange).knows(draft.day):
            reason = (
                f"The trading days of {action.exchange} are not known. Correct `exchange`, or list "
                f"its holidays under [calendars.{action.exchange}] and send a new version."
            )
            draft.hold(entry, reason, facts=(action.exchange,))


def behind(draft: Draft, error: NoRateError | OverflowError) -> dict[str, Obstacle]:
    """The action that was being applied when that went wrong, if it is one that can be held."""
    if isinstance(error, NoRateError):
        obstacle = Obstacle(error.why_held, facts=error.facts)
    else:
        obstacle = Obstacle(_TOO_LARGE, "impossible_amount")
    due = {entry.id for entry in draft.ctx.due_by(draft.day)}
    return {name: obstacle for name in draft.cause.actions if name in due}


def out_of_range(draft: Draft) -> dict[str, Obstacle]:
    """The actions that leave a security with figures on which a later day would overflow."""
    names = {
        name
        for name, security in draft.securities.items()
        if (security.count.shares or 0) > FIGURE_MAX
        or not 1 / FIGURE_MAX < (draft.prices.get(name) or 1) < FIGURE_MAX
    }
    return {
        name: Obstacle(_TOO_LARGE, "impossible_amount")
        for name, verdict in (draft.verdicts.items() if names else ())
        if verdict.done and names & {verdict.entry.security, other_security(verdict.entry.action)}
    }
