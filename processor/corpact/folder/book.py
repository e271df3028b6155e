"""A book folder, as the events that a ledger takes. Files and Kafka both get theirs from here."""

import hashlib
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Self

from msgspec import msgpack

from corpact.folder import parsed
from corpact.folder.arrivals import Arrivals
from corpact.folder.book_files import (
    NEEDED,
    Hashes,
    hash_of,
    table_paths,
    versions,
)
from corpact.folder.book_tables import BookTables
from corpact.folder.delivered_rows import DeliveredRows
from corpact.folder.market_data import MarketData, last_date, read_rates
from corpact.folder.prices.price_parts import PriceContents
from corpact.folder.prices.price_scan import PriceScan, likely_last_day
from corpact.folder.prices.price_table import Prices
from corpact.folder.spool import SpooledRow
from corpact.ledger import parse_book
from corpact.model.calendars import DAY, Calendar, days_through
from corpact.records.events import Close, Delivery
from corpact.records.faults import BadInputError, Fault, StoppedError, gathering
from corpact.records.rows import BookRow, Row
from corpact.records.settings import SOURCE, Settings
from corpact.runtime.calendars import CalendarsUsed
from corpact.runtime.commits import settle
from corpact.tables.headers import Warn, quiet
from corpact.tables.limits import MIB
from corpact.tables.text import read_text

