"""Actions and filings: their versions, and what has been decided about them."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

from corpact.ledger.intake.repeats import GOING_BACK, cells
from corpact.ledger.intake.versions import mark_of
from corpact.ledger.queries.base import QueryTopic
from corpact.ledger.stored.action_state import ActionState, Version
from corpact.ledger.stored.float_state import Decided
from corpact.model.rates import NoRateError
from corpact.records.actions import (
    Action,
    Dividend,
    Nonmandatory,
    Restatement,
    Rights,
    Split,
    StockDividend,
)
from corpact.records.messages import Outcome

__all__ = ["GOING_BACK", "ActionQueries", "ActionSummary", "Unsettled", "Version"]


class ActionSummary(NamedTuple):
    """An action's versions, oldest first, and the last decision on it."""

    id: str
    security: str  # follows a change of id; empty for an action on the whole book
    row: Action  # of the latest version
    category: str
    versions: tuple[Version, ...]
    outcome: Outcome | None
    effective: date | None
    announce_on: date | None
    reason: str


class Unsettled(NamedTuple):
    """An action that waits for a person, or for final terms."""

    summary: ActionSummary
    kind: str  # held, pending or estimated
    due: date
    missed: date | None  # if it came too late, the day from which a restatement would take it


class ActionQueries(QueryTopic):
    def get(self, action: str) -> ActionSummary | None:
        """The action with that id, unless it is unknown or retired."""
        return self._summary(known) if (known := self._state.actions.get(action)) else None

    def all(self, *outcomes: Outcome) -> Iterator[ActionSummary]:
        """The actions that are not retired, or only those with one of these outcomes."""
        known = self._state.actions.values()
        return (self._summary(each) for each in known if not outcomes or each.outcome in outcomes)

    def _summary(self, of: ActionState) -> ActionSummary:
        category = self._ctx.methodology.categories[of.action.type]
        decision = of.outcome, of.effective, of.announce_on, of.reason
        return ActionSummary(of.id, of.security, of.action, category, (*of.versions,), *decision)

    def is_restating(self) -> bool:
        """Whether a restatement is due at this open, so that each late row would cost a rerun."""
        return bool(self._engine.ctx) and self._ctx.is_restating()

    def restatements(self) -> list[Restatement]:
        """The restatements that have changed the book since the last close went out, in order."""
        names = self._state.baseline.actions if self._state.baseline else ()
        rows = (self._state.actions[name].action for name in names)
        return [row for row in rows if isinstance(row, Restatement)]

    def is_retired(self, action: str) -> bool:
        """Whether it is a dividend so old that its versions are no longer kept."""
        return action in self._state.retired

    def filing(self, action: str) -> Decided | None:
        """The last decision on the filing with that id."""
        return self._state.floats.decided.get(action)

    def held_filings(self) -> dict[str, Decided]:
        decided = self._state.floats.decided.items()
        return {name: filing for name, filing in decided if filing.outcome == "held"}

    def has_received(self, row: Action) -> bool:
        """Whether exactly this row has arrived before, even if it made no version."""
        if (known := self._state.actions.get(row.id)) is None:
            return mark_of(row) in self._state.retired.get(row.id, b"")
        rows = (*(version.action for version in known.versions), *known.untaken)
        return any(cells(row) == cells(each) for each in rows)

    def repeated_version(self, row: Action) -> Literal["latest", "earlier"] | None:
        """Which version the row repeats, if any. A row with no `announced` matches any date."""
        known, but = self._state.actions.get(row.id), "" if row.announced else "announced"
        versions = known.versions if known else []
        same = [cells(version.action, but=but) == cells(row, but=but) for version in versions]
        return ("latest" if same[-1] else "earlier") if any(same) else None

    def unsettled(self) -> Iterator[Unsettled]:
        """The actions that are held or pending, and the estimates that may still be replaced."""
        state = self._state
        for known in state.actions.values():
            if known.outcome in ("held", "pending"):
                kind: str = known.outcome
            elif known.action.status != "estimated" or known.outcome in ("ignored", "duplicate"):
                continue
            elif known.done_on is None or known.id in state.estimates:
                kind = "estimated"
            else:
                continue
            due = state.estimates.get(known.id) or known.effective or known.action.effective
            late = state.late.get(("actions", known.id, ""))
            yield Unsettled(self._summary(known), kind, due, late.due if late else None)

    def restate_from(self, table: str) -> date | None:
        """The day from which a restatement would take in all of that table's late rows."""
        dues = (late.due for subject, late in self._state.late.items() if subject[0] == table)
        return min(dues, default=None)

    def part_at_stake(self, name: str) -> float:
        """The part of its security's value that an action moves; 1 if its terms do not say."""
        draft, known = self._draft, self._state.actions.get(name)
        security = draft.after_move(known.security) if known else None
        if not known or not security or not (price := draft.mark(security.id)):
            return 1.0
        rows = (version.action for version in reversed(known.versions))
        kinds = Dividend, Nonmandatory, Rights, Split, StockDividend
        action = next((each for each in rows if isinstance(each, kinds)), None)
        if isinstance(action, Split):
            return abs(1 - float(action.old / action.new))
        if isinstance(action, StockDividend):
            return float(action.new / (action.new + action.old))
        if isinstance(action, Nonmandatory) and security.count.shares:
            return float(action.shares / security.count.shares)
        if not isinstance(action, Dividend | Rights):
            return 1.0
        try:
            fx = draft.ctx.fx(draft.ctx.currency_of(action, security), security.currency)
        except NoRateError:
            return 1.0
        if isinstance(action, Dividend):
            return min(1.0, float(action.amount) * fx / price)
        discount = max(0.0, 1 - float(action.price or 0) * fx / price)
        return discount * float(action.new / (action.new + action.old))
