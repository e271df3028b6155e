"""A table that is in our columns already, in any form that a book's table may have."""

from collections.abc import Iterator, Sequence

from corpact.importers.entries import Options, VendorEntry
from corpact.importers.prices.price_tables import FACTS, FURTHER_KINDS, price_entries, row_of
from corpact.importers.vendor_file import VendorFile
from corpact.records.rows import FILE_TABLES
from corpact.tables.cells import NO_FIGURE, CellReader, Columns
from corpact.tables.columns import fold
from corpact.tables.headers import Header, best_header, find_header
from corpact.tables.limits import Faults
from corpact.tables.reading import read_cells, sniff_table

# As a ticker, each of these would be in capitals.
_FIELDS = {"rate", "value", "amount", "level", "dividend", "split", "bid", "ask", "mid", "nav"}


def recognises(source: VendorFile) -> bool:
    if not source.heads:
        return False
    # Of two tables that fit as well, the first is taken, and most files hold prices.
    header = best_header(source.path, sorted(FILE_TABLES, key=lambda table: table != "prices"))
    if header and header.is_whole:
        return header.table != "securities" or "date" not in map(fold, header.cells)
    return bool(header and header.is_wide and _has_only_closes(header))


def _has_only_closes(header: Header) -> bool:
    """Whether each column may be a security's, and none is a field or holds words."""
    securities, rows = header.securities(), header.sheet.head()[header.line :]
    names = {name.lower() for name in securities.values()}
    if {"open", "high", "low"} <= names or {"usd", "jpy"} <= names:
        return False
    for at, name in securities.items():
        cells = {row[at].strip().lower() for row in rows if at < len(row)} - {"", *NO_FIGURE}
        has_words = cells and all(any(map(str.isalpha, cell.replace("e", ""))) for cell in cells)
        if has_words or (name.lower() in _FIELDS and not name.isupper()):
            return False
    return True


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        if (table := sniff_table(source.path)) == "prices":
            yield from price_entries(source, _closes(source, options), options, vendor=None)
            continue
        rows = read_cells(source.path, table, reading=options.reading, warn=options.warn)
        for line, cells in rows:
            yield VendorEntry(source.name, line, drafts=[row_of(table, cells, has_our_ids=True)])


def _closes(source: VendorFile, options: Options) -> Iterator[Columns]:
    header, faults = find_header(source.path, "prices", options.warn, FACTS), Faults(source.name)
    for block in CellReader(header, options.reading, faults, kinds=FURTHER_KINDS):
        yield block.without_empty_rows()
    faults.raise_any()
