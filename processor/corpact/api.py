"""The public Python API. Import its names from `corpact`."""

import datetime as dt
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from corpact.calculator.calculator import Calculator, Marks
from corpact.calculator.consumers import faust_app, latest_snapshot
from corpact.calculator.follower import Follower
from corpact.folder import book
from corpact.folder.runs.run import run_book
from corpact.ledger.queries.divisors import DivisorCause
from corpact.notebook import values
from corpact.notebook.books import Loaded, LoadedSource
from corpact.notebook.parameters import with_parameters
from corpact.records import events
from corpact.records.breaks import Break, BreakError
from corpact.records.faults import BadInputError, Fault, StoppedError, quoted
from corpact.records.fields import parse_day
from corpact.records.messages import Level, Message, Output
from corpact.records.rows import Row, row_from_message
from corpact.reports.divisor_causes import explain_divisor
from corpact.runtime.driver import Driver, EventLog, Start
from corpact.runtime.gate import gate_mode

if TYPE_CHECKING:
    import polars

__all__ = [
    "BadInputError",
    "Book",
    "Break",
    "BreakError",
    "Calculator",
    "Event",
    "Follower",
    "Ledger",
    "Level",
    "Marks",
    "Output",
    "StoppedError",
    "changes_frame",
    "close",
    "decisions_frame",
    "delivery",
    "diff",
    "faust_app",
    "latest_snapshot",
    "levels_frame",
    "load_book",
    "make_book",
]
Event = events.Event


class Book:
    """A book, read and checked. `load_book` and `make_book` make one, and it never changes."""

    def __init__(self, loaded: Loaded, *, gate: bool = True) -> None:
        self._loaded, self._folder, self._gate = loaded, loaded.folder, gate
        self._named = loaded.origins.named

    @property
    def name(self) -> str:
        return self._folder.settings.name

    def events(self) -> Iterator[Event]:
        """Each day's delivery, if it has one, and then its close: all that a `Ledger` needs."""
        with self._named():
            yield from self._folder.events()

    def run(self, *, gate: bool = True) -> Output:
        """All that `corpact run` would write. The first day with a break raises `BreakError`."""
        whole = Output([], [], [])

        def keep(output: Output) -> None:
            whole.changes.extend(output.changes)
            whole.decisions.extend(output.decisions)
            whole.levels.extend(output.levels)

        with self._named():
            run_book(self._folder, keep, gate_mode(asked=gate and self._gate))
        return whole

    def with_rows(self, *rows: Mapping[str, Any]) -> "Book":
        """A new book whose tables have these rows too. Each is a dict, as for `delivery`."""
        return Book(self._loaded.changed(_rows(rows)), gate=self._gate)

    def with_parameters(self, **parameters: Any) -> "Book":
        """A new book with these parameters: each a figure, or a list of dated entries."""
        return self.with_rows(
            {"table": "book", "toml": with_parameters(self._folder.toml, parameters)}
        )

    def weights(
        self,
        index: str | None = None,
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        *,
        gate: bool = True,
    ) -> "polars.DataFrame":
        """The rows of `corpact constituents` for each close from `start` through `end`."""
        from corpact.notebook.weights import daily_weights

        first = dt.date.min if start is None else _day(start, "start")
        last = dt.date.max if end is None else _day(end, "end")
        with self._named():
            return daily_weights(
                self._folder, index, first, last, gate_mode(asked=gate and self._gate)
            )

    def explain(self, index: str, date: dt.date | str) -> "polars.DataFrame":
        """The rows of `corpact explain`: what moved the index's divisor at that day's open."""
        from corpact.notebook import frames_out

        with self._named():
            causes = explain_divisor(LoadedSource(self._folder), index, _day(date, "date"))
        return frames_out.of_rows(DivisorCause, causes)


def load_book(
    folder: str | os.PathLike[str],
    *,
    through: dt.date | str | None = None,
    hindsight: bool = False,
    gate: bool = True,
) -> Book:
    """Read a folder. An unknown column gives a warning, and bad input a `BadInputError`."""
    last = None if through is None else _day(through, "through")
    path = Path(folder).absolute()  # a notebook may change its directory
    read = book.BookFolder.read(path, hindsight=hindsight, through=last, warn=_warn)
    return Book(Loaded(read), gate=gate)


def make_book(
    settings: str,
    securities: Any,
    members: Any,
    prices: Any,
    actions: Any = None,
    fx: Any = None,
    *,
    holdings: Any = None,
    limits: Any = None,
    through: dt.date | str | None = None,
    hindsight: bool = False,
    gate: bool = True,
) -> Book:
    """A book from the text of book.toml, and a polars or pandas frame for each of its tables."""
    if not isinstance(settings, str):
        raise TypeError(f"settings must be the text of book.toml, not {type(settings).__name__}")
    optional = {"actions": actions, "fx": fx, "holdings": holdings, "limits": limits}
    frames = {"securities": securities, "members": members, "prices": prices}
    frames |= {table: frame for table, frame in optional.items() if frame is not None}
    last = None if through is None else _day(through, "through")
    loaded = Loaded.from_frames(settings, frames, hindsight=hindsight, through=last, warn=_warn)
    return Book(loaded, gate=gate)


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


