"""The National Stock Exchange of India's daily prices, in each of its three layouts."""

from collections.abc import Iterator, Sequence
from functools import partial

from corpact.importers.entries import ImportedRow, Options, Value, VendorEntry, draft
from corpact.importers.formats.india.nse import SHARE_SERIES, TRUST_SERIES, series_of
from corpact.importers.values import day, optional_number, positive
from corpact.importers.vendor_file import VendorFile, VendorRow

# The columns of the symbol, the series, the date, the close and the open.
_LAYOUTS = [
    ("symbol", "series", "timestamp", "close", "open"),
    ("symbol", "series", "date1", "closeprice", "openprice"),
    ("tckrsymb", "sctysrs", "traddt", "clspric", "opnpric"),
]
_SERIES = (*SHARE_SERIES, *TRUST_SERIES)


def recognises(source: VendorFile) -> bool:
    return any(source.has_columns(*layout) for layout in _LAYOUTS)


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        best: dict[tuple[str, str], tuple[int, VendorEntry]] = {}
        # A later row may take an earlier one's place, so none goes out until all are read.
        yield from list(source.entries(_LAYOUTS, partial(_row, best)))


def _row(
    best: dict[tuple[str, str], tuple[int, VendorEntry]], row: VendorRow, entry: VendorEntry
) -> list[ImportedRow]:
    layout = next(layout for layout in _LAYOUTS if row.keys() >= {*layout})
    symbol, series, dated, close, opened = (row[name] for name in layout)
    entry.label = symbol
    if (series := series_of(series)) not in _SERIES:
        return []  # a bond or a block deal under the same symbol
    cells: dict[str, Value] = {
        "date": day(dated, "The date"),
        "security": (symbol, row.get("isin", "")),
        "close": positive(close, "The close"),
        "open": optional_number(opened, "The open") or None,
    }
    found, rank = draft("prices", cells), _SERIES.index(series)
    rival_rank, rival = best.setdefault((symbol, dated), (rank, entry))
    if rank < rival_rank:
        rival.drafts, best[symbol, dated] = [], (rank, entry)
    return [found] if rank <= rival_rank else []
