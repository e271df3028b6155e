"""Where a book's events come from: a folder, or the journal of a book on Kafka."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from corpact.ledger import Ledger
from corpact.records.actions import Action
from corpact.records.breaks import Break
from corpact.records.events import Close, Event
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level, Message
from corpact.records.rows import Row
from corpact.records.settings import Settings
from corpact.runtime.driver import EventLog


class BookSource(EventLog, ABC):
    """A book as it stood when this was made. Make another to see what has happened since."""

    last_close: date | None

    @property
    @abstractmethod
    def open_day(self) -> date: ...

    @abstractmethod
    def settings(self) -> Settings | None: ...

    @abstractmethod
    def decisions(self, naming: str = "") -> Iterable[Message]:
        """All decisions, alerts and acks so far. With `naming`, at least those with that value."""

    @abstractmethod
    def levels(self) -> Iterable[Level]:
        """Every row that has gone out."""

    @abstractmethod
    def send(self, rows: Sequence[Row]) -> str:
        """Give the book one delivery, announced on the open day, and say where it went."""

    def send_version(self, row: Action, builds_on: int) -> str:
        """Send the version of an action that follows that one, unless another has come between."""
        return self.send([row])  # a folder is locked meanwhile

    @abstractmethod
    def breaks(self) -> list[Break]:
        """The unwaived breaks, from the open day on. With the gate off there are none."""

    @abstractmethod
    def prices_so_far(self) -> Close:
        """The open day's close, as it would be now."""

    def stop_before(self, day: date) -> None:
        """Leave open a day that cannot close. A journal has no such close to begin with."""

    def arrival_times(self) -> Mapping[int, str]:
        """When each delivery came, by the place just after it. A folder does not know."""
        return {}

    def published(self) -> Iterable[Level]:
        return self.levels()

    def events(self) -> Iterator[Event]:
        return iter(self.start(date.min).after())

    def foreseen(self, action: str) -> Action | None:
        """An action's last row, where one has been entered that is still to arrive."""
        return None

    def as_delivered(self, rows: Sequence[Row], ledger: Ledger) -> Sequence[Row]:
        """The rows that `send` is to be given, for a book whose ledger stands so."""
        return rows

    def placed(self, error: BadInputError) -> BadInputError:
        """A fault that the ledger met, with its place in the source."""
        return error

    def day(self, asked: date | None, *, may_be_open: bool = False) -> date:
        """The day that a question is about: by default the last that was closed."""
        if self.last_close is None:
            raise BadInputError(Fault("The book has closed no day yet. Ask again once it has."))
        if asked and asked > self.last_close and not (may_be_open and asked <= self.open_day):
            latest = self.open_day if may_be_open else self.last_close
            problem = f"{asked} has not closed. Give {latest} or an earlier trading day."
            raise BadInputError(Fault(problem, "--date"))
        return asked or self.last_close
