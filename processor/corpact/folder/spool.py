"""Rows by the day on which they arrive, kept on disk once they are many."""

import os
import tempfile
from collections.abc import Iterator
from datetime import date
from operator import itemgetter
from typing import IO

from msgspec import msgpack

SpooledRow = tuple[
    date, int, dict[str, str]
]  # when it counts as announced, its line, and its cells
ROWS_IN_MEMORY_MAX = 50_000
_ORDER = itemgetter(0, 1)
_decode = msgpack.Decoder(list[SpooledRow]).decode


class Spool:
    def __init__(self) -> None:
        self._recent: dict[date, list[SpooledRow]] = {}
        self._count = 0
        self._stored: dict[date, list[tuple[int, int]]] = {}
        self._file: IO[bytes] | None = None
        self._last_read: tuple[date | None, list[SpooledRow]] = None, []

    def add(self, day: date, entry: SpooledRow) -> None:
        self._recent.setdefault(day, []).append(entry)
        self._count += 1
        if self._count >= ROWS_IN_MEMORY_MAX:
            self._store()

    def _store(self) -> None:
        file = self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
        for day, entries in self._recent.items():
            start = file.tell()
            self._stored.setdefault(day, []).append((start, file.write(msgpack.encode(entries))))
        file.flush()
        self._recent, self._count = {}, 0

    def on(self, day: date) -> list[SpooledRow]:
        """Ordered by `announced`, and then by line."""
        if day == self._last_read[0]:
            return self._last_read[1]
        entries = list(self._recent.get(day, ()))
        for start, size in self._stored.get(day, ()):
            entries += _decode(os.pread(self._file.fileno(), size, start)) if self._file else []
        entries.sort(key=_ORDER)
        self._last_read = day, entries
        return entries

    def days(self) -> Iterator[date]:
        return iter(sorted(self._recent.keys() | self._stored.keys()))
