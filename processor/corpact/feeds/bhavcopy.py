"""The National Stock Exchange of India's daily prices, in each of its three layouts."""

from collections.abc import Iterator, Sequence
from functools import partial

from corpact.feeds.entries import Draft, Entry, Options, Value, draft
from corpact.feeds.nse import SHARE_SERIES, TRUST_SERIES, series_of
from corpact.feeds.sources import Source, VendorRow
from corpact.feeds.values import day, optional_number, positive

# The columns of the symbol, the series, the date, the close and the open.
_LAYOUTS = [
    ("symbol", "series", "timestamp", "close", "open"),
    ("symbol", "series", "date1", "closeprice", "openprice"),
    ("tckrsymb", "sctysrs", "traddt", "clspric", "opnpric"),
]
_SERIES = (*SHARE_SERIES, *TRUST_SERIES)


def recognises(source: Source) -> bool:
    return any(source.has_columns(*layout) for layout in _LAYOUTS)


def read(sources: Sequence[Source], options: Options) -> Iterator[Entry]:
    for source in sources:
        best: dict[tuple[str, str], tuple[int, Entry]] = {}
        # A later row may take an earlier one's place, so none goes out until all are read.
        yield from list(source.entries(_LAYOUTS, partial(_row, best)))


def _row(
    best: dict[tuple[str, str], tuple[int, Entry]], row: VendorRow, entry: Entry
) -> list[Draft]:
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
