"""Running a folder's events through a ledger."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from datetime import date

from corpact.folder import mistakes
from corpact.folder.book import BookFolder
from corpact.ledger import Ledger
from corpact.records.breaks import GateMode
from corpact.records.events import Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.messages import Level, Output
from corpact.runtime.calendars import CalendarsUsed
from corpact.runtime.driver import Driver, EventLog, Start

_DATED = (Delivery, Close)


class FolderLog(EventLog, ABC):
    """A book folder's events. A day has at most two, so dates give their places."""

    @property
    @abstractmethod
    def book(self) -> BookFolder: ...

    def calendars_used(self) -> CalendarsUsed:
        return self.book.calendars_used

    def start(self, through: date) -> Start:
        return self.start_at(*self.checkpoint(through) or (None, None))

    def checkpoint(self, through: date) -> tuple[date, bytes] | None:
        """The last close on or before that day at which the ledger was saved, and that state."""
        return None

    def start_at(self, close: date | None, saved: bytes | None) -> Start:
        """The point right after a close, or the outset."""
        return Start(saved, lambda: self.events_after(close), close, _place(close or date.min))

    def events_after(self, close: date | None) -> Iterable[Event]:
        return self.book.events(close and self.book.calendar.after(close))

    def advance(self, place: int, event: Event) -> int:
        day = event.day if isinstance(event, _DATED) else None
        return _place(day) - isinstance(event, Delivery) if day else place


def _place(close: date) -> int:
    return 2 * close.toordinal()


class Runner(FolderLog):
    """Takes a ledger through a folder's events, from the outset or from a close that was saved.

    `earlier` has the checkpoints and the levels of the run that saved it, for a restatement.
    """

    def __init__(
        self,
        book: BookFolder,
        close: date | None = None,
        saved: bytes | None = None,
        earlier: FolderLog | None = None,
    ) -> None:
        self._book, self._earlier_log = book, earlier
        self._driver = Driver(self, self.start_at(close, saved))
        self.ledger = self._driver.ledger

    @property
    def book(self) -> BookFolder:
        return self._book

    def checkpoint(self, through: date) -> tuple[date, bytes] | None:
        return self._earlier_log.checkpoint(through) if self._earlier_log else None

    def published(self) -> Iterable[Level]:
        return self._earlier_log.published() if self._earlier_log else ()

    def steps(
        self, gate: GateMode = "off", went_out: date | None = None
    ) -> Iterator[tuple[Delivery | Close, Output]]:
        """Each event that the ledger has yet to take, with its output.

        The gate judges the days after `went_out`.
        """
        for event in self.book.events(first_open_day(self.book, self.ledger)):
            is_new = isinstance(event, Close) and event.day > (went_out or date.min)
            try:
                output = self._driver.take(event, gate if is_new else "off")
            except BadInputError as error:
                raise self.book.placed(error) from None
            yield event, output


def first_open_day(book: BookFolder, ledger: Ledger) -> date | None:
    """The day after the ledger's last close, by a calendar that may have changed since."""
    return book.calendar.after(ledger.last_close) if ledger.last_close else ledger.open_day


def run_book(book: BookFolder, sink: Callable[[Output], object], gate: GateMode = "off") -> Ledger:
    """Run a whole book, and give each event's output to `sink`."""
    mistakes.check(book)
    runner = Runner(book)
    for _, output in runner.steps(gate):
        sink(output)
    return runner.ledger
