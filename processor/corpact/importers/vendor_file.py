"""A vendor's file as text, JSON or rows, within the limits."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from corpact.importers.entries import ImportedRow, VendorEntry
from corpact.records.faults import BadInputError, Fault
from corpact.tables.columns import fold
from corpact.tables.kinds import sheets_of
from corpact.tables.limits import MIB
from corpact.tables.sheets import Sheet
from corpact.tables.text import decode_start, read_blocks, read_text

BYTES_MAX = 128 * MIB
NESTING_MAX = 64
START_BYTES = 65_536
RAGGED = "It has more cells than the header. Use the file as it was downloaded."

VendorRow = dict[str, str]  # by folded column name


class VendorFile:
    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path, self.name = path, name or path.name

    def refuse(self, problem: str, line: int | None = None) -> BadInputError:
        return BadInputError(Fault(problem).at(self.name, line))

    @cached_property
    def start(self) -> str:
        """The beginning of the text, by which to know the format."""
        blocks = read_blocks(self.path, bytes_max=BYTES_MAX, block_bytes=START_BYTES)
        return decode_start(next(blocks, b"")).lstrip()

    def text(self) -> str:
        return read_text(self.path, bytes_max=BYTES_MAX)

    def json(self) -> Any:
        try:
            return parse_json(self.text())
        except json.JSONDecodeError as error:
            problem = f"is not JSON: {error.msg}. Download it again."
            raise self.refuse(problem, error.lineno) from None

    @cached_property
    def _heads(self) -> list[tuple[Sheet, int, list[str]]]:
        if self.start.startswith(("{", "<")):
            return []
        return [
            (sheet, line, [fold(cell) for cell in row])
            for sheet in sheets_of(self.path, bytes_max=BYTES_MAX)
            for line, row in enumerate(sheet.head(), start=1)
        ]

    def has_columns(self, *names: str) -> bool:
        """Whether it is a table with these columns, whose names are given folded."""
        return self.header_with(*names) is not None

    def header_with(self, *names: str) -> list[str] | None:
        return next((header for _, _, header in self._heads if {*names} <= {*header}), None)

    def rows(self, *layouts: Sequence[str]) -> Iterator[tuple[int, VendorRow | None]]:
        """The rows under the first header that fits a layout; None for one with too many cells."""
        fitting = (h for names in layouts for h in self._heads if {*names} <= {*h[2]})
        if not (found := next(fitting, None)):
            problem = f"has no header with {', '.join(layouts[0])}. Check --format."
            raise self.refuse(problem)
        sheet, header_line, header = found
        width = max(at for at, name in enumerate(header) if name) + 1
        blank = dict.fromkeys(header[:width], "")
        for block in sheet.blocks(header_line):
            for line, row in zip(*block, strict=True):
                if any(cells := [cell.strip() for cell in row]):
                    named = blank | dict(zip(header, cells[:width], strict=False))
                    yield line, None if any(cells[width:]) else named

    def entries(
        self,
        layouts: Sequence[Sequence[str]],
        reader: Callable[[VendorRow, VendorEntry], Iterable[ImportedRow]],
    ) -> Iterator[VendorEntry]:
        """An entry for each row."""
        for line, row in self.rows(*layouts):
            entry = VendorEntry(self.name, line, problem="" if row else RAGGED)
            yield entry.read(partial(reader, row)) if row else entry


def parse_json(text: str) -> Any:
    """JSON with each figure left as its text, so that none is rounded."""
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except RecursionError:
        raise json.JSONDecodeError("it nests too deeply", text, 0) from None


def objects(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
