"""Pages of dividends, splits and ticker events from Massive, which was Polygon."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

from corpact.folder.check import TWIN_SPLIT_DAYS_MAX
from corpact.importers.entries import (
    ImportedRow,
    NotUnderstoodError,
    Options,
    VendorEntry,
    action,
    pending,
)
from corpact.importers.numbering import number_alike
from corpact.importers.values import day, optional_number, positive, text_of
from corpact.importers.vendor_file import VendorFile, objects
from corpact.records.faults import quoted
from corpact.records.fields import parse_day, parse_number

Item = dict[str, Any]
_TYPES = {
    **dict.fromkeys(("", "CD", "recurring", "unknown"), "dividend"),
    **dict.fromkeys(("SC", "special", "supplemental", "irregular"), "special_dividend"),
    **dict.fromkeys(("LT", "ST"), "capital_gain"),
}


def recognises(source: VendorFile) -> bool:
    return source.start.startswith("{") and '"results"' in source.start


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    pages = [(source, objects(source.json())) for source in sources]
    entries = [entry for source, page in pages for entry in _page(source, page.get("results"))]
    if all(page.get("next_url") for _, page in pages):
        options.warn(f"{sources[-1].name}: has a next_url. Import the further pages too.")
    _hold_twin_splits(entries)
    number_alike(entries)
    return entries


def _page(source: VendorFile, results: object) -> Iterator[VendorEntry]:
    if isinstance(results, list):
        for at, item in enumerate(results):
            yield VendorEntry(source.name, label=f"results[{at}]").read(
                partial(_item, objects(item))
            )
    elif isinstance(events := objects(results).get("events"), list):
        dated = sorted(enumerate(map(objects, events)), key=lambda e: text_of(e[1].get("date")))
        tickers: list[str] = []
        for at, event in dated:
            entry = VendorEntry(source.name, label=f"events[{at}]")
            yield entry.read(partial(_ticker_change, event, tickers))
    else:
        raise source.refuse("has no list of `results` or `events`. Check --format.")


def _item(item: Item, entry: VendorEntry) -> list[ImportedRow]:
    if not (ticker := text_of(item.get("ticker"))):
        raise NotUnderstoodError("It has no ticker. Download it again.")
    if "execution_date" in item:
        ex_date = day(item["execution_date"], "execution_date")
        new, old = (positive(item.get(key), key) for key in ("split_to", "split_from"))
        kind = "stock_dividend" if item.get("adjustment_type") == "stock_dividend" else "split"
        new -= old if kind == "stock_dividend" else 0
        return [action(_id(item, ex_date, kind), kind, (ticker,), ex_date, new=new, old=old)]
    code = text_of(item.get("dividend_type") or item.get("distribution_type"))
    if code not in _TYPES:
        raise NotUnderstoodError(f"Its type {quoted(code)} is unknown. Enter it by hand.")
    kind, ex_date = _TYPES[code], day(item.get("ex_dividend_date"), "ex_dividend_date")
    head = _id(item, ex_date, kind), kind, (ticker,), ex_date
    if (amount := optional_number(item.get("cash_amount"), "cash_amount")) is None:
        return [pending(*head, "It has no `cash_amount` yet.")]
    found = action(*head, amount=amount, currency=text_of(item.get("currency")))
    found.variety = code
    return [found]


def _id(item: Item, ex_date: date, kind: str) -> str:
    return "massive-" + (text_of(item.get("id")) or f"{text_of(item['ticker'])}-{ex_date}-{kind}")


def _ticker_change(event: Item, tickers: list[str], entry: VendorEntry) -> list[ImportedRow]:
    ticker = text_of(objects(event.get("ticker_change")).get("ticker"))
    if event.get("type") != "ticker_change" or not ticker:
        raise NotUnderstoodError("It is no change of ticker. If it moves an index, enter it.")
    tickers.append(ticker)
    if len(tickers) == 1:
        return []  # the listing itself
    effective = day(event.get("date"), "date")
    if effective.weekday() > 4:
        entry.doubts.append(f"{effective} is at a weekend, so it may be late. Check the true day.")
    id_, names = f"massive-{tickers[-2]}-{effective}-ticker", (tickers[-2], ticker)
    return [action(id_, "identifier_change", names, effective, ticker=ticker)]


def _hold_twin_splits(entries: list[VendorEntry]) -> None:
    """The vendor has listed one split under two dates, and to apply both would be ruinous."""
    alike = defaultdict(list)
    for entry in entries:
        for cells in (found.cells for found in entry.drafts if found.cells["type"] == "split"):
            ratio = parse_number(cells["new"]) / parse_number(cells["old"])
            alike[cells["security"], ratio].append((parse_day(cells["effective"]), entry, cells))
    for splits in alike.values():
        for first, second in pairwise(sorted(splits, key=lambda split: split[0])):
            if 0 < (second[0] - first[0]).days <= TWIN_SPLIT_DAYS_MAX:
                said = f"The same split is listed on {first[0]} and on {second[0]}."
                for _, entry, cells in (first, second):
                    cells |= {"status": "held", "note": said}
                    entry.doubts.append(f"{said} Both are held: confirm the true one.")
