"""Writing CSV whose text stays text in a spreadsheet, and adding rows to a table."""

import csv
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from xopen import xopen

from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import Fraction, decimal_text
from corpact.records.rows import COLUMNS, REQUIRED_COLUMNS, Row, row_to_message
from corpact.records.settings import Reading
from corpact.runtime.disk import replacing
from corpact.tables.cells import CellReader
from corpact.tables.columns import kinds_of
from corpact.tables.headers import Header, find_header
from corpact.tables.limits import Faults
from corpact.tables.reading import find_table, read_cells
from corpact.tables.sheets import TextSheet
from corpact.tables.spellings import FORMULA_START, number_senses
from corpact.tables.text import open_text

Cells = Mapping[str, str]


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


def append_rows(folder: Path, table: str, rows: Sequence[Cells], *, reading: Reading) -> Path:
    """Add rows to a book's table, or start it. All are added or none, in the file's own style."""
    return append_tables(folder, {table: rows}, reading=reading)[0]


def append_tables(
    folder: Path, tables: Mapping[str, Sequence[Cells]], *, reading: Reading
) -> list[Path]:
    """No table changes until each has been written aside."""
    paths = [find_table(folder, table) or folder / f"{table}.csv" for table in tables]
    with ExitStack() as stack:
        for path, (table, rows) in zip(paths, tables.items(), strict=True):
            draft = stack.enter_context(replacing(path))
            if path.exists():
                _extend(path, draft, find_header(path, table, lambda _: None), rows, reading)
                _check_unchanged(path, draft, table, reading)
            else:
                with draft.open("w", encoding="utf-8", newline="") as file:
                    write_table(file, table, rows)
    return paths


def _extend(
    path: Path, draft: Path, header: Header, rows: Sequence[Cells], reading: Reading
) -> None:
    if not isinstance(sheet := header.sheet, TextSheet) or header.is_wide:
        problem = "cannot take more rows in this form. Save it as CSV, with a row for each entry."
        raise BadInputError(Fault(problem).at(path.name))
    added = [name for name in columns_for(header.table, rows) if name not in header.known]
    names = {place: name for name, place in header.known.items()}
    columns = [names.get(place, "") for place in range(len(header.cells))] + added
    reader, kinds = CellReader(header, reading, Faults(path.name)), kinds_of(header.table)
    marks = {n: reader.decimal_mark(n) for n in columns if n and kinds[n].of == "number"}
    is_plain = sheet.delimiter == "," and "," not in marks.values() and reading.decimal != ","

    def spelt(name: str, text: str) -> str:
        return text if is_plain or name not in marks else _unmistakable(text, marks[name])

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
        cells = ([spelt(name, row.get(name, "")) for name in columns] for row in rows)
        _write(new, cells, sheet.delimiter)


def _check_unchanged(path: Path, draft: Path, table: str, reading: Reading) -> None:
    """A new figure may settle a column otherwise than the book's setting did."""
    if find_header(draft, table, lambda _: None).sheet.points_are_decimal:
        return
    old, new = (read_cells(p, table, reading=reading, warn=lambda _: None) for p in (path, draft))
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