def _day(value: dt.date | str, name: str) -> dt.date:
    try:
        return parse_day(values.plain(value))
    except ValueError as error:
        raise BadInputError(Fault(str(error), name)) from None


def _rows(rows: Iterable[Mapping[str, Any]]) -> list[Row]:
    """Check rows. A fault names its row's table and its place among them, from 1."""
    found, faults = [], list[Fault]()
    for number, row in enumerate(rows, start=1):
        cells = values.cells(dict(_items(row, "A row")))
        try:
            found.append(row_from_message(cells))
        except BadInputError as error:
            place = f"{cells.get('table', 'actions')}, row {number}"
            faults += (fault.at(place) for fault in error.faults)
    if faults:
        raise BadInputError(*faults)
    return found


def _items(mapping: Mapping[str, Any], what: str) -> list[tuple[str, Any]]:
    if not hasattr(mapping, "items") or hasattr(mapping, "columns"):
        raise TypeError(f"{what} must be a dict or a pandas Series, not {type(mapping).__name__}")
    items = list(mapping.items())
    if twice := [name for name, count in Counter(name for name, _ in items).items() if count > 1]:
        raise BadInputError(Fault(f"{what} names {quoted(twice[0])} twice. Keep one."))
    return items


def delivery(*rows: Mapping[str, Any]) -> Event:
    """Rows that arrive together on the open day, each as a message on `actions` would have it."""
    return events.Delivery(_rows(rows))


def close(
    day: dt.date | str, closes: Mapping[str, float], rates: Mapping[str, float] | None = None
) -> Event:
    """The end of the open day, with its closes by security and its rates in USD per unit.

    Each may be a pandas Series. NaN stands for no figure.
    """
    day = _day(day, "day")
    figures = {name: _figure(name, value) for name, value in _given(closes, "closes")}
    rows = (
        {"table": "fx", "date": day, "currency": currency, "usd_per_unit": rate}
        for currency, rate in _given({} if rates is None else rates, "rates")
    )
    fixings = [vars(row_from_message(row)) for row in rows]
    return events.Close(
        day,
        [events.Quotes(day, list(figures), np.array(list(figures.values()), np.float64))],
        [events.Rate(day, rate["currency"], float(rate["usd_per_unit"])) for rate in fixings],
    )


def _given(figures: Mapping[str, float], what: str) -> Iterator[tuple[str, Any]]:
    items = _items(figures, f"`{what}`")
    return ((name, values.plain(x)) for name, x in items if x is None or not values.is_empty(x))


def _figure(security: str, value: float) -> float:
    if isinstance(security, str) and not isinstance(value, bool):
        with suppress(TypeError, ValueError):
            return float(value)
    problem = f"cannot use {quoted(value)} for {quoted(security)}. Give a number for each id."
    raise BadInputError(Fault(problem, "closes"))


class Ledger:
    """A book's state, taken from one event to the next. It keeps its events, for a restatement."""

    def __init__(self, *, gate: bool = True) -> None:
        self._driver, self._gate = Driver(EventLog(), Start(), undo=True), gate

    @property
    def open_day(self) -> dt.date | None:
        """The day whose close comes next. None until the book's first delivery."""
        return self._driver.ledger.open_day

    def step(self, event: Event) -> Output:
        """Take one event. One refused with `BadInputError` or `BreakError` leaves no trace."""
        return self._driver.suppose(event, gate_mode(asked=self._gate))

    def save(self) -> bytes:
        return self._driver.ledger.save()

    @classmethod
    def restore(
        cls,
        saved: bytes,
        events: Iterable[Event] = (),
        levels: Iterable[Level] = (),
        *,
        gate: bool = True,
    ) -> Self:
        """Go on from `saved`. Without the `events` that led up to it, a restatement is held.

        The `levels` that went out are needed too, if this release works out their days otherwise.
        """
        ledger, log = cls(gate=gate), _Past(list(events), list(levels))
        ledger._driver = Driver(log, Start(saved, place=len(log.events)), undo=True)
        return ledger


@dataclass
class _Past(EventLog):
    events: list[Event]
    levels: list[Level]

    def start(self, through: dt.date) -> Start:
        return Start(None, self.events.__iter__)

    def published(self) -> list[Level]:
        return self.levels


def levels_frame(levels: Iterable[Level]) -> "polars.DataFrame":
    """A row for each date and index: the last revision, which is the one that holds."""
    from corpact.notebook import frames_out

    return frames_out.levels(levels)


def changes_frame(changes: Iterable[Message]) -> "polars.DataFrame":
    """A row for each message, and a column for each field that any type of change has."""
    from corpact.notebook import frames_out

    return frames_out.changes(changes)


def decisions_frame(decisions: Iterable[Message]) -> "polars.DataFrame":
    """A row for each decision, alert and ack, and a column for each field that any of them has."""
    from corpact.notebook import frames_out

    return frames_out.decisions(decisions)


def diff(a: Output, b: Output) -> "polars.DataFrame":
    """For each date and index that both have, `gap_bp`: 10,000 × (b's level ÷ a's − 1)."""
    from corpact.notebook import frames_out

    return frames_out.gaps(a.levels, b.levels)
