"""ISO 15022 MT564, the corporate action notification of the SWIFT network."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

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
from corpact.importers.values import day, day_if_any, positive, rounded
from corpact.importers.vendor_file import NESTING_MAX, VendorFile
from corpact.records.faults import quoted
from corpact.records.fields import Fraction, parse_number

MESSAGE_CHARS_MAX = 100_000  # ten times what the network carries

_START = re.compile(r"^[ \t]*:16R:GENL[ \t]*$|(?<=\{4:):16R:GENL$", re.MULTILINE)
_END = re.compile(r"^[ \t]*(-\}|-[ \t]*$)", re.MULTILINE)
_TYPE = re.compile(r"\{2:[IO](\d{3})", re.ASCII)
_FIELD = re.compile(r":(\d\d[A-Z]?):(?::([A-Z0-9]{4})/([A-Z0-9]{0,8})/)?(.*)", re.ASCII)
_DECIMAL = r"(\d+,?\d*+)"
_MONEY = re.compile(rf"(?:[A-Z0-9]{{4}}/)?([A-Z]{{3}}){_DECIMAL}(?:/([A-Z]{{4}}))?", re.ASCII)
_FOR_SEVERAL = re.compile(rf"(.*)/UNIT/{_DECIMAL}", re.ASCII)
_RATIO = re.compile(rf"{_DECIMAL}/{_DECIMAL}", re.ASCII)
_STAND_INS = {"RDTE": "record", "PAYD": "payment", "MKDT": "closing", "ANOU": "announcement"}
_READ = {
    "GRSS": ("92F", "92H", "92J"),
    **dict.fromkeys(("PRPP", "OFFR"), ("90B", "90F")),
    **dict.fromkeys(("ADEX", "NEWO"), ("92D",)),
}
# fmt: off
_PASSED_OVER = {
    "NETT", "CINL", "MRKT", "INDC", "EXCH", "IDFX", "CHAR",  # net, for fractions, or as a guide
    "TAXR", "WITF", "WITL", "ATAX", "TAXC", "TAXE", "TAXB", "TXIN", "TXPR", "TXRC", "TDMT",
    "FISC", "TRAX", "NRES", "CAVA", "DEEM", "FDIV", "EQUL",  # taxes, and values for them
    "OVEP", "OSUB", "ADSR",  # for rights that others do not take up
}
# fmt: on
_ALL_SOUGHT = "PTSC", "100,"


class Field(NamedTuple):
    tag: str
    qualifier: str
    scheme: str  # with one, the value is a code of the sender's own
    value: str


class MessageBlock:
    """A sequence, with those inside it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.fields: list[Field] = []
        self.inner: list[MessageBlock] = []

    def named(self, name: str) -> list["MessageBlock"]:
        """Wherever they are, since senders do not all nest them alike."""
        return [
            b
            for inner in self.inner
            for b in ([inner] if inner.name == name else inner.named(name))
        ]

    def first(self, name: str) -> "MessageBlock":
        return next(iter(self.named(name)), MessageBlock(name))

    def all(self, tag: str, qualifier: str = "") -> list[Field]:
        return [f for f in self.fields if f.tag.startswith(tag) and f.qualifier == qualifier]

    def value(self, tag: str, qualifier: str = "") -> str:
        return next((f"{f.scheme}/{f.value}".lstrip("/") for f in self.all(tag, qualifier)), "")


def recognises(source: VendorFile) -> bool:
    return ":16R:GENL" in source.start and not source.start.startswith("<")


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    return notice_entries(_messages(sources))


def _messages(sources: Sequence[VendorFile]) -> Iterator[UnreadNotice]:
    for source in sources:
        text, line, before = source.text(), 1, 0
        if not (starts := [found.start() for found in _START.finditer(text)]):
            raise source.refuse("has no MT564: each starts with :16R:GENL. Check --format.")
        for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
            line += text.count("\n", before, start)
            kind = ["564", *_TYPE.findall(text, before, start)][-1]
            yield VendorEntry(source.name, line), partial(_message, kind, text[start:stop])
            before = start


def _message(kind: str, text: str, entry: VendorEntry) -> Notice:
    if kind != "564":
        raise NotUnderstoodError(f"It is an MT{kind}, and only MT564 is read.")
    end = _END.search(text)
    if len(text := text[: end.start()] if end else text) > MESSAGE_CHARS_MAX:
        raise NotUnderstoodError(f"It is past the limit of {MESSAGE_CHARS_MAX:,} characters.")
    _place(text, entry)
    return _notice(_blocks(text, is_ended=bool(end)))


