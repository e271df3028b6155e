"""Databento's corporate actions and adjustment factors, as JSON lines or as its SDK's table."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from corpact.importers.accounting import TrackedItem
from corpact.importers.entries import (
    ImportedRow,
    Names,
    NoActionError,
    NotUnderstoodError,
    Options,
    VendorEntry,
    action,
)
from corpact.importers.formats.iso.notice_actions import drafts_of
from corpact.importers.formats.iso.notices import Money, Notice, OptionTerms, Ratio
from corpact.importers.values import day, day_if_any, optional_day, optional_number, positive
from corpact.importers.vendor_file import RAGGED, VendorFile, objects, parse_json
from corpact.records.faults import quoted
from corpact.tables.limits import LINE_CHARS_MAX, size_text

_LAYOUT = ("eventid", "securityid", "event", "exdate")
_NESTED = ("date_info", "rate_info", "event_info")
# Its events have the shape of a custodian's notice, so each is given ISO's code.
_CODES = {
    "DIV": "DVCA",
    "DIV CAPGAIN": "CAPG",
    "DIV CAPDIST": "CAPD",
    **dict.fromkeys(("FSPLT", "SD"), "SPLF"),
    **dict.fromkeys(("RSPLT", "CONSD"), "SPLR"),
    "BON": "BONU",
    **dict.fromkeys(("RTS", "ENT"), "RHTS"),
    **dict.fromkeys(("SOFF", "DMRGR", "DIST"), "SOFF"),
    "MRGR": "MRGR",
    "TKOVR": "TEND",
    "BB": "BIDS",
    "BB DUTCHAUCT": "DTCH",
    "RCAP": "CAPD",
}
# fmt: off
_NO_ACTION = {
    **dict.fromkeys(("AGM", "ANN", "CLSAC", "RD"), "a meeting, an announcement or a lawsuit"),
    **dict.fromkeys(("DIVRC", "DRIP", "FRANK", "PID", "FTT"), "details of tax or of reinvestment"),
    **dict.fromkeys(("ODDLT", "WAREX"), "an offer for odd lots, or an exercise of warrants"),
    **dict.fromkeys((
        "BBCC", "BBEC", "CTX", "FYCHG", "ISCHG", "LTCHG", "MKCHG", "NLIST", "PVRD", "SCCHG",
        "SDCHG", "SHOCH",
    ), "a change of reference data"),
}
# Taxes, rates of exchange, and other forms of the terms that are read.
_PASSED_OVER = {
    "netdividend", "taxrate", "fxrate", "usdratetocurrency", "declaredgrossamount", "divrate",
    "ratioolddist", "rationewdist", "ratiooldexer", "rationewexer", "tenderpricestep",
    "lapsedpremium",  # for holders who let their rights lapse
}
# fmt: on
_FUNCTIONS = {"I": "NEWM", "U": "REPL", "C": "CANC", "D": "CANC"}
_PAYMENT_WITHDRAWN = ("P", "Q")
_DISSENTERS = "D"
_FACTOR_STATES = {"A": None, "P": "pending", "R": "cancelled"}  # apply, pending, rescind
_SHARES = ("EQS", "DR")
_LAPSED, _ONGOING = "L", "O"
_DEAL_STATES = ("", "C", "X", _LAPSED, _ONGOING)  # C is complete, and X has no value


def recognises(source: VendorFile) -> bool:
    has_event = '"event"' in source.start or '"event_type"' in source.start
    is_json = source.start.startswith("{") and '"event_id"' in source.start and has_event
    return is_json or source.has_columns(*_LAYOUT)


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    events: dict[str, list[tuple[VendorEntry, TrackedItem]]] = defaultdict(list)
    for entry, item in (record for source in sources for record in _records(source)):
        entry.label = item.text("event_id")
        if entry.problem:
            yield entry
        elif "factor" in item:
            yield entry.read(partial(_factor, item))
        else:
            events[f"{entry.label} {item.text('security_id')}"].append((entry, item))
    for records in events.values():
        yield from _event(records)


def _records(source: VendorFile) -> Iterator[tuple[VendorEntry, TrackedItem]]:
    if source.has_columns(*_LAYOUT):
        for line, row in source.rows(_LAYOUT):
            entry = VendorEntry(source.name, line, problem="" if row else RAGGED)
            yield entry, TrackedItem({name: text for name, text in (row or {}).items() if text})
        return
    for line, text in enumerate(source.text().split("\n"), start=1):
        if len(text) > LINE_CHARS_MAX:
            raise source.refuse(f"is longer than the limit of {size_text(LINE_CHARS_MAX)}.", line)
        if not text.strip():
            continue
        entry, fields = VendorEntry(source.name, line), {}
        try:
            fields = objects(parse_json(text))
        except json.JSONDecodeError as error:
            entry.problem = f"It is not JSON: {error.msg}. Download it again."
        for group in _NESTED:
            fields |= objects(fields.pop(group, None))
        yield entry, TrackedItem({name: v for name, v in fields.items() if v is not None})


def _event(records: list[tuple[VendorEntry, TrackedItem]]) -> Iterator[VendorEntry]:
    """One listing's records stand for the event. Those of one moment are one version of it."""
    main = min((item for _, item in records), key=_rank)
    versions = defaultdict(list)
    for entry, item in records:
        if _rank(item) == _rank(main):
            versions[item.text("ts_record")].append((entry, item))
        else:
            if item.get("ex_date") != main.get("ex_date"):
                entry.doubts.append("This listing has another ex-date than the one that is taken.")
            entry.passed.append("a second listing of the same event")
            yield entry
    for _, rows in sorted(versions.items()):
        first = rows[0][0].read(partial(_version, [item for _, item in rows]))
        first.count = len(rows)
        yield first


