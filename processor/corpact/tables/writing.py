"""Writing CSV whose text stays text in a spreadsheet, and adding rows to a table."""

import csv
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Self, TextIO

from xopen import xopen

from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import Fraction, decimal_text
from corpact.records.rows import COLUMNS, REQUIRED_COLUMNS, Row, row_to_message
from corpact.records.settings import Reading
from corpact.runtime.commits import DraftFor
from corpact.tables.cells import CellReader
from corpact.tables.columns import kinds_of
from corpact.tables.headers import Header, find_header, quiet
from corpact.tables.limits import Faults
from corpact.tables.reading import find_table, read_cells
from corpact.tables.sheets import TextSheet
from corpact.tables.spellings import FORMULA_START, number_senses
from corpact.tables.text import open_text

Cells = Mapping[str, str]
_BLOCK_ROWS = 2000
ColumnBlock = Mapping[str, Sequence[str]]
# What needs quotes, and after a zero byte what needs a guard at the start of a cell.
_NEED_CARE = ('"', "\r", "\n", *(f"\0{start}" for start in "'=+-@\t"))
_HARMLESS = bytes(code for code in range(256) if chr(code).isalnum() or code in b"\0.")


class NewRows(NamedTuple):
    """Rows of one table, a block at a time and by the column, so that any number can be written."""

    columns: Sequence[str]
    size: int
    blocks: Callable[[], Iterable[ColumnBlock]]  # a block may lack a column that it leaves empty

    @classmethod
    def of(cls, table: str, rows: Sequence[Cells]) -> Self:
        columns = columns_for(table, rows)
        block = {name: [row.get(name, "") for row in rows] for name in columns}
        return cls(columns, len(rows), lambda: [block])

    def cells(self) -> Iterator[dict[str, str]]:
        for block in self.blocks():
            for row in zip(*block.values(), strict=True):
                yield {name: text for name, text in zip(block, row, strict=True) if text}


def cell_text(value: object) -> str:
    """A value as a cell. Text that a spreadsheet would run gets a `'`, which our readers drop."""
    if isinstance(value, str):
        return f"'{value}" if FORMULA_START.match(value) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Fraction):
        return decimal_text(value)
    return "" if value is None else str(value)


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Give figures as numbers and not as text, or a negative one is guarded as text is."""
    _write(file, [columns], ",")
    _write(file, rows, ",")


def csv_cell(text: str) -> str:
    """One cell, quoted and guarded as `write_csv` would."""
    write_csv(line := StringIO(), [text], [])
    return line.getvalue()[:-1]


def csv_blocks(
    columns: Sequence[str], rows: Iterable[Sequence[object]], *, figures: Container[str] = ()
) -> Iterator[str]:
    """The text of `write_csv`, in blocks and several times as fast where cells repeat.

    Each value of a column is spelt only once, but in the columns of `figures`, which hold doubles.
    """
    spellers = [repr if name in figures else _Spellings().__getitem__ for name in columns]
    yield ",".join(columns) + "\n"
    rows = iter(rows)
    while block := list(islice(rows, _BLOCK_ROWS)):
        cells = map(map, spellers, zip(*block, strict=True))
        yield "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


class _Spellings(dict[object, str]):
    def __missing__(self, value: object) -> str:
        text = repr(value) if type(value) is float else cell_text(value)
        if isinstance(value, str) and any(mark in text for mark in ',"\r\n'):
            text = '"' + text.replace('"', '""') + '"'
        self[value] = text
        return text


def _write(file: TextIO, rows: Iterable[Iterable[object]], delimiter: str) -> None:
    plain = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    # The csv module leaves a lone CR unquoted, where every reader would end the row.
    careful = csv.writer(file, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = [cell_text(value) for value in row]
        (careful if "\r" in "".join(cells) else plain).writerow(cells)


def cells_of(row: Row) -> dict[str, str]:
    """The cells from which `validate_row` gives the same row back."""
    message = row_to_message(row)
    del message["table"]
    return {k: v if isinstance(v, str) else cell_text(v) for k, v in message.items()}


def columns_for(table: str, rows: Iterable[Cells]) -> list[str]:
    """The table's columns that are needed or have a value, in their usual order."""
    used = set(REQUIRED_COLUMNS[table]).union(*rows)
    return [name for name in COLUMNS[table] if name in used]


