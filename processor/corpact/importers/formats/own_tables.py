"""A table that is in our columns already, in any form that a book's table may have."""

from collections.abc import Iterator, Sequence

from corpact.importers.entries import ImportedRow, Options, VendorEntry
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import quoted
from corpact.records.rows import FILE_TABLES, REQUIRED_COLUMNS
from corpact.tables.headers import Header, best_header
from corpact.tables.reading import read_cells, sniff_table

_COLUMNS_NAMED_MAX = 8


def _header_of(source: VendorFile) -> Header | None:
    if source.start.startswith(("{", "<")):
        return None
    # Of two tables that fit as well, the first is taken, and most files hold prices.
    tables = sorted(FILE_TABLES, key=lambda table: table != "prices")
    return best_header(source.path, tables)


def recognises(source: VendorFile) -> bool:
    header = _header_of(source)
    return bool(header and (header.is_whole or header.is_wide))


def refuse_near_miss(source: VendorFile) -> None:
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


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        table = sniff_table(source.path)
        for line, cells in read_cells(
            source.path, table, reading=options.reading, warn=options.warn
        ):
            if table == "prices" and "close" not in cells:
                yield VendorEntry(source.name, line)
                continue
            columns = () if table == "securities" else ("security", "other")
            names: dict[str, tuple[str, ...]] = {c: (cells[c],) for c in columns if c in cells}
            yield VendorEntry(
                source.name, line, drafts=[ImportedRow(table, cells, names, is_verbatim=True)]
            )
