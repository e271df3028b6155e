"""ISO 20022 seev.031, a corporate action notification, and seev.039, its cancellation."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from xml.etree.ElementTree import Element

from corpact.importers.entries import Names, NoActionError, NotUnderstoodError, Options, VendorEntry
from corpact.importers.formats.iso.notice_actions import UnreadNotice, notice_entries
from corpact.importers.formats.iso.notices import (
    GrossRate,
    Money,
    Notice,
    OptionTerms,
    Ratio,
    gross_amounts,
)
from corpact.importers.formats.xml_trees import LINE, NAMESPACE, read_tree
from corpact.importers.values import day, day_if_any, optional_number, positive, rounded
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import quoted

# Advice of a payment, and its cancellation, leave the event as it is.
_PAYMENT_ADVICE = ("CorpActnMvmntPrlimryAdvc", "CorpActnMvmntPrlimryAdvcCxlAdvc")
_GROSS_RATES = ("GrssDvddRate", "GrssDstrbtnRate")  # renamed in version 15
_FIGURES = ("RateAndAmtDtls", "RateDtls", "PricDtls")
_READ = {
    **dict.fromkeys(_GROSS_RATES, (".//Amt",)),
    **dict.fromkeys(("AddtlQtyForExstgScties", "NewToOd"), ("QtyToQty",)),
    **dict.fromkeys(
        ("GncCshPricPdPerPdct", "GncCshPricRcvdPerPdct"), ("AmtPric", "AmtPricPerFinInstrmQty")
    ),
}
# Net rates, taxes and fees, cash for fractions, guides, and terms for rights that others leave.
_PASSED_OVER = re.compile(
    "^Net|Tax|Fscl|Chrgs|Dmd|Equlstn|NonResdt|XchgRate|CshInLieu|IndctvOrMktPric|[Ss]bcpt|Sbcbd"
)
_STAND_INS = {
    "RcrdDt": "record",
    "PmtDt": "payment",
    "MktDdln": "closing",
    "AnncmntDt": "announcement",
}


def recognises(source: VendorFile) -> bool:
    return source.start.startswith("<") and any(n in source.start for n in ("seev.", "CorpActn"))


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    return notice_entries(notice for source in sources for notice in _documents(source))


def _documents(source: VendorFile) -> Iterator[UnreadNotice]:
    root, sent, count = read_tree(source), "", 0
    for supplement in list(root.iter("SplmtryData")):
        supplement.clear()  # a sender's own additions, which may have a Document of their own
    for element in root.iter():
        if element.tag == "AppHdr":
            sent = _text(element, "CreDt")
        elif element.tag == "Document" and element.find("Document") is None:
            entry = VendorEntry(source.name, int(element.attrib[LINE]))
            yield entry, partial(_document, element, sent)
            sent, count = "", count + 1
    if not count:
        raise source.refuse("has no ISO 20022 Document. Check --format.")


def _document(document: Element, sent: str, entry: VendorEntry) -> Notice:
    body = next(iter(document), document)
    if body.tag in _PAYMENT_ADVICE:
        raise NoActionError("an advice of payment, or its cancellation")
    if body.tag not in ("CorpActnNtfctn", "CorpActnCxlAdvc"):
        name = quoted(document.attrib[NAMESPACE].rpartition(":")[2] or body.tag)
        raise NotUnderstoodError(f"It is a {name}, and only seev.031 and seev.039 are read.")
    ids = (_text(body, f"CorpActnGnlInf/{tag}") for tag in ("CorpActnEvtId", "OffclCorpActnEvtId"))
    head = Notice(
        event=next((id_ for id_ in ids if id_ not in ("", "NONREF")), ""),
        function="CANC" if body.tag == "CorpActnCxlAdvc" else _text(body, "NtfctnGnlInf/NtfctnTp"),
        code=_code(body, "CorpActnGnlInf/EvtTp"),
        security=_names(body.find("CorpActnGnlInf//FinInstrmId")),
        page=int(page) if re.fullmatch("[0-9]{1,5}", page := _text(body, "Pgntn/PgNb")) else 1,
    )
    entry.label = head.event
    due = day_if_any(*_days(body, "ExDvddDt"), *_days(body, "FctvDt"))
    entry.concerns(head.event, head.security, due, head.code)
    head.sent = sent[:19] if sent and day(sent[:10], "CreDt") else ""
    if trace := entry.stand_in:
        trace.sent, trace.stage = head.sent, int(head.function != "NEWM")
        trace.is_advice = head.page > 1
    return _notice(body, head)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _code(element: Element, path: str) -> str:
    """A standard code, or a sender's own in a form that matches none."""
    own = _text(element, f"{path}/Prtry/Id")
    return _text(element, f"{path}/Cd") or (own and f"{_text(element, f'{path}/Prtry/Issr')}/{own}")


