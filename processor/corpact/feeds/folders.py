"""What a book's folder holds, for an import into it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import lru_cache
from pathlib import Path

from corpact.feeds.importing import Known
from corpact.files.headers import Warn
from corpact.files.prices import Prices
from corpact.files.tables import find_table, read_rows
from corpact.files.writing import cells_of
from corpact.records.settings import Settings


@contextmanager
def known_in(folder: Path, settings: Settings, tables: set[str], warn: Warn) -> Iterator[Known]:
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
