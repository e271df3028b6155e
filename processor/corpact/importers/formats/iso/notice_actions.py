"""The action that a custodian's notice announces."""

from collections.abc import Sequence
from functools import partial

from corpact.importers.entries import (
    NEW_ISIN,
    Cells,
    ImportedRow,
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
_DAYS_BACK_MAX = 366
_RIGHTS_NOTE = "The rights trade as {}."
# These have no ex-date, and take effect on a day of their own.
_WITHOUT_EX_DATE = (
    *("split", "merger", "tender_offer", "mandatory_conversion", "identifier_change"),
    *("delisting", "bankruptcy", "suspension", "resumption"),
    *("buyback", "dutch_auction", "voluntary_conversion", "split_off"),
)


def type_of(notice: Notice) -> str | None:
    code = notice.code
    if code == "RHDI" and notice.rights_lead_to not in ("", "EXRI"):
        code = notice.rights_lead_to
    if code in NO_ACTION:
        return None
    if code not in TYPE_OF_EVENT:
        problem = f"The event {quoted(code)} has no type of ours."
        raise NotUnderstoodError(f"{problem} If it moves an index, enter it by hand.")
    if code in TYPE_IF_VOLUNTARY and notice.choice not in ("MAND", "CHOS"):
        if notice.choice != "VOLU":
            raise NotUnderstoodError("It does not say if holders may choose. Enter it by hand.")
        return TYPE_IF_VOLUNTARY[code]
    return "special_dividend" if code == "DVCA" and notice.is_special else TYPE_OF_EVENT[code]


def drafts_of(notice: Notice, entry: VendorEntry) -> list[ImportedRow]:
    if not (kind := type_of(notice)):
        return []
    if notice.function not in FUNCTIONS:
        raise NotUnderstoodError(f"Its function {quoted(notice.function)} is unknown. Read it.")
    if not (notice.event and notice.security):
        raise NotUnderstoodError("It lacks the event's id or the security. Ask the sender.")
    if notice.code == "EXRI":
        return _exercise(notice, entry)
    if notice.function in ENDS:
        day = notice.ex or notice.effective
        drafts = [action(notice.event, kind, notice.security, day, status="cancelled")]
    elif (terms := terms_of(notice, kind, entry)) is None:
        return []
    else:
        drafts = _announced(notice, kind, terms, entry)
    for found in drafts:
        found.sent = notice.sent
        found.stage = 2 if notice.function in ENDS else notice.function != "NEWM"
    return drafts


def _announced(
    notice: Notice, kind: str, found: NoticeTerms, entry: VendorEntry
) -> list[ImportedRow]:
    day = notice.ex or (notice.effective if kind in _WITHOUT_EX_DATE else None)
    notes, is_pending = [found.lacking], bool(found.lacking)
    if day is None:
        stand_ins = {"effective": notice.effective, **notice.other_days}
        name, day = next(((n, d) for n, d in stand_ins.items() if d), ("", None))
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
    if kind == "split" and (isin := found.new_isin):
        change = notice.event + NEW_ISIN, "identifier_change", notice.security, day
        drafts.append(action(*change, status=status, isin=isin))
    return drafts


def _status(notice: Notice, kind: str, found: NoticeTerms) -> str | None:
    """An estimate is applied. Only a dividend that proves wrong is put right by rule."""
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
        return []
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
