"""Running a folder's events through a ledger."""

from collections.abc import Callable, Iterator
from datetime import date

from corpact.folder.book import BookFolder
from corpact.ledger import Ledger
from corpact.records.events import Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.messages import Output
from corpact.runtime.driver import Driver, EventLog, Start


def place_of(close: date) -> int:
    """A folder's day has at most two events, a delivery and a close, so dates give the places."""
    return 2 * close.toordinal()


class FolderLog(EventLog):
    """A book folder's events."""

    def __init__(self, book: BookFolder) -> None:
        self._book = book

    def start(self, through: date) -> Start:
        return Start(None, self._book.events)

    @staticmethod
    def advance(place: int, event: Event) -> int:
        day = event.day if isinstance(event, Delivery | Close) else None
        return place_of(day) - isinstance(event, Delivery) if day else place


class Runner:
    """Takes a ledger through the rest of a folder's events."""

    def __init__(self, book: BookFolder, saved: bytes | None = None) -> None:
        self._book, self._driver = book, Driver(FolderLog(book), Start(saved))
        self.ledger = self._driver.ledger
        if closed := self.ledger.last_close:
            self._driver.place = place_of(closed)

    def steps(self) -> Iterator[tuple[Delivery | Close, Output]]:
        """Each event that the ledger has yet to take, with its output."""
        for event in self._book.events(self.ledger.open_day):
            try:
                output = self._driver.take(event)
            except BadInputError as error:
                raise self._book.placed(error) from None
            yield event, output


def run_book(book: BookFolder, sink: Callable[[Output], object]) -> Ledger:
    runner = Runner(book)
    for _, output in runner.steps():
        sink(output)
    return runner.ledger
