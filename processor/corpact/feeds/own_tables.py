"""A table that is in our columns already, in any form that a book's table may have."""

from collections.abc import Iterator, Sequence

from corpact.feeds.entries import Draft, Entry, Options
from corpact.feeds.sources import Source
from corpact.files.headers import Header, best_header
from corpact.files.tables import read_cells, sniff_table
from corpact.records.faults import quoted
from corpact.records.rows import REQUIRED_COLUMNS, TABLES

_COLUMNS_NAMED_MAX = 8


def _header_of(source: Source) -> Header | None:
    if source.start.startswith(("{", "<")):
        return None
    # Of two tables that fit as well, the first is taken, and most files hold prices.
    tables = sorted((t for t in TABLES if t != "book"), key=lambda table: table != "prices")
    return best_header(source.path, tables)


def recognises(source: Source) -> bool:
    header = _header_of(source)
    return bool(header and (header.is_whole or header.is_wide))


def refuse_near_miss(source: Source) -> None:
    """A table of ours but for what some column is called, such as Ticker for `security`."""
    if not (header := _header_of(source)):
        return
    needed = REQUIRED_COLUMNS[header.table]
    lacking = [name for name in needed if name not in header.known]
    others = [c for at, c in enumerate(header.cells) if c and at not in header.known.values()]
    if len(lacking) < len(needed) and len(others) >= len(lacking):
        raise source.refuse(
            f"looks like a table of {header.table}, but has no column {' or '.join(lacking)}. "
            f"Rename what is meant, of {', '.join(map(quoted, others[:_COLUMNS_NAMED_MAX]))}.",
            header.line,
        )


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