def _rank(item: TrackedItem) -> tuple[bool, str]:
    return item.get("exchange") != item.get("primary_exchange"), item.text("listing_id")


def _names(item: TrackedItem, prefix: str = "") -> Names:
    keys = ("symbol",) * (not prefix) + ("local_code", "isin", "us_code")
    return tuple(name for key in keys if (name := item.text(prefix + key)))


def _is_set(item: TrackedItem, *flags: str) -> bool:
    return any(str(item.get(flag)).lower() in ("t", "true", "y", "1", "1.0") for flag in flags)


def _version(items: list[TrackedItem], entry: VendorEntry) -> list[ImportedRow]:
    item, id_ = items[0], entry.label and f"databento-{entry.label}"
    event, change, sent = map(item.text, ("event", "event_action", "ts_record"))
    if event in _NO_ACTION:
        raise NoActionError(_NO_ACTION[event])
    subtype = item.text("event_subtype")
    due = day_if_any(item.get("ex_date"), item.get("effective_date"))
    entry.concerns(id_, _names(item), due, f"{event} {subtype}".strip())
    sent = sent[:19].replace(" ", "T") if optional_day(sent[:10], "ts_record") else ""
    if trace := entry.stand_in:
        trace.sent = sent
    if not (code := _CODES.get(f"{event} {subtype}") or _CODES.get(event)):
        problem = f"The event {quoted(event)} has no type of ours."
        raise NotUnderstoodError(f"{problem} If it moves an index, enter it by hand.")
    if (event, subtype, item.text("mand_volu_flag")) == ("TKOVR", "MRGR", "M"):
        code = "MRGR"
    legs = [leg for leg in items if leg.text("event_action") not in _PAYMENT_WITHDRAWN]
    change = legs[-1].text("event_action") if legs else change
    options = _options(legs, code, entry)
    is_rescinded = any(_is_set(leg, "div_rescind", "nil_dividend") for leg in items)
    has_terms = any(option.gross or option.additional for option in options)
    if not has_terms and _is_set(item, "recind_cash_div", "recind_stock_div"):
        is_rescinded = True
    if code == "DVCA" and any(option.additional and not option.gross for option in options):
        code = "DVOP" if any(option.gross for option in options) else "DVSE"
    function = "REPL" if change in _PAYMENT_WITHDRAWN else _FUNCTIONS.get(change, change)
    state = item.text("mrgr_status") or item.text("event_status")
    notice = Notice(
        event=id_,
        function="WITH" if is_rescinded or state == _LAPSED else function,
        code=code,
        security=_names(item),
        is_complete=not any(_is_set(leg, "approx_flag") for leg in items),
        is_special=item.text("marker") == "SPL",
        waits=_waits(legs, code, state),
        paid=day_if_any(item.get("payment_date")) if code == "DVCA" else None,
        sent=sent,
        ex=optional_day(item.get("ex_date"), "ex_date"),
        effective=optional_day(item.get("effective_date"), "effective_date"),
        other_days={
            n: optional_day(item.get(f"{n}_date"), f"{n}_date") for n in ("record", "event")
        },
        options=options,
    )
    return drafts_of(notice, entry)


def _waits(legs: list[TrackedItem], code: str, state: str) -> str:
    """Why the event is pending, whatever its terms."""
    if state not in _DEAL_STATES:
        return f"Its status, {quoted(state)}, is not in Databento's dictionary."
    if state == _ONGOING:
        return "The deal is still going on."
    for leg in legs:
        if _is_set(leg, "div_postponed"):
            return "The dividend is postponed."
        if leg.text("payment_type") == "T":
            return "What it pays is to be announced."
        is_other = leg.text("outturn_security_id") not in ("", leg.text("security_id"))
        is_own_shares = code in ("DVSE", "BONU", "RHTS") and "ratio_new" in leg
        if is_own_shares and is_other and not _is_ineligible(leg):
            return "It pays in another security. Confirm that these are the same shares."
    return ""


