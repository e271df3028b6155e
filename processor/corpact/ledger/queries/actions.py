"""Actions and filings: their versions, and what has been decided about them."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import Literal, NamedTuple

from corpact.ledger.intake.repeats import GOING_BACK, cells
from corpact.ledger.intake.versions import mark_of
from corpact.ledger.queries.base import QueryTopic
from corpact.ledger.stored.action_state import RESTATED_BY, ActionState, Version
from corpact.ledger.stored.float_state import Decided
from corpact.records.actions import Action, Restatement
from corpact.records.messages import Outcome

__all__ = ["GOING_BACK", "ActionQueries", "ActionSummary", "Version"]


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

    def restated(self, security: str | None = None) -> list[ActionSummary]:
        """The actions whose decision a restatement has changed: all, or those on one security."""
        known = self._ctx.actions_on(security) if security else self._state.actions.values()
        return [self._summary(each) for each in known if RESTATED_BY in each.reason]

    def restatements_named_in(self, reasons: Collection[str]) -> list[str]:
        """Those that gave the decisions with these reasons."""
        ids = (each.id for each in self._ctx.actions_on("") if each.action.type == "restatement")
        return [name for name in ids if any(f"{RESTATED_BY}{name} on " in r for r in reasons)]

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
