"""A book as it stands, for the views to read: its ledger, its output and its breaks."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from corpact.dashboard.published import PublishedOutput
from corpact.ledger import Ledger
from corpact.ledger.queries import Queries
from corpact.records.breaks import Break
from corpact.records.events import Close
from corpact.records.settings import Settings
from corpact.sources.base import BookSource

T = TypeVar("T")


class GateFindings(NamedTuple):
    """What the gate makes of the prices so far."""

    close: Close  # the open day's
    breaks: Sequence[Break] = ()  # as `corpact breaks` lists them
    foreseen: Sequence[Break] = ()  # a folder's, before it has prices. They cannot be waived yet.
    fault: str | None = None  # why the day cannot close, whatever is waived
    is_ended: bool = False  # whether the day's prices are all that will come
    is_on: bool = True


class Replica:
    """`source` opens the book for questions. Like `gate`, it is None until the book is read."""

    def __init__(
        self,
        ledger: Ledger,
        published: PublishedOutput,
        source: Callable[[], BookSource] | None = None,
    ) -> None:
        self.ledger, self.published, self.source = ledger, published, source
        self.gate: GateFindings | None = None
        self.epoch = self.past_epoch = object()  # which tell whether an answer still holds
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
        """The result of `work`, which is kept until something changes."""
        answers = self._answers  # another thread may forget them meanwhile
        if work not in answers:
            answers[work] = work(self)
        answer: T = answers[work]
        return answer

    def forget(self) -> None:
        self._answers = {}

    def note_event(self, *, moves_the_past: bool) -> None:
        self.forget()
        self.epoch = object()
        if moves_the_past:
            self.past_epoch = self.epoch
