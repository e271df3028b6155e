"""The one driver of a ledger, and the event log that it runs over."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from datetime import date
from typing import NamedTuple, Self

from corpact.ledger import Ledger
from corpact.model.calendars import DAY
from corpact.records.breaks import GateMode
from corpact.records.events import CalendarTables, Close, Event
from corpact.records.faults import BadInputError
from corpact.records.messages import Level, Output
from corpact.runtime.calendars import CalendarsUsed, calendars_for


class Start(NamedTuple):
    """A point in a log from which a ledger can go on: a checkpoint, or the outset."""

    saved: bytes | None = None  # None is the outset
    after: Callable[[], Iterable[Event]] = tuple  # the log's events from here on
    closed: date | None = None  # the last close before it
    place: int = 0  # how far into the log it lies, as `EventLog.advance` counts


class EventLog:
    """A book's past: its checkpoints, its events and the levels that went out."""

    has_calendars = False  # whether the exchanges' calendars are among its events

    def calendars_used(self) -> CalendarsUsed | None:
        """The calendars with which its days were closed, where they are not among its events."""
        return None

    def start(self, through: date) -> Start:
        """The latest point that holds nothing from after that day's close."""
        return Start()

    def published(self) -> Iterable[Level]:
        """The rows that went out. They are read only if a rerun does not give them again."""
        return ()

    def advance(self, place: int, event: Event) -> int:
        """The place after an event, given the one before it."""
        return place + 1

    def month_closed(self, ledger: Ledger) -> None:
        """Called after a month's last close, so that a log that is being written may save it."""


class Driver:
    """Takes a ledger through events, gives it its calendars, and its past for a restatement.

    With `undo`, an event that raises leaves no trace. For that, the events since the last `save`
    are kept in memory. Without it, a ledger that is no longer `intact` is of no more use.
    """

    def __init__(self, log: EventLog, start: Start, *, undo: bool = False) -> None:
        self._log, self.place = log, start.place
        self._supposed: list[Event] = []
        # Rows that the log may not have yet. A plain run from the outset can always give its own.
        self._levels: list[Level] | None = [] if undo or start.saved else None
        self._since: list[tuple[Event, bool]] | None = [] if undo else None
        self._calendars: CalendarTables | None = None  # those given with the event in hand
        self._base = start.saved, self.place, 0
        self.ledger = self._restored(start.saved)

    def take(self, event: Event, gate: GateMode = "off") -> Output:
        """Take the log's next event. The log must have it by the time that another is taken."""
        output = self._guarded(event, gate, logged=True)
        ledger = self.ledger
        if isinstance(event, Close) and event.day.month != (ledger.open_day or event.day).month:
            self._log.month_closed(ledger)
        return output

    def suppose(self, event: Event, gate: GateMode = "off") -> Output:
        """Take an event that the log will never have. After it, `take` has no meaning."""
        return self._guarded(event, gate, logged=False)

    def save(self) -> bytes | None:
        """The ledger's state, or None at the outset. Call it once the log has all that went out."""
        self._levels = self._levels and []
        return self._rebase()

    def _rebase(self) -> bytes | None:
        """Make the present state the one that an undo goes back to, and give it."""
        if self._since is None or self._since:
            self._base = self.ledger.save(), self.place, len(self._supposed)
        self._since = self._since and []
        return self._base[0]

    def fork(self) -> Self:
        """A copy to suppose things on, while this one stays as it is."""
        other = copy(self)
        other._supposed, other._levels = list(self._supposed), copy(self._levels)
        other._since, other.ledger = copy(self._since), self.ledger.copy(other)
        return other

    def _restored(self, saved: bytes | None) -> Ledger:
        return Ledger.restore(saved, self) if saved else Ledger(self)

    def rewind(self, through: date) -> tuple[bytes | None, Iterator[Event]]:
        """A state from that day's close or earlier, and the events taken since."""
        start = self._log.start(through)
        while start.closed and start.place > self.place:  # the log has gone on without us
            start = self._log.start(start.closed - DAY)
        return start.saved, self._taken_after(start)

    def _taken_after(self, start: Start) -> Iterator[Event]:
        place, events = start.place, iter(start.after())
        while place < self.place and (event := next(events, None)):
            place = self._log.advance(place, event)
            yield event
        yield from self._supposed

    def published(self) -> Iterator[Level]:
        """The log's rows, and then those that this driver has seen go out."""
        yield from self._log.published()
        yield from self._levels or ()

    def _guarded(self, event: Event, gate: GateMode, *, logged: bool) -> Output:
        try:
            output = self._step(event, logged, gate)
        except BaseException as error:
            is_clean = isinstance(error, BadInputError) and self.ledger.intact
            if self._since is not None and not (is_clean and self._calendars is None):
                self._undo(self._since)
            raise
        if self._since is not None:
            self._since.append((event, logged))
        if self._levels is not None:
            self._levels += output.levels
        return output

    def _step(self, event: Event, logged: bool, gate: GateMode = "off") -> Output:
        self._calendars = None
        if not (logged and self._log.has_calendars):
            self._calendars = calendars_for(self.ledger, event, self._log.calendars_used())
        before = self.ledger.step(self._calendars) if self._calendars else None
        output = self.ledger.step(event, gate)
        if before:
            output.changes[:0], output.decisions[:0] = before.changes, before.decisions
        if logged:
            self.place = self._log.advance(self.place, event)
        else:
            self._supposed.append(event)
        return output

    def _undo(self, since: list[tuple[Event, bool]]) -> None:
        saved, self.place, supposed = self._base
        del self._supposed[supposed:]
        self.ledger = self._restored(saved)
        for event, logged in since:
            self._step(event, logged)
        self._rebase()
