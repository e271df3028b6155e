"""The dashboard's own ledger, and a store of all its output so far."""

from collections.abc import Callable
from typing import Any, TypeVar

from corpact.dashboard.store import Json, Store
from corpact.ledger import Ledger
from corpact.ledger.queries import Queries
from corpact.ledger.queries.divisors import DivisorCause
from corpact.records.events import Close, Event
from corpact.records.messages import Output
from corpact.records.settings import Settings

T = TypeVar("T")


class Replica:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.store = ledger, Store()
        self._answers: dict[object, Any] = {}

    @property
    def ask(self) -> Queries:
        return self.ledger.ask

    @property
    def settings(self) -> Settings:
        if (settings := self.ledger.settings) is None:
            raise RuntimeError("The ledger has no book yet.")
        return settings

    def cached(self, work: Callable[["Replica"], T]) -> T:
        """The result of `work`, which is worked out at most once between two events."""
        if work not in self._answers:
            self._answers[work] = work(self)
        answer: T = self._answers[work]
        return answer

    def take(self, event: Event, step: Callable[[], Output]) -> Output:
        """Call `step`, which takes the ledger through that event, and store what comes out."""
        store = self.store
        self._answers.clear()
        causes = self.ask.divisors.causes_corrected_by(event) if isinstance(event, Close) else {}
        corrected = {index: self._as_json(each) for index, each in causes.items()}
        output = step()
        ask = self.ask
        store.add_changes(output.changes)
        store.add_decisions(output.decisions, ask.actions)
        store.add_levels(output.levels)
        for change in output.changes:
            if change["type"] == "divisor_change" and change["before"]:
                store.add_divisor(change, corrected.get(change["index"], []))
        # An open's causes can change while its divisor stays, so each version is explained anew.
        for index in ask.divisors.changed() if output.changes or output.decisions else ():
            store.explain_divisor(index, ask.open_day, self._as_json(ask.divisors.causes(index)))
        if isinstance(event, Close):
            store.add_prices(event.day, *ask.market.closing_prices())
        return output

    def _as_json(self, causes: list[DivisorCause]) -> list[Json]:
        rows, actions = [], self.ask.actions
        for cause in (cause._asdict() for cause in causes if cause.divisor_change):
            name = cause.pop("action")
            # A review names several actions at once, and an id may itself hold a semicolon.
            names = [] if not name else [name] if actions.get(name) else name.split(";")
            rows.append({"actions": names, **cause})
        return rows
