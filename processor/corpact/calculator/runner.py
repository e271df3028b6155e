"""The reference calculator's run: it follows `changes`, and keeps its state in a folder.

It writes its levels and then its state, which records how long the levels were. So whatever a
killed process wrote beyond that is cut off, and worked out again.
"""

import io
import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Protocol

import msgspec
from msgspec import Raw, Struct, field

from corpact.calculator.calculator import Calculated, Calculator, ChangeMessage, Marks
from corpact.records.faults import BadInputError, Fault, StoppedError, StoredFormatError
from corpact.runtime.disk import locked, replacing
from corpact.tables.writing import write_csv

FORMAT = 1
LEVELS, STATE = "levels.csv", "calculator.json"
ROWS_UNSAVED_MAX = 2_000


class Cursor(Struct):
    """How far a feed has been read. `history` identifies the run or journal that it is of."""

    history: str = ""
    changes: int = 0
    closes: int = 0


class Feed(Protocol):
    """Where the calculator gets its messages, and each day's closes and rates."""

    def join(self, cursor: Cursor, seq: int) -> Calculator | None:
        """A calculator from a snapshot, if one at that `seq` cannot go on. It moves the cursor."""

    def changes(self, cursor: Cursor) -> Iterator[ChangeMessage]:
        """The messages after the cursor, which moves on as each is given."""

    def marks(self, day: date, calculator: Calculator) -> Marks: ...


class _SavedCalculation(Struct):
    format: int = FORMAT
    cursor: Cursor = field(default_factory=Cursor, name="place")
    levels_bytes: int = 0
    calculator: Raw = Raw(Calculator().save())


def another_history(what: object) -> StoppedError:
    """The error for a feed that is not the one that the saved state has followed."""
    return StoppedError(
        f"{what} is not the history that the calculator has followed. Give it an empty --out."
    )


def catch_up(feed: Feed, folder: Path) -> list[Calculated]:
    """Apply each whole batch that has come since the last call, and give the new levels."""
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / LEVELS).exists() and not (folder / STATE).exists():
        problem = f"has a {LEVELS} that is not the calculator's. Give it a folder of its own."
        raise BadInputError(Fault(problem, "--out").at(str(folder)))
    with locked(folder, if_busy=f"Something else is writing to {folder}. Wait for it."):
        return _follow(feed, folder)


def _follow(feed: Feed, folder: Path) -> list[Calculated]:
    saved = _read(folder)
    calculator = Calculator.restore(bytes(saved.calculator))
    cursor = msgspec.structs.replace(saved.cursor)
    rows, written, seq = list[Calculated](), 0, calculator.seq
    if joined := feed.join(cursor, seq):
        calculator, saved.cursor = joined, msgspec.structs.replace(cursor)
    for message in feed.changes(cursor):
        rows += calculator.take(message, lambda day: feed.marks(day, calculator))
        if calculator.seq == message["seq"]:
            saved.cursor = msgspec.structs.replace(cursor)
            if len(rows) - written >= ROWS_UNSAVED_MAX:
                _write(folder, saved, calculator, rows[written:])
                written = len(rows)
    if calculator.seq > seq:
        _write(folder, saved, calculator, rows[written:])
    return rows


def _read(folder: Path) -> _SavedCalculation:
    if not (path := folder / STATE).exists():
        _replace(path, saved := _SavedCalculation())
        return saved
    try:
        if msgspec.json.decode(data := path.read_bytes())["format"] > FORMAT:
            raise StoredFormatError(f"{path} was written by a later release. Upgrade corpact.")
        saved = msgspec.json.decode(data, type=_SavedCalculation)
        if not saved.levels_bytes or (folder / LEVELS).stat().st_size >= saved.levels_bytes:
            return saved
    except (msgspec.MsgspecError, LookupError, TypeError, FileNotFoundError):
        pass
    raise StoredFormatError(f"{folder} is not as the calculator left it. Give it an empty --out.")


def _write(
    folder: Path, saved: _SavedCalculation, calculator: Calculator, rows: list[Calculated]
) -> None:
    write_csv(text := io.StringIO(), Calculated._fields, rows)
    lines = text.getvalue().partition("\n")[2] if saved.levels_bytes else text.getvalue()
    with (folder / LEVELS).open("ab") as file:
        file.truncate(saved.levels_bytes)
        saved.levels_bytes += file.write(lines.encode())
        file.flush()
        os.fsync(file.fileno())
    saved.calculator = Raw(calculator.save())
    _replace(folder / STATE, saved)


def _replace(path: Path, saved: _SavedCalculation) -> None:
    with replacing(path) as draft:
        draft.write_bytes(msgspec.json.encode(saved))
