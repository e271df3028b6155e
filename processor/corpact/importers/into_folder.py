"""Importing into a book's folder."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import lru_cache
from pathlib import Path

from corpact.folder.book import read_settings
from corpact.folder.prices.price_table import Prices
from corpact.importers.entries import Options
from corpact.importers.merge import Imported, Known, merge, read_files
from corpact.records.settings import Settings
from corpact.runtime.commits import committing, sole_writer
from corpact.tables.headers import Warn
from corpact.tables.reading import find_table, read_rows
from corpact.tables.writing import NewRows, append_tables, cells_of


def import_into(
    folder: Path,
    files: Sequence[Path],
    format_name: str | None,
    options: Options,
    *,
    announced: date | None,
    only: str | None,
) -> Imported:
    _, settings = read_settings(folder)
    imported = read_files(files, format_name, options._replace(reading=settings.reading))
    with sole_writer(folder):  # or one import would replace a table without another's rows
        with _known_in(folder, settings, imported.tables(), options.warn) as known:
            merge(imported, known, announced=announced, only=only)
        with committing(folder) as draft_for:
            tables = {table: NewRows.of(table, rows) for table, rows in imported.rows.items()}
            append_tables(folder, tables, draft_for, reading=settings.reading)
    return imported


@contextmanager
def _known_in(folder: Path, settings: Settings, tables: set[str], warn: Warn) -> Iterator[Known]:
    """As much of the folder as rows for those tables are compared with."""
    rows, reading = {}, settings.reading
    for table in sorted((tables | {"securities", "actions"}) - {"prices"}):
        if path := find_table(folder, table):
            found = read_rows(path, table, reading=reading, warn=warn)
            rows[table] = [cells_of(row) for _, row in found]
    known = Known(rows, currencies=[index.currency for index in settings.indexes.values()])
    with ExitStack() as stack:
        if "prices" in tables and (path := find_table(folder, "prices")):
            prices = Prices.read(path, reading=reading, warn=warn)
            stack.callback(prices.close)
            rows["prices"] = [cells_of(row) for _, row in prices.corrections]

            @lru_cache(maxsize=4)
            def closes_on(day: date) -> dict[str, float]:
                quotes = prices.quotes(day)
                return dict(zip(quotes.ids(), quotes.closes.tolist(), strict=True))

            known.closes_on = closes_on
        yield known
