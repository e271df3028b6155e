"""An .xlsx workbook as sheets of text, each cell as what it holds and not as it is rounded."""

import io
import re
import warnings
import zipfile
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import column_index_from_string

from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import MIB, TITLE_LINES_MAX, check_size
from corpact.tables.sheets import NumberText, RowBlock, block_rows

BYTES_MAX = 512 * MIB  # unzipped
ROWS_MAX = 1_048_576  # a spreadsheet's own limit
SHEETS_MAX = 1000
_BATCH_ROWS = 64
_DIGITS_SHOWN = 15  # a spreadsheet's arithmetic leaves noise past these
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
# A program that cannot calculate saves 0 for each formula, and asks for this.
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')

MergedRows = dict[int, dict[int, int]]  # by first line and then by column, the last line


class WorkbookScan(NamedTuple):
    has_formulas: bool
    is_uncalculated: bool
    merged: dict[str, MergedRows]  # by part of the archive


class Worksheet:
    points_are_decimal = False  # a cell of text may hold anything

    def __init__(self, path: Path, sheet: Any, formulas: Any, scan: WorkbookScan) -> None:
        self.name, self._path, self._sheet, self._formulas = sheet.title, path, sheet, formulas
        self._merged = scan.merged.get(sheet._worksheet_path, {})
        self._unsaved = (None, 0) if scan.is_uncalculated else (None,)

    def head(self) -> list[list[str]]:
        return list(islice(self._rows(), TITLE_LINES_MAX + 1))

    def blocks(self, skip: int, used: Container[int] | None = None) -> Iterator[RowBlock]:
        rows, line = self._rows(), skip + 1
        size = block_rows(len([[], *islice(rows, skip)][-1]))
        rows = self._unmerged(rows, line) if self._merged else rows
        while found := list(islice(rows, size)):
            yield RowBlock(range(line, line + len(found)), found)
            line += len(found)

    def _unmerged(self, rows: Iterator[list[str]], first: int) -> Iterator[list[str]]:
        """Fill in the cells that merging has left empty.

        A cell that is merged over several rows stands in each of them that has anything.
        """
        above: dict[int, tuple[int, str]] = {}
        for line, row in enumerate(rows, start=first):
            above = {at: cell for at, cell in above.items() if cell[0] >= line}
            for at, (_, text) in above.items() if any(row) else ():
                row += [""] * (at + 1 - len(row))
                row[at] = text
            starting = self._merged.get(line, {}).items()
            above |= {at: (last, row[at]) for at, last in starting if at < len(row)}
            yield row

    def _rows(self) -> Iterator[list[str]]:
        with _explained(self._path):
            rows = _all_rows(self._sheet)
            formulas = repeat(()) if self._formulas is None else _all_rows(self._formulas)
        pairs = enumerate(zip(rows, formulas, strict=False), start=1)
        while True:
            with _explained(self._path):
                batch = list(islice(pairs, _BATCH_ROWS))
                texts = [[_text(cell) for cell in row] for _, (row, _) in batch]
            if not batch:
                return
            if batch[-1][0] > ROWS_MAX:
                problem = f"has more than the limit of {ROWS_MAX:,} rows. Save it as CSV."
                raise BadInputError(Fault(problem).at(self._path.name))
            for line, (row, written) in batch if self._formulas else ():
                self._check_saved(line, zip(row, written, strict=False))
            yield from texts

    def _check_saved(self, line: int, cells: Iterable[tuple[Any, Any]]) -> None:
        for saved, written in cells:
            if written.data_type == "f" and saved.value in self._unsaved and saved.data_type == "n":
                problem = (
                    "is a formula with no saved value: it was never calculated. "
                    "Open the workbook and save it again."
                )
                raise BadInputError(Fault(problem, written.coordinate, self._path.name, line))


def _all_rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs declare too small a range
    rows: Iterator[Any] = iter(sheet.iter_rows())
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    shown = _LITERAL.sub("", cell.number_format)
    if "%" in shown:
        return NumberText(f"{value * 100:.{_DIGITS_SHOWN}g}%")
    text = str(value) if isinstance(value, int) else f"{value:.{_DIGITS_SHOWN}g}"
    # A code such as 0700 is often the number 700, shown with its zeros.
    return NumberText(text.zfill(len(shown)) if set(shown) == {"0"} and text.isdigit() else text)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (BadInputError, PermissionError):
        raise
    except Exception:  # the library raises whatever it meets
        problem = (
            "is not a sound .xlsx workbook. Save it again, or as CSV; unzip any other archive."
        )
        raise BadInputError(Fault(problem).at(path.name)) from None


def worksheets_of(path: Path) -> list[Worksheet]:
    with _explained(path):
        scan = _scan(path)
        values, formulas = _load(path, True), _load(path, False) if scan.has_formulas else None
        return [
            Worksheet(path, sheet, formulas and formulas[sheet.title], scan)
            for sheet in values.worksheets[:SHEETS_MAX]
            if sheet.sheet_state == "visible"
        ]


def _load(path: Path, data_only: bool) -> Any:
    stored = io.BytesIO(path.read_bytes())  # so that no file is left open
    return openpyxl.load_workbook(stored, read_only=True, data_only=data_only, keep_links=False)


def _scan(path: Path) -> WorkbookScan:
    """Refuse a workbook past the limits, and find what openpyxl skips when it only reads."""
    has_formulas = is_uncalculated = False
    merged: dict[str, MergedRows] = {}
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()  # zipfile gives no more of a part than it declares
        expanded = sum(part.file_size for part in parts)
        check_size(path.name, stored=path.stat().st_size, expanded=expanded, bytes_max=BYTES_MAX)
        for name in archive.namelist():
            if "worksheets/" not in name and not name.endswith("workbook.xml"):
                continue
            with archive.open(name) as file:
                text = b""
                while block := file.read(MIB):
                    text = text[-64:] + block
                    has_formulas |= bool(_FORMULA.search(text))
                    is_uncalculated |= bool(_TO_BE_CALCULATED.search(text))
                    for column, first, last in _MERGED.findall(text):
                        starting = merged.setdefault(name, {}).setdefault(int(first), {})
                        starting[column_index_from_string(column.decode()) - 1] = int(last)
    return WorkbookScan(has_formulas, is_uncalculated, merged)
