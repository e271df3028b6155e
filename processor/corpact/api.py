"""The public Python API. Import its names from `corpact`."""

import datetime as dt
import os
import warnings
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
from corpact.records import events
from corpact.records.breaks import Break, BreakError
from corpact.records.faults import BadInputError, Fault, StoppedError, quoted
from corpact.records.fields import parse_day
from corpact.records.messages import Level, Output
from corpact.records.rows import row_from_message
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
    "close",
    "delivery",
    "faust_app",
    "latest_snapshot",
    "levels_frame",
    "load_book",
]
Event = events.Event


class Book:
    """A book's folder, read and checked. `load_book` makes one."""

    def __init__(self, folder: book.BookFolder, *, gate: bool = True) -> None:
        self._folder, self._gate = folder, gate

    @property
    def name(self) -> str:
        return self._folder.settings.name

    def events(self) -> Iterator[Event]:
        """Each day's delivery, if it has one, and then its close: all that a `Ledger` needs."""
        return self._folder.events()

    def run(self, *, gate: bool = True) -> Output:
        """All that `corpact run` would write. The first day with a break raises `BreakError`."""
        whole = Output([], [], [])

        def keep(output: Output) -> None:
            whole.changes.extend(output.changes)
            whole.decisions.extend(output.decisions)
            whole.levels.extend(output.levels)

        run_book(self._folder, keep, gate_mode(asked=gate and self._gate))
        return whole


def load_book(
    folder: str | os.PathLike[str],
    *,
    through: dt.date | str | None = None,
    hindsight: bool = False,
    gate: bool = True,
) -> Book:
    """Read a folder. An unknown column gives a warning, and bad input a `BadInputError`."""
    last = None if through is None else _day(through, "through")
    return Book(
        book.BookFolder.read(Path(folder), hindsight=hindsight, through=last, warn=_warn), gate=gate
    )


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


def _day(value: dt.date | str, name: str) -> dt.date:
    try:
        return parse_day(value)
    except ValueError as error:
        raise BadInputError(Fault(str(error), name)) from None


def delivery(*rows: Mapping[str, Any]) -> Event:
    """Rows that arrive together on the open day, each as a message on `actions` would have it."""
    return events.Delivery([row_from_message(row) for row in rows])


def close(
    day: dt.date | str, closes: Mapping[str, float], rates: Mapping[str, float] | None = None
) -> Event:
    """The end of the open day, with its closes by security and its rates in USD per unit."""
    day = _day(day, "day")
    figures = np.array([_figure(name, x) for name, x in closes.items()], np.float64)
    rows = (
        {"table": "fx", "date": day, "currency": currency, "usd_per_unit": rate}
        for currency, rate in (rates or {}).items()
    )
    fixings = [vars(row_from_message(row)) for row in rows]
    return events.Close(
        day,
        [events.Quotes(day, list(closes), figures)],
        [events.Rate(day, rate["currency"], float(rate["usd_per_unit"])) for rate in fixings],
    )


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
    import polars as pl

    rows = sorted({row[:2]: row for row in levels}.values())
    kinds = [pl.Date, pl.String, *[pl.Float64] * 4, pl.Int64]
    return pl.DataFrame(rows, schema=dict(zip(Level._fields, kinds, strict=True)), orient="row")
