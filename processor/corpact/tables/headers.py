"""Finding a table's header in a file, and what each of its columns is."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from corpact.records.faults import BadInputError, Fault, nearest, quoted
from corpact.records.other_names import usual_meaning
from corpact.records.rows import COLUMNS, REQUIRED_COLUMNS, misspelt_column
from corpact.tables.columns import fold
from corpact.tables.kinds import sheets_of
from corpact.tables.limits import PRICES_BYTES_MAX, TABLE_BYTES_MAX, Faults
from corpact.tables.sheets import Sheet
from corpact.tables.spellings import clean_text

Warn = Callable[[str], None]

# Beside `date`, any of these shows a row for each security, though under another name than ours.
_NO_SECURITY = re.compile(
    r"security|symbol|ticker|isin|permno|currency|pair|\d?volume"
    r"|\d?(adj|adjusted|dly|last|px)?(close|closing|price|prc|last)(last|price|px)?"
)
_FIELD_OF_SECURITY = re.compile(r"(?i)^close[._]|[._ ]close$")
_WARNINGS_MAX = 20


def quiet(_: str) -> None:
    """A `Warn` that tells nobody."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    table: str
    line: int
    cells: list[str]  # as written, up to the last that has a name
    known: dict[str, int]  # each known column's place

    @property
    def is_whole(self) -> bool:
        return all(name in self.known for name in REQUIRED_COLUMNS[self.table])

    @property
    def is_wide(self) -> bool:
        """Whether these are prices with a column for each security."""
        if self.table != "prices" or "date" not in self.known or len(self.cells) < 2:
            return False
        if any(_NO_SECURITY.fullmatch(fold(c)) or _FIELD_OF_SECURITY.search(c) for c in self.cells):
            return False
        return not any(nearest(cell, ("security",)) for cell in self.cells[:5])

    def securities(self) -> dict[int, str]:
        """The security whose closes each column of a wide table holds."""
        names = enumerate(map(clean_text, self.cells))
        return {
            place: name
            for place, name in names
            if name and place != self.known["date"] and not name.startswith("x_")
        }


class PlacedHeader(Header):
    """A vendor's header, whose columns the caller has placed."""

    @property
    def is_wide(self) -> bool:
        return False


@cache
def _names_by_fold(table: str) -> dict[str, str]:
    return {fold(name): name for name in COLUMNS[table]}


def header_of(sheet: Sheet, table: str, line: int, row: list[str]) -> Header:
    cells, names = [cell.strip() for cell in row], _names_by_fold(table)
    while cells and not cells[-1]:
        cells.pop()
    known = {names[key]: at for at, key in enumerate(map(fold, cells)) if key in names}
    return Header(sheet, table, line, cells, known)


def best_header(path: Path, tables: Iterable[str]) -> Header | None:
    """The row most like the header of one of the tables, or None if the file is empty."""
    tables, found = list(tables), list[Header]()
    bytes_max = PRICES_BYTES_MAX if "prices" in tables else TABLE_BYTES_MAX
    for sheet in sheets_of(path, bytes_max=bytes_max):
        for line, row in enumerate(sheet.head(), start=1):
            headers = [header_of(sheet, table, line, row) for table in tables]
            found += [header for header in headers if header.cells]
            if any(header.is_whole for header in headers):
                break
        if not sheet.name and any(header.is_whole for header in found):
            break
    whole = [header for header in found if header.is_whole]
    fitting = whole or [header for header in found if header.is_wide]
    if len({header.sheet.name for header in fitting}) > 1:
        fitting = _on_the_named_sheet(path, fitting)
    if fitting and not whole:
        return max(fitting, key=lambda header: len(header.cells))
    if any(header.table == "prices" for header in whole):  # which may describe each security too
        fitting = [header for header in fitting if header.table != "securities"] or fitting
    return max(fitting or found, key=lambda h: (len(h.known), len(h.cells)), default=None)


def _on_the_named_sheet(path: Path, headers: list[Header]) -> list[Header]:
    named = [header for header in headers if fold(header.sheet.name) == header.table]
    if len({header.sheet.name for header in named}) != 1:
        sheets = ", ".join(map(quoted, dict.fromkeys(header.sheet.name for header in headers)))
        problem = f"has a table on each of {sheets}. Give only the one to read its table's name."
        raise BadInputError(Fault(problem).at(path.name))
    return named


def find_header(path: Path, table: str, warn: Warn, further: Container[str] = ()) -> Header:
    """The table's header, which must name each column that is needed, once.

    `further` columns are no part of the table, but the caller has a use for them.
    """
    needed = ", ".join(REQUIRED_COLUMNS[table])
    if not (header := best_header(path, [table])):
        raise BadInputError(Fault(f"is empty. Start it with a header: {needed}.").at(path.name))
    if header.is_wide:
        return header
    faults = Faults(path.name)
    lacking = [name for name in REQUIRED_COLUMNS[table] if name not in header.known]
    cure = f"The header needs {needed}."
    faults.add(header.line, [Fault(f"is not a column here. {cure}", name) for name in lacking])
    skipped = []
    for place, cell in enumerate(header.cells):
        if name := _names_by_fold(table).get(fold(cell)):
            if header.known[name] != place:
                faults.add(header.line, [Fault("is a column twice. Keep one of them.", name)])
        elif (name := usual_meaning(cell) or fold(cell)) in further:
            header.known.setdefault(name, place)
        elif fault := misspelt_column(table, re.sub(r"\s+", "_", cell.lower()), header.known):
            faults.add(header.line, [fault])
        elif not cell.lower().startswith("x_"):
            skipped.append(quoted(cell) if cell else f"{place + 1}, which has no name,")
    faults.raise_any()
    for name in skipped[:_WARNINGS_MAX]:
        cure = "Start its name with x_ if that is meant."
        warn(f"{path.name}:{header.line}: column {name} is unknown, and is skipped. {cure}")
    return header
