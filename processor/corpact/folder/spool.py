"""Rows by the day on which they arrive, kept on disk once they are many."""

from collections.abc import Iterator
from datetime import date
from operator import itemgetter
from pathlib import Path

from msgspec import Struct, msgpack

from corpact.folder import parsed
from corpact.runtime.disk import OpenFile

# When it counts as announced, its line, and its cells.
SpooledRow = tuple[date, int, dict[str, str]]
ROWS_IN_MEMORY_MAX = 50_000
_ORDER = itemgetter(0, 1)
_decode = msgpack.Decoder(list[SpooledRow]).decode


class SpoolContents(Struct):
    """What there is to know of a spool, but for its rows."""

    places: dict[date, list[tuple[int, int]]] = {}  # in its file, as offsets and sizes
    first_named: dict[str, date] = {}  # the day on which a row first names each security
    basis: bytes = b""  # a digest of the file that was read, and of all that dates its rows


class Spool:
    def __init__(self, saved: parsed.Parsed[SpoolContents] | None = None) -> None:
        self.contents = saved.contents if saved else SpoolContents()
        self._file = saved.file if saved else None
        self.was_saved = saved is not None
        self._recent: dict[date, list[SpooledRow]] = {}
        self._count = self._size = 0
        self._last_read: tuple[date | None, list[SpooledRow]] = None, []

    @property
    def is_large(self) -> bool:
        return self._file is not None

    def add(self, day: date, entry: SpooledRow) -> None:
        self._recent.setdefault(day, []).append(entry)
        self._count += 1
        if self._count >= ROWS_IN_MEMORY_MAX:
            self._store()

    def finish(self) -> None:
        """Call it after the last `add`, so that a large spool keeps no row in memory."""
        if self.is_large:
            self._store()

    def _store(self) -> OpenFile:
        file = self._file = self._file or OpenFile()
        pieces = [msgpack.encode(entries) for entries in self._recent.values()]
        for day, piece in zip(self._recent, pieces, strict=True):
            self.contents.places.setdefault(day, []).append((self._size, len(piece)))
            self._size += len(piece)
        file.append(b"".join(pieces))
        self._recent, self._count = {}, 0
        return file

    def save(self, path: Path) -> None:
        parsed.save(path, self.contents, self._store().blocks(0, self._size))

    def _stored(self, day: date) -> list[bytes]:
        file, places = self._file, self.contents.places.get(day, ())
        return [file.read(*place) for place in places] if file else []

    def on(self, day: date) -> list[SpooledRow]:
        """Ordered by `announced`, and then by line."""
        if day == self._last_read[0]:
            return self._last_read[1]
        if not (day in self._recent or day in self.contents.places):
            return []
        entries = list(self._recent.get(day, ()))
        for piece in self._stored(day):
            entries += _decode(piece)
        entries.sort(key=_ORDER)
        self._last_read = day, entries
        return entries

    def encoded(self, through: date) -> Iterator[bytes]:
        """The rows that arrive by that day, in bytes that later lines of the file leave alone."""
        for day in self.days():
            if day <= through:
                yield msgpack.encode(day)
                yield from self._stored(day)
                yield msgpack.encode(self._recent[day]) if day in self._recent else b""

    def days(self) -> Iterator[date]:
        return iter(sorted(self._recent.keys() | self.contents.places.keys()))
