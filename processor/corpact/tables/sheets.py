"""A file as rows of text cells, before anything is known of what they mean."""

import csv
from collections.abc import Collection, Container, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from corpact.records.events import Positions
from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import CELL_CHARS_MAX
from corpact.tables.text import TextForm, open_text, scan_text

DELIMITERS = ",;\t|"
BLOCK_CELLS = 3000  # a small block stays in the cache, and dies before the collector sees it
_PLAIN_BLOCK_CHARS = 131_072
_LF = ord("\n")
_WIDE_BLOCK_CELLS = 100_000


class NumberText(str):
    """The text of a cell that is stored as a number, so that its point is surely decimal."""

    __slots__ = ()


class RowBlock(NamedTuple):
    lines: Sequence[int]
    rows: list[list[str]]


class ColumnsByPlace(NamedTuple):
    lines: Sequence[int]
    cells: dict[int, list[str]]


class Sheet(Protocol):
    name: str  # a worksheet's; empty for any other

    @property
    def points_are_decimal(self) -> bool:
        """Whether `1.234` can only be a little more than one."""

    def head(self) -> list[list[str]]:
        """The first rows, among which the header must be."""

    def blocks(self, skip: int, used: Container[int] | None = None) -> Iterator[RowBlock]:
        """All rows after the first `skip`. Columns outside `used` may come empty."""


def block_rows(width: int) -> int:
    """Each column of a block has a cost of its own, so a wide table's blocks are larger."""
    rows = BLOCK_CELLS // max(1, width)
    return max(1, rows, min(64, _WIDE_BLOCK_CELLS // max(1, width)))


class TextSheet:
    name = ""

    def __init__(self, path: Path, first_lines: list[str], delimiter: str, bytes_max: int) -> None:
        self.path, self.delimiter = path, delimiter
        self._first_lines, self._bytes_max = first_lines, bytes_max

    @cached_property
    def form(self) -> TextForm:
        return scan_text(self.path, bytes_max=self._bytes_max)

    @property
    def points_are_decimal(self) -> bool:
        return self.delimiter == "," and not self.form.has_quotes

    def head(self) -> list[list[str]]:
        # Line by line, so that a stray quote in a title cannot swallow the header.
        rows = []
        for line in self._first_lines:
            row: list[str] = []
            with suppress(csv.Error):
                row = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            rows.append(row)
        return rows

    def blocks(self, skip: int, used: Container[int] | None = None) -> Iterator[RowBlock]:
        with open_text(self.path, self.form.encoding) as file:
            header = ["", *islice(file, skip)][-1]
            size = block_rows(header.count(self.delimiter) + 1)
            reader = csv.reader(file, delimiter=self.delimiter, skipinitialspace=True, strict=True)
            while True:
                first, rows = skip + reader.line_num + 1, list[list[str]]()
                try:
                    rows.extend(islice(reader, size))
                except csv.Error as error:
                    lines = _lines_of(rows, first)
                    yield RowBlock(lines[:-1], rows)
                    raise BadInputError(_fault_of(error).at(self.path.name, lines[-1])) from None
                if not rows:
                    return
                after = skip + reader.line_num + 1
                is_plain = after - first == len(rows)
                yield RowBlock(
                    range(first, after) if is_plain else _lines_of(rows, first)[:-1], rows
                )

    def plain_blocks(
        self, skip: int, width: int, used: Collection[int]
    ) -> Iterator[ColumnsByPlace | RowBlock]:
        """Of a file with no quotes, whose columns can be cut out with no work on the others.

        A block comes as rows if any line is unlike the header, or has a cell past its `width`.
        """
        with open_text(self.path, self.form.encoding) as file:
            count = ["", *islice(file, skip)][-1].count(self.delimiter) + 1
            while text := file.read(_PLAIN_BLOCK_CHARS) + file.readline():
                text = text.removesuffix("\n") + "\n"
                data = np.frombuffer(text.encode(), np.uint8)
                ends = np.flatnonzero((data == ord(self.delimiter)) | (data == _LF))
                sizes = np.diff(ends, prepend=-1)  # of each cell, with the mark that ends it
                if sizes.max() > CELL_CHARS_MAX:
                    yield from self.blocks(skip)  # which judges each cell's length
                    return
                last_cells = np.flatnonzero(data[ends] == _LF)
                lines = range(skip + 1, (skip := skip + len(last_cells)) + 1)
                is_even = count >= width and (np.diff(last_cells, prepend=-1) == count).all()
                if is_even and not (sizes.reshape(-1, count)[:, width:] > 1).any():
                    cells = {at: _column(data, ends[at::count], sizes[at::count]) for at in used}
                    yield ColumnsByPlace(lines, cells)
                else:
                    some = text[:-1].split("\n")
                    rows = csv.reader(some, delimiter=self.delimiter, skipinitialspace=True)
                    yield RowBlock(lines, list(rows))


def _column(data: NDArray[np.uint8], ends: Positions, sizes: Positions) -> list[str]:
    """The cells that end at those places, without the spaces at their starts."""
    sizes = sizes - (data[ends - sizes + 1] == ord(" "))
    stops = np.cumsum(sizes)
    picked = data[np.repeat(ends + 1 - stops, sizes) + np.arange(stops[-1])]
    picked[stops - 1] = _LF
    cells = picked.tobytes().decode().split("\n")[:-1]
    has_spaces = (picked[stops - sizes] == ord(" ")).any()
    return [cell.lstrip(" ") for cell in cells] if has_spaces else cells


def _lines_of(rows: list[list[str]], first: int) -> list[int]:
    """The line on which each row starts, and then that of the next."""
    lines = [first]
    for row in rows:
        lines.append(lines[-1] + 1 + sum(cell.count("\n") for cell in row))
    return lines


def _fault_of(error: csv.Error) -> Fault:
    if "field limit" in str(error):
        problem = f"has a cell past the limit of {CELL_CHARS_MAX:,} characters."
        return Fault(f"{problem} Close any quote that is left open.")
    return Fault('has a quote that is not closed at the end of its cell. Write "" for one inside.')