def _notice(body: Element, head: Notice) -> Notice:
    details = body.find("CorpActnDtls")
    rights = body.find("IntrmdtScty/IntrmdtSctiesToUndrlygRatio")
    listed = "CorpActnGnlInf/UndrlygScty/PlcOfListg"
    return replace(
        head,
        choice=_code(body, "CorpActnGnlInf/MndtryVlntryEvtTp"),
        is_complete=_text(body, "NtfctnGnlInf//EvtCmpltnsSts") != "INCO",
        is_confirmed=_text(body, "NtfctnGnlInf//EvtConfSts") != "UCON",
        is_special=_code(body, "CorpActnDtls/DvddTp") == "SPEC",
        rights_lead_to=_code(body, "CorpActnDtls/IntrmdtSctiesDstrbtnTp"),
        rights=_names(body.find("IntrmdtScty/SctyId"))
        or _names(body.find("IntrmdtScty/FinInstrmId")),
        rights_ratio=_ratio(rights) if rights is not None and "Qty1" in _tags(rights) else None,
        stages=[_text(stage, "Cd") for stage in body.iterfind("CorpActnDtls/EvtStag")],
        market=_text(body, f"{listed}/MktIdrCd") or _text(body, f"{listed}/Desc"),
        ex=_day(body, "ExDvddDt"),
        effective=_day(body, "FctvDt"),
        other_days={name: _day(body, tag) for tag, name in _STAND_INS.items()},
        announced=_day(body, "AnncmntDt"),
        general=OptionTerms() if details is None else _terms(details),
        options=[_terms(option) for option in body.iterfind("CorpActnOptnDtls")],
    )


def _tags(element: Element) -> set[str]:
    return {inner.tag for inner in element.iter()}


def _names(identity: Element | None) -> Names:
    found = (
        [] if identity is None else [*identity.iterfind("ISIN"), *identity.iterfind("OthrId/Id")]
    )
    return tuple(name for element in found if (name := (element.text or "").strip()))


def _days(body: Element, tag: str) -> Iterator[str]:
    """How deep a date lies under its name depends on the version."""
    leaves = (
        leaf for found in body.iter(tag) for leaf in found.iter() if leaf.tag in ("Dt", "DtTm")
    )
    return (text[:10] for leaf in leaves if (text := _text(leaf, ".")))


def _day(body: Element, tag: str) -> date | None:
    return next((day(text, tag) for text in _days(body, tag)), None)


def _gross(part: Element) -> list[GrossRate]:
    paid = next(_days(part, "PmtDt"), "") if part.tag == "CshMvmntDtls" else ""
    rates = (rate for tag in _GROSS_RATES for rate in part.iterfind(f"RateAndAmtDtls/{tag}"))
    return [
        GrossRate(_money(amount), _code(rate, "RateTpAndAmtAndRateSts/RateTp"), paid)
        for rate in rates
        for amount in rate.iter("Amt")
    ]


def _unread(option: Element) -> Iterator[str]:
    for figure in (figure for tag in _FIGURES for found in option.iter(tag) for figure in found):
        words = " ".join("".join(figure.itertext()).split())
        is_read = any(figure.find(path) is not None for path in _READ.get(figure.tag, ()))
        is_all_sought = figure.tag == "PctgSght" and words.rstrip("0.") == "1" and "100" in words
        if not (is_read or is_all_sought or _PASSED_OVER.search(figure.tag)):
            yield from [f"{figure.tag} {words}"] * bool(re.search("[1-9]", words))


def _terms(option: Element) -> OptionTerms:
    is_default = _text(option, "DfltPrcgOrStgInstr/DfltOptnInd") in ("true", "1")
    terms = OptionTerms(_code(option, "OptnTp"), is_default, unread=[*_unread(option)])
    terms.gross = gross_amounts(_gross(option), map(_gross, option.iterfind("CshMvmntDtls")))
    states = (s for tag in _GROSS_RATES for s in option.iterfind(f".//{tag}//RateSts"))
    terms.is_indicative = any("".join(state.itertext()).strip() == "INDI" for state in states)
    unknown = option.iterfind(".//GncCshPricRcvdPerPdct/NotSpcfdPric")
    terms.has_unread_cash = any(_text(price, ".") != "NILP" for price in unknown)
    terms.paid = _prices(option, "GncCshPricPdPerPdct")
    terms.offered = _prices(option, "GncCshPricRcvdPerPdct")
    terms.additional = [*map(_ratio, option.iterfind(".//AddtlQtyForExstgScties/QtyToQty"))]
    terms.replacing = [*map(_ratio, option.iterfind(".//NewToOd/QtyToQty"))]
    for move in option.iterfind("SctiesMvmntDtls"):
        names = _names(move.find("SctyDtls/FinInstrmId"))
        if names and _text(move, "CdtDbtInd") != "DBIT":
            terms.received.append(names)
    return terms


def _prices(option: Element, tag: str) -> list[Money]:
    prices = [price for form in _READ[tag] for price in option.iterfind(f".//{tag}/{form}")]
    if any(_text(price, "AmtPricTp") not in ("", "ACTU") for price in prices):
        raise NotUnderstoodError(f"{tag} is not the actual price of one share. Enter it by hand.")
    return [_for_one(price, _money(value)) for price in prices for value in price.iter("PricVal")]


def _for_one(price: Element, money: Money) -> Money:
    if price.tag == "AmtPric":
        return money
    shares = positive(_text(price, "FinInstrmQty/Unit"), "FinInstrmQty/Unit")
    return money._replace(amount=rounded(money.amount / shares))


def _money(amount: Element) -> Money:
    if (figure := optional_number(amount.text, amount.tag)) is None or not amount.get("Ccy"):
        raise NotUnderstoodError(f"{amount.tag} lacks its figure or its Ccy. Ask the sender.")
    return Money(figure, amount.attrib["Ccy"])


def _ratio(rate: Element) -> Ratio:
    return Ratio(*(positive(_text(rate, side), side) for side in ("Qty1", "Qty2")))
