"""The order within an open, whatever the order of arrival."""

from collections.abc import Collection

from corpact.ledger import stalled
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft, DraftDecision
from corpact.ledger.filings import admission, float_changes
from corpact.ledger.opening import children, divisors, relabelling
from corpact.ledger.opening.actions import (
    claims,
    distributions,
    exits,
    identities,
    share_changes,
    unworkable,
)
from corpact.ledger.opening.indexes import membership
from corpact.ledger.stored.action_state import ActionState
from corpact.model.figures import spoken
from corpact.model.rates import NoRateError, Rates
from corpact.records.actions import (
    Deal,
    Delisting,
    Dividend,
    ExchangeClosure,
    Halt,
    NewIdentity,
    Nonmandatory,
    Override,
    Restatement,
)


def work_out(
    ctx: Context, resumed: Collection[str] = (), closing_rates: Rates | None = None
) -> Draft:
    """Work out the open. If an action makes that impossible, hold it and begin again."""
    if ctx.state.last_close is None:
        return Draft(ctx, resumed)  # no index has started
    obstacles: dict[str, unworkable.Obstacle] = {}
    while True:
        draft = Draft(ctx, resumed)
        draft.closing_rates = closing_rates
        unworkable.hold(draft, obstacles)
        try:
            _apply_actions(draft)
            found = unworkable.out_of_range(draft)
        except (NoRateError, OverflowError) as error:
            if (found := unworkable.behind(draft, error)).keys() <= obstacles.keys():
                raise
        if found.keys() <= obstacles.keys():
            break
        obstacles |= found
    membership.apply_due(draft)
    children.follow_parents(draft)
    claims.follow_securities(draft)
    admission.judge(draft)
    # Up to here each company was under its key of the last close, whatever its id is now.
    relabelling.relabel(draft)
    divisors.reset(draft)
    stalled.warn_of_pending(draft)
    return draft


def _apply_actions(draft: Draft) -> None:
    divisors.end_indexes(draft)
    admission.enter(draft)
    due = _Due(draft)
    # Exit prices restate the last close, so they come before anything is valued.
    leaving = exits.reprice(draft)
    claims.release(draft)
    # New currencies and descriptions count for all that follows.
    ratios = identities.change(draft, due.identities, leaving)
    # A deal's terms are per share held at the previous close: before the distributions.
    exits.remove(draft, leaving, due.removals)
    children.release(draft)
    distributions.apply(draft, due.distributions + ratios)
    # Counts are in shares as they trade today: after the distributions.
    share_changes.apply_issues(draft)
    share_changes.apply_nonmandatory(draft, due.nonmandatory)
    share_changes.apply_reviews(draft)
    float_changes.apply(draft)
    # The committee has the last word on a security, as a list then has on an index.
    share_changes.apply_overrides(draft, due.overrides)


class _Due:
    """The agenda up to this open, by family."""

    def __init__(self, draft: Draft) -> None:
        self.identities: list[ActionState] = []
        self.removals: list[ActionState] = []
        self.distributions: list[ActionState] = []
        self.nonmandatory: list[ActionState] = []
        self.overrides: list[ActionState] = []
        for entry in draft.ctx.due_by(draft.day):
            action = entry.action
            if entry.id in draft.verdicts:
                continue  # it is held
            if type(action) is Dividend:
                self.distributions.append(entry)
            elif isinstance(action, NewIdentity):
                self.identities.append(entry)
            elif isinstance(action, Deal | Delisting):
                self.removals.append(entry)
            elif isinstance(action, Nonmandatory):
                self.nonmandatory.append(entry)
            elif isinstance(action, Override):
                self.overrides.append(entry)
            elif isinstance(action, Halt):
                draft.verdicts[entry.id] = _of_halt(draft, entry, action)
            elif isinstance(action, ExchangeClosure):
                reason = (
                    f"{action.exchange} is closed: its prices are carried and its actions wait."
                )
                draft.finish(entry, "applied", reason)
            elif isinstance(action, Restatement):
                draft.verdicts[entry.id] = _of_restatement(draft, entry, action)
            else:
                self.distributions.append(entry)


def _of_halt(draft: Draft, entry: ActionState, halt: Halt) -> DraftDecision:
    security = draft.in_book(entry.security) or draft.security(entry.security)
    in_force = halt in draft.ctx.suspensions(entry.security, draft.day)
    if security is None or security.left or (halt.effective <= security.entered and not in_force):
        return DraftDecision(
            entry, "ignored", f"It is not in force while {halt.security} is in the book."
        )
    if halt.type == "suspension":
        reason = f"From {spoken(halt.effective)} the price is carried and index shares are frozen."
    else:
        reason = f"Trading resumes on {spoken(halt.effective)}, and what waited for it is applied."
    return DraftDecision(entry, "applied", reason, halt.effective)


def _of_restatement(draft: Draft, entry: ActionState, action: Restatement) -> DraftDecision:
    baseline = draft.state.baseline
    if baseline is None or entry.id not in baseline.actions:
        said = (
            f"Nothing due from {spoken(action.since)} on was held for lateness, so nothing changes"
        )
    else:
        levels = (
            "the published levels stand" if action.forward else "levels that differ are revised"
        )
        said = f"Every day from {spoken(action.since)} is worked out again, and {levels}"
        if changes := baseline.rule_changes.get(entry.id):
            said += f". {changes.removesuffix('.')}"
    return DraftDecision(entry, "applied", f"{said}. Note: {action.note}", draft.day)
