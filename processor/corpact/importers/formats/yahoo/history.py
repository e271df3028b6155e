"""Reading Yahoo Finance's history of one security or of many, by the column."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from corpact.importers.entries import Options, VendorEntry
from corpact.importers.formats.yahoo.as_traded import EventCells, YahooPart, put_back
from corpact.importers.formats.yahoo.checks import Bars
from corpact.importers.formats.yahoo.layouts import YahooLayout, is_yahoo, layout_of
from corpact.importers.prices.histories import refuse_long_bars
from corpact.importers.prices.rows import PriceRows
from corpact.importers.vendor_file import VendorFile
from corpact.tables.cells import CellReader, Columns
from corpact.tables.columns import ColumnKind
from corpact.tables.headers import PlacedHeader
from corpact.tables.limits import Faults

_FILE_OF_EVENTS = r"[-_ ]*(dividends?|splits?|\(\d+\))"
_FIGURES = {"close": "Close", "open": "Open", "adjclose": "Adj Close"}
_EVENTS = ("dividends", "capitalgains", "stocksplits")
_NO_EVENT = {"", "0", "0.0"}
recognises = is_yahoo


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    histories: dict[str, list[YahooPart]] = defaultdict(list)
    for at, source in enumerate(sources):
        options.progress(f"Reading {source.name}", at / len(sources))
        layout = layout_of(source)
        if options.security and len(layout.places) > 1:
            raise source.refuse("has several securities, so --security cannot name them.")
        for ticker, part in _parts(source, layout, options).items():
            if options.security or not ticker:
                suffix = "" if "close" in part.fields else _FILE_OF_EVENTS
                (ticker,) = source.security(options, suffix=suffix)
            histories[ticker].append(part)
    for security in [*histories]:
        yield from put_back(security, histories.pop(security), options)


def _parts(source: VendorFile, layout: YahooLayout, options: Options) -> dict[str, YahooPart]:
    pieces: dict[str, list[Bars]] = defaultdict(list)
    rows = {ticker: PriceRows(source) for ticker in layout.places}
    events: dict[str, list[EventCells]] = defaultdict(list)
    for lines, cells in _columns(source, layout, options):
        numbers, days = np.array(lines, np.int32), None
        for ticker, places in layout.places.items():
            own = {field: cells[f"{field} {ticker}".strip()] for field in places}
            days = rows[ticker].days(lines, cells["date"]) if days is None else days
            figures = (
                rows[ticker].figures(lines, own.get(field), name, may_be_zero=True)
                for field, name in _FIGURES.items()
            )
            pieces[ticker].append(Bars(numbers, days, *figures))
            given = (own[field] for field in _EVENTS if not {*own.get(field, ())} <= _NO_EVENT)
            eventful = {row for c in given for row, text in enumerate(c) if text not in _NO_EVENT}
            for row in sorted(eventful):
                texts = (own[f][row] if f in own else "" for f in (*_EVENTS, "dividendsfx"))
                events[ticker].append(EventCells(lines[row], int(days[row]), *texts))
    parts, priced = {}, set[int]()
    for ticker in [*pieces]:
        columns = [np.concatenate(column) for column in zip(*pieces.pop(ticker), strict=True)]
        order = np.argsort(columns[1], kind="stable")
        bars = Bars._make(column[order] for column in columns)
        priced.update(bars.days[~np.isnan(bars.closes)].tolist())
        parts[ticker] = YahooPart(
            source, {*layout.places[ticker]}, rows[ticker], bars, events[ticker]
        )
    refuse_long_bars(source, priced)
    # A file of splits with no row still says that there was none.
    for ticker in layout.places.keys() - parts.keys():
        empty = Bars._make(np.zeros(0, kind) for kind in "iiddd")
        parts[ticker] = YahooPart(source, {*layout.places[ticker]}, rows[ticker], empty, [])
    return parts


def _columns(source: VendorFile, layout: YahooLayout, options: Options) -> Iterator[Columns]:
    known, kinds = {"date": layout.date}, {}
    for ticker, places in layout.places.items():
        for field, at in places.items():
            known[name := f"{field} {ticker}".strip()] = at
            kinds[name] = ColumnKind("text" if field == "dividendsfx" else "number")
    header = PlacedHeader(layout.head.sheet, "prices", layout.head.line, [""] * layout.width, known)
    faults = Faults(source.name)
    yield from map(
        Columns.without_empty_rows, CellReader(header, options.reading, faults, kinds=kinds)
    )
    faults.raise_any()
