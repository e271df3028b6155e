"""A folder as `corpact float` reads it: securities and holdings, and whatever else is there."""

from collections import defaultdict, deque
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

from corpact.folder.book import BookFolder, read_settings
from corpact.folder.filings import FiledTables, listings_of
from corpact.folder.runs.run import Runner
from corpact.ledger import Ledger
from corpact.methodologies.free_float.checks import overfull_register
from corpact.methodologies.free_float.register import Limits
from corpact.methodologies.free_float.report import FloatReport, issuer_on
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.methodologies.registry import PARAMETERS, parameters_of
from corpact.model.parameters import Parameters
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError, Fault, gathering, quoted
from corpact.records.holdings import View
from corpact.records.rows import MemberRow, SecurityRow
from corpact.records.settings import SOURCE, Reading, Settings
from corpact.tables.headers import Warn
from corpact.tables.limits import Faults
from corpact.tables.reading import find_table, read_rows

_REACH = timedelta(days=350)  # a book knows its calendar to the end of next year


def read_float_report(folder: Path, *, day: date, view: View | None, warn: Warn) -> FloatReport:
    """The floats on that day. Where actions have changed a security, the ledger's own count."""
    settings, parameters = _settings(folder)
    reading = settings.reading if settings else Reading()
    listings = _listings(_needed(folder, "securities"), day, reading, warn)
    ledger = _ledger_on(folder, settings, day, warn)
    changed = ledger.ask.securities.changed_registers() if ledger else {}
    present = {name: ledger.ask.securities.present_id(name) for name in listings} if ledger else {}
    renamed = {old: new for old, new in present.items() if old != new and new in changed}
    # A run has checked each row against the shares of its own day.
    unchecked = dict.fromkeys([*present, *changed], date.min)
    tables = FiledTables(listings, unchecked, reading=reading, warn=warn)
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

    listings = {renamed.get(name, name): listing for name, listing in listings.items()}
    listings |= {name: its for name, (its, issuer) in changed.items() if issuer.register}
    issuers, overfull = {}, Faults(holdings.name)
    for security, listing in listings.items():
        if security in changed:
            listings[security], issuers[security] = changed[security]
            continue
        filings = tables.filings.get(security, ())
        issuers[security] = issuer_on(day, security, listing, filings, limits.get(security, ()))
        if problem := overfull_register(security, issuers[security].register or ()):
            newest = [filing for filing in filings if filing.counts_from <= day][-1]
            overfull.add(tables.lines[security, newest.dates], [Fault(problem)])
    overfull.raise_any()
    members |= {new for old, new in renamed.items() if old in members}
    return FloatReport(
        day=day,
        view=view or (settings.float_view if settings else "international"),
        parameters=parameters,
        listings=listings,
        issuers=issuers,
        members=members,
    )


def _ledger_on(folder: Path, settings: Settings | None, day: date, warn: Warn) -> Ledger | None:
    """With all that had arrived by that day, if there are actions. Prices that lack are carried."""
    if not (settings and settings.start < day and find_table(folder, "actions")):
        return None
    try:
        if not settings.float_rulebook:
            raise BadInputError(Fault("has no `float_rulebook`.").at(SOURCE))
        book = BookFolder.read(folder)
        if (day := book.calendar.on_or_before(min(day, book.last_day + _REACH))) <= settings.start:
            return None
        book.stop_before(day)
        runner = Runner(book)
        deque(runner.steps(), maxlen=0)
        runner.ledger.step(Delivery(book.rows(day), day))
    except BadInputError as error:
        warn(f"No action is counted, since the book cannot be run: {error.faults[0]}")
        return None
    return runner.ledger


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
