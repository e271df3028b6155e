"""Reading `holdings.csv` and `limits.csv`, and holding them against the securities."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import TypeVar

from corpact.files.headers import Warn
from corpact.files.limits import Faults
from corpact.files.tables import read_cells
from corpact.free_float import checks
from corpact.free_float.listings import Listing, link_faults, row_faults
from corpact.free_float.register import Filing, FilingsReader
from corpact.records.faults import BadInputError, quoted
from corpact.records.holdings import FiledRow, HoldingRow, LimitRow
from corpact.records.rows import SecurityRow, validate_row
from corpact.records.settings import Reading

R = TypeVar("R", bound=FiledRow)
Key = tuple[str, tuple[date, date]]  # a security, and the dates of its filing
SKIPPED_NAMES_MAX = 5


def listings_of(securities: Collection[tuple[int, SecurityRow]], source: str) -> dict[str, Listing]:
    listings = {row.security: Listing.of(row) for _, row in securities}
    lines, faults = {row.security: line for line, row in securities}, Faults(source)
    for line, row in securities:
        faults.add(line, row_faults(row, listings))
    faults.raise_any()
    for fault in link_faults(listings):
        faults.add(lines[str(fault.security)], [fault])
    faults.raise_any()
    return listings


class FiledTables:
    """`listings` has each security that may be in the book: None, if only an action names it."""

    def __init__(
        self, listings: Mapping[str, Listing | None], *, reading: Reading, warn: Warn
    ) -> None:
        self._listings, self._reading, self._warn = listings, reading, warn
        self.filings: dict[str, list[Filing]] = {}
        self.lines: dict[Key, int] = {}  # where each filing of holdings starts

    def holdings(self, path: Path, *, totals_move: bool) -> Iterator[tuple[int, HoldingRow]]:
        """The rows, one by one. After the last, `filings` is filled or the faults are raised.

        With `totals_move`, a count with no `outstanding` is for the ledger to judge.
        """
        faults, reader = Faults(path.name), FilingsReader()
        for line, row in self._rows(path, "holdings", HoldingRow, faults):
            listing = self._listings[row.security]
            if found := list(checks.holding_faults(row, listing)) if listing else []:
                faults.add(line, found)
            else:
                reader.add(row)
                self.lines.setdefault((row.security, row.dates), line)
                yield line, row
        self.filings = reader.filings()
        for security, filings in self.filings.items():
            listing = self._listings[security]
            shares = listing.shares if listing and not totals_move else None
            for filing in filings:
                if fault := checks.overfull_filing(security, filing, shares):
                    faults.add(self.lines[security, filing.dates], [fault])
        faults.raise_any()

    def limits(self, path: Path) -> list[tuple[int, LimitRow]]:
        faults = Faults(path.name)
        found: dict[Key, tuple[int, LimitRow]] = {}
        for line, row in self._rows(path, "limits", LimitRow, faults):
            _, first = found.setdefault((row.security, row.dates), (line, row))
            if first is not row and (fault := checks.rival_limits(first, row)):
                faults.add(line, [fault])
        faults.raise_any()
        return list(found.values())

    def _rows(
        self, path: Path, table: str, model: type[R], faults: Faults
    ) -> Iterator[tuple[int, R]]:
        skipped: set[str] = set()
        for line, cells in self._cells(path, table, faults):
            try:
                row = validate_row(table, cells)
            except BadInputError as error:
                faults.add(line, error.faults)
                continue
            if isinstance(row, model):
                if row.security in self._listings:
                    yield line, row
                else:
                    skipped.add(row.security)
        if skipped:
            self._warn(f"{path.name}: {_skipped(skipped)}")

    def _cells(
        self, path: Path, table: str, faults: Faults
    ) -> Iterator[tuple[int, dict[str, str]]]:
        try:
            yield from read_cells(path, table, reading=self._reading, warn=self._warn)
        except BadInputError as error:
            faults.add(None, error.faults)


def _skipped(securities: set[str]) -> str:
    names = ", ".join(map(quoted, sorted(securities)[:SKIPPED_NAMES_MAX]))
    rest = len(securities) - SKIPPED_NAMES_MAX
    more = f" and {rest} more" if rest > 0 else ""
    return f"skipped the rows of securities that are not in the book: {names}{more}."
