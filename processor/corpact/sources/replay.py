"""A ledger of one's own, taken through a book's past and then, if need be, beyond it."""

from collections.abc import Iterator
from datetime import date
from typing import Self

from corpact.ledger import Ledger
from corpact.records.events import Close, Event
from corpact.records.faults import NO_BOOK, BadInputError, Fault, quoted, suggested
from corpact.records.messages import Output
from corpact.records.settings import Settings
from corpact.runtime.driver import Driver, Start
from corpact.sources.base import BookSource


class Replay:
    """Reads a source's events from a start, and gives them to a driver as they are asked for."""

    def __init__(self, source: BookSource, start: Start) -> None:
        self._source, self._start = source, start
        self._coming: Iterator[Event] | None = None
        self._ahead: Event | None = None
        self._driver = Driver(source, start)

    @classmethod
    def now(cls, source: BookSource) -> Self:
        """A replay that has taken all that has arrived on the open day."""
        replay = cls(source, source.start(date.max))
        replay.until_close(date.max)
        return replay

    @classmethod
    def from_before(cls, source: BookSource, day: date) -> Self:
        """A replay that starts no later than the close before that day."""
        return cls(source, source.start(date.fromordinal(day.toordinal() - 1)))

    @property
    def ledger(self) -> Ledger:
        return self._driver.ledger

    @property
    def place(self) -> int:
        """How far into the source it has come."""
        return self._driver.place

    @property
    def settings(self) -> Settings:
        if (settings := self.ledger.settings) is None:
            raise BadInputError(NO_BOOK)
        return settings

    def peek(self) -> Event | None:
        if self._ahead is None:
            self._coming = self._coming or iter(self._start.after())
            self._ahead = next(self._coming, None)
        return self._ahead

    def take(self) -> Output:
        """The event that `peek` has given."""
        if (event := self.peek()) is None:
            raise IndexError("The book has no more events.")
        try:
            output = self._driver.take(event)
        except BadInputError as error:
            raise self._source.placed(error) from None
        self._ahead = None
        return output

    def steps(self) -> Iterator[tuple[Event, Output]]:
        while event := self.peek():
            yield event, self.take()

    def until_close(self, day: date) -> Close | None:
        """Take all before the first close on or after that day, and give that close, if any."""
        while event := self.peek():
            if isinstance(event, Close) and event.day >= day:
                return event
            self.take()
        return None

    def open(self, day: date) -> Close | None:
        """Go to the end of a trading day, short of its close. The open day has none."""
        close = self.until_close(day)
        if (found := self.ledger.open_day) != day:
            last = self.ledger.last_close
            cure = f"Give {last} or {found}." if last else f"Give {found} or later."
            raise BadInputError(Fault(f"{day} is no trading day of the book. {cure}", "--date"))
        return close

    def suppose(self, event: Event) -> Output:
        """Take an event that the book has not had. After it, `take` has no meaning."""
        return self._driver.suppose(event)

    def copy(self) -> "Replay":
        """A copy to suppose things on, while this one stays as it is."""
        other = Replay(self._source, Start())
        other._driver = self._driver.fork()
        return other

    def check_index(self, index: str) -> None:
        if index not in (known := self.settings.indexes):
            cure = suggested(index, known, otherwise=f"Give one of {', '.join(known)}.")
            raise BadInputError(Fault(f"the book has no index {quoted(index)}. {cure}", "--index"))

    def not_running(self, index: str, day: date) -> BadInputError:
        settings = self.settings
        start, end = settings.start_of(index), settings.indexes[index].end
        span = f"from {start} to {end}" if end else f"from {start} on"
        return BadInputError(Fault(f"{index} does not run on {day}. Give a day {span}.", "--date"))
