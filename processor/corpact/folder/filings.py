"""Reading `holdings.csv` and `limits.csv`, and holding them against the securities."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from corpact.folder.arrivals import Cells
from corpact.methodologies.free_float import checks
from corpact.methodologies.free_float.register import Filing, FilingsReader
from corpact.methodologies.free_float.share_classes import ShareClass, link_faults, row_faults
from corpact.records.actions import MODEL_OF_TYPE, Dividend
from corpact.records.faults import BadInputError, quoted
from corpact.records.fields import parse_day
from corpact.records.holdings import FiledRow, HoldingRow, LimitRow
from corpact.records.rows import SecurityRow, validate_row
from corpact.records.settings import Reading
from corpact.tables.headers import Warn
from corpact.tables.limits import Faults
from corpact.tables.reading import read_cells

R = TypeVar("R", bound=FiledRow)
FilingKey = tuple[str, tuple[date, date]]  # a security, and the dates of its filing
SKIPPED_NAMES_MAX = 5


def listings_of(
    securities: Collection[tuple[int, SecurityRow]], source: str
) -> dict[str, ShareClass]:
    listings = {row.security: ShareClass.of(row) for _, row in securities}
    lines, faults = {row.security: line for line, row in securities}, Faults(source)
    for line, row in securities:
        faults.add(line, row_faults(row, listings))
    faults.raise_any()
    for fault in link_faults(listings):
        faults.add(lines[str(fault.security)], [fault])
    faults.raise_any()
    return listings


class FiledTables:
    """Reads a book's holdings and limits, and checks them against its securities.

    `changes` has the day from which an action may have changed a security, or made it.
    """

    def __init__(
        self,
        listings: Mapping[str, ShareClass],
        changes: Mapping[str, date],
        *,
        reading: Reading,
        warn: Warn,
    ) -> None:
        self._listings, self._changes = listings, changes
        self._reading, self._warn = reading, warn
        self.filings: dict[str, list[Filing]] = {}
        self.lines: dict[FilingKey, int] = {}  # where each filing of holdings starts

    def has(self, security: str | None) -> bool:
        return security in self._listings or security in self._changes

    def _listing(self, security: str, day: date) -> ShareClass | None:
        """A security's figures on that day, or None if only the ledger can tell them."""
        return self._listings.get(security) if day < self._changes.get(security, date.max) else None

    def read_holdings(self, path: Path) -> None:
        faults, reader = Faults(path.name), FilingsReader()
        for line, row in self._rows(path, "holdings", HoldingRow, faults):
            listing = self._listing(row.security, row.as_of)
            if found := list(checks.holding_faults(row, listing)) if listing else []:
                faults.add(line, found)
            else:
                reader.add(row)
                self.lines.setdefault((row.security, row.dates), line)
        self.filings = reader.filings()
        for security, filings in self.filings.items():
            for filing in filings:
                listing = self._listing(security, filing.as_of)
                shares = listing.shares if listing else None
                if fault := checks.overfull_filing(security, filing, shares):
                    faults.add(self.lines[security, filing.dates], [fault])
        faults.raise_any()

    def read_limits(self, path: Path) -> list[LimitRow]:
        faults = Faults(path.name)
        found: dict[FilingKey, LimitRow] = {}
        for line, row in self._rows(path, "limits", LimitRow, faults):
            first = found.setdefault((row.security, row.dates), row)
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
                if self.has(row.security):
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


def tables_of_run(
    securities: Iterable[Cells], actions: Iterable[Cells], *, reading: Reading, warn: Warn
) -> FiledTables:
    """The `FiledTables` of a run, whose other tables report their own faults."""
    listings: dict[str, ShareClass] = {}
    changes: dict[str, date] = {}
    for cells in securities:
        name = cells.get("security", "")
        if name in listings or "parent" in cells:
            changes[name] = date.min
        try:
            listings[name] = ShareClass.of(SecurityRow.model_validate(cells))
        except ValidationError:
            changes[name] = date.min
    for cells in actions:
        if not issubclass(MODEL_OF_TYPE.get(cells.get("type", ""), Dividend), Dividend):
            with suppress(ValueError):
                day, name = parse_day(cells.get("effective")), cells.get("security", "")
                for each in filter(None, (name if name in listings else None, cells.get("other"))):
                    changes[each] = min(day, changes.get(each, day))
    return FiledTables(listings, changes, reading=reading, warn=warn)


def _skipped(securities: set[str]) -> str:
    names = ", ".join(map(quoted, sorted(securities)[:SKIPPED_NAMES_MAX]))
    rest = len(securities) - SKIPPED_NAMES_MAX
    more = f" and {rest} more" if rest > 0 else ""
    return f"skipped the rows of securities that are not in the book: {names}{more}."
