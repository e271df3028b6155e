"""A book folder, as the events that a ledger takes. Files and Kafka both get theirs from here."""

import hashlib
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Self

from msgspec import msgpack

from corpact.folder import parsed
from corpact.folder.arrivals import Arrivals, Cells
from corpact.folder.book_files import (
    FILED,
    NEEDED,
    OPTIONAL,
    FileHash,
    Hashes,
    hash_of,
    table_paths,
    versions,
)
from corpact.folder.filings import tables_of_run
from corpact.folder.market_data import MarketData, last_date, read_rates
from corpact.folder.prices.price_parts import PriceContents
from corpact.folder.prices.price_table import Prices
from corpact.folder.spool import Spool, SpoolContents, SpooledRow
from corpact.ledger import parse_book
from corpact.model.calendars import DAY, Calendar, days_through
from corpact.records.events import Close, Delivery
from corpact.records.faults import BadInputError, Fault, StoppedError, gathering, quoted
from corpact.records.fields import ID_CHARS_MAX
from corpact.records.rows import BookRow, Row, validate_row
from corpact.records.settings import SOURCE, Settings
from corpact.runtime.calendars import CalendarsUsed
from corpact.runtime.commits import settle
from corpact.tables.headers import Warn, find_header
from corpact.tables.limits import MIB, Faults
from corpact.tables.reading import read_cells, read_rows
from corpact.tables.text import read_text

DELIVERED = ("securities", "actions", "members", "acks")  # in the order of a delivery
GROWING = ("actions", "members")  # which a run keeps parsed, once they are large
ROWS_AHEAD_MAX = 1000
SAMPLED_EVERY = 211  # a prime, so that no pattern in the rows keeps in step with it
READINGS_MAX = 3
SETTINGS_BYTES_MAX = 1_000_000


def _quiet(_: str) -> None:
    pass


def read_settings(folder: Path) -> tuple[str, Settings]:
    settle(folder)
    if not (path := folder / SOURCE).is_file():
        what = f"has no {SOURCE}" if folder.is_dir() else "is not a folder"
        problem = f"{what}. Name a book's folder, or start one with `corpact init`."
        raise BadInputError(Fault(problem).at(str(folder)))
    if path.stat().st_size >= SETTINGS_BYTES_MAX:
        raise BadInputError(Fault("is larger than the limit of 1 MB. Shorten it.").at(SOURCE))
    toml = read_text(path, bytes_max=MIB, newline="")
    return toml, parse_book(toml)


