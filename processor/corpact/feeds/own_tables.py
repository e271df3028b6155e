"""A table that is in our columns already, in any form that a book's table may have."""

from collections.abc import Iterator, Sequence

from corpact.feeds.entries import Draft, Entry, Options
from corpact.feeds.sources import Source
from corpact.files.headers import best_header
from corpact.files.tables import read_cells, sniff_table
from corpact.records.rows import TABLES


def recognises(source: Source) -> bool:
    if source.start.startswith(("{", "<")):
        return False
    header = best_header(source.path, (table for table in TABLES if table != "book"))
    return bool(header and (header.is_whole or header.is_wide))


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