def _is_ineligible(leg: TrackedItem) -> bool:
    """Whether it pays in warrants, preferred shares or other paper than the security's own."""
    paper = leg.text("outturn_security_type")
    return "ratio_new" in leg and paper not in ("", leg.text("security_type"), *_SHARES)


def _options(legs: list[TrackedItem], code: str, entry: VendorEntry) -> list[OptionTerms]:
    by_option = defaultdict(list)
    for leg in (leg for leg in legs if leg.text("payment_type") != _DISSENTERS):
        by_option[leg.text("option_id")].append(leg)
    options = []
    for some in by_option.values():
        options.append(terms := OptionTerms())
        has_shares = any("ratio_new" in leg and not _is_ineligible(leg) for leg in some)
        for leg in some:
            if has_shares and _is_ineligible(leg) and code not in ("MRGR", "TEND"):
                paper = quoted(leg.text("outturn_security_type"))
                entry.doubts.append(f"It also pays in {paper}, which adds no shares.")
            else:
                _add_leg(terms, leg, code)
        if len(some) > 1 and len({money.currency for money in terms.gross}) == 1:
            parts = {(leg.text("serial_id"), leg.text("gross_dividend")) for leg in some}
            if len({serial for serial, _ in parts}) == len(terms.gross):  # all legs apply
                total = sum(money.amount for money in terms.gross[1:]) + terms.gross[0].amount
                terms.gross = [terms.gross[0]._replace(amount=total)]
    return options


def _add_leg(terms: OptionTerms, leg: TrackedItem, code: str) -> None:
    def monies(*keys: str) -> list[Money]:
        amounts = (optional_number(leg.get(key), key) for key in keys)
        return [
            Money(amount, leg.text("rate_currency")) for amount in amounts if amount is not None
        ]

    terms.is_default |= _is_set(leg, "default_option_flag")
    gross = monies("gross_dividend", "cash_back")
    terms.gross += [] if _is_set(leg, "recind_cash_div") else gross
    terms.paid += monies("issue_price", "ent_issue_price")
    if code in ("MRGR", "TEND"):
        prices = {money for money in monies("min_price", "max_price") if money.amount}
        terms.offered += prices if len(prices) == 1 else ()
        terms.has_unread_cash |= len(prices) > 1 or not (prices or leg.text("payment_type") == "S")
    if leg.text("payment_type") == "B":
        terms.kind = "" if _is_set(leg, "recind_cash_div", "recind_stock_div") else "CASE"
    if "ratio_new" in leg:
        ratio = Ratio(*(positive(leg.get(key), key) for key in ("ratio_new", "ratio_old")))
        if (style := leg.get("outturn_style")) not in ("NEWO", "ADEX"):
            raise NotUnderstoodError("Its ratio has no outturn_style to go by. Enter it by hand.")
        if not _is_set(leg, "recind_stock_div"):
            (terms.replacing if style == "NEWO" else terms.additional).append(ratio)
            terms.received += filter(None, [_names(leg, "outturn_")])
            terms.is_ineligible |= _is_ineligible(leg)
    terms.unread += leg.unused(_PASSED_OVER)


def _factor(item: TrackedItem, entry: VendorEntry) -> list[ImportedRow]:
    """A factor is worked out from a close, so only the terms written beside it are of use."""
    id_, event = f"databento-{entry.label}", item.text("event_type") or item.text("event")
    entry.concerns(id_, _names(item), day_if_any(item.get("ex_date")), item.text("detail") or event)
    if trace := entry.stand_in:
        trace.is_advice = True  # the corporate action may be in the book already
    detail = dict(re.findall(r"\[(\w{1,20})=([^\]]{0,50})\]", item.text("detail")))
    amount = item.text("gross_dividend") or detail.get("DIVPAYRATE")
    if event != "DIV" or not amount:
        raise NotUnderstoodError("It has a factor and no terms. Import the corporate action.")
    if (option := item.text("option") or detail.get("OPTION", "1")) not in ("1", "1.0"):
        raise NoActionError(f"the factor of option {quoted(option)}, which holders may choose")
    if (status := item.text("status")) not in _FACTOR_STATES:
        raise NotUnderstoodError("Its factor is not in force. Import the corporate action.")
    found = action(
        id_,
        "dividend",
        _names(item),
        day(item.get("ex_date"), "ex_date"),
        status=_FACTOR_STATES[status],
        amount=positive(amount, "The dividend"),
        currency=item.text("dividend_currency") or detail.get("DIVCURRENCY"),
    )
    found.stage = int(status == "R") - int(status == "P")
    return [found]
