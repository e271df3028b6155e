"""Databento's corporate actions and adjustment factors, as JSON lines."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from corpact.importers.entries import (
    ImportedRow,
    Names,
    NotUnderstoodError,
    Options,
    VendorEntry,
    action,
)
from corpact.importers.formats.iso.notice_actions import drafts_of
from corpact.importers.formats.iso.notices import Money, Notice, OptionTerms, Ratio
from corpact.importers.values import day, optional_day, optional_number, positive, text_of
from corpact.importers.vendor_file import VendorFile, objects, parse_json
from corpact.records.faults import quoted
from corpact.tables.limits import LINE_CHARS_MAX, size_text

Item = dict[str, Any]
# Its events have the shape of a custodian's notice, so each is given ISO's code.
_CODES = {
    "DIV": "DVCA",
    **dict.fromkeys(("FSPLT", "SD"), "SPLF"),
    **dict.fromkeys(("RSPLT", "CONSD"), "SPLR"),
    "BON": "BONU",
    **dict.fromkeys(("RTS", "ENT"), "RHTS"),
    **dict.fromkeys(("SOFF", "DMRGR"), "SOFF"),
    "MRGR": "MRGR",
    "TKOVR": "TEND",
    "BB": "BIDS",
    "RCAP": "CAPD",
    "AGM": "MEET",
}
_FUNCTIONS = {"I": "NEWM", "U": "REPL", "C": "CANC", "D": "CANC"}
_PAYMENT_WITHDRAWN = ("P", "Q")


def recognises(source: VendorFile) -> bool:
    return source.start.startswith("{") and '"event_id"' in source.start


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    events: dict[str, list[tuple[VendorEntry, Item]]] = defaultdict(list)
    for source in sources:
        for line, text in enumerate(source.text().split("\n"), start=1):
            if not text.strip():
                continue
            if len(text) > LINE_CHARS_MAX:
                raise source.refuse(
                    f"is longer than the limit of {size_text(LINE_CHARS_MAX)}.", line
                )
            entry = VendorEntry(source.name, line)
            try:
                item = objects(parse_json(text))
            except json.JSONDecodeError as error:
                entry.problem = f"It is not JSON: {error.msg}. Download it again."
                yield entry
                continue
            entry.label = text_of(item.get("event_id"))
            if "factor" in item:
                yield entry.read(partial(_factor, item))
            else:
                security = text_of(item.get("security_id"))
                events[f"{entry.label} {security}"].append((entry, item))
    for records in events.values():
        yield from _event(records)


def _event(records: list[tuple[VendorEntry, Item]]) -> Iterator[VendorEntry]:
    """One listing's records stand for the event. Those of one moment are one version of it."""
    main = min((item for _, item in records), key=_rank)
    versions = defaultdict(list)
    for entry, item in records:
        if _rank(item) == _rank(main):
            versions[text_of(item.get("ts_record"))].append((entry, item))
        else:
            if item.get("ex_date") != main.get("ex_date"):
                entry.doubts.append("This listing has another ex-date than the one that is taken.")
            yield entry
    for _, rows in sorted(versions.items()):
        first = rows[0][0].read(partial(_version, [item for _, item in rows]))
        yield first
        for entry, _ in rows[1:]:
            entry.drafts, entry.problem = first.drafts, first.problem
            yield entry


def _rank(item: Item) -> tuple[bool, str]:
    return item.get("exchange") != item.get("primary_exchange"), text_of(item.get("listing_id"))


def _names(item: Item, prefix: str = "") -> Names:
    keys = (
        ("local_code", "isin", "us_code") if prefix else ("symbol", "local_code", "isin", "us_code")
    )
    return tuple(name for key in keys if (name := text_of(item.get(prefix + key))))


def _version(items: list[Item], entry: VendorEntry) -> list[ImportedRow]:
    item = items[0]
    event, change = text_of(item.get("event")), text_of(item.get("event_action"))
    if event not in _CODES:
        problem = f"The event {quoted(event)} has no type of ours."
        raise NotUnderstoodError(f"{problem} If it moves an index, enter it by hand.")
    options: dict[str, OptionTerms] = defaultdict(OptionTerms)
    for leg in items:
        if leg.get("event_action") not in _PAYMENT_WITHDRAWN:
            _add_leg(options[text_of(leg.get("option_id"))], leg)
            change = text_of(leg.get("event_action"))
    code, terms = _CODES[event], options.values()
    if code == "DVCA" and any(option.additional for option in terms):
        if any(option.additional and option.gross for option in terms):
            raise NotUnderstoodError("It pays both cash and shares. Enter each by hand.")
        code = "DVOP" if any(option.gross for option in terms) else "DVSE"
    sent = text_of(item.get("ts_record"))
    notice = Notice(
        event=entry.label and f"databento-{entry.label}",
        function="REPL" if change in _PAYMENT_WITHDRAWN else _FUNCTIONS.get(change, change),
        code=code,
        security=_names(item),
        is_special=objects(item.get("event_info")).get("marker") == "SPL",
        sent=sent[:19] if optional_day(sent[:10], "ts_record") else "",
        ex=optional_day(item.get("ex_date"), "ex_date"),
        effective=optional_day(item.get("effective_date"), "effective_date"),
        other_days={
            n: optional_day(item.get(f"{n}_date"), f"{n}_date") for n in ("record", "event")
        },
        options=list(terms),
    )
    return drafts_of(notice, entry)


def _add_leg(terms: OptionTerms, leg: Item) -> None:
    terms.is_default |= leg.get("default_option_flag") is True
    rates, currency = objects(leg.get("rate_info")), text_of(leg.get("rate_currency"))
    for key, monies in (("gross_dividend", terms.gross), ("issue_price", terms.paid)):
        if (amount := optional_number(rates.get(key), key)) is not None:
            monies.append(Money(amount, currency))
    terms.gross_has_parts = len({*terms.gross}) > 1
    if leg.get("event") in ("MRGR", "TKOVR") and leg.get("payment_type") != "S":
        terms.has_unread_cash = True
    if leg.get("ratio_new") is None:
        return
    ratio = Ratio(*(positive(leg.get(key), key) for key in ("ratio_new", "ratio_old")))
    if (style := leg.get("outturn_style")) not in ("NEWO", "ADEX"):
        raise NotUnderstoodError("Its ratio has no outturn_style to read it by. Enter it by hand.")
    (terms.replacing if style == "NEWO" else terms.additional).append(ratio)
    if names := _names(leg, "outturn_"):
        terms.received.append(names)


def _factor(item: Item, entry: VendorEntry) -> list[ImportedRow]:
    """A factor is worked out from a close, so only the terms written beside it are of use."""
    detail = dict(re.findall(r"\[(\w{1,20})=([^\]]{0,50})\]", text_of(item.get("detail"))))
    if (item.get("event_type") or item.get("event")) != "DIV" or "DIVPAYRATE" not in detail:
        raise NotUnderstoodError("It has a factor and no terms. Import the corporate action.")
    if item.get("status") != "A":
        raise NotUnderstoodError("Its factor is not in force. Import the corporate action.")
    amount, ex_date = (
        positive(detail["DIVPAYRATE"], "DIVPAYRATE"),
        day(item.get("ex_date"), "ex_date"),
    )
    id_ = f"databento-{entry.label}"
    return [
        action(
            id_,
            "dividend",
            _names(item),
            ex_date,
            amount=amount,
            currency=detail.get("DIVCURRENCY"),
        )
    ]
