"""Pages of dividends, splits and ticker events from Massive, which was Polygon."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import pairwise

from corpact.folder.check import TWIN_SPLIT_DAYS_MAX
from corpact.importers.accounting import TrackedItem
from corpact.importers.entries import (
    ImportedRow,
    Names,
    NoActionError,
    NotUnderstoodError,
    Options,
    VendorEntry,
    action,
    pending,
)
from corpact.importers.matching.numbering import number_alike
from corpact.importers.prices.histories import split_of
from corpact.importers.values import day, day_if_any, optional_number, positive, text_of
from corpact.importers.vendor_file import VendorFile, objects
from corpact.model.calendars import FRIDAY
from corpact.records.faults import quoted
from corpact.records.fields import parse_day, parse_number

_SIGN = re.compile(
    r'"results"\s*:\s*(\[\s*]|.*"(ex_dividend_date|execution_date|cash_amount|events)")', re.DOTALL
)
_TYPES = {
    **dict.fromkeys(("", "CD", "recurring", "unknown"), "dividend"),
    **dict.fromkeys(("SC", "special", "supplemental", "irregular"), "special_dividend"),
    **dict.fromkeys(("LT", "ST"), "capital_gain"),
}
# These are worked out from the terms, and from later splits.
_DERIVED = ("splitadjustedcashamount", "historicaladjustmentfactor")


def recognises(source: VendorFile) -> bool:
    """Many services answer with `results`, so one of its own fields must be there, or none."""
    return source.start.startswith("{") and bool(_SIGN.search(source.start))


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    pages = [(source, objects(source.json())) for source in sources]
    entries = [entry for source, page in pages for entry in _page(source, page.get("results"))]
    _hold_twin_splits(entries)
    number_alike(entries)
    return entries + _cut_short(pages)


def _cut_short(pages: list[tuple[VendorFile, dict[str, object]]]) -> list[VendorEntry]:
    """An entry for each list of which no page is the last."""
    lists = defaultdict(list)
    for source, page in pages:
        first = results[0] if isinstance(results := page.get("results"), list) and results else None
        kind = "splits" if "execution_date" in objects(first) else "dividends" if first else "list"
        lists[kind].append((source, bool(page.get("next_url"))))
    problem = "Each page of its {} has a next_url. Import the further pages with them."
    return [
        VendorEntry(some[-1][0].name, count=0, trouble="cut short", problem=problem.format(kind))
        for kind, some in lists.items()
        if all(has_next for _, has_next in some)
    ]


def _page(source: VendorFile, results: object) -> Iterator[VendorEntry]:
    if isinstance(results, list):
        for at, item in enumerate(results):
            yield VendorEntry(source.name, label=f"results[{at}]").read(
                partial(_item, TrackedItem(objects(item)))
            )
    elif isinstance(events := objects(results).get("events"), list):
        dated = sorted(enumerate(map(objects, events)), key=lambda e: text_of(e[1].get("date")))
        tickers: list[str] = []
        for at, event in dated:
            entry = VendorEntry(source.name, label=f"events[{at}]")
            yield entry.read(partial(_ticker_change, event, tickers))
    else:
        raise source.refuse("has no list of `results` or `events`. Check --format.")


def _item(item: TrackedItem, entry: VendorEntry) -> list[ImportedRow]:
    if not (ticker := item.text("ticker")):
        raise NotUnderstoodError("It has no ticker. Download it again.")
    is_split = "execution_date" in item
    dated_by = "execution_date" if is_split else "ex_dividend_date"
    code = item.text("dividend_type") or item.text("distribution_type")
    kind = "split" if is_split else _TYPES.get(code, "unknown")
    if is_split and item.text("adjustment_type") == "stock_dividend":
        kind = "stock_dividend"
    ex_date = day_if_any(item.get(dated_by))
    id_ = "massive-" + (item.text("id") or f"{ticker}-{ex_date}-{kind}")
    entry.concerns(id_, (ticker,), ex_date, f"A {kind if is_split else 'distribution'}")
    if kind == "unknown":
        raise NotUnderstoodError(f"Its type {quoted(code)} is unknown. Enter it by hand.")
    head = id_, kind, (ticker,), day(item.get(dated_by), dated_by)
    found = _split(item, head, entry) if is_split else _dividend(item, head, code)
    entry.unused = item.unused(_DERIVED)
    return [found]


def _split(
    item: TrackedItem, head: tuple[str, str, Names, date], entry: VendorEntry
) -> ImportedRow:
    new, old = (positive(item.get(key), key) for key in ("split_to", "split_from"))
    if head[1] == "stock_dividend" and new != old:
        return action(*head, new=new - old, old=old)
    return split_of(entry, head[0], head[2], head[3], new, old)


def _dividend(item: TrackedItem, head: tuple[str, str, Names, date], code: str) -> ImportedRow:
    if (amount := optional_number(item.get("cash_amount"), "cash_amount")) is None:
        return pending(*head, "It has no `cash_amount` yet.")
    found = action(*head, amount=amount, currency=item.text("currency"))
    paid = day_if_any(item.get("pay_date"))
    found.variety, found.paid = f"{code} {paid}", paid if item.text("id") else None
    return found


def _ticker_change(
    event: dict[str, object], tickers: list[str], entry: VendorEntry
) -> list[ImportedRow]:
    ticker = text_of(objects(event.get("ticker_change")).get("ticker"))
    if event.get("type") != "ticker_change" or not ticker:
        raise NotUnderstoodError("It is no change of ticker. If it moves an index, enter it.")
    tickers.append(ticker)
    if len(tickers) == 1:
        raise NoActionError("the first listing")
    effective = day(event.get("date"), "date")
    if effective.weekday() > FRIDAY:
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
