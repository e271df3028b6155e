"""Reading any table of a book, in any of the forms that docs/reference/reading-files.md lists."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from corpact.records.faults import BadInputError, Fault
from corpact.records.rows import FILE_TABLES, REQUIRED_COLUMNS, Row, validate_row
from corpact.records.settings import Reading
from corpact.tables.cells import CellReader, Columns
from corpact.tables.headers import Warn, best_header, find_header
from corpact.tables.limits import Faults

SUFFIXES = (".csv", ".csv.gz", ".csv.zst", ".tsv", ".tsv.gz", ".tsv.zst", ".xlsx", ".parquet")


def find_table(folder: Path, table: str) -> Path | None:
    """The one file in the folder that has the table's name."""
    names = {table + suffix for suffix in SUFFIXES}
    found = sorted(path for path in folder.iterdir() if path.name.lower() in names)
    if len(found) > 1:
        problem = f"stands beside {found[1].name}, and only one can be read. Move the other away."
        raise BadInputError(Fault(problem).at(found[0].name))
    return found[0] if found else None


def sniff_table(path: Path) -> str:
    """Which table a lone file holds, by its header."""
    # Of two tables that fit as well, the first is taken, so let that be the one in the name.
    header = best_header(
        path, sorted(FILE_TABLES, key=lambda table: table not in path.name.lower())
    )
    if header and (header.is_whole or header.is_wide or len(header.known) > 2):
        return header.table
    needs = "; ".join(f"{table} need {', '.join(REQUIRED_COLUMNS[table])}" for table in FILE_TABLES)
    raise BadInputError(Fault(f"has the header of no table. Give it one: {needs}.").at(path.name))


def read_cells(
    path: Path, table: str, *, reading: Reading, warn: Warn
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its known cells that have a value, as `validate_row` takes them.

    A row that cannot be read is left out, and the faults are raised after the last row.
    """
    faults = Faults(path.name)
    yield from rows_in(CellReader(find_header(path, table, warn), reading, faults))
    faults.raise_any()


def read_rows(path: Path, table: str, *, reading: Reading, warn: Warn) -> list[tuple[int, Row]]:
    faults, rows = Faults(path.name), []
    for line, cells in rows_in(CellReader(find_header(path, table, warn), reading, faults)):
        if table == "prices" and "close" not in cells:
            continue
        try:
            rows.append((line, validate_row(table, cells)))
        except BadInputError as error:
            faults.add(line, error.faults)
    faults.raise_any()
    return rows


def rows_in(blocks: Iterable[Columns]) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and the cells that have a value, of each row that has any."""
    for lines, columns in blocks:
        rows: list[dict[str, str]] = [{} for _ in lines]
        for name, column in columns.items():
            for row, text in zip(rows, column, strict=True) if any(column) else ():
                if text:
                    row[name] = text
        yield from (pair for pair in zip(lines, rows, strict=True) if pair[1])
