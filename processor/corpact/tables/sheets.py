"""A file as rows of text cells, before anything is known of what they mean."""

import csv
from collections.abc import Collection, Container, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, repeat
from pathlib import Path
from typing import NamedTuple, Protocol

from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import CELL_CHARS_MAX
from corpact.tables.text import TextForm, open_text, survey_text

DELIMITERS = ",;\t|"
BLOCK_CELLS = 3000  # a small block stays in the cache, and dies before the collector sees it
_PLAIN_BLOCK_CHARS = 65_536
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
        return survey_text(self.path, bytes_max=self._bytes_max)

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
        """Of a file with no quotes, which splits into columns twice as fast as `csv` gives rows.

        A block comes as rows if any line is unlike the header, or has a cell past its `width`.
        """
        with open_text(self.path, self.form.encoding) as file:
            count = ["", *islice(file, skip)][-1].count(self.delimiter) + 1
            while lines := file.readlines(_PLAIN_BLOCK_CHARS):
                if max(map(len, lines)) > CELL_CHARS_MAX:
                    yield from self.blocks(skip)  # which judges each cell's length
                    return
                numbers = range(skip + 1, (skip := skip + len(lines)) + 1)
                cells = self._cells(lines, count) if count >= width else []
                if cells and not any(any(cells[at::count]) for at in range(width, count)):
                    yield ColumnsByPlace(numbers, {at: cells[at::count] for at in used})
                else:
                    rows = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
                    yield RowBlock(numbers, list(rows))

    def _cells(self, lines: list[str], count: int) -> list[str]:
        """All of them in order, if each line has that many, and all or none start with a space."""
        if set(map(str.count, lines, repeat(self.delimiter))) != {count - 1}:
            return []
        text, spaced = "".join(lines).removesuffix("\n"), self.delimiter + " "
        mark = spaced if spaced in text else self.delimiter
        text = text.replace("\n", mark)
        cells = [] if mark + " " in text or text.startswith(" ") else text.split(mark)
        return cells if len(cells) == count * len(lines) else []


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
