"""The action that a custodian's notice announces."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from corpact.importers.entries import (
    NEW_ISIN,
    Cells,
    ImportedRow,
    Names,
    NoActionError,
    NotUnderstoodError,
    VendorEntry,
    action,
)
from corpact.importers.formats.iso.notice_terms import NoticeTerms, received_of, terms_of
from corpact.importers.formats.iso.notices import Notice
from corpact.importers.values import isin_is_sound
from corpact.records.actions import MODEL_OF_TYPE, Dividend
from corpact.records.faults import quoted
from corpact.records.fields import decimal_text, parse_number

TYPE_OF_EVENT = {
    "DVCA": "dividend",
    **dict.fromkeys(("DVOP", "DVSC"), "scrip_dividend"),
    "DRIP": "dividend_reinvestment",
    **dict.fromkeys(("CAPD", "SHPR", "DECR"), "return_of_capital"),
    "CAPG": "capital_gain",
    "DVSE": "stock_dividend",
    "BONU": "bonus_issue",
    **dict.fromkeys(("SPLF", "SPLR"), "split"),
    **dict.fromkeys(("RHTS", "RHDI", "EXRI"), "rights_issue"),
    "PRIO": "subscription_offer",
    "SOFF": "spin_off",
    "MRGR": "merger",
    "TEND": "tender_offer",
    "BIDS": "buyback",
    "DTCH": "dutch_auction",
    **dict.fromkeys(("CONV", "EXOF"), "mandatory_conversion"),
    "DLST": "delisting",
    **dict.fromkeys(("BRUP", "WRTH"), "bankruptcy"),
    "SUSP": "suspension",
    "ACTV": "resumption",
    "CHAN": "identifier_change",
}
TYPE_IF_VOLUNTARY = {"CONV": "voluntary_conversion", "EXOF": "split_off"}
NO_ACTION = {
    *("INTR", "REDM", "MCAL", "PCAL", "PRED", "BPUT", "EXWA", "INFO"),
    *("MEET", "OMET", "XMET", "CMET", "BMET"),
}
ENDS = ("CANC", "WITH")
FUNCTIONS = ("NEWM", "REPL", "REPE", "RMDR", "ADDB", *ENDS)
UnreadNotice = tuple[VendorEntry, Callable[[VendorEntry], Notice]]
_DAYS_BACK_MAX = 366
_RIGHTS_NOTE = "The rights trade as {}."
# These have no ex-date, and take effect on a day of their own.
_WITHOUT_EX_DATE = (
    *("split", "merger", "tender_offer", "mandatory_conversion", "identifier_change"),
    *("delisting", "bankruptcy", "suspension", "resumption"),
    *("buyback", "dutch_auction", "voluntary_conversion", "split_off"),
)


def notice_entries(unread: Iterable[UnreadNotice]) -> list[VendorEntry]:
    """Read each message, and join a further page to its first."""
    entries, notices = [], list[tuple[VendorEntry, Notice]]()

    def parsed(reader: Callable[[VendorEntry], Notice], entry: VendorEntry) -> list[ImportedRow]:
        notices.append((entry, reader(entry)))
        return []

    for entry, reader in unread:
        entries.append(entry.read(partial(parsed, reader)))
    last: dict[tuple[str, Names], Notice] = {}
    whole = []
    for entry, notice in notices:
        first = last.get(key := (notice.event, notice.security))
        if notice.page > 1 and first and not first.is_advice:
            first.options += notice.options
            first.ex, first.effective = first.ex or notice.ex, first.effective or notice.effective
            entry.passed.append("a further page, which is read with its first")
        else:
            notice.is_advice |= notice.page > 1
            last[key] = notice
            whole.append((entry, notice))
    for entry, notice in whole:
        entry.read(partial(drafts_of, notice))
    return entries


def type_of(notice: Notice) -> str:
    code = notice.code
    if code == "RHDI" and notice.rights_lead_to not in ("", "EXRI"):
        code = notice.rights_lead_to
    if code in NO_ACTION:
        raise NoActionError("a meeting, an announcement, or an event of debt or warrants")
    if code not in TYPE_OF_EVENT:
        problem = f"The event {quoted(code)} has no type of ours."
        raise NotUnderstoodError(f"{problem} If it moves an index, enter it by hand.")
    if code in TYPE_IF_VOLUNTARY and notice.choice not in ("MAND", "CHOS"):
        if notice.choice != "VOLU":
            raise NotUnderstoodError("It does not say if holders may choose. Enter it by hand.")
        return TYPE_IF_VOLUNTARY[code]
    return "special_dividend" if code == "DVCA" and notice.is_special else TYPE_OF_EVENT[code]


def drafts_of(notice: Notice, entry: VendorEntry) -> list[ImportedRow]:
    try:
        kind = type_of(notice)
    except NoActionError:
        entry.dismisses = notice.event
        raise
    except NotUnderstoodError:
        if notice.function not in ENDS and "LAPS" not in notice.stages:
            raise
        entry.dismisses = notice.event
        raise NoActionError("the end of an event that has no type of ours") from None
    if notice.function not in FUNCTIONS:
        raise NotUnderstoodError(f"Its function {quoted(notice.function)} is unknown. Read it.")
    if not (notice.event and notice.security):
        raise NotUnderstoodError("It lacks the event's id or the security. Ask the sender.")
    if "LAPS" in notice.stages:
        notice.function = "WITH"
    if "SUAP" in notice.stages:
        notice.waits = "It is subject to approval."
    if notice.code == "EXRI":
        return _exercise(notice, entry)
    if notice.function in ENDS:
        day = notice.ex or notice.effective
        drafts = [action(notice.event, kind, notice.security, day, status="cancelled")]
    else:
        terms = terms_of(notice, kind, entry)
        notice.is_advice |= notice.function == "RMDR" and bool(terms.lacking)
        drafts = _announced(notice, terms, entry)
    for found in drafts:
        found.sent, found.is_advice = notice.sent, notice.is_advice and notice.function not in ENDS
        found.stage = 2 if notice.function in ENDS else notice.function != "NEWM"
    return drafts


def _announced(notice: Notice, found: NoticeTerms, entry: VendorEntry) -> list[ImportedRow]:
    kind = found.kind
    day = notice.ex or (notice.effective if kind in _WITHOUT_EX_DATE or found.parts else None)
    notes = [notice.waits, found.lacking]
    is_pending = any(notes)
    if day is None:
        stand_ins = {"effective": notice.effective, **notice.other_days}
        name, day = next(((n, d) for n, d in stand_ins.items() if d), ("", None))
        if day is None and notice.is_advice:
            raise NoActionError("an advice or a further page with no date")
        if day is None:
            raise NotUnderstoodError("It has no date at all. Import its replacement when it comes.")
        notes, is_pending = [f"It has no ex-date yet; this is its {name} date.", *notes], True
    if notice.code == "RHDI" and (rights := notice.rights or received_of(notice)):
        notes.append(_RIGHTS_NOTE.format(rights[0]))
    _doubt(notice, entry)
    status = "pending" if is_pending else _status(notice, kind, found)
    note = " ".join(filter(None, notes))
    drafts = [action(notice.event, kind, notice.security, day, status=status, **found.terms)]
    if note:
        drafts[0].cells["note"] = note
    parts = dict(found.parts)
    if found.new_isin:
        parts[NEW_ISIN] = "identifier_change", {"isin": found.new_isin}
    for part, (its_kind, terms) in parts.items():
        head = notice.event + part, its_kind, notice.security, day
        drafts.append(action(*head, status=status, **terms))
    drafts[0].parts, drafts[0].paid = tuple(parts), notice.paid
    drafts[0].market = notice.market if kind == "delisting" else ""
    return drafts


def _status(notice: Notice, kind: str, found: NoticeTerms) -> str | None:
    """An estimate is applied. Only a dividend that proves wrong is put right by rule."""
    if notice.waits:
        return "pending"
    if notice.is_confirmed:
        return None if notice.is_complete and not found.is_indicative else "estimated"
    return "estimated" if MODEL_OF_TYPE[kind] is Dividend else "pending"


def _doubt(notice: Notice, entry: VendorEntry) -> None:
    if notice.ex and notice.announced and (notice.announced - notice.ex).days > _DAYS_BACK_MAX:
        entry.doubts.append(
            f"Its ex-date, {notice.ex}, is long before its announcement, {notice.announced}. "
            "It is taken as written: ask the sender."
        )
    name = notice.security[0]
    if len(name) == 12 and name[:2].isalpha() and not isin_is_sound(name):
        entry.doubts.append(f"The ISIN {quoted(name)} fails its check digit. Check the security.")


def _exercise(notice: Notice, entry: VendorEntry) -> list[ImportedRow]:
    """The exercise of rights is the next version of their distribution, and no second action."""
    found = None if notice.function in ENDS else terms_of(notice, "rights_issue", entry)
    status = "cancelled" if not found else _status(notice, "rights_issue", found)
    if found and found.lacking:
        raise NoActionError("an exercise of rights that has no terms yet")
    terms = found.terms if found else {}
    exercise = action(notice.event, "rights_issue", (), None, status=status, **terms)
    exercise.sent, exercise.complete = notice.sent, partial(_exercised, notice)
    return [exercise]


def _exercised(notice: Notice, exercise: Cells, earlier: Sequence[Cells]) -> Cells:
    notes = tuple(map(_RIGHTS_NOTE.format, notice.security))
    if not (rights := next((r for r in earlier[::-1] if r.get("note", "").endswith(notes)), None)):
        raise NotUnderstoodError(
            "It is the exercise of rights whose distribution (RHDI) is not here. Import that too."
        )
    kept = {name: rights[name] for name in ("id", "security", "effective")}
    if exercise.get("status") == "cancelled":
        return exercise | kept
    if "new" not in rights or "no ex-date" in rights["note"]:
        kept["status"] = "pending"
    else:  # shares for rights, times rights for shares
        for side in ("new", "old"):
            kept[side] = decimal_text(parse_number(rights[side]) * parse_number(exercise[side]))
    return exercise | kept | {"note": f"Its terms are those of the exercise, {notice.event}."}