def _place(text: str, entry: VendorEntry) -> None:
    """Find which event it is with no regard to its sequences, which may be broken."""

    def first(pattern: str) -> str:
        return found[1].strip() if (found := re.search(pattern, text)) else ""

    ids = (first(f":20C::{qualifier}//(.*)") for qualifier in ("CORP", "COAF"))
    event = next((id_ for id_ in ids if id_ not in ("", "NONREF")), "")
    days = (first(rf":98[ACE]::{qualifier}//(\d{{8}})") for qualifier in ("XDTE", "EFFD"))
    words = " ".join(
        [first(":22F::CAEV/(.*)").strip("/"), *re.findall(r":9[02][A-Z]::(\S*)", text)]
    )
    entry.label = event
    entry.concerns(event, _names_in(first(r":35B:(.*(?:\n/.*)?)")), day_if_any(*days), words)
    if trace := entry.stand_in:
        sent = first(r":98[ACE]::PREP//(\d{8,14})")
        trace.sent = _moment(prepared, sent) if (prepared := day_if_any(sent[:8])) else ""
        trace.stage = int(not first(":23G:(.*)").startswith("NEWM"))
        trace.is_advice = ":22F::ADDB//CAPA" in text or bool(first(r":28E:0*([2-9]|1\d)"))


def _blocks(text: str, *, is_ended: bool) -> MessageBlock:
    opened = [MessageBlock("")]
    for line in text.split("\n"):
        # A line with no tag goes on with a name or a narrative, and neither is needed.
        if not (found := _FIELD.fullmatch(line := line.strip())):
            fields = opened[-1].fields
            if fields and fields[-1].tag == "35B" and len(fields[-1].value) < 200:
                fields[-1] = fields[-1]._replace(value=f"{fields[-1].value}\n{line}")
            continue
        field = Field(*(part or "" for part in found.groups()))
        if field.tag == "16R":
            if len(opened) > NESTING_MAX:
                raise NotUnderstoodError(f"It nests past the limit of {NESTING_MAX} levels.")
            opened[-1].inner.append(MessageBlock(field.value))
            opened.append(opened[-1].inner[-1])
        elif field.tag == "16S":
            if len(opened) == 1 or opened.pop().name != field.value:
                raise NotUnderstoodError(f"It closes {quoted(field.value)} out of turn. Read it.")
        else:
            opened[-1].fields.append(field)
    if len(opened) > 1 and not is_ended:
        raise NotUnderstoodError("It is cut short. Get the whole message.")
    return opened[0]


def _notice(root: MessageBlock) -> Notice:
    general, details, options = root.first("GENL"), root.first("CADETL"), root.named("CAOPTN")
    dated = [details, *options, *root.named("SECMOVE"), *root.named("CASHMOVE")]
    status, own = general.value("25D", "PROC"), general.value("20C", "CORP")
    official = general.value("20C", "COAF")
    rights = root.first("INTSEC")
    underlying, function = root.first("USECU"), general.value("23G").partition("/")[0]
    is_advice = any(f.value == "CAPA" for f in details.all("22F", "ADDB"))
    if is_advice and function == "CANC":
        raise NoActionError("the cancellation of an advice of payment")
    listed = (block.value("94B", "PLIS") for block in (underlying, *underlying.named("FIA")))
    page = re.match(r"\d{1,5}", general.value("28E"), re.ASCII)
    return Notice(
        event=next((id_ for id_ in (own, official) if id_ not in ("", "NONREF")), ""),
        function=function,
        code=general.value("22F", "CAEV"),
        security=_names(underlying),
        choice=general.value("22F", "CAMV"),
        is_complete=status not in ("PREC", "PREU"),
        is_confirmed=status not in ("COMU", "PREU"),
        is_special=details.value("22F", "DIVI") == "SPEC",
        rights_lead_to=details.value("22F", "RHDI"),
        rights=_names(rights),
        rights_ratio=next(iter(_ratios(rights, "RTUN")), None),
        stages=[field.value for field in details.all("22F", "ESTA") if not field.scheme],
        market=next(filter(None, listed), "").removeprefix("EXCH/"),
        page=int(page[0]) if page else 1,
        is_advice=is_advice or status == "ENTL" or function == "ADDB",
        sent=_sent(general),
        ex=_day(dated, "XDTE"),
        effective=_day(dated, "EFFD"),
        other_days={name: _day(dated, qualifier) for qualifier, name in _STAND_INS.items()},
        announced=_day(dated, "ANOU"),
        general=_terms(details),
        options=[_terms(option) for option in options],
    )