class BookFolder:
    """A book's folder, read and checked.

    Rows are modelled only as their day comes, so memory does not grow with the history.
    `parsed_in` is a folder in which `keep_parsed` may have left what an earlier reading found.
    """

    hashes: Hashes  # of the bytes that were read

    def __init__(
        self,
        folder: Path,
        *,
        hindsight: bool,
        through: date | None,
        warn: Warn,
        parsed_in: Path | None = None,
    ) -> None:
        self.folder, self.hindsight, self.through, self.warn = folder, hindsight, through, warn
        self._parsed_in, self._added_sessions = parsed_in, list[date]()
        self.calendars_used = CalendarsUsed()
        self._read(warn)

    def keep_calendars(self, used: CalendarsUsed) -> None:
        """Go by the trading days that an earlier run used, where the library now has others."""
        self.calendars_used, before = used, self.calendar
        start, now = self.settings.start, self._calendar(self.last_day)
        days = days_through(start, used.last_close)
        if any(before.is_open(day) != now.is_open(day) for day in days):
            self._read(_quiet)

    def keep_settings(self, tomls: dict[date, str]) -> None:
        """Take the text of book.toml as it stood from each day on, in a book that is running."""
        added = list[date]()
        for (_, before), (day, after) in pairwise(sorted(tomls.items())):
            if "calendars" in before + after:
                opens = self._calendar(day, parse_book(before)).on_or_after(day)
                added += days_through(day, opens - DAY)
        if added != self._added_sessions:
            self._added_sessions = added
            self._read(_quiet)
        self.tomls = tomls

    def _calendar(self, last: date, earlier: Settings | None = None) -> Calendar:
        settings, name = earlier or self.settings, self.settings.calendar
        table = self.calendars_used.table(settings, name, last.year + 1)
        return Calendar(name, table, settings.calendars.get(name))

    def _read(self, warn: Warn) -> None:
        """Read and hash the files, and do so again if one is written meanwhile."""
        for _ in range(READINGS_MAX):
            before = versions(self.folder)
            self.toml, self.settings = read_settings(self.folder)
            self.paths = table_paths(self.folder, self.settings)
            found = parsed.load(self._parsed_in, "prices", PriceContents)
            earlier, prices = found and found.contents, self.paths.get("prices")
            with ThreadPoolExecutor(1) as pool:
                self._hashed = {
                    path: pool.submit(hash_of, path, earlier.source if earlier else None)
                    if path == prices
                    else pool.submit(hash_of, path)
                    for path in sorted([self.folder / SOURCE, *self.paths.values()])
                }
                is_extended = earlier and prices and self._hashed[prices].result()[1]
                self._read_tables(warn, earlier if is_extended else None)
            if versions(self.folder) == before:
                self.hashes = {path.name: self._hash(path) for path in self._hashed}
                return
        raise StoppedError(f"{self.folder} keeps changing as it is read. Let its writer finish.")

    def _hash(self, path: Path) -> FileHash:
        return self._hashed[path].result()[0]

    def _read_tables(self, warn: Warn, earlier: PriceContents | None) -> None:
        folder, through, hindsight = self.folder, self.through, self.hindsight
        settings, self._faults = self.settings, list[Fault]()
        # The text of book.toml from each day on which it was taken. A resumed run has several.
        self.tomls = {settings.start: self.toml}
        if missing := [table for table in NEEDED if table not in self.paths]:
            problem = f"is not in {folder}. Add it: `corpact init` shows its columns."
            raise BadInputError(*(Fault(problem).at(f"{table}.csv") for table in missing))
        prices, rates = None, []
        with gathering(self._faults):
            priced = self.paths["prices"]
            prices = Prices.read(priced, reading=settings.reading, warn=warn, earlier=earlier)
            weakref.finalize(self, prices.close)
        with gathering(self._faults):
            if path := self.paths.get("fx"):
                rates = read_rates(path, reading=settings.reading, warn=warn)
        last = through or (prices and last_date(prices)) or settings.start
        self.calendar = self._calendar(last)
        days = self.calendars_used.table(settings, settings.calendar, last.year + 1)
        added = self._added_sessions
        self._dating = msgpack.encode([self.toml, days, hindsight, added])  # all that moves a row
        arrivals = self._arrivals()
        self._spools: dict[str, Spool] = {}
        self._delivered: tuple[str, ...] = DELIVERED
        if settings.float_rulebook:
            self._read_filings(arrivals, warn)
        for name in GROWING:
            with gathering(self._faults):
                self._spools[name] = self._growing(name, warn)
                for security, day in self._spools[name].contents.first_named.items():
                    arrivals.name(security, day)
        for name in ("acks", "securities"):
            with gathering(self._faults):
                self._spools[name] = getattr(arrivals, name)(partial(self._lines, name, warn))
        if prices is None or self._faults:
            raise self._every_fault()
        self.last_day = self._checked_last_day(last, prices, through)
        self.prices = prices
        self._market = MarketData(prices, rates, arrivals, settings.start)
        self._check_securities()
        # No run would meet these rows, but a fault in them should not wait for its day.
        for day in {day for spool in self._spools.values() for day in spool.days()}:
            if day > self.last_day:
                self.rows(day)

    def _arrivals(self) -> Arrivals:
        added = self._added_sessions
        return Arrivals(self.settings, self.calendar, hindsight=self.hindsight, added=added)

    def _growing(self, table: str, warn: Warn) -> Spool:
        """A large table's rows by day, as kept if neither the file nor its dating has changed."""
        path = self.paths.get(table)
        saved = parsed.load(self._parsed_in, table, SpoolContents)
        if path and saved and saved.contents.basis == self._basis(path):
            find_header(path, table, warn)  # for its warnings
            return Spool(saved)
        arrivals = self._arrivals()
        spool: Spool = getattr(arrivals, table)(partial(self._lines, table, warn))
        spool.contents.first_named = arrivals.first_named
        return spool

    def _basis(self, path: Path) -> bytes:
        return hashlib.sha256(self._dating + msgpack.encode([path.name, self._hash(path)])).digest()

    def keep_parsed(self, draft_of: Callable[[str], Path]) -> list[str]:
        """Write what a later reading can use, and name the files, some of which stand already."""
        tables = [table for table in GROWING if self._spools[table].is_large]
        for table in tables:
            if not (spool := self._spools[table]).was_saved:
                spool.contents.basis = self._basis(self.paths[table])
                spool.save(draft_of(parsed.name_of(table)))
        if contents := self.prices.contents(self._hash(self.paths["prices"])):
            parsed.save(draft_of(parsed.name_of("prices")), contents)
            tables.append("prices")
        return [*map(parsed.name_of, tables)]

    def rows_digest(self, through: date) -> bytes:
        """A digest of all that arrives by that day, but for plain closes. Line numbers count."""
        digest = hashlib.sha256()
        sources = {table: spool.encoded(through) for table, spool in self._spools.items()}
        for name, pieces in (sources | {"market": self._market.encoded(through)}).items():
            digest.update(name.encode())
            for piece in pieces:
                digest.update(piece)
        return digest.digest()

    @classmethod
    def read(
        cls,
        folder: Path,
        *,
        hindsight: bool = False,
        through: date | None = None,
        warn: Warn = _quiet,
        parsed_in: Path | None = None,
    ) -> Self:
        path = Path(folder)
        return cls(path, hindsight=hindsight, through=through, warn=warn, parsed_in=parsed_in)

    def stop_before(self, day: date) -> None:
        """Leave that day open, as `through` the day before would."""
        self.last_day = self.calendar.before(day)

    def days(self, since: date | None = None) -> Iterator[date]:
        day = since or self.settings.start
        while day <= self.last_day:
            yield day
            day = self.calendar.after(day)

    def events(self, since: date | None = None) -> Iterator[Delivery | Close]:
        """Each day's delivery, if it has one, and then its close."""
        # One kind of work is two or three times as fast in a run as between the ledger's steps.
        ahead: list[Delivery | Close] = []
        size = 0
        for day in self.days(since):
            rows, close = self.rows(day), self.close(day)
            if day in self.tomls:
                rows.insert(0, BookRow(toml=self.tomls[day]))
            if rows:
                ahead.append(Delivery(rows, day, self.hindsight and day == self.settings.start))
            ahead.append(close)
            size += 1 + len(rows) + sum(len(quotes.closes) for quotes in close.quotes) // 100
            if size >= ROWS_AHEAD_MAX:
                yield from ahead
                ahead, size = [], 0
        yield from ahead

    def entries(self, day: date) -> Iterator[tuple[str, list[SpooledRow]]]:
        """That day's rows as they stand in each table."""
        return ((table, self._spools[table].on(day)) for table in self._delivered)

    def corrections(self, day: date) -> list[Row]:
        return self._market.corrections.get(day, [])

    def rows(self, day: date) -> list[Row]:
        try:
            rows = [
                validate_row(t, entry[2]) for t, entries in self.entries(day) for entry in entries
            ]
        except BadInputError:
            raise self._every_fault() from None
        return rows + self.corrections(day)

    def close(self, day: date) -> Close:
        return self._market.close(day)

    def placed(self, error: BadInputError) -> BadInputError:
        """A fault that the ledger met, with its file and line, and any others in the rows."""
        faults = [self._placed(fault) for fault in error.faults]
        return type(error)(*dict.fromkeys((*self._every_fault().faults, *faults)))

    def _placed(self, fault: Fault) -> Fault:
        if fault.source not in NEEDED + OPTIONAL + FILED:
            return fault
        if (path := self.paths.get(fault.source)) is None or not fault.cells:
            return replace(fault, source=path.name if path else f"{fault.source}.csv")
        lines = self._lines(fault.source, _quiet)
        found = (
            n for n, row in lines if all(row.get(k, "")[:ID_CHARS_MAX] == v for k, v in fault.cells)
        )
        return fault.at(path.name, next(found, None))

    def _lines(self, table: str, warn: Warn) -> Iterator[tuple[int, Cells]]:
        """A table's cells. A few rows are checked at once, to refuse a mass of faults early."""
        if not (path := self.paths.get(table)):
            return
        for line, cells in read_cells(path, table, reading=self.settings.reading, warn=warn):
            if line % SAMPLED_EVERY == 0 and table in DELIVERED:
                try:
                    validate_row(table, cells)
                except BadInputError:
                    read_rows(path, table, reading=self.settings.reading, warn=_quiet)
            yield line, cells

    def _read_filings(self, arrivals: Arrivals, warn: Warn) -> None:
        self._delivered += FILED
        with gathering(self._faults):
            others = ((cells for _, cells in self._lines(t, _quiet)) for t in DELIVERED[:2])
            tables = tables_of_run(*others, reading=self.settings.reading, warn=warn)
            for table, check in zip(FILED, (tables.read_holdings, tables.read_limits), strict=True):
                with gathering(self._faults):
                    if path := self.paths.get(table):
                        check(path)
                    lines = partial(self._lines, table, _quiet)
                    self._spools[table] = arrivals.filings(lines, tables.has)

    def _every_fault(self) -> BadInputError:
        for table in DELIVERED:
            with gathering(self._faults):
                if path := self.paths.get(table):
                    read_rows(path, table, reading=self.settings.reading, warn=_quiet)
        faults = sorted(dict.fromkeys(self._faults), key=lambda f: (f.source or "", f.line or 0))
        return BadInputError(*faults)

    def _checked_last_day(self, last: date, prices: Prices, through: date | None) -> date:
        start = self.settings.start
        if through and through < start:
            problem = f"{through} is before the book's start, {start}. Give a later day."
            raise BadInputError(Fault(problem, "--through"))
        if (last_date(prices) or date.min) < start and not through:
            problem = f"has no close on or after the start, {start}. Add them, or move `start`."
            raise BadInputError(Fault(problem).at(self.paths["prices"].name))
        return max(self.calendar.on_or_before(last), start)

    def _check_securities(self) -> None:
        """Two rows for one security, with nothing to say which is the later."""
        spool, faults = self._spools["securities"], Faults(self.paths["securities"].name)
        first: dict[tuple[str | None, ...], SpooledRow] = {}
        for entry in (entry for day in spool.days() for entry in spool.on(day)):
            key = tuple(entry[2].get(name) for name in ("security", "effective", "announced"))
            if (other := first.setdefault(key, entry))[2] != entry[2]:
                problem = f"{quoted(key[0])} has another row on line {other[1]}. Keep one."
                faults.add(entry[1], [Fault(problem, "security")])
        with gathering(self._faults):
            faults.raise_any()
        if self._faults:
            raise self._every_fault()
