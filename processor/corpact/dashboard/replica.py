"""The dashboard's own ledger, with all that it has given so far."""

from collections.abc import Callable
from typing import Any, TypeVar

from corpact.dashboard.store import Json, Store
from corpact.ledger import Ledger
from corpact.ledger.closing.prices import resumed_by
from corpact.ledger.opening.draft import Draft
from corpact.ledger.opening.order import work_out
from corpact.records.events import Close, Delivery, Event
from corpact.records.messages import Output
from corpact.reports.divisor_causes import parts

T = TypeVar("T")


class Replica:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.store = ledger, Store()
        self._answers: dict[object, Any] = {}

    @property
    def draft(self) -> Draft:
        if (draft := self.ledger.draft) is None:
            raise RuntimeError("The ledger has no book yet.")
        return draft

    def kept(self, work: Callable[["Replica"], T]) -> T:
        """Its answer, worked out once between two events."""
        if work not in self._answers:
            self._answers[work] = work(self)
        answer: T = self._answers[work]
        return answer

    def take(self, event: Event, step: Callable[[], Output]) -> Output:
        """`step` takes the ledger through that event."""
        ledger, store = self.ledger, self.store
        self._answers.clear()
        revised = self._revised_causes(event) if isinstance(event, Close) else {}
        output = step()
        store.add_changes(output.changes)
        store.add_decisions(output.decisions, ledger.state)
        store.add_levels(output.levels)
        for change in output.changes:
            if change["type"] == "divisor_change" and change["before"]:
                store.add_divisor(change, revised.get(change["index"], []))
        # An open's causes can change while its divisor stays, so each version is explained anew.
        if output.changes or output.decisions:
            for kind, index, *_ in ledger.state.sent:
                if kind == "divisor_change":
                    store.explain_divisor(index, self.draft.day, _causes(self.draft, index))
        if isinstance(event, Close):
            store.add_prices(ledger.state.market)
        elif isinstance(event, Delivery):
            store.add_filed(event.rows, None if event.day else ledger.open_day)
        return output

    def _revised_causes(self, close: Close) -> dict[str, list[Json]]:
        """A close that ends a suspension corrects its own open, and keeps no draft of that."""
        if self.ledger.draft is None or not (resumed := resumed_by(self.draft.ctx, close)):
            return {}
        draft = work_out(self.draft.ctx, resumed)
        return {index: _causes(draft, index) for index in draft.state.indexes}


def _causes(draft: Draft, index: str) -> list[Json]:
    found = []
    for part in parts(draft, index):
        if part.divisor_change:
            cause, name = part._asdict(), part.action or ""
            del cause["action"]
            # A review names several actions at once, and an id may itself hold a semicolon.
            several = [name] if name in draft.state.actions else name.split(";")
            found.append({"actions": several if name else [], **cause})
    return found
