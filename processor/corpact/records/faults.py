"""What is wrong with an input, where, and how to put it right."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

from pydantic import ValidationError

QUOTED_CHARS_MAX = 60


@dataclass(frozen=True)
class Fault:
    problem: str  # one or two sentences, ending with the cure
    column: str | None = None
    source: str | None = None  # a file, or the table that stands for one
    line: int | None = None
    security: str | None = None
    # Columns and values by which a file reader finds the line of a fault that the ledger met.
    cells: tuple[tuple[str, str], ...] = ()

    def at(self, source: str, line: int | None = None) -> Self:
        return replace(self, source=source, line=line)

    def __str__(self) -> str:
        place = f"{self.source}:{self.line}" if self.line else self.source
        return ": ".join(part for part in (place, self.column, self.problem) if part)


NO_BOOK = Fault("There is no book yet. Send its `book` row first.")


class BadInputError(ValueError):
    """Input that cannot be taken. `faults` lists all that was found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class PastChangedError(BadInputError):
    """The input for a day that is already closed is no longer what it was."""


class CalendarEndedError(BadInputError):
    """It is not known whether an exchange that the book needs trades on the next day."""


class StoppedError(Exception):
    """Work cannot go on, though the input is sound. The message gives the cause and the cure."""


class LostEventsError(StoppedError):
    """Some of a book's past events are gone."""


class StoredFormatError(StoppedError):
    """A checkpoint or journal that this release cannot open."""


def quoted(value: object) -> str:
    """A user's value, short and free of control characters."""
    text = str(value)
    return repr(text if len(text) <= QUOTED_CHARS_MAX else text[:QUOTED_CHARS_MAX] + "…")


def first_few(names: Sequence[str], most: int, show: Callable[[str], str] = quoted) -> str:
    """Up to `most` of the names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + more


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name of which `word` looks like a misspelling."""
    found = difflib.get_close_matches(word.lower()[:QUOTED_CHARS_MAX], known, n=1, cutoff=0.8)
    return found[0] if found else None


def suggested(word: str, known: Iterable[str], *, otherwise: str) -> str:
    """The cure for an unknown name: the nearest known one, if any is near."""
    return f"Did you mean {meant}?" if (meant := nearest(word, known)) else otherwise


@contextmanager
def gathering(faults: list[Fault]) -> Iterator[None]:
    """Add the faults of a `BadInputError` to the list, and go on."""
    try:
        yield
    except BadInputError as error:
        faults += error.faults


def faults_of(error: ValidationError) -> list[Fault]:
    faults = []
    for found in error.errors(include_url=False):
        column = ".".join(str(part) for part in found["loc"]) or None
        said = found["msg"].removeprefix("Value error, ").rstrip(".") + "."
        if isinstance(cause := found.get("ctx", {}).get("error"), BadInputError):
            faults += [
                replace(fault, column=".".join(filter(None, (column, fault.column))))
                for fault in cause.faults
            ]
        elif found["type"] == "missing":
            faults.append(Fault("has no value. Give one.", column))
        elif found["type"] == "extra_forbidden":
            faults.append(Fault("is not a known key. Correct its spelling, or remove it.", column))
        else:
            faults.append(Fault(f"cannot use {quoted(found['input'])}. {said}", column))
    return faults
