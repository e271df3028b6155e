"""Where a Yahoo file has each field of each security: under one header row, or under several."""

import re
from itertools import pairwise
from typing import NamedTuple

from corpact.importers.vendor_file import HeadRow, VendorFile
from corpact.records.faults import quoted

READ = ("close", "open", "adjclose", "dividends", "dividendsfx", "capitalgains", "stocksplits")
_FIELDS = {*READ, "high", "low", "volume", "repaired"}
_SIGNS = {"adjclose", "stocksplits", "dividends"}
_DATES = ("date", "datetime")
_CORNERS = ("", *_DATES, "price", "ticker", "attributes", "symbols")
# A history does not name its security, and has no other adjusted column or event.
_NOT_YAHOO = re.compile("(security|symbol|ticker)$|(un)?adj|.*(div|split)")


class YahooLayout(NamedTuple):
    head: HeadRow  # the last row of the header
    width: int
    date: int
    places: dict[str, dict[str, int]]  # by ticker, which is "" if none is given, and by field


def is_yahoo(source: VendorFile) -> bool:
    if _with_tickers(source):
        return True
    head = _plain_header(source)
    others = set(head.names) - _FIELDS if head else set()
    return bool(head) and not any(map(_NOT_YAHOO.match, map(_bare, others)))


def layout_of(source: VendorFile) -> YahooLayout:
    if found := _with_tickers(source):
        return found
    if not (head := _plain_header(source)):
        raise source.refuse(
            "has no header with Date and Adj Close or Stock Splits. Check --format."
        )
    dated = next(at for at, name in enumerate(head.names) if name in _DATES)
    places = _places(source, head, [""] * len(head.cells))
    return YahooLayout(head, len(head.cells), dated, places)


def _bare(name: str) -> str:
    """pandas numbers a repeated column, as Close.1."""
    return "" if name.rstrip("0123456789") in _FIELDS else name


def _plain_header(source: VendorFile) -> HeadRow | None:
    fitting = (h for h in source.heads if {*h.names} & {*_DATES} and {*h.names} & _SIGNS)
    return next(fitting, None)


def _with_tickers(source: VendorFile) -> YahooLayout | None:
    """A download has a row of fields and one of tickers, either way up, and then `Date`."""
    heads = source.heads
    for at, (first, second) in enumerate(pairwise(heads)):
        if first.sheet is not second.sheet or second.line != first.line + 1:
            continue
        if first.names[0] not in _CORNERS or second.names[0] not in _CORNERS:
            continue
        width = max(len(first.cells), len(second.cells))
        for fields, tickers in ((first, second), (second, first)):
            given = {*fields.names[1:]} - {""}
            if given <= _FIELDS and given & {"close", *_SIGNS} and any(tickers.cells[1:2]):
                last = heads[min(at + 2, len(heads) - 1)]
                last = last if last.names in (["date"], ["datetime"]) else second
                names = _spread(fields.names, width), _spread(tickers.cells, width)
                places = _places(source, fields._replace(names=names[0]), names[1])
                return YahooLayout(last, width, 0, places)
    return None


def _spread(cells: list[str], width: int) -> list[str]:
    """Repeat each heading over the columns that share it.

    In a workbook, a heading that several columns share stands over the first of them.
    """
    spread = [""]
    for cell in (cells + [""] * width)[1:width]:
        spread.append(cell or spread[-1])
    return spread


def _places(source: VendorFile, head: HeadRow, tickers: list[str]) -> dict[str, dict[str, int]]:
    places: dict[str, dict[str, int]] = {}
    for at, (name, ticker) in enumerate(zip(head.names, tickers, strict=True)):
        field = name.rstrip("0123456789")
        if field in READ and places.setdefault(ticker, {}).setdefault(field, at) != at:
            problem = f"has {quoted(field)} twice, with no ticker to tell them apart."
            raise source.refuse(f"{problem} Save it with its row of tickers.", head.line)
    return places
