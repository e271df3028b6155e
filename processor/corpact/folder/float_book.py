"""A folder as `corpact float` reads it: securities and holdings, and whatever else is there."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from corpact.folder.book import read_settings
from corpact.folder.filings import FiledTables, listings_of
from corpact.methodologies.free_float.checks import overfull_register
from corpact.methodologies.free_float.register import Limits
from corpact.methodologies.free_float.report import FloatReport, issuer_on
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.methodologies.registry import PARAMETERS, parameters_of
from corpact.model.parameters import Parameters
from corpact.records.faults import BadInputError, Fault, gathering, quoted
from corpact.records.holdings import View
from corpact.records.rows import MemberRow, SecurityRow
from corpact.records.settings import SOURCE, Reading, Settings
from corpact.tables.headers import Warn
from corpact.tables.limits import Faults
from corpact.tables.reading import find_table, read_rows


def read_float_report(folder: Path, *, day: date, view: View | None, warn: Warn) -> FloatReport:
    """The floats on that day, from the files alone: no action is applied and no ledger runs."""
    settings, parameters = _settings(folder)
    reading = settings.reading if settings else Reading()
    listings = _listings(_needed(folder, "securities"), day, reading, warn)
    tables = FiledTables(listings, {}, reading=reading, warn=warn)
    holdings, faults = _needed(folder, "holdings"), list[Fault]()
    limits: defaultdict[str, list[Limits]] = defaultdict(list)
    members: set[str] = set()
    with gathering(faults):
        tables.read_holdings(holdings)
    with gathering(faults):
        if path := find_table(folder, "limits"):
            for row in sorted(tables.read_limits(path), key=lambda row: row.dates):
                limits[row.security].append(Limits.of(row))
    with gathering(faults):
        if path := find_table(folder, "members"):
            rows = (row for _, row in read_rows(path, "members", reading=reading, warn=warn))
            members = members_on(day, (r for r in rows if isinstance(r, MemberRow)), settings)
    if faults:
        raise BadInputError(*faults)

    issuers, overfull = {}, Faults(holdings.name)
    for security, listing in listings.items():
        filings = tables.filings.get(security, ())
        issuers[security] = issuer_on(day, security, listing, filings, limits.get(security, ()))
        if problem := overfull_register(security, issuers[security].register or ()):
            newest = [filing for filing in filings if filing.counts_from <= day][-1]
            overfull.add(tables.lines[security, newest.dates], [Fault(problem)])
    overfull.raise_any()
    return FloatReport(
        day=day,
        view=view or (settings.float_view if settings else "international"),
        parameters=parameters,
        listings=listings,
        issuers=issuers,
        members=members,
    )


def _needed(folder: Path, table: str) -> Path:
    if path := find_table(folder, table):
        return path
    problem = f"is not in {folder}. Add it, or name the book's own folder."
    raise BadInputError(Fault(problem).at(f"{table}.csv"))


def _settings(folder: Path) -> tuple[Settings | None, Parameters]:
    if not folder.is_dir():
        raise BadInputError(Fault("is not a folder. Name a book's folder.").at(str(folder)))
    if not (folder / SOURCE).exists():
        return None, Parameters({}, PARAMETERS)
    settings = read_settings(folder)[1]
    return settings, parameters_of(settings)


def _listings(path: Path, day: date, reading: Reading, warn: Warn) -> dict[str, ShareClass]:
    """Of several rows for one id, the one that holds on that day, or else the earliest."""
    faults = Faults(path.name)
    by_id: dict[str, dict[tuple[date, date], tuple[int, SecurityRow]]] = {}
    for line, row in read_rows(path, "securities", reading=reading, warn=warn):
        if isinstance(row, SecurityRow):
            first_line, first = by_id.setdefault(row.security, {}).setdefault(
                _dates(row), (line, row)
            )
            if first != row:
                problem = f"{quoted(row.security)} has another row on line {first_line}. Keep one."
                faults.add(line, [Fault(problem, "security")])
    faults.raise_any()
    held = (
        rows[max((d for d in rows if max(d) <= day), default=min(rows))] for rows in by_id.values()
    )
    return listings_of(list(held), path.name)


def members_on(day: date, rows: Iterable[MemberRow], settings: Settings | None) -> set[str]:
    """Who is in an index that day: its latest list, and the single changes since."""
    by_index: defaultdict[str, list[MemberRow]] = defaultdict(list)
    for row in rows:
        if max(_dates(row)) <= day:
            by_index[row.index].append(row)
    running = set(by_index)
    if settings:
        ended = {name for name, index in settings.indexes.items() if (index.end or day) < day}
        later = {name for name, index in settings.indexes.items() if (index.start or day) > day}
        running &= {settings.source_of(name) for name in settings.indexes.keys() - ended - later}
    return {security for index in running for security in _members(by_index[index])}


def _members(rows: list[MemberRow]) -> set[str]:
    latest = max((_dates(row) for row in rows if not row.change), default=(date.min, date.min))
    members = {row.security for row in rows if not row.change and _dates(row) == latest}
    for row in sorted(rows, key=_dates):
        if row.change and _dates(row)[0] >= latest[0]:
            (members.add if row.change == "add" else members.discard)(row.security)
    return members


def _dates(row: MemberRow | SecurityRow) -> tuple[date, date]:
    return row.effective or date.min, row.announced or date.min
