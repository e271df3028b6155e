"""A filing's decisions, which go out with those of the actions."""

from collections.abc import Iterable
from datetime import date

from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.stored.float_state import Decided, Filed
from corpact.model.figures import show
from corpact.records.fields import Fraction
from corpact.records.messages import Outcome


def finely(free_float: Fraction) -> str:
    """A float as a percentage with four decimals, the finest to which a rulebook rounds."""
    return f"{show(round(free_float * 100, 4))}%"


def _decided(
    ctx: Context,
    filed: Filed,
    outcome: Outcome,
    reason: str,
    effective: date | None,
    announce_on: date | None,
) -> Decided | None:
    """A filing's decision, or None if a later version of it has been decided already."""
    if (last := ctx.state.floats.decided.get(filed.action)) and last.version > filed.version:
        return None
    security = filed.action.partition(":")[2].rpartition(":")[0]
    return Decided(security, filed.version, outcome, effective, announce_on, reason)


def _write(ctx: Context, action: str, decided: Decided) -> None:
    known = ctx.state.floats.decided
    if action not in known or known[action][:-1] != decided[:-1]:
        known[action] = decided
        ctx.out.announce_filing(action, decided)


def decide(
    ctx: Context, filed: Filed, outcome: Outcome, reason: str, effective: date | None = None
) -> None:
    if decided := _decided(ctx, filed, outcome, reason, effective, None):
        ctx.state.floats.decided_before.pop(filed.action, None)
        _write(ctx, filed.action, decided)


def propose(
    draft: Draft,
    filings: Iterable[Filed],
    outcome: Outcome,
    reason: str,
    effective: date | None = None,
    announce_on: date | None = None,
) -> None:
    """Put decisions in the draft. They are taken back if a corrected open lacks them."""
    for filed in filings:
        earlier = draft.floats.filings.get(filed.action)
        if earlier and (earlier.version, earlier.outcome == "applied") > (filed.version, False):
            continue
        if decided := _decided(draft.ctx, filed, outcome, reason, effective, announce_on):
            draft.floats.filings[filed.action] = decided


def send(draft: Draft) -> None:
    ctx, state = draft.ctx, draft.state.floats
    for action, decided in draft.floats.filings.items():
        if (last := state.decided.get(action)) and last.version == decided.version:
            state.decided_before.setdefault(action, last)
        _write(ctx, action, decided)
    for action in [action for action in state.decided_before if action not in draft.floats.filings]:
        _write(ctx, action, state.decided_before.pop(action))
