"""Pages of Alpaca's corporate actions."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from corpact.importers.entries import (
    ImportedRow,
    Names,
    NotUnderstoodError,
    Options,
    Value,
    VendorEntry,
    action,
)
from corpact.importers.values import day, optional_number, positive, text_of
from corpact.importers.vendor_file import VendorFile, objects
from corpact.records.faults import quoted

Item = dict[str, Any]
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
                yield entry.read(partial(_item, kind, objects(item)))
    if not has_last_page:
        options.warn(f"{sources[-1].name}: has a next_page_token. Import the further pages too.")


def _item(kind: str, item: Item, entry: VendorEntry) -> list[ImportedRow]:
    if kind not in _LISTS:
        symbol = text_of(item.get("symbol") or item.get("old_symbol"))
        problem = f"{quoted(kind)} of {quoted(symbol)} has no type of ours."
        raise NotUnderstoodError(f"{problem} If it moves an index, enter it by hand.")
    prefix, dated_by, reader = _LISTS[kind]
    type_, terms = reader(item)
    effective = day(item.get(dated_by), dated_by)
    security = _names(item, prefix) or _names(item, "")
    if kind == "reverse_splits":
        security += _names(item, "old_")
    id_ = text_of(item.get("id")) or ":".join((*security[:1], str(effective), type_))
    return [action(f"alpaca-{id_}", type_, security, effective, **terms)]


def _names(item: Item, prefix: str) -> Names:
    names = (text_of(item.get(prefix + key)) for key in ("symbol", "isin", "cusip"))
    return tuple(name for name in names if name)


def _ratio(item: Item, new: str, old: str) -> dict[str, Value]:
    return {"new": positive(item.get(new), new), "old": positive(item.get(old), old)}


def _money(item: Item, term: str, key: str) -> dict[str, Value]:
    if (amount := optional_number(item.get(key), key)) is None:
        return {"status": "pending", "note": f"It has no `{key}` yet."}
    # Alpaca leaves out the currency where it is dollars, and where it does not know it.
    currency = text_of(item.get("currency")) or ("" if item.get("foreign") else "USD")
    return {term: amount, "currency": currency}


def _cash_dividend(item: Item) -> TypeAndTerms:
    kind = "special_dividend" if item.get("special") is True else "dividend"
    if item.get("sub_type") == "return_of_capital":
        kind = "return_of_capital"
    return kind, _money(item, "amount", "rate")


def _stock_dividend(item: Item) -> TypeAndTerms:
    extra = optional_number(item.get("additional_rate"), "additional_rate")
    if (extra := extra or positive(item.get("rate"), "rate") - 1) <= 0:
        raise NotUnderstoodError(
            f"Its rate is {quoted(item.get('rate'))}, but a rate counts the old share too, as 1.05 "
            "for 5%. Download it again, with `additional_rate`."
        )
    return "stock_dividend", {"new": extra, "old": "1"}


def _split(item: Item) -> TypeAndTerms:
    return "split", _ratio(item, "new_rate", "old_rate")


def _spin_off(item: Item) -> TypeAndTerms:
    return "spin_off", {"other": _names(item, "new_"), **_ratio(item, "new_rate", "source_rate")}


def _merger(cash: str | None, has_stock: bool, item: Item) -> TypeAndTerms:
    terms: dict[str, Value] = {"other": _names(item, "acquirer_")}
    if has_stock:
        terms |= _ratio(item, "acquirer_rate", "acquiree_rate")
    return "acquisition", terms | (_money(item, "cash", cash) if cash else {})


def _rights(item: Item) -> TypeAndTerms:
    return "rights_issue", {"status": "pending", "note": "Alpaca gives no price. Enter the terms."}


def _name_change(item: Item) -> TypeAndTerms:
    ticker = text_of(item.get("new_symbol"))
    return "identifier_change", {"ticker": ticker, "status": "pending", "note": _UNDATED}


def _worthless(item: Item) -> TypeAndTerms:
    return "bankruptcy", {"status": "pending", "note": _UNDATED}


# The prefix of the keys that name the security, the key of the date, and the reader of the terms.
_LISTS: dict[str, tuple[str, str, Callable[[Item], TypeAndTerms]]] = {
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
