"""A book's events as a folder that gives the same levels."""

import shutil
import tempfile
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple, TextIO

from corpact.folder.arrivals import Cells
from corpact.folder.book import BookFolder
from corpact.folder.book_files import NEEDED
from corpact.folder.row_keys import dated_cells, is_part, same_day_key
from corpact.folder.runs.run import run_book
from corpact.model.calendars import Calendars
from corpact.records.digest import row_digest
from corpact.records.events import (
    CalendarTable,
    CalendarTables,
    Close,
    Delivery,
    Event,
    tables_in_use,
)
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level
from corpact.records.rows import BookRow, MemberRow, Row, table_of
from corpact.records.settings import SOURCE, parse_settings
from corpact.reports.diff import Divergence, compare_levels
from corpact.sources.base import BookSource
from corpact.tables.writing import cells_of, csv_cell, write_csv, write_table

_PRICE_COLUMNS = ("date", "security", "close", "open", "announced", "by", "note")


class Exported(NamedTuple):
    last_close: date
    last_price: date  # later, if closes for days to come have been delivered
    hindsight: bool
    divergences: list[Divergence]  # where the folder's levels are not those that went out


def export(source: BookSource, to: Path) -> Exported:
    """Write the book to a new folder, run that, and compare its levels with the book's."""
    last_close = source.day(None)
    if to.exists() and (not to.is_dir() or any(to.iterdir())):
        raise BadInputError(Fault(f"{to} is not empty. Name a new folder.", "--out"))
    to.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".corpact-", dir=to.parent) as scratch:
        (draft := Path(scratch) / "book").mkdir()
        tables = _write(source.events(), draft)
        shutil.copytree(draft, to, copy_function=shutil.move, dirs_exist_ok=True)
    levels: list[Level] = []
    book = BookFolder.read(to, hindsight=tables.hindsight, through=last_close)
    ledger_levels = [row for row in source.levels() if row.date <= last_close]
    run_book(book, lambda output: levels.extend(output.levels))
    corrected = (date.fromisoformat(row["date"]) for row in tables.rows("prices"))
    last_price = max([last_close, *corrected])
    return Exported(last_close, last_price, tables.hindsight, compare_levels(ledger_levels, levels))


def _write(events: Iterable[Event], folder: Path) -> "_Tables":
    with (folder / "prices.csv").open("w", encoding="utf-8", newline="") as prices:
        write_csv(prices, _PRICE_COLUMNS, [])
        tables = _Tables(prices)
        for event in events:
            tables.take(event)
        for row in tables.rows("prices"):
            prices.write(",".join(_cell(row.get(name, "")) for name in _PRICE_COLUMNS) + "\n")
    for table in sorted({*NEEDED, *tables.names()} - {"prices"}):
        with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
            write_table(file, table, tables.rows(table))
    (folder / SOURCE).write_text(tables.toml, encoding="utf-8", newline="")
    return tables


@cache
def _cell(text: str) -> str:
    return csv_cell(text) if text else ""


class _Tables:
    """Gathers events into a folder's tables. Closes are many, so they go straight to the file."""

    def __init__(self, prices: TextIO) -> None:
        self._prices = prices
        self.toml, self.hindsight = "", False
        self._rows = defaultdict[str, dict[Hashable, list[Cells]]](dict)
        self._seen: set[frozenset[bytes]] = set()
        self._calendars: dict[str, CalendarTable] = {}
        self._last_close: date | None = None

    def names(self) -> list[str]:
        return list(self._rows)

    def rows(self, table: str) -> list[Cells]:
        return [row for rows in self._rows.get(table, {}).values() for row in rows]

    def take(self, event: Event) -> None:
        if isinstance(event, Delivery):
            self._deliver(event)
        elif isinstance(event, Close):
            self._close(event)
        elif isinstance(event, CalendarTables):
            self._calendars = tables_in_use(self._calendars, event.tables)

    def _deliver(self, delivery: Delivery) -> None:
        self.hindsight |= delivery.hindsight and not self.toml
        self.toml = next((r.toml for r in delivery.rows[::-1] if isinstance(r, BookRow)), self.toml)
        today = None if delivery.day else self._today()
        for rows in _entries(delivery.rows):
            digests, table = frozenset(map(row_digest, rows)), table_of(rows[0])
            if digests in self._seen:
                continue  # with another `announced`, a repeat would count as a new row
            self._seen.add(digests)
            cells = [_live_cells(row, *today) if today else cells_of(row) for row in rows]
            key = (what, cells[0].get("announced")) if (what := same_day_key(rows[0])) else digests
            self._rows[table].pop(key, None)
            self._rows[table][key] = cells

    def _today(self) -> tuple[date, date | None]:
        """The open day, and the open after it."""
        settings = parse_settings(self.toml)
        if self._last_close is None:
            return settings.start, None
        calendar = Calendars(settings, self._calendars).book
        return calendar.after(self._last_close), calendar.after(self._last_close, 2)

    def _close(self, close: Close) -> None:
        for quotes in close.quotes:
            if quotes.day == close.day or not self._last_close:
                opens = [""] * len(quotes.closes)
                if quotes.opens is not None:
                    opens = [repr(x) if x > 0 else "" for x in quotes.opens.tolist()]
                day = str(quotes.day)
                rows = zip(quotes.ids(), quotes.closes.tolist(), opens, strict=True)
                self._prices.write("".join(f"{day},{_cell(n)},{c!r},{o},,,\n" for n, c, o in rows))
        for dated, currency, rate in close.rates:
            if (self._last_close or date.min) < dated <= close.day:
                cells = {"date": str(dated), "currency": currency, "usd_per_unit": repr(rate)}
                self._rows["fx"][dated, currency] = [cells]
        self._last_close = close.day


def _entries(rows: Sequence[Row]) -> Iterable[list[Row]]:
    """The rows of each list or filing together, and every other row by itself."""
    groups: dict[Hashable, list[Row]] = {}
    for number, row in enumerate(rows):
        if not isinstance(row, BookRow):
            key = (same_day_key(row), vars(row).get("announced")) if is_part(row) else number
            groups.setdefault(key, []).append(row)
    return groups.values()


def _live_cells(row: Row, day: date, next_open: date | None) -> Cells:
    if isinstance(row, MemberRow) and row.priced and row.priced < day <= (row.effective or day):
        day = row.priced  # a folder takes no list that is announced after it was priced
    return dated_cells(row, day=day, next_open=next_open)
