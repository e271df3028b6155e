"""A price table of any size and order, checked by the column and then read day by day."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Self, cast

import numpy as np

from corpact.folder.prices.price_store import PriceColumns, PriceStore
from corpact.records.events import Doubles, Quotes
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.fields import DIGITS_MAX, MAGNITUDE_MAX, parse_day
from corpact.records.rows import PriceRow, validate_row
from corpact.records.settings import Reading
from corpact.tables.cells import CellReader, Columns
from corpact.tables.headers import Header, Warn, find_header
from corpact.tables.limits import MIB, Faults
from corpact.tables.sheets import TextSheet

FAST_PATH_BYTES_MIN = 3 * MIB  # below it, importing polars takes longer than it saves
STORED_ROWS_MIN = 250_000  # fewer at a time would scatter a day over too many runs
_COMPRESSION_RATIO = 4
_PLAIN_NUMBERS = re.compile(r"(?:[\d.]*+(?:[eE][+-]?\d{1,3})?+\0)*+", re.ASCII)


class Prices:
    days: list[date]  # those that have a close with no `announced`

    def __init__(self, path: Path, header: Header) -> None:
        self.securities: list[str] = []
        self.corrections: list[tuple[int, PriceRow]] = []
        self._positions: dict[str, int] = {}
        self._corrected: dict[tuple[date, str, date | None], tuple[int, PriceRow]] = {}
        self._faults = Faults(path.name)
        self._store = PriceStore(has_opens="open" in header.known and not header.is_wide)

    @classmethod
    def read(cls, path: Path, *, reading: Reading, warn: Warn) -> Self:
        header = find_header(path, "prices", warn)
        if _suits_the_fast_path(path, header):
            from corpact.folder.prices.price_frames import NotCleanError, read_clean

            fast = cls(path, header)
            rows = read_clean(path, header, position_of=fast._position_of, correct=fast._correct)
            try:
                return fast._filled(rows)
            except NotCleanError:
                pass
        prices = cls(path, header)
        blocks = CellReader(header, reading, prices._faults)
        return prices._filled(_gathered(map(prices._checked, blocks)))

    def quotes(self, day: date) -> Quotes:
        records = self._store.read(day.toordinal())
        has_opens = self._store.has_opens and not np.isnan(records["open"]).all()
        opens = records["open"].copy() if has_opens else None
        closes, positions = records["close"].copy(), records["position"].copy()
        return Quotes(day, self.securities, closes, positions, opens)

    def lines(self, day: date) -> dict[str, int]:
        """The line of each close of that day, by security."""
        records = self._store.read(day.toordinal())
        names = (self.securities[position] for position in records["position"].tolist())
        lines = dict(zip(names, records["line"].tolist(), strict=True))
        return {row.security: line for line, row in self.corrections if row.date == day} | lines

    def close(self) -> None:
        self._store.close()

    def _filled(self, blocks: Iterator[PriceColumns]) -> Self:
        try:
            for block in blocks:
                self._store.add(block)
            for day, column, first, second in self._store.drop_repeats():
                key = self.securities[first["position"]], date.fromordinal(day)
                fault = _conflict(column, *key, line=first["line"], figure=first[column])
                self._faults.add(int(second["line"]), [fault])
            self._faults.raise_any()
        except BaseException:
            self.close()
            raise
        self.days = [date.fromordinal(day) for day in self._store.days()]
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


def _gathered(blocks: Iterator[PriceColumns]) -> Iterator[PriceColumns]:
    """The same rows in fewer, larger blocks."""
    waiting: list[PriceColumns] = []
    count = 0
    for block in blocks:
        waiting.append(block)
        if (count := count + len(block.lines)) >= STORED_ROWS_MIN:
            yield joined(waiting)
            waiting, count = [], 0
    if waiting:
        yield joined(waiting)


def joined(blocks: list[PriceColumns]) -> PriceColumns:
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
