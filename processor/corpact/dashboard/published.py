"""What a book has put out, searched where it lies. Nothing is loaded or indexed beforehand."""

import os
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import orjson

from corpact.folder.runs.output import LEVELS, LEVELS_HEADER
from corpact.folder.runs.read_output import levels_in, message_of, value_bytes
from corpact.records.messages import Level, Message, Output

T = TypeVar("T")
BLOCK_BYTES = 4 << 20
SEARCHES_KEPT = 32


class LineFile:
    """A file of lines that only grows. A search is kept, and goes on from where it ended."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self.size = file, size
        self._searches: dict[bytes, tuple[int, list[Any]]] = {}
        weakref.finalize(self, file.close)

    @classmethod
    def temporary(cls) -> "LineFile":
        return cls(tempfile.TemporaryFile(prefix="corpact-dashboard-"), 0)

    def append(self, lines: Iterable[bytes]) -> None:
        self._file.writelines(line + b"\n" for line in lines)
        self._file.flush()
        self.size = self._file.tell()

    def blocks(self, start: int, stop: int) -> Iterator[bytes]:
        """Whole lines, many at a time."""
        reach = BLOCK_BYTES
        while start < stop:
            block = os.pread(self._file.fileno(), min(reach, stop - start), start)
            if whole := block.rfind(b"\n") + 1:
                start += whole
                yield block[:whole]
            elif len(block) < reach:
                return
            else:
                reach *= 2

    def search(self, wanted: bytes, read: Callable[[list[bytes]], Iterable[T]]) -> list[T]:
        """What `read` makes of the lines that hold those bytes."""
        (start, found), stop = self._searches.pop(wanted, (0, [])), self.size
        for block in self.blocks(start, stop):
            lines, end = [], 0
            while (at := block.find(wanted, end)) >= 0:
                end = block.index(b"\n", at) + 1
                lines.append(block[block.rfind(b"\n", 0, at) + 1 : end])
            found += read(lines) if lines else ()
        self._searches[wanted] = stop, found
        if len(self._searches) > SEARCHES_KEPT:
            del self._searches[next(iter(self._searches))]
        return found


class LastDecision(NamedTuple):
    """Its dates are text, as a list of 100,000 needs no more."""

    security: str | None
    category: str
    outcome: str
    effective: str | None
    announce_on: str | None
    date: str
    reason: str


def _messages(lines: list[bytes]) -> Iterator[Message]:
    return map(message_of, lines)


def _levels(lines: list[bytes]) -> Iterable[Level]:
    """A topic has them as JSON, and a folder as CSV."""
    if lines[0].startswith(b"{"):
        return (Level._make(row[name] for name in Level._fields) for row in _messages(lines))
    rows = (line for line in lines if line != LEVELS_HEADER)
    return levels_in(b"".join((LEVELS_HEADER, *rows)), Path(LEVELS))


class PublishedOutput:
    """The three outputs, and then `later`: that of rows which no run has taken yet."""

    def __init__(
        self, changes: LineFile, decisions: LineFile, levels: LineFile, later: Output | None = None
    ) -> None:
        self.files = {"changes": changes, "decisions": decisions, "levels": levels}
        self._later = later or Output([], [], [])
        self._last: dict[str, LastDecision] = {}
        self._decided_through = 0

    def decisions(self, naming: str) -> list[Message]:
        """At least the decisions, alerts and acks that have that value."""
        found = self.files["decisions"].search(value_bytes(naming), _messages)
        return found + self._later.decisions

    def caused_by(self, action: str) -> list[Message]:
        found = self.files["changes"].search(value_bytes(action), _messages)
        return [each for each in found + self._later.changes if action in each["actions"]]

    def changes_of(self, security: str) -> list[Message]:
        found = self.files["changes"].search(b'"security":' + value_bytes(security), _messages)
        return [each for each in found + self._later.changes if each.get("security") == security]

    def divisor_changes(self, index: str) -> list[Message]:
        wanted = b'"index":%s,"before"' % value_bytes(index)
        found = self.files["changes"].search(wanted, _messages) + self._later.changes
        return [c for c in found if c["type"] == "divisor_change" and c["index"] == index]

    def levels_of(self, index: str) -> list[Level]:
        """Every row that has gone out. The name is followed by a comma, or by a quotation mark."""
        file = self.files["levels"]
        found = [
            row for end in b',"' for row in file.search(b"%s%c" % (index.encode(), end), _levels)
        ]
        return [row for row in found + self._later.levels if row.index == index]

    def levels_on(self, day: date) -> list[Level]:
        found = self.files["levels"].search(str(day).encode(), _levels)
        return [row for row in found + self._later.levels if row.date == day]

    def last_decisions(self) -> dict[str, LastDecision]:
        """By action, for all that the book has ever had."""
        file, stop = self.files["decisions"], self.files["decisions"].size
        lines = (b.splitlines() for b in file.blocks(self._decided_through, stop))
        for some in chain(lines, [map(orjson.dumps, self._later.decisions)]):
            for each in map(orjson.loads, some):
                if each["type"] == "decision":
                    cells = map(each.__getitem__, LastDecision._fields)
                    self._last[each["action"]] = LastDecision._make(cells)
        self._decided_through = stop
        return self._last