def _names(block: MessageBlock) -> Names:
    return _names_in(next((field.value for field in block.all("35B")), ""))


def _names_in(text: str) -> Names:
    lines = text.split("\n")
    found = (re.match(r"ISIN ?(\w{12})\b|/\w{2,4}/(\S+)", line, re.ASCII) for line in lines)
    return tuple(name[1] or name[2] for name in found if name)


def _day(blocks: list[MessageBlock], qualifier: str) -> date | None:
    fields = (field for block in blocks for field in block.all("98", qualifier))
    return next((day(f.value[:8], qualifier) for f in fields if f.tag != "98B"), None)


def _sent(general: MessageBlock) -> str:
    prepared = _day([general], "PREP")
    return _moment(prepared, general.value("98", "PREP")) if prepared else ""


def _moment(prepared: date, digits: str) -> str:
    time = digits[8:14].ljust(6, "0")
    return f"{prepared}T{time[:2]}:{time[2:4]}:{time[4:]}"


def _terms(block: MessageBlock) -> OptionTerms:
    moves = [*block.named("SECMOVE"), *block.named("CASHMOVE")]
    terms = OptionTerms(block.value("22F", "CAOP"), is_default=block.value("17B", "DFLT") == "Y")
    terms.gross = gross_amounts(_gross(block), map(_gross, moves))
    for part in (block, *moves):
        figures = [field for field in part.fields if field.tag[:2] in ("90", "92")]
        terms.is_indicative |= any(f.value.endswith("/INDI") for f in part.all("92", "GRSS"))
        terms.has_unread_cash |= any(f.value != "NILP" for f in part.all("90E", "OFFR"))
        terms.unread += [f"{f.qualifier} {f.value}" for f in figures if _is_unread(f, terms)]
        for qualifier, monies in (("PRPP", terms.paid), ("OFFR", terms.offered)):
            monies += (_money(f) for f in part.all("90", qualifier) if f.tag in _READ[qualifier])
        terms.additional += _ratios(part, "ADEX")
        terms.replacing += _ratios(part, "NEWO")
        if part.value("22H", "CRDB") != "DEBT" and (names := _names(part)):
            terms.received.append(names)
    return terms


def _gross(block: MessageBlock) -> list[GrossRate]:
    paid = block.value("98", "PAYD")[:8]
    rates = (field for field in block.all("92", "GRSS") if field.tag in _READ["GRSS"])
    return [GrossRate(_money(f), f.value[:4] * (f.tag == "92J"), paid) for f in rates]


def _is_unread(field: Field, terms: OptionTerms) -> bool:
    if field.tag in _READ.get(field.qualifier, ()) or field.qualifier in _PASSED_OVER:
        return False
    if (field.qualifier == "GRSS" and terms.gross) or (field.qualifier, field.value) == _ALL_SOUGHT:
        return False  # the same as a percentage, or an offer for every share
    return bool(re.search("[1-9]", field.value))


def _decimal(text: str) -> str:
    return text.replace(",", ".")


def _money(field: Field) -> Money:
    several = _FOR_SEVERAL.fullmatch(field.value) if field.tag == "90F" else None
    found = _MONEY.fullmatch(several[1] if several else field.value)
    try:
        if not found or field.value.startswith(("DISC/", "PREM/", "PLOT/")):
            raise ValueError
        amount: Fraction = parse_number(_decimal(found[2]))
    except ValueError:
        problem = f"{field.qualifier} is {quoted(field.value)}, which is no amount for one share."
        raise NotUnderstoodError(f"{problem} Enter it by hand.") from None
    if several:
        amount = rounded(amount / positive(_decimal(several[2]), field.qualifier))
    return Money(amount, found[1])


def _ratios(block: MessageBlock, qualifier: str) -> list[Ratio]:
    ratios = []
    for field in block.all("92D", qualifier):
        if not (found := _RATIO.fullmatch(field.value)):
            raise NotUnderstoodError(f"{qualifier} is {quoted(field.value)}. Ask for the ratio.")
        ratios.append(Ratio(*(positive(_decimal(side), qualifier) for side in found.groups())))
    return ratios
