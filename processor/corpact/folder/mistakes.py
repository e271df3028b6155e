"""Mistakes in a folder that would let days close wrongly, though every row is well formed."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from pathlib import Path

from corpact.folder.book import BookFolder
from corpact.folder.book_files import FILED, tables_read
from corpact.model.calendars import DAY
from corpact.records.faults import BadInputError, Fault, nearest
from corpact.records.settings import SOURCE
from corpact.tables.columns import fold
from corpact.tables.reading import find_table, read_cells

EMPTY_DAYS_MAX = 10
DAYS_NAMED_MAX = 5
_TABLE_SUFFIXES = "csv tsv txt xls xlsx xlsm xlsb ods numbers parquet json jsonl zip gz zst"
_OTHER_NAMES = {"corporateactions": "actions", "fxrates": "fx", "rates": "fx", "forex": "fx"}


def refuse(book: BookFolder, closed: date | None = None) -> None:
    """Raise for any mistake that bears on the days after `closed`."""
    if faults := [*_misnamed_files(book), *_unread_filings(book), *stray_close(book, closed)]:
        raise BadInputError(*faults)


def check(book: BookFolder, closed: date | None = None) -> None:
    """Refuse the mistakes before the days after `closed` are closed, and warn of unused closes."""
    refuse(book, closed)
    unused = [day for day in days_off_with_closes(book) if day > (closed or date.min)]
    unused = [day for day in unused if day < book.calendar.after(book.last_day)]
    for day in unused[:DAYS_NAMED_MAX]:
        book.warn(f"{book.paths['prices'].name}: {unused_closes(book, day)}")
    if more := unused[DAYS_NAMED_MAX:]:
        book.warn(f"The same holds for {len(more):,} later days, which `corpact check` lists.")


def _priced_days(book: BookFolder) -> list[date]:
    return sorted({*book.prices.days, *(row.date for _, row in book.prices.corrections)})


def days_off_with_closes(book: BookFolder) -> list[date]:
    days = _priced_days(book)
    return [day for day in days if day > book.settings.start and not book.calendar.is_open(day)]


def unused_closes(book: BookFolder, day: date) -> str:
    return (
        f"There are closes for {day}, when the book is closed, and they are not used. "
        f"If it traded, add the day to `open` under [calendars.{book.settings.calendar}]."
    )


def stray_close(book: BookFolder, closed: date | None = None) -> Iterator[Fault]:
    """A few closes after a long gap, as a mistyped date gives, unless --through names the end."""
    prices, start = book.prices, book.settings.start
    for before, day in [] if book.through else pairwise(_priced_days(book)):
        if (day - before).days <= EMPTY_DAYS_MAX or day <= (closed or start):
            continue
        if book.calendar.after(max(before, start - DAY), EMPTY_DAYS_MAX + 1) >= day:
            continue
        lines, earlier = prices.lines(day), prices.lines(before)
        if 2 * len(lines) <= len(earlier):
            problem = (
                f"{day} follows over {EMPTY_DAYS_MAX} trading days with no close, and has "
                f"{len(lines):,} where {before} had {len(earlier):,}. Correct the date or, to "
                f"close every day up to it, run with --through {day}."
            )
            yield Fault(problem, "date").at(book.paths["prices"].name, min(lines.values()))
            return


def _misnamed_files(book: BookFolder) -> Iterator[Fault]:
    lacking = [table for table in tables_read(book.settings) if table not in book.paths]
    for path in sorted(book.folder.iterdir()):
        if table := _table_meant(path, lacking):
            problem = (
                f"is not read, and the book has no {table}.csv. Save it as {table}.csv or "
                f"{table}.xlsx, or start its name with x_ to have it skipped."
            )
            yield Fault(problem).at(path.name)


def _table_meant(path: Path, tables: list[str]) -> str | None:
    stem, *suffixes = path.name.lower().split(".")
    is_table = not suffixes or suffixes[-1].strip() in _TABLE_SUFFIXES.split()
    if stem.startswith(("x_", "~")) or not is_table or not path.is_file():
        return None
    name = _OTHER_NAMES.get(fold(stem), fold(stem))
    # With another initial it is another word: `packs` is no misspelling of `acks`.
    return nearest(name, (table for table in tables if table[0] == name[:1]))


def _unread_filings(book: BookFolder) -> Iterator[Fault]:
    for table in () if book.settings.float_rulebook else FILED:
        path = find_table(book.folder, table)
        if path and any(read_cells(path, table, reading=book.settings.reading, warn=book.warn)):
            problem = (
                f"is not read, since {SOURCE} has no `float_rulebook`. Set one, or start the "
                "file's name with x_ to have it skipped."
            )
            yield Fault(problem).at(path.name)
