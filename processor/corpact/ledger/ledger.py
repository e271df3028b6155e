"""The ledger as its runners see it."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from typing import Self

from corpact.ledger import checkpoint
from corpact.ledger.engine import Engine
from corpact.ledger.intake import attributes, book_changes
from corpact.ledger.queries import Queries
from corpact.ledger.restating.rerun import History, as_revised, chain_onto
from corpact.ledger.restating.restatement import restate
from corpact.ledger.state import State
from corpact.records.breaks import Break, GateMode
from corpact.records.events import CalendarTable, Event
from corpact.records.messages import Level, Output
from corpact.records.rows import Row
from corpact.records.settings import Settings


class Ledger:
    """A book's state, and the function that takes it through one event after another.

    Only a restatement uses `history`, and is held without it. A `Driver` gives one.
    """

    def __init__(self, history: History | None = None) -> None:
        self._history, self._restate = history, partial(restate, history)
        self._engine = Engine(State(), self._restate)

    def step(self, event: Event, gate: GateMode = "off") -> Output:
        """Take one event. If that raises `BadInputError` or `BreakError`, see `intact`."""
        return self._engine.step(event, gate)

    @property
    def breaks(self) -> list[Break]:
        """The unwaived breaks of the close that was just taken under the mode "list"."""
        return self._engine.breaks

    @property
    def intact(self) -> bool:
        """False once an event has failed half way. The cure is to restore a saved state."""
        return self._engine.intact

    def save(self) -> bytes:
        if not self.intact:
            raise RuntimeError("The last event failed half way, so there is no state to save.")
        return checkpoint.to_bytes(self._engine.state)

    @classmethod
    def restore(cls, data: bytes, history: History | None = None) -> Self:
        ledger = cls(history)
        ledger._engine = Engine(checkpoint.from_bytes(data), ledger._restate)
        return ledger

    @property
    def settings(self) -> Settings | None:
        return self._engine.ctx.settings if self._engine.ctx else None

    @property
    def open_day(self) -> date | None:
        return self._engine.state.open_day if self._engine.ctx else None

    @property
    def last_close(self) -> date | None:
        return self._engine.state.last_close

    @property
    def seq(self) -> int:
        return self._engine.state.seq

    # What follows serves corpact's own runners and reports. It is not public.

    @property
    def ask(self) -> Queries:
        """Read-only queries on the last close, the open, and all that waits."""
        return Queries(self._engine)

    @property
    def calendar_tables(self) -> Mapping[str, CalendarTable]:
        """By exchange. A driver looks before every event, which `ask` would make slow."""
        return self._engine.state.calendars

    def copy(self, history: History | None) -> Self:
        """Copy the ledger, as saving and restoring would, but several times as fast."""
        if not self.intact:
            raise RuntimeError("The last event failed half way, so there is no state to copy.")
        ledger = type(self)(history)
        ledger._engine = Engine(checkpoint.copy_of(self._engine.state), ledger._restate)
        return ledger

    def as_revised(self, day: date, *, with_next_rows: bool = False) -> Queries:
        """Queries on a past close and the open after it, as restatements have worked them out."""
        if self._history is None:
            raise RuntimeError("Only a ledger that has its history can look back.")
        state = self._engine.state
        return Queries(as_revised(self._history, state, day, with_next_rows=with_next_rows))

    def continue_after(self, seq: int, last_rows: Iterable[Level] = ()) -> None:
        """Go on from what another release sent: its last `seq`, and its rows of the last close."""
        state = self._engine.state
        state.seq = seq
        state.levels_digest += b"+"  # a restatement must then look up what went out
        for row in last_rows:
            if row.index in state.indexes:
                chain_onto(self._engine, row)

    def take_skipped_attributes(self, rows: Iterable[Row]) -> None:
        """Take the attributes of rows that an earlier release took without those columns."""
        if self._engine.ctx:
            attributes.take_skipped(self._engine.ctx, rows)

    def check_book(self, toml: str) -> None:
        """Raise as a `book` row with this text would, and change nothing."""
        if self._engine.ctx:
            book_changes.checked(self._engine.ctx, toml)
