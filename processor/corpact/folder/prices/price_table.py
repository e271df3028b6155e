"""A price table of any size and order, checked by the column and then read day by day."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from corpact.folder.book_files import FileHash
from corpact.folder.prices.price_parts import FilePart, NotCleanError, PriceContents, UnreadParts
from corpact.folder.prices.price_store import PriceArray, PriceColumns, PriceStore, StoredDays
from corpact.records.events import Doubles, Quotes
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.fields import DIGITS_MAX, MAGNITUDE_MAX, parse_day
from corpact.records.rows import PriceRow, validate_row
from corpact.records.settings import Reading
from corpact.runtime.disk import OpenFile
from corpact.tables.cells import CellReader, Columns
from corpact.tables.headers import Header, Warn, find_header, quiet
from corpact.tables.limits import MIB, PRICES_BYTES_MAX, Faults
from corpact.tables.sheets import TextSheet

if TYPE_CHECKING:
    from corpact.folder.prices.price_frames import CleanReader

FAST_PATH_BYTES_MIN = 3 * MIB  # below it, importing polars takes longer than it saves
STORED_ROWS_MIN = 250_000  # fewer at a time would scatter a day over too many runs
_COMPRESSION_RATIO = 4
_PLAIN_NUMBERS = re.compile(r"(?:[\d.]*+(?:[eE][+-]?\d{1,3})?+\0)*+", re.ASCII)

Scanned = tuple[PriceContents, StoredDays]


class Prices:
    def __init__(self, path: Path, header: Header, file: OpenFile | None = None) -> None:
        self.securities: list[str] = []
        self.days: list[date] = []  # those that have a close with no `announced`
        self.corrections: list[tuple[int, PriceRow]] = []
        self._positions: dict[str, int] = {}
        self._corrected: dict[tuple[date, str, date | None], tuple[int, PriceRow]] = {}
        self._faults = Faults(path.name)
        has_opens = "open" in header.known and not header.is_wide
        self._store = PriceStore(has_opens=has_opens, file=file)
        self._header, self._lock = header, Lock()
        self._corrected_cells: list[tuple[int, dict[str, str]]] = []
        self._parts: list[FilePart] = []
        self._end, self._next_line = 0, 1  # of the text that the fast path has been through
        self._unread: UnreadParts | None = None
        self._earlier: FileHash | None = None
        self._first_added = date.max.toordinal()  # of the closes after the earlier bytes

    @classmethod
    def read(
        cls, path: Path, *, reading: Reading, warn: Warn, earlier: PriceContents | None = None
    ) -> Self:
        """Read and check a price table.

        `earlier` must be the contents of bytes with which the file still starts.
        """
        header = find_header(path, "prices", warn)
        if _suits_the_fast_path(path, header):
            with suppress(NotCleanError):
                fast, size = cls(path, header), path.stat().st_size
                if earlier and size <= PRICES_BYTES_MAX:
                    return fast._filled(fast._added_to(earlier, UnreadParts(path, earlier), size))
                return fast._filled(fast._whole(path))
        prices = cls(path, header)
        blocks = CellReader(header, reading, prices._faults)
        return prices._filled(map(prices._checked, blocks))

    @classmethod
    def scan(cls, path: Path, file: OpenFile) -> Scanned | None:
        """Put a clean table's closes in that file, and give all else that `scanned` needs."""
        if not _suits_the_fast_path(path, header := find_header(path, "prices", quiet)):
            return None
        prices = cls(path, header, file)
        prices._filled(prices._whole(path))
        return prices._contents({"bytes": prices._end, "sha256": ""}), prices._store.stored_days()

    @classmethod
    def scanned(cls, path: Path, file: OpenFile, found: Scanned, *, warn: Warn) -> Self:
        """What `read` would give, from a `scan` of the same bytes."""
        prices = cls(path, find_header(path, "prices", warn), file)
        prices._take_contents(found[0])
        prices._store.take_stored(found[1])
        return prices

    def quotes(self, day: date) -> Quotes:
        records = self._records(day)
        has_opens = self._store.has_opens and not np.isnan(records["open"]).all()
        opens = records["open"].copy() if has_opens else None
        has_all = self._store.is_in_order and len(records) == len(self.securities)
        positions = None if has_all else records["position"].copy()
        return Quotes(day, self.securities, records["close"].copy(), positions, opens)

    def lines(self, day: date) -> dict[str, int]:
        """The line of each close of that day, by security."""
        records = self._records(day)
        names = (self.securities[position] for position in records["position"].tolist())
        lines = dict(zip(names, records["line"].tolist(), strict=True))
        return {row.security: line for line, row in self.corrections if row.date == day} | lines

    def contents(self, source: FileHash) -> PriceContents | None:
        """What lets a later reading skip these bytes. None unless they are plain, clean lines."""
        return self._contents(source) if self._end == source["bytes"] and self._parts else None

    def _contents(self, source: FileHash) -> PriceContents:
        return PriceContents(
            source, self._next_line, self._parts, self.securities, self.days, self._corrected_cells
        )

    def _take_contents(self, contents: PriceContents) -> None:
        self.securities += contents.securities
        self._positions = {name: position for position, name in enumerate(self.securities)}
        for line, cells in contents.corrections:
            self._correct(line, cells)
        self.days, self._parts = contents.days, contents.parts
        self._end, self._next_line = contents.source["bytes"], contents.next_line

    def only_adds_to(self, source: FileHash, *, after: date) -> bool:
        """Whether the file is known to be those bytes, and then closes of later days."""
        return self._earlier == source and self._first_added > after.toordinal()

    def close(self) -> None:
        self._store.close()

    def _clean_reader(self) -> "CleanReader":
        from corpact.folder.prices.price_frames import CleanReader

        ids, position_of = self.securities, self._position_of
        return CleanReader(self._header, ids, position_of=position_of, correct=self._correct)

    def _whole(self, path: Path) -> Iterator[PriceColumns]:
        yield from (reader := self._clean_reader()).whole(path)
        self._parts, self._end, self._next_line = reader.parts, reader.end, reader.next_line

    def _added_to(
        self, earlier: PriceContents, unread: UnreadParts, size: int
    ) -> Iterator[PriceColumns]:
        """Take the earlier contents on trust, and give the rows that follow them in the file."""
        self._take_contents(earlier)
        self._unread, self._earlier, start = unread, earlier.source, self._end
        if size == start:
            return
        reader, blocks = self._clean_reader(), unread.file.blocks(start, size)
        for rows in reader.text(blocks, start=start, line=earlier.next_line):
            part = reader.parts[-1]
            self._load(part.first, part.last)  # so that a close that is given twice is met
            self._first_added = min(self._first_added, part.first)
            yield rows
        self._parts = earlier.parts + reader.parts
        self._end, self._next_line = reader.end, reader.next_line

    def _load(self, first: int, last: int) -> None:
        """Parse the unread parts with closes from that span of days, given as ordinals."""
        for part, data in self._unread.take(first, last) if self._unread else ():
            for rows in self._clean_reader().text([data], start=part.start, line=part.line):
                self._store.add(rows)
            self._drop_repeats(range(part.first, part.last + 1))

    def _records(self, day: date) -> PriceArray:
        with self._lock:
            self._load(ordinal := day.toordinal(), ordinal)
            return self._store.read(ordinal)

    def _drop_repeats(self, days: Iterable[int]) -> None:
        for day, column, first, second in self._store.drop_repeats(days):
            key = self.securities[first["position"]], date.fromordinal(day)
            fault = _conflict(column, *key, line=first["line"], figure=first[column])
            self._faults.add(int(second["line"]), [fault])

    def _filled(self, blocks: Iterator[PriceColumns]) -> Self:
        try:
            for block in _gathered(blocks, self._store):
                self._store.add(block)
            self._drop_repeats(self._store.days())
            self._faults.raise_any()
        except BaseException:
            self.close()
            raise
        self.days = sorted({*self.days, *map(date.fromordinal, self._store.days())})
        return self

    def _position_of(self, security: str) -> int:
        if security not in self._positions:
            validate_row("prices", {"date": date(2000, 1, 3), "security": security, "close": 1})
            self._positions[security] = len(self.securities)
            self.securities.append(security)
        return self._positions[security]

    def _correct(self, line: int, cells: dict[str, str]) -> None:
        row = cast(PriceRow, validate_row("prices", cells))
        key = row.date, row.security, row.announced
        first_line, first = self._corrected.setdefault(key, (line, row))
        if first is row:
            self.corrections.append((line, row))
            self._corrected_cells.append((line, cells))
        elif first != row:
            column = "close" if first.close != row.close else "open"
            figure = getattr(first, column)
            fault = _conflict(column, row.security, row.date, line=first_line, figure=figure)
            self._faults.add(line, [fault])

    def _checked(self, block: Columns) -> PriceColumns:
        if all(block.cells["close"]) and not any(block.cells.get("announced", ())):
            try:
                return self._closes(block)
            except ValueError:
                pass
        else:
            announced = block.cells.get("announced") or [""] * len(block.lines)
            priced = [row for row, close in enumerate(block.cells["close"]) if close]
            self._sound_rows(_some(block, [row for row in priced if announced[row]]))
            return self._checked(_some(block, [row for row in priced if not announced[row]]))
        return self._closes(_some(block, self._sound_rows(block)), is_sound=True)

    def _sound_rows(self, block: Columns) -> list[int]:
        """Row by row, which is slow, but names each fault and takes each correction."""
        sound = []
        for row, line in enumerate(block.lines):
            cells = {name: column[row] for name, column in block.cells.items() if column[row]}
            try:
                validate_row("prices", cells)
            except BadInputError as error:
                self._faults.add(line, error.faults)
                continue
            if "announced" in cells:
                self._correct(line, cells)
            sound.append(row)
        return sound

    def _closes(self, block: Columns, *, is_sound: bool = False) -> PriceColumns:
        cells, count = block.cells, len(block.lines)
        ordinals = {text: parse_day(text).toordinal() for text in set(cells["date"])}
        for security in dict.fromkeys(cells["security"]):
            self._position_of(security)
        return PriceColumns(
            np.array(block.lines, np.int32),
            np.fromiter(map(ordinals.__getitem__, cells["date"]), np.int32, count),
            np.fromiter(map(self._positions.__getitem__, cells["security"]), np.int32, count),
            _floats(cells["close"], is_sound),
            _floats(cells["open"], is_sound) if "open" in cells else None,
        )