ROWS_AHEAD_MAX = 1000
READINGS_MAX = 3
SETTINGS_BYTES_MAX = 1_000_000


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

    `parsed_in` is a folder in which `keep_parsed` may have left what an earlier reading found.
    `scan` has made a start on the prices.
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
        scan: PriceScan | None = None,
    ) -> None:
        self.folder, self.hindsight, self.through, self.warn = folder, hindsight, through, warn
        self._parsed_in, self._added_sessions = parsed_in, list[date]()
        self.calendars_used, self._scan = CalendarsUsed(), scan
        self._read(warn)

    def keep_calendars(self, used: CalendarsUsed) -> None:
        """Go by the trading days that an earlier run used, where the library now has others."""
        self.calendars_used, before = used, self.calendar
        start, now = self.settings.start, self._calendar(self.last_day)
        days = days_through(start, used.last_close)
        if any(before.is_open(day) != now.is_open(day) for day in days):
            self._read(quiet)

    def keep_settings(self, tomls: dict[date, str]) -> None:
        """Take the text of book.toml as it stood from each day on, in a book that is running."""
        added = list[date]()
        for (_, before), (day, after) in pairwise(sorted(tomls.items())):
            if "calendars" in before + after:
                opens = self._calendar(day, parse_book(before)).on_or_after(day)
                added += days_through(day, opens - DAY)
        if added != self._added_sessions:
            self._added_sessions = added
            self._read(quiet)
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
                self._read_tables(warn, earlier)
            if versions(self.folder) == before:
                self.hashes = {path.name: found.result()[0] for path, found in self._hashed.items()}
                return
        raise StoppedError(f"{self.folder} keeps changing as it is read. Let its writer finish.")

    def _read_tables(self, warn: Warn, earlier: PriceContents | None) -> None:
        settings, through = self.settings, self.through
        self._tables = tables = BookTables(self.paths, settings.reading)
        # The text of book.toml from each day on which it was taken. A resumed run has several.
        self.tomls = {settings.start: self.toml}
        if missing := [table for table in NEEDED if table not in self.paths]:
            problem = f"is not in {self.folder}. Add it: `corpact init` shows its columns."
            raise BadInputError(*(Fault(problem).at(f"{table}.csv") for table in missing))
        # Rows are dated by a calendar that ends with the prices' years. A good guess lets them be
        # read while the prices are parsed or hashed.
        if likely := likely_last_day(self.paths["prices"]):
            self._read_rows(likely := through or likely, warn)
            if self._scan:
                self._rows.model_ahead(self._scan.is_working)
        prices, rates = None, []
        with gathering(tables.faults):
            prices = self._read_prices(warn, earlier)
            weakref.finalize(self, prices.close)
        with gathering(tables.faults):
            if path := self.paths.get("fx"):
                rates = read_rates(path, reading=settings.reading, warn=warn)
        last = through or (prices and last_date(prices)) or settings.start
        if not likely or likely.year != last.year:
            self._read_rows(last, quiet if likely else warn)
        if prices is None or tables.faults:
            raise tables.every_fault()
        self.last_day = self._checked_last_day(last, prices, through)
        self.prices = prices
        self._market = MarketData(prices, rates, self._rows.arrivals, settings.start)
        self._rows.check_securities()
        # No run would meet these rows, but a fault in them should not wait for its day.
        for day in self._rows.days():
            if day > self.last_day:
                self._rows.on(day)

    def _read_prices(self, warn: Warn, earlier: PriceContents | None) -> Prices:
        path = self.paths["prices"]
        if self._scan and (scanned := self._scan.prices(path, warn)):
            return scanned
        earlier = earlier if earlier and self._hashed[path].result()[1] else None
        return Prices.read(path, reading=self.settings.reading, warn=warn, earlier=earlier)

    def _read_rows(self, last: date, warn: Warn) -> None:
        """Read and date the rows that are delivered, for a book that ends in that day's year."""
        settings, added, hashed = self.settings, self._added_sessions, self._hashed
        self.calendar = self._calendar(last)
        days = self.calendars_used.table(settings, settings.calendar, last.year + 1)
        dating = msgpack.encode([self.toml, days, self.hindsight, added])  # all that moves a row

        def basis(path: Path) -> bytes:
            file = msgpack.encode([path.name, hashed[path].result()[0]])
            return hashlib.sha256(dating + file).digest()

        self._rows = DeliveredRows(
            self._tables,
            partial(Arrivals, settings, self.calendar, hindsight=self.hindsight, added=added),
            basis=basis,
            parsed_in=self._parsed_in,
            has_filings=bool(settings.float_rulebook),
            warn=warn,
        )

    def keep_parsed(self, draft_of: Callable[[str], Path]) -> list[str]:
        """Write what a later reading can use, and name the files, some of which stand already."""
        tables = self._rows.keep_parsed(draft_of)
        if contents := self.prices.contents(self.hashes[self.paths["prices"].name]):
            parsed.save(draft_of(parsed.name_of("prices")), contents)
            tables.append("prices")
        return [*map(parsed.name_of, tables)]

    def rows_digest(self, through: date) -> bytes:
        """A digest of all that arrives by that day, but for plain closes. Line numbers count."""
        digest = hashlib.sha256()
        sources = self._rows.encoded(through) | {"market": self._market.encoded(through)}
        for name, pieces in sources.items():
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
        warn: Warn = quiet,
        parsed_in: Path | None = None,
        scan: PriceScan | None = None,
    ) -> Self:
        path = Path(folder)
        return cls(
            path, hindsight=hindsight, through=through, warn=warn, parsed_in=parsed_in, scan=scan
        )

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
        return self._rows.entries(day)

    def corrections(self, day: date) -> list[Row]:
        return self._market.corrections.get(day, [])

    def rows(self, day: date) -> list[Row]:
        return self._rows.on(day) + self.corrections(day)

    def close(self, day: date) -> Close:
        return self._market.close(day)

    def placed(self, error: BadInputError) -> BadInputError:
        """A fault that the ledger met, with its file and line, and any others in the rows."""
        faults = [self._tables.placed(fault) for fault in error.faults]
        return type(error)(*dict.fromkeys((*self._tables.every_fault().faults, *faults)))

    def _checked_last_day(self, last: date, prices: Prices, through: date | None) -> date:
        start = self.settings.start
        if through and through < start:
            problem = f"{through} is before the book's start, {start}. Give a later day."
            raise BadInputError(Fault(problem, "--through"))
        if (last_date(prices) or date.min) < start and not through:
            problem = f"has no close on or after the start, {start}. Add them, or move `start`."
            raise BadInputError(Fault(problem).at(self.paths["prices"].name))
        return max(self.calendar.on_or_before(last), start)
