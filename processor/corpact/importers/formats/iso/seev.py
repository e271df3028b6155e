"""ISO 20022 seev.031, a corporate action notification, and seev.039, its cancellation."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from xml.etree.ElementTree import Element

from corpact.importers.entries import ImportedRow, Names, NotUnderstoodError, Options, VendorEntry
from corpact.importers.formats.iso.notice_actions import drafts_of
from corpact.importers.formats.iso.notices import Money, Notice, OptionTerms, Ratio
from corpact.importers.formats.xml_trees import LINE, NAMESPACE, read_tree
from corpact.importers.values import day, optional_day, optional_number, positive
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import quoted

# Advice of a payment, and its cancellation, leave the event as it is.
_PAYMENT_ADVICE = ("CorpActnMvmntPrlimryAdvc", "CorpActnMvmntPrlimryAdvcCxlAdvc")
_GROSS_RATES = ("GrssDvddRate", "GrssDstrbtnRate")  # renamed in version 15
_STAND_INS = {
    "RcrdDt": "record",
    "PmtDt": "payment",
    "MktDdln": "closing",
    "AnncmntDt": "announcement",
}


def recognises(source: VendorFile) -> bool:
    return source.start.startswith("<") and any(n in source.start for n in ("seev.", "CorpActn"))


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        sent, count = "", 0
        for element in read_tree(source).iter():
            if element.tag == "AppHdr":
                sent = _text(element, "CreDt")
            elif element.tag == "Document" and element.find("Document") is None:
                entry = VendorEntry(source.name, int(element.attrib[LINE]))
                yield entry.read(partial(_document, element, sent))
                sent, count = "", count + 1
        if not count:
            raise source.refuse("has no ISO 20022 Document. Check --format.")


def _document(document: Element, sent: str, entry: VendorEntry) -> list[ImportedRow]:
    body = next(iter(document), document)
    if body.tag in _PAYMENT_ADVICE:
        return []
    if body.tag not in ("CorpActnNtfctn", "CorpActnCxlAdvc"):
        name = quoted(document.attrib[NAMESPACE].rpartition(":")[2] or body.tag)
        raise NotUnderstoodError(f"It is a {name}, and only seev.031 and seev.039 are read.")
    notice = _notice(body)
    notice.sent = sent[:19] if optional_day(sent[:10], "CreDt") else ""
    entry.label = notice.event
    return drafts_of(notice, entry)


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _code(element: Element, path: str) -> str:
    """A standard code, or a sender's own in a form that matches none."""
    own = _text(element, f"{path}/Prtry/Id")
    return _text(element, f"{path}/Cd") or (own and f"{_text(element, f'{path}/Prtry/Issr')}/{own}")


def _notice(body: Element) -> Notice:
    ids = (_text(body, f"CorpActnGnlInf/{tag}") for tag in ("CorpActnEvtId", "OffclCorpActnEvtId"))
    is_cancellation = body.tag == "CorpActnCxlAdvc"
    details = body.find("CorpActnDtls")
    return Notice(
        event=next((id_ for id_ in ids if id_ not in ("", "NONREF")), ""),
        function="CANC" if is_cancellation else _text(body, "NtfctnGnlInf/NtfctnTp"),
        code=_code(body, "CorpActnGnlInf/EvtTp"),
        security=_names(body.find("CorpActnGnlInf//FinInstrmId")),
        choice=_code(body, "CorpActnGnlInf/MndtryVlntryEvtTp"),
        is_complete=_text(body, "NtfctnGnlInf//EvtCmpltnsSts") != "INCO",
        is_confirmed=_text(body, "NtfctnGnlInf//EvtConfSts") != "UCON",
        is_special=_code(body, "CorpActnDtls/DvddTp") == "SPEC",
        rights_lead_to=_code(body, "CorpActnDtls/IntrmdtSctiesDstrbtnTp"),
        rights=_names(body.find("IntrmdtScty/FinInstrmId")),
        ex=_day(body, "ExDvddDt"),
        effective=_day(body, "FctvDt"),
        other_days={name: _day(body, tag) for tag, name in _STAND_INS.items()},
        announced=_day(body, "AnncmntDt"),
        general=_general(body, OptionTerms() if details is None else _terms(details)),
        options=[_terms(option) for option in body.iterfind("CorpActnOptnDtls")],
    )


def _general(body: Element, terms: OptionTerms) -> OptionTerms:
    for rate in body.iterfind("IntrmdtScty/IntrmdtSctiesToUndrlygRatio"):
        terms.additional.append(_ratio(rate))
    return terms


def _names(identity: Element | None) -> Names:
    found = (
        [] if identity is None else [*identity.iterfind("ISIN"), *identity.iterfind("OthrId/Id")]
    )
    return tuple(name for element in found if (name := (element.text or "").strip()))


def _day(body: Element, tag: str) -> date | None:
    """The first that is known. How deep it lies under its name depends on the version."""
    leaves = (
        leaf for found in body.iter(tag) for leaf in found.iter() if leaf.tag in ("Dt", "DtTm")
    )
    return next((day(text[:10], tag) for leaf in leaves if (text := _text(leaf, "."))), None)


def _terms(option: Element) -> OptionTerms:
    is_default = _text(option, "DfltPrcgOrStgInstr/DfltOptnInd") in ("true", "1")
    terms = OptionTerms(_code(option, "OptnTp"), is_default)
    for part in (option, *option.iterfind("CshMvmntDtls")):
        rates = [r for tag in _GROSS_RATES for r in part.iterfind(f"RateAndAmtDtls/{tag}")]
        whole = [rate for rate in rates if rate.find("RateTpAndAmtAndRateSts") is None]
        if len(rates) > 1 and not whole:
            terms.gross_has_parts = not terms.gross
            rates = rates[: not terms.gross]
        terms.gross += [_money(amount) for rate in whole or rates for amount in rate.iter("Amt")]
        states = ("".join(state.itertext()) for rate in rates for state in rate.iter("RateSts"))
        terms.is_indicative |= any(state.strip() == "INDI" for state in states)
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
    prices = option.findall(f".//{tag}/AmtPric")
    if any(_text(price, "AmtPricTp") not in ("", "ACTU") for price in prices):
        raise NotUnderstoodError(f"{tag} is not the actual price of one share. Enter it by hand.")
    return [_money(value) for price in prices for value in price.iterfind("PricVal")]


def _money(amount: Element) -> Money:
    if (figure := optional_number(amount.text, amount.tag)) is None or not amount.get("Ccy"):
        raise NotUnderstoodError(f"{amount.tag} lacks its figure or its Ccy. Ask the sender.")
    return Money(figure, amount.attrib["Ccy"])


def _ratio(rate: Element) -> Ratio:
    return Ratio(*(positive(_text(rate, side), side) for side in ("Qty1", "Qty2")))
