"""ISO 15022 MT564, the corporate action notification of the SWIFT network."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from corpact.importers.entries import ImportedRow, Names, NotUnderstoodError, Options, VendorEntry
from corpact.importers.formats.iso.notice_actions import drafts_of
from corpact.importers.formats.iso.notices import Money, Notice, OptionTerms, Ratio
from corpact.importers.values import day, positive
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
_RATIO = re.compile(rf"{_DECIMAL}/{_DECIMAL}", re.ASCII)
_STAND_INS = {"RDTE": "record", "PAYD": "payment", "MKDT": "closing", "ANOU": "announcement"}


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


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        text, line, before = source.text(), 1, 0
        if not (starts := [found.start() for found in _START.finditer(text)]):
            raise source.refuse("has no MT564: each starts with :16R:GENL. Check --format.")
        for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
            line += text.count("\n", before, start)
            kind = ["564", *_TYPE.findall(text, before, start)][-1]
            yield VendorEntry(source.name, line).read(partial(_message, kind, text[start:stop]))
            before = start


def _message(kind: str, text: str, entry: VendorEntry) -> list[ImportedRow]:
    if kind != "564":
        raise NotUnderstoodError(f"It is an MT{kind}, and only MT564 is read.")
    end = _END.search(text)
    if len(text := text[: end.start()] if end else text) > MESSAGE_CHARS_MAX:
        raise NotUnderstoodError(f"It is past the limit of {MESSAGE_CHARS_MAX:,} characters.")
    root = _blocks(text, is_ended=bool(end))
    notice = _notice(root)
    entry.label = notice.event
    payment_only = any(f.value == "CAPA" for f in root.first("CADETL").all("22F", "ADDB"))
    return [] if notice.function == "CANC" and payment_only else drafts_of(notice, entry)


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
    terms = _terms(details)
    if ratio := _ratios(rights, "RTUN"):
        terms.additional = terms.additional or ratio
    return Notice(
        event=next((id_ for id_ in (own, official) if id_ not in ("", "NONREF")), ""),
        function=general.value("23G").partition("/")[0],
        code=general.value("22F", "CAEV"),
        security=_names(root.first("USECU")),
        choice=general.value("22F", "CAMV"),
        is_complete=status not in ("PREC", "PREU"),
        is_confirmed=status not in ("COMU", "PREU"),
        is_special=details.value("22F", "DIVI") == "SPEC",
        rights_lead_to=details.value("22F", "RHDI"),
        rights=_names(rights),
        sent=_sent(general),
        ex=_day(dated, "XDTE"),
        effective=_day(dated, "EFFD"),
        other_days={name: _day(dated, qualifier) for qualifier, name in _STAND_INS.items()},
        announced=_day(dated, "ANOU"),
        general=terms,
        options=[_terms(option) for option in options],
    )


def _names(block: MessageBlock) -> Names:
    lines = next((field.value for field in block.all("35B")), "").split("\n")
    found = (re.match(r"ISIN ?(\w{12})\b|/\w{2,4}/(\S+)", line, re.ASCII) for line in lines)
    return tuple(name[1] or name[2] for name in found if name)


def _day(blocks: list[MessageBlock], qualifier: str) -> date | None:
    fields = (field for block in blocks for field in block.all("98", qualifier))
    return next((day(f.value[:8], qualifier) for f in fields if f.tag != "98B"), None)


def _sent(general: MessageBlock) -> str:
    if not (prepared := _day([general], "PREP")):
        return ""
    time = general.value("98", "PREP")[8:14].ljust(6, "0")
    return f"{prepared}T{time[:2]}:{time[2:4]}:{time[4:]}"


def _terms(block: MessageBlock) -> OptionTerms:
    moves = [*block.named("SECMOVE"), *block.named("CASHMOVE")]
    terms = OptionTerms(block.value("22F", "CAOP"), is_default=block.value("17B", "DFLT") == "Y")
    for part in (block, *moves):
        # 92A is a percentage and 92K is unknown, so neither is an amount per share.
        rates = [f for f in part.all("92", "GRSS") if f.tag in ("92F", "92H", "92J")]
        whole = [f for f in rates if f.tag != "92J"]
        if len(rates) > 1 and not whole:
            terms.gross_has_parts = not terms.gross
            rates = rates[: not terms.gross]
        terms.gross += map(_money, whole or rates)
        terms.is_indicative |= any(f.value.endswith("/INDI") for f in rates)
        terms.paid += map(_money, part.all("90B", "PRPP"))
        terms.offered += map(_money, part.all("90B", "OFFR"))
        terms.additional += _ratios(part, "ADEX")
        terms.replacing += _ratios(part, "NEWO")
        if part.value("22H", "CRDB") != "DEBT" and (names := _names(part)):
            terms.received.append(names)
    return terms


def _decimal(text: str) -> str:
    return text.replace(",", ".")


def _money(field: Field) -> Money:
    found = _MONEY.fullmatch(field.value)
    try:
        if not found or field.value.startswith(("DISC/", "PREM/", "PLOT/")):
            raise ValueError
        amount: Fraction = parse_number(_decimal(found[2]))
    except ValueError:
        problem = f"{field.qualifier} is {quoted(field.value)}, which is no amount for one share."
        raise NotUnderstoodError(f"{problem} Enter it by hand.") from None
    return Money(amount, found[1])


def _ratios(block: MessageBlock, qualifier: str) -> list[Ratio]:
    ratios = []
    for field in block.all("92D", qualifier):
        if not (found := _RATIO.fullmatch(field.value)):
            raise NotUnderstoodError(f"{qualifier} is {quoted(field.value)}. Ask for the ratio.")
        ratios.append(Ratio(*(positive(_decimal(side), qualifier) for side in found.groups())))
    return ratios
