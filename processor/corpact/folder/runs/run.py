"""Running a folder's events through a ledger."""

from collections.abc import Callable, Iterator
from datetime import date

from corpact.folder.book import BookFolder
from corpact.ledger import Ledger
from corpact.records.events import Close, Delivery, Event
from corpact.records.faults import BadInputError
from corpact.records.messages import Output
from corpact.runtime.calendars import calendars_for


class Runner:
    def __init__(self, book: BookFolder, saved: bytes | None = None) -> None:
        self._book = book
        self._in_hand: tuple[date, bool] | None = None
        self.ledger = Ledger.restore(saved, self._history) if saved else Ledger(self._history)

    def steps(self) -> Iterator[tuple[Delivery | Close, Output]]:
        """Each event that the ledger has yet to take, with its output."""
        ledger = self.ledger
        for event in self._book.events(ledger.open_day):
            self._in_hand = _place(event)
            try:
                if tables := calendars_for(ledger, event):
                    ledger.step(tables)
                output = ledger.step(event)
            except BadInputError as error:
                raise self._book.placed(error) from None
            yield event, output
        self._in_hand = None

    def _history(self) -> Iterator[Event]:
        for event in self._book.events():
            if _place(event) == self._in_hand:
                return
            yield event


def _place(event: Delivery | Close) -> tuple[date, bool]:
    return event.day or date.min, isinstance(event, Close)


def run_book(book: BookFolder, sink: Callable[[Output], object]) -> Ledger:
    runner = Runner(book)
    for _, output in runner.steps():
        sink(output)
    return runner.ledger
