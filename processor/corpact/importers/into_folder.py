"""Importing into a book's folder."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from functools import cache, lru_cache, partial
from pathlib import Path

from corpact.folder.book import BookFolder, read_settings
from corpact.folder.market_data import last_date
from corpact.folder.prices.price_table import Prices
from corpact.folder.runs.run import run_book
from corpact.folder.runs.went_out import last_day_in
from corpact.importers.entries import Options
from corpact.importers.intake import Imported, reading_files
from corpact.importers.known import Known, calendar_of
from corpact.importers.merge import merge
from corpact.records.breaks import BreakError
from corpact.records.faults import BadInputError
from corpact.records.settings import Reading, Settings
from corpact.runtime.commits import committing, sole_writer
from corpact.runtime.gate import gate_mode
from corpact.tables.headers import Warn
from corpact.tables.reading import find_table, read_rows
from corpact.tables.writing import append_tables, cells_of


def import_into(
    folder: Path, files: Sequence[Path], options: Options, run: Path | None = None
) -> Imported:
    """Add what the book lacks, to all of its tables or to none. `run` has its closed days."""
    _, settings = read_settings(folder)
    options = options._replace(reading=reading_under(settings, options))
    # The lock keeps one import from replacing a table without another's rows.
    with reading_files(files, options) as imported, sole_writer(folder):
        with _known_in(folder, settings, imported.offered_tables(), options.warn) as known:
            known.stopped_on = partial(_stopped_on, folder)
            if closed := last_day_in(run):
                known.run_open_day = calendar_of(settings, settings.calendar, closed).after(closed)
            merge(imported, known, options)
        with committing(folder) as draft_for:
            append_tables(folder, imported.tables, draft_for, reading=settings.reading)
    return imported


def _stopped_on(folder: Path) -> date | None:
    """The day at which a run would stop. A book that cannot run yet has none."""
    if gate_mode() == "off":
        return None
    try:
        run_book(BookFolder.read(folder), lambda _: None, "stop")
    except BreakError as error:
        return error.day
    except BadInputError:
        pass
    return None


def reading_under(settings: Settings, options: Options) -> Reading:
    """The book's way to read what is in doubt, unless the command gives another."""
    return settings.reading.model_copy(update=options.reading.model_dump(exclude_none=True))


@contextmanager
def _known_in(folder: Path, settings: Settings, tables: set[str], warn: Warn) -> Iterator[Known]:
    """As much of the folder as rows for those tables are compared with."""
    rows, reading = {}, settings.reading
    for table in sorted((tables | {"securities", "actions"}) - {"prices"}):
        if path := find_table(folder, table):
            found = read_rows(path, table, reading=reading, warn=warn)
            rows[table] = [cells_of(row) for _, row in found]
    if not (priced := find_table(folder, "prices")):
        yield Known(rows, settings, last_close=lambda: None)
        return
    with ExitStack() as stack:

        @cache
        def prices() -> Prices:
            return stack.enter_context(closing(Prices.read(priced, reading=reading, warn=warn)))

        @lru_cache(maxsize=4)
        def closes_on(day: date) -> dict[str, float]:
            return prices().quotes(day).by_security()

        if "prices" in tables:
            rows["prices"] = [cells_of(row) for _, row in prices().corrections]
        yield Known(rows, settings, closes_on, lambda: last_date(prices()))
