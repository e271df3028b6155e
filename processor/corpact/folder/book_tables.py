"""A folder's tables as numbered cells, and their faults, each with its file and line."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from corpact.folder.arrivals import Cells
from corpact.folder.book_files import DELIVERED, FILED, NEEDED, OPTIONAL
from corpact.records.faults import BadInputError, Fault, gathering
from corpact.records.fields import ID_CHARS_MAX
from corpact.records.rows import validate_row
from corpact.records.settings import Reading
from corpact.tables.headers import Warn, quiet
from corpact.tables.reading import read_cells, read_rows

SAMPLED_EVERY = 211  # a prime, so that no pattern in the rows keeps in step with it


class BookTables:
    def __init__(self, paths: Mapping[str, Path], reading: Reading) -> None:
        self.paths, self.reading = paths, reading
        self.faults: list[Fault] = []  # those met so far

    def lines(self, table: str, warn: Warn = quiet) -> Iterator[tuple[int, Cells]]:
        """A table's cells. A few rows are checked at once, to refuse a mass of faults early."""
        if not (path := self.paths.get(table)):
            return
        for line, cells in read_cells(path, table, reading=self.reading, warn=warn):
            if line % SAMPLED_EVERY == 0 and table in DELIVERED:
                try:
                    validate_row(table, cells)
                except BadInputError:
                    read_rows(path, table, reading=self.reading, warn=quiet)
            yield line, cells

    def every_fault(self) -> BadInputError:
        """Those met so far, and any others in the rows that are delivered."""
        for table in DELIVERED:
            with gathering(self.faults):
                if path := self.paths.get(table):
                    read_rows(path, table, reading=self.reading, warn=quiet)
        faults = sorted(dict.fromkeys(self.faults), key=lambda f: (f.source or "", f.line or 0))
        return BadInputError(*faults)

    def placed(self, fault: Fault) -> Fault:
        """A fault that the ledger met, with its file and line."""
        if fault.source not in NEEDED + OPTIONAL + FILED:
            return fault
        if (path := self.paths.get(fault.source)) is None or not fault.cells:
            return replace(fault, source=path.name if path else f"{fault.source}.csv")
        lines = self.lines(fault.source)
        found = (
            n for n, row in lines if all(row.get(k, "")[:ID_CHARS_MAX] == v for k, v in fault.cells)
        )
        return fault.at(path.name, next(found, None))