def _suits_the_fast_path(path: Path, header: Header) -> bool:
    if header.is_wide or header.sheet.name:
        return False
    if not isinstance(header.sheet, TextSheet):
        return True  # Parquet, for which polars is loaded already
    size = path.stat().st_size * (_COMPRESSION_RATIO if path.suffix in (".gz", ".zst") else 1)
    return size >= FAST_PATH_BYTES_MIN and header.sheet.delimiter == ","


def _some(block: Columns, rows: list[int]) -> Columns:
    cells = {name: [column[row] for row in rows] for name, column in block.cells.items()}
    return Columns([block.lines[row] for row in rows], dict(cells))


def _floats(texts: Sequence[str], is_sound: bool) -> Doubles:
    figures = np.array([float(text or "nan") for text in texts], np.float64)
    if not is_sound and (
        not _PLAIN_NUMBERS.fullmatch("\0".join(texts) + "\0")
        or max(map(len, texts), default=0) > DIGITS_MAX
        or ((figures < 1 / MAGNITUDE_MAX) | (figures > MAGNITUDE_MAX)).any()
    ):
        raise ValueError("Some figure needs a closer look.")
    return figures


def _gathered(blocks: Iterator[PriceColumns], store: PriceStore) -> Iterator[PriceColumns]:
    """The same rows in fewer, larger blocks, once they have proved not to come day by day."""
    waiting: list[PriceColumns] = []
    count = 0
    for block in blocks:
        waiting.append(block)
        if (count := count + len(block.lines)) >= STORED_ROWS_MIN or store.is_in_order:
            yield joined(waiting)
            waiting, count = [], 0
    if waiting:
        yield joined(waiting)


def joined(blocks: list[PriceColumns]) -> PriceColumns:
    if len(blocks) == 1:
        return blocks[0]
    columns = zip(*blocks, strict=True)
    return PriceColumns._make(
        None if parts[0] is None else np.concatenate(parts) for parts in columns
    )


def _conflict(column: str, security: str, day: date, *, line: int, figure: float | None) -> Fault:
    given = "none" if figure is None else repr(float(figure))
    problem = (
        f"differs from line {line}, which gives {given} for {quoted(security)} on {day}. "
        "Remove one, or give the correction a later `announced`."
    )
    return Fault(problem, column)