def write_table(file: TextIO, table: str, rows: Sequence[Cells]) -> None:
    columns = columns_for(table, rows)
    write_csv(file, columns, ([row.get(name) for name in columns] for row in rows))


def write_blocks(
    file: TextIO, columns: Sequence[str], blocks: Iterable[ColumnBlock], delimiter: str = ","
) -> None:
    """Write those columns of each block, with no header."""
    for block in blocks:
        blank = [""] * len(next(iter(block.values())))
        rows = zip(*(block.get(name, blank) for name in columns), strict=True)
        text = "\0" + "\0".join(map("\0".join, block.values()))
        marks = text.encode(errors="replace").translate(None, _HARMLESS)
        if marks and any(
            mark in text for mark in (delimiter, *_NEED_CARE) if ord(mark[-1]) in marks
        ):
            _write(file, rows, delimiter)
        elif blank:
            file.write("\n".join(map(delimiter.join, rows)) + "\n")


def append_tables(
    folder: Path, tables: Mapping[str, NewRows], draft_for: DraftFor, *, reading: Reading
) -> list[Path]:
    """Draft each table with its new rows, in the file's own style, or start it."""
    paths = [find_table(folder, table) or folder / f"{table}.csv" for table in tables]
    for path, (table, rows) in zip(paths, tables.items(), strict=True):
        draft = draft_for(path)
        if path.exists():
            _extend(path, draft, find_header(path, table, quiet), rows, reading)
            _check_unchanged(path, draft, table, reading)
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                _write(file, [rows.columns], ",")
                write_blocks(file, rows.columns, rows.blocks())
    return paths


def _extend(path: Path, draft: Path, header: Header, rows: NewRows, reading: Reading) -> None:
    if not isinstance(sheet := header.sheet, TextSheet) or header.is_wide:
        problem = "cannot take more rows in this form. Save it as CSV, with a row for each entry."
        raise BadInputError(Fault(problem).at(path.name))
    added = [name for name in rows.columns if name not in header.known]
    names = {place: name for name, place in header.known.items()}
    columns = [names.get(place, "") for place in range(len(header.cells))] + added
    reader, kinds = CellReader(header, reading, Faults(path.name)), kinds_of(header.table)
    marks = {n: reader.decimal_mark(n) for n in columns if n and kinds[n].of == "number"}
    is_plain = sheet.delimiter == "," and "," not in marks.values() and reading.decimal != ","

    def spelt(block: ColumnBlock) -> ColumnBlock:
        figures = () if is_plain else marks.keys() & block.keys()
        return {**block, **{n: [_unmistakable(t, marks[n]) for t in block[n]] for n in figures}}

    # The mark at the start keeps a spreadsheet reading the file as it did before.
    encoding = "utf-8" if sheet.form.encoding == "utf-8" else "utf-8-sig"
    with (
        open_text(path, sheet.form.encoding) as old,
        xopen(draft, "wt", threads=0, encoding=encoding, newline="") as new,
    ):
        for number, line in enumerate(old, start=1):
            if number == header.line and added:
                _write(new, [[*map(_AsWritten, header.cells), *added]], sheet.delimiter)
            else:
                new.write(line if line.endswith("\n") else line + "\n")
        write_blocks(new, columns, map(spelt, rows.blocks()), sheet.delimiter)


def _check_unchanged(path: Path, draft: Path, table: str, reading: Reading) -> None:
    """Refuse new rows that change how the file's old cells are read.

    A new figure may settle a column otherwise than the book's setting did.
    """
    if find_header(draft, table, quiet).sheet.points_are_decimal:
        return
    old, new = (read_cells(p, table, reading=reading, warn=quiet) for p in (path, draft))
    for (line, before), (_, after) in zip(old, new, strict=False):
        if before != after:
            problem = "would be read otherwise beside the new rows. Write its figures plainly."
            raise BadInputError(Fault(problem).at(path.name, line))
    deque(new, maxlen=0)  # which raises the faults of the rest


class _AsWritten:
    """A cell that is copied, and so is not guarded again."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def _unmistakable(number: str, mark: str) -> str:
    """The figure with this decimal mark, and a further zero if it could be read as thousands."""
    text = number.replace(".", mark)
    return text + "0" if len(set(number_senses(text).values())) > 1 else text
