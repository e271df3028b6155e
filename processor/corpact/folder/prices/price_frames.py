"""The fast path for a large, clean price file. It names no fault: it only gives up."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from corpact.folder.prices.price_parts import FilePart, NotCleanError
from corpact.folder.prices.price_store import Ints, PriceColumns
from corpact.records.events import Doubles
from corpact.records.faults import BadInputError
from corpact.records.fields import DIGITS_MAX, MAGNITUDE_MAX, parse_day
from corpact.records.rows import validate_row
from corpact.tables.headers import Header
from corpact.tables.limits import LINE_CHARS_MAX, MIB, PRICES_BYTES_MAX
from corpact.tables.parquet import ParquetSheet
from corpact.tables.spellings import ERROR_VALUES, clean_text
from corpact.tables.text import read_blocks

CHUNK_BYTES = 2 * MIB  # the memory of larger ones is fetched anew from the system each time


class CleanReader:
    """Gives the rows with no `announced`, and hands the others to `correct`."""

    def __init__(
        self,
        header: Header,
        ids: list[str],
        *,
        position_of: Callable[[str], int],
        correct: Callable[[int, dict[str, str]], None],
    ) -> None:
        self._header, self._ids, self._position_of = header, list(ids), position_of
        self._correct = correct
        self.parts: list[FilePart] = []  # of the text that has given rows
        self.end, self.next_line = 0, 1

    def whole(self, path: Path) -> Iterator[PriceColumns]:
        if not isinstance(sheet := self._header.sheet, ParquetSheet):
            blocks = read_blocks(path, bytes_max=PRICES_BYTES_MAX, block_bytes=CHUNK_BYTES)
            yield from self.text(blocks, start=0, line=1)
            return
        line, known = 2, self._header.known
        with _giving_up():
            for frame in sheet.frames(known.values()):
                named = (pl.nth(place).alias(name) for name, place in known.items())
                if rows := self._columns(frame.select(*named).with_row_index("line", line)):
                    yield rows
                line += frame.height

    def text(self, blocks: Iterable[bytes], *, start: int, line: int) -> Iterator[PriceColumns]:
        """The rows of a CSV file from that byte on, with which that line starts."""
        header = self._header
        names = {place: name for name, place in header.known.items()}
        schema = {names.get(place, str(place)): pl.String for place in range(len(header.cells))}
        with _giving_up():
            for chunk in _chunks(blocks):
                count = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
                skip = header.line if line == 1 else 0
                if count > skip:
                    frame = pl.read_csv(chunk, has_header=False, schema=schema, skip_lines=skip)
                    if frame.height != count - skip:  # a row of several lines
                        raise NotCleanError
                    frame = frame.select(*header.known).with_row_index("line", line + skip)
                    if rows := self._columns(frame):
                        span = int(rows.days.min()), int(rows.days.max())
                        self.parts.append(FilePart(start, len(chunk), line, *span))
                        yield rows
                elif count < skip:
                    raise NotCleanError
                start, line = start + len(chunk), line + count
        self.end, self.next_line = start, line

    def _columns(self, frame: pl.DataFrame) -> PriceColumns | None:
        if frame["close"].has_nulls():
            frame = frame.drop_nulls("close")
        if "announced" in frame and frame["announced"].count():
            for row in frame.drop_nulls("announced").iter_rows(named=True):
                line, cells = row.pop("line"), {k: v for k, v in row.items() if v}
                if any(t != clean_text(t) or t in ERROR_VALUES for t in cells.values()):
                    raise NotCleanError
                validate_row("prices", cells)
                self._correct(line, cells)
            frame = frame.filter(pl.col("announced").is_null())
        if frame["date"].has_nulls() or frame["security"].has_nulls():
            raise NotCleanError
        if not frame.height:
            return None
        return PriceColumns(
            frame["line"].to_numpy().astype(np.int32),
            _days(frame["date"]),
            _positions(frame["security"], self._ids, self._position_of),
            _floats(frame["close"]),
            _floats(frame["open"]) if "open" in frame else None,
        )


@contextmanager
def _giving_up() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, BadInputError, ValueError) as error:
        raise NotCleanError from error


def _chunks(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same bytes in pieces that each end with a line."""
    rest = b""
    for block in blocks:
        step = LINE_CHARS_MAX // 2
        if any(block.find(b"\n", at, at + step) < 0 for at in range(0, len(block) - step, step)):
            raise NotCleanError
        end = block.rfind(b"\n") + 1
        if end:
            yield _checked(b"".join((rest, memoryview(block)[:end])))
        rest = block[end:] if end else rest + block
    if rest:
        yield _checked(rest + b"\n")


def _checked(chunk: bytes) -> bytes:
    if b"\0" in chunk or (b"\r" in chunk and chunk.count(b"\r") != chunk.count(b"\r\n")):
        raise NotCleanError
    return chunk


def _days(column: pl.Series) -> Ints:
    runs = column.rle().struct.unnest()
    texts = runs["value"].unique()
    ordinals = np.array([parse_day(text).toordinal() for text in texts], np.int32)
    codes = runs["value"].cast(pl.Enum(texts)).to_physical().to_numpy()
    return np.repeat(ordinals[codes], runs["len"].to_numpy())


def _positions(column: pl.Series, ids: list[str], position_of: Callable[[str], int]) -> Ints:
    codes = column.cast(pl.Enum(ids), strict=False) if ids else None
    if codes is None or codes.has_nulls():
        unseen = column if codes is None else column.filter(codes.is_null())
        for text in unseen.unique(maintain_order=True):
            is_plain = text == clean_text(text) and '"' not in text and text not in ERROR_VALUES
            if not is_plain or position_of(text) != len(ids):
                raise NotCleanError
            ids.append(text)
        codes = column.cast(pl.Enum(ids))
    return codes.to_physical().to_numpy().astype(np.int32)


def _floats(column: pl.Series) -> Doubles:
    figures = column.cast(pl.Float64).to_numpy()
    in_range = np.count_nonzero((figures >= 1 / MAGNITUDE_MAX) & (figures <= MAGNITUDE_MAX))
    if in_range != column.count() or (column.str.len_bytes() > DIGITS_MAX).any():
        raise NotCleanError
    return figures
