"""A vendor's file as text, JSON or rows, within the limits."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from corpact.importers.entries import ImportedRow, Names, Options, VendorEntry
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.tables.columns import fold_all
from corpact.tables.headers import Header
from corpact.tables.kinds import sheets_of
from corpact.tables.limits import MIB
from corpact.tables.sheets import Sheet
from corpact.tables.text import decode_start, read_blocks, read_text

BYTES_MAX = 128 * MIB
NESTING_MAX = 64
START_BYTES = 65_536
RAGGED = "It has more cells than the header. Use the file as it was downloaded."

_EXTENSION = re.compile(r"(?i)\.(csv|tsv|txt|xlsx|parquet)(\.gz|\.zst)?$")

VendorRow = dict[str, str]  # by folded column name


class HeadRow(NamedTuple):
    """One of the first rows of a sheet, any of which may be the header."""

    sheet: Sheet
    line: int
    cells: list[str]  # up to the last that is not empty
    names: list[str]  # the same, folded


class VendorFile:
    def __init__(self, path: Path, name: str | None = None, bytes_max: int = BYTES_MAX) -> None:
        self.path, self.name, self.bytes_max = path, name or path.name, bytes_max
        self.headers: dict[object, Header] = {}  # those that a format has found, by that format

    def refuse(self, problem: str, line: int | None = None) -> BadInputError:
        return BadInputError(Fault(problem).at(self.name, line))

    @property
    def start(self) -> str:
        """The beginning of the text, by which to know the format."""
        return _start_of(self)

    def part_read(self, line: int) -> float:
        """About how much of it lies above a line."""
        if (size := self.path.stat().st_size) < MIB:
            return 1
        lines = size * (self.start.count("\n") + 1) / (len(self.start) + 1)
        return min(1, line / (lines + 1))

    def check_size(self) -> None:
        """Refuse it if it expands past the limit, before any of its rows is read."""
        deque(read_blocks(self.path, bytes_max=self.bytes_max), maxlen=0)

    def security(self, options: Options, *, suffix: str = "") -> Names:
        """Whose history it is, where its rows do not say. `suffix` is dropped from its name."""
        if options.security:
            return (options.security,)
        name = re.sub(rf"(?i)(?:{suffix})$", "", _EXTENSION.sub("", self.path.name)) or self.name
        cure = "Give --security if that is wrong."
        options.warn(f"{self.name}: is taken as {quoted(name)}, by its name. {cure}")
        return (name,)

    def text(self) -> str:
        return read_text(self.path, bytes_max=BYTES_MAX)

    def json(self) -> Any:
        try:
            return parse_json(self.text())
        except json.JSONDecodeError as error:
            problem = f"is not JSON: {error.msg}. Download it again."
            raise self.refuse(problem, error.lineno) from None

    @property
    def heads(self) -> list[HeadRow]:
        """The first rows of each way in which it may be a table."""
        return [] if self.start.startswith(("{", "<")) else _heads_of(self)

    def has_columns(self, *names: str) -> bool:
        """Whether it is a table with these columns, whose names are given folded."""
        return self.header_with(*names) is not None

    def header_with(self, *names: str) -> list[str] | None:
        wanted = set(names)
        return next((head.names for head in self.heads if wanted.issubset(head.names)), None)

    def rows(self, *layouts: Sequence[str]) -> Iterator[tuple[int, VendorRow | None]]:
        """The rows under the first header that fits a layout; None for one with too many cells."""
        fitting = (h for names in layouts for h in self.heads if {*names} <= {*h.names})
        if not (found := next(fitting, None)):
            problem = f"has no header with {', '.join(layouts[0])}. Check --format."
            raise self.refuse(problem)
        sheet, header_line, _, header = found
        if twice := next((n for names in layouts for n in names if header.count(n) > 1), None):
            raise self.refuse(f"has the column {twice} twice. Keep one of them.", header_line)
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


# An import may have thousands of files, so only those in hand keep their beginnings.
@lru_cache(maxsize=2)
def _start_of(source: VendorFile) -> str:
    blocks = read_blocks(source.path, bytes_max=source.bytes_max, block_bytes=START_BYTES)
    return decode_start(next(blocks, b"")).lstrip()


@lru_cache(maxsize=2)
def _heads_of(source: VendorFile) -> list[HeadRow]:
    found = []
    for sheet in sheets_of(source.path, bytes_max=source.bytes_max):
        for line, row in enumerate(sheet.head(), start=1):
            cells = list(map(str.strip, row))
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > 1 or (cells and not re.search("[,;|\t]", cells[0])):
                found.append(HeadRow(sheet, line, cells, fold_all(cells)))
    return found


def parse_json(text: str) -> Any:
    """JSON with each figure left as its text, so that none is rounded."""
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except RecursionError:
        raise json.JSONDecodeError("it nests too deeply", text, 0) from None


def objects(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
