"""The National Stock Exchange of India's daily prices, in each of its three layouts."""

from collections.abc import Iterator, Sequence
from itertools import compress, count
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from corpact.folder.prices.price_store import Ints
from corpact.importers.entries import Names, NotUnderstoodError, Options, PriceBlock, VendorEntry
from corpact.importers.formats.india.nse import OTHER_SERIES, SHARE_SERIES, TRUST_SERIES, series_of
from corpact.importers.mappings.mapped_table import MappedTable
from corpact.importers.mappings.mapping import TableMapping
from corpact.importers.prices.rows import PriceRows, rows_of
from corpact.importers.vendor_file import VendorFile
from corpact.tables.columns import ColumnKind

_TABLE = MappedTable(
    TableMapping(
        table="prices",
        known_by=[["SYMBOL", "SERIES"], ["TckrSymb", "SctySrs"]],
        columns={
            "date": ["TIMESTAMP", "DATE1", "TradDt"],
            "security": ["SYMBOL", "TckrSymb"],
            "series": ["SERIES", "SctySrs"],
            "close": ["CLOSE", "CLOSE_PRICE", "ClsPric"],
            "open": ["OPEN", "OPEN_PRICE", "OpnPric"],
            "isin": ["ISIN"],
        },
    ),
    "bhavcopy",
    "bhavcopy",
    {"series": ColumnKind("text")},
)
_RANKS = {series: rank for rank, series in enumerate((*SHARE_SERIES, *TRUST_SERIES), start=1)}
recognises = _TABLE.recognises


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        yield from _file(source, options)


def _file(source: VendorFile, options: Options) -> Iterator[VendorEntry]:
    """Read a whole file.

    A later row may take an earlier one's place, so none goes out until all are read.
    """
    if not {"security", "series"} <= (header := _TABLE.header_in(source)).known.keys():
        raise _TABLE.misfit(source)
    rows, others, parts = PriceRows(source), 0, []
    names: list[Names] = []
    for all_lines, all_cells in _TABLE.columns(source, header, options):
        ranks = np.array(_ranks(rows, all_lines, all_cells["series"]), np.int32)
        others += int((ranks == 0).sum())
        lines = list(compress(all_lines, chosen := (ranks > 0).tolist()))
        cells = {name: list(compress(column, chosen)) for name, column in all_cells.items()}
        names += zip(*(cells[name] for name in ("security", "isin") if name in cells), strict=True)
        closes = rows.figures(lines, cells["close"], "The close", may_be_zero=False)
        opens = rows.figures(lines, cells.get("open"), "The open", may_be_zero=True)
        days = rows.days(lines, cells["date"])
        parts.append((np.array(lines, np.int32), days, closes, opens, ranks[ranks > 0]))
    if not parts:
        return
    numbers, days, closes, opens, ranks = map(np.concatenate, zip(*parts, strict=True))
    is_best = _is_best(names, days, ranks) | np.isnan(closes)
    yield from rows.finish(rows_of(PriceBlock(numbers, days, names, closes, opens), is_best))
    if others := others + int((~is_best).sum()):
        yield VendorEntry(source.name, count=others, passed=[OTHER_SERIES])


def _is_best(names: list[Names], days: Ints, ranks: Ints) -> NDArray[np.bool_]:
    """Whether each row is of its symbol's first series on its day."""
    symbols = list(map(itemgetter(0), names))
    doubtful = {*compress(symbols, (ranks > 1).tolist())} if len({*symbols}) < len(symbols) else ()
    rows = list(compress(count(), map(doubtful.__contains__, symbols))) if doubtful else []
    keys = list(zip((symbols[row] for row in rows), days[rows].tolist(), strict=True))
    best = dict(sorted(zip(keys, ranks[rows].tolist(), strict=True), key=itemgetter(1))[::-1])
    is_best = np.ones(len(names), bool)
    is_best[rows] = ranks[rows] == [best[key] for key in keys]
    return is_best


def _ranks(rows: PriceRows, lines: Sequence[int], series: Sequence[str]) -> list[int]:
    """The lowest is taken. Debt and block deals have 0, and what is no series has -1."""
    ranks = {}
    for text in set(series):
        try:
            ranks[text] = _RANKS.get(series_of(text), 0)
        except NotUnderstoodError as error:
            ranks[text] = -1
            for line in compress(lines, (each == text for each in series)):
                rows.refuse(line, str(error))
    return list(map(ranks.__getitem__, series))
