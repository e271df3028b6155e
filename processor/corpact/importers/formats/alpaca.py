"""Pages of Alpaca's corporate actions."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from corpact.importers.accounting import TrackedItem
from corpact.importers.entries import (
    ImportedRow,
    Names,
    NoActionError,
    NotUnderstoodError,
    Options,
    Value,
    VendorEntry,
    action,
)
from corpact.importers.values import day, day_if_any, optional_number, positive
from corpact.importers.vendor_file import VendorFile, objects
from corpact.records.faults import quoted

TypeAndTerms = tuple[str, dict[str, Value]]  # a type and its terms
_UNDATED = "Alpaca gives only the day on which it processed this. Enter the true day."


def recognises(source: VendorFile) -> bool:
    return source.start.startswith("{") and '"corporate_actions"' in source.start


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    has_last_page = False
    for source in sources:
        page = objects(source.json())
        if not isinstance(lists := page.get("corporate_actions"), dict):
            raise source.refuse("has no `corporate_actions`. Check --format.")
        has_last_page = has_last_page or not page.get("next_page_token")
        for kind, items in lists.items():
            for at, item in enumerate(items if isinstance(items, list) else [items]):
                entry = VendorEntry(source.name, label=f"{kind}[{at}]")
                yield entry.read(partial(_item, kind, TrackedItem(objects(item))))
    if not has_last_page:
        problem = "Each page has a next_page_token. Import the further pages with them."
        yield VendorEntry(sources[-1].name, count=0, trouble="cut short", problem=problem)


def _item(kind: str, item: TrackedItem, entry: VendorEntry) -> list[ImportedRow]:
    prefix, dated_by, reader = _LISTS.get(kind, ("old_", "ex_date", None))
    security = _names(item, prefix) or _names(item, "")
    if kind == "reverse_splits":
        security += _names(item, "old_")
    known_day = day_if_any(*map(item.get, (dated_by, "effective_date")))
    own_id = item.text("id")
    trace = own_id or ":".join((*security[:1], str(known_day), kind))
    entry.concerns(f"alpaca-{trace}", security, known_day, f"One of Alpaca's {kind}")
    if not reader:
        problem = f"{quoted(kind)} of {quoted(''.join(security[:1]))} has no type of ours."
        raise NotUnderstoodError(f"{problem} If it moves an index, enter it by hand.")
    type_, terms = reader(item)
    effective = day(item.get(dated_by), dated_by)
    id_ = own_id or ":".join((*security[:1], str(effective), type_))
    found = action(f"alpaca-{id_}", type_, security, effective, **terms)
    found.paid = day_if_any(item.get("payable_date")) if kind == "cash_dividends" else None
    entry.unused = item.unused()
    return [found]


def _names(item: TrackedItem, prefix: str) -> Names:
    names = (item.text(prefix + key) for key in ("symbol", "isin", "cusip"))
    return tuple(name for name in names if name)


def _ratio(item: TrackedItem, new: str, old: str) -> dict[str, Value]:
    return {"new": positive(item.get(new), new), "old": positive(item.get(old), old)}


def _money(item: TrackedItem, term: str, key: str) -> dict[str, Value]:
    if (amount := optional_number(item.get(key), key)) is None:
        return {"status": "pending", "note": f"It has no `{key}` yet."}
    # Alpaca leaves out the currency where it is dollars, and where it does not know it.
    currency = item.text("currency") or ("" if item.get("foreign") else "USD")
    return {term: amount, "currency": currency}


def _cash_dividend(item: TrackedItem) -> TypeAndTerms:
    kind = "special_dividend" if item.get("special") is True else "dividend"
    if item.get("sub_type") == "return_of_capital":
        kind = "return_of_capital"
    return kind, _money(item, "amount", "rate")


def _stock_dividend(item: TrackedItem) -> TypeAndTerms:
    extra, rate = optional_number(item.get("additional_rate"), "additional_rate"), item.get("rate")
    if extra and optional_number(rate, "rate") not in (None, extra, 1 + extra):
        raise NotUnderstoodError("Its `rate` and `additional_rate` disagree. Ask the vendor.")
    if (extra := extra or positive(rate, "rate") - 1) <= 0:
        raise NotUnderstoodError(
            f"Its rate is {quoted(item.get('rate'))}, but a rate counts the old share too, as 1.05 "
            "for 5%. Download it again, with `additional_rate`."
        )
    return "stock_dividend", {"new": extra, "old": "1"}


def _split(item: TrackedItem) -> TypeAndTerms:
    if (ratio := _ratio(item, "new_rate", "old_rate"))["new"] == ratio["old"]:
        raise NoActionError("a split of 1 for 1")
    return "split", ratio


def _spin_off(item: TrackedItem) -> TypeAndTerms:
    return "spin_off", {"other": _names(item, "new_"), **_ratio(item, "new_rate", "source_rate")}


def _merger(cash: str | None, has_stock: bool, item: TrackedItem) -> TypeAndTerms:
    terms: dict[str, Value] = {"other": _names(item, "acquirer_")}
    if has_stock:
        terms |= _ratio(item, "acquirer_rate", "acquiree_rate")
    return "acquisition", terms | (_money(item, "cash", cash) if cash else {})


def _rights(item: TrackedItem) -> TypeAndTerms:
    return "rights_issue", {"status": "pending", "note": "Alpaca gives no price. Enter the terms."}


def _name_change(item: TrackedItem) -> TypeAndTerms:
    ticker = item.text("new_symbol")
    return "identifier_change", {"ticker": ticker, "status": "pending", "note": _UNDATED}


def _worthless(item: TrackedItem) -> TypeAndTerms:
    return "bankruptcy", {"status": "pending", "note": _UNDATED}


# The prefix of the keys that name the security, the key of the date, and the reader of the terms.
_LISTS: dict[str, tuple[str, str, Callable[[TrackedItem], TypeAndTerms]]] = {
    "cash_dividends": ("", "ex_date", _cash_dividend),
    "stock_dividends": ("", "ex_date", _stock_dividend),
    "forward_splits": ("", "ex_date", _split),
    "reverse_splits": ("", "ex_date", _split),
    "spin_offs": ("source_", "ex_date", _spin_off),
    "cash_mergers": ("acquiree_", "effective_date", partial(_merger, "rate", False)),
    "stock_mergers": ("acquiree_", "effective_date", partial(_merger, None, True)),
    "stock_and_cash_mergers": ("acquiree_", "effective_date", partial(_merger, "cash_rate", True)),
    "rights_distributions": ("source_", "ex_date", _rights),
    "name_changes": ("old_", "process_date", _name_change),
    "worthless_removals": ("", "process_date", _worthless),
}
