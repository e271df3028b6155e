"""Where each span of days stands in a clean price file, so that it is parsed only if needed."""

import hashlib
import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from corpact.folder.book_files import FileHash
from corpact.records.faults import StoppedError
from corpact.runtime.disk import OpenFile


class NotCleanError(Exception):
    """The file needs the forgiving reader."""


class FilePart(NamedTuple):
    """Some whole lines of the file."""

    start: int
    size: int
    line: int
    first: int = 0  # the ordinals of its earliest and latest days
    last: int = 0


class PriceContents(Struct):
    """All that was learnt from a file, but for its closes."""

    source: FileHash
    next_line: int
    parts: list[FilePart]
    securities: list[str]
    days: list[date]
    corrections: list[tuple[int, dict[str, str]]]


class UnreadParts:
    """The parts that an earlier run checked, of a file that still starts with the same bytes."""

    def __init__(self, path: Path, contents: PriceContents) -> None:
        self.file, self._path, self._source = OpenFile(path), path, contents.source
        self._parts, self._changed = contents.parts, os.fstat(self.file.handle).st_ctime_ns

    def take(self, first: int, last: int) -> Iterator[tuple[FilePart, bytes]]:
        """Give each part that may have closes from that span of days. None is given twice."""
        for part in [part for part in self._parts if part.first <= last and first <= part.last]:
            data = self.file.read(part.start, part.size)
            self._check_unchanged()
            yield part, data
            self._parts = [other for other in self._parts if other is not part]

    def _check_unchanged(self) -> None:
        if (changed := os.fstat(self.file.handle).st_ctime_ns) != self._changed:
            digest = hashlib.sha256()
            for block in self.file.blocks(0, self._source["bytes"]):
                digest.update(block)
            if digest.hexdigest() != self._source["sha256"]:
                raise StoppedError(f"{self._path} changed as it was read. Try again.")
            self._changed = changed
