"""A table that is in our columns already, in any form that a book's table may have."""

from collections.abc import Iterator, Sequence

from corpact.feeds.entries import Draft, Entry, Options
from corpact.feeds.sources import Source
from corpact.files.columns import fold
from corpact.files.tables import read_cells, sniff_table
from corpact.records.rows import REQUIRED_COLUMNS


def recognises(source: Source) -> bool:
    return any(source.has_columns(*map(fold, names)) for names in REQUIRED_COLUMNS.values())


def read(sources: Sequence[Source], options: Options) -> Iterator[Entry]:
    for source in sources:
        table = sniff_table(source.path)
        for line, cells in read_cells(
            source.path, table, reading=options.reading, warn=options.warn
        ):
            if table == "prices" and "close" not in cells:
                yield Entry(source.name, line)
                continue
            columns = () if table == "securities" else ("security", "other")
            names: dict[str, tuple[str, ...]] = {c: (cells[c],) for c in columns if c in cells}
            yield Entry(source.name, line, drafts=[Draft(table, cells, names, is_verbatim=True)])
