"""The National Stock Exchange of India's list of corporate actions, whole or daily."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from corpact.importers.entries import (
    ImportedRow,
    Names,
    NoActionError,
    NotUnderstoodError,
    Options,
    VendorEntry,
    action,
    pending,
)
from corpact.importers.formats.india.wordings import WordedAction, actions_in, payout_in
from corpact.importers.matching.numbering import number_alike
from corpact.importers.values import day, day_if_any, optional_number
from corpact.importers.vendor_file import VendorFile, VendorRow
from corpact.records.faults import quoted
from corpact.records.fields import Fraction, decimal_text, parse_day, parse_number

SHARE_SERIES = ("EQ", "BE", "BZ", "SM", "ST", "SZ", "DR")  # the most liquid first
TRUST_SERIES = ("IV", "RR")
OTHER_SERIES = "debt, or a second series of shares that have a row of their own"
_LAYOUTS = [("symbol", "series", "purpose", "exdate"), ("symbol", "series", "purpose", "exdt")]


class RightsOffer(NamedTuple):
    """Rights, whose price waits for the face value of their day."""

    draft: ImportedRow
    premium: Fraction
    face_value_now: Fraction | None


def recognises(source: VendorFile) -> bool:
    return any(source.has_columns(*layout) for layout in _LAYOUTS)


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    offers: list[RightsOffer] = []
    entries = [e for source in sources for e in list_in(source, _LAYOUTS, partial(_row, offers))]
    splits = defaultdict(list)
    for cells in (found.cells for entry in entries for found in entry.drafts):
        if cells["type"] == "split" and "new" in cells:
            change = parse_number(cells["new"]), parse_number(cells["old"])
            splits[cells["security"]].append((parse_day(cells["effective"]), *change))
    for offer in offers:
        _price(offer, sorted(splits[offer.draft.cells["security"]]))
    if offers:
        options.warn(
            "The price of NSE's rights rests on FACE VALUE, which is as of the download. It is "
            "right only if these files list every split from the rights up to then."
        )
    number_alike(entries)
    return entries


def list_in(
    source: VendorFile,
    layouts: Sequence[Sequence[str]],
    reader: Callable[[VendorRow, VendorEntry], Iterable[ImportedRow]],
) -> list[VendorEntry]:
    """The entries of an exchange's list, each with the days that the list covers."""
    days: list[date | None] = []

    def row(cells: VendorRow, entry: VendorEntry) -> Iterable[ImportedRow]:
        days.append(day_if_any(_ex_date(cells)))
        return reader(cells, entry)

    entries = list(source.entries(layouts, row))
    if known := sorted(map(str, filter(None, days))):
        for entry in entries:
            entry.covers = known[0], known[-1]
    return entries


def _ex_date(row: VendorRow) -> str:
    return row.get("exdate") or row.get("exdt", "")


def place_row(exchange: str, names: Names, row: VendorRow, entry: VendorEntry) -> None:
    ex_date = day_if_any(_ex_date(row))
    entry.label, entry.about = names[-1] or names[0], names
    id_ = f"{exchange}-{names[0]}-{ex_date}-unknown"
    entry.concerns(id_, names, ex_date, " ".join(row["purpose"].split()))


def series_of(text: str) -> str:
    """Most series are debt and are passed over, so a damaged one must not pass for debt."""
    if not re.fullmatch("[A-Za-z0-9]{2}", text):
        raise NotUnderstoodError(f"{quoted(text)} is no series. Use the file as it was downloaded.")
    return text.upper()


def draft_of(exchange: str, names: Names, ex_date: date, said: WordedAction) -> ImportedRow:
    head = f"{exchange}-{names[0]}-{ex_date}-{said.kind}", said.kind, names, ex_date
    if not said.terms:
        found = pending(*head, f"{exchange.upper()} gives no terms. Enter them.")
    elif said.kind == "rights_issue":
        found = action(*head, **said.terms, status="pending", note="It has no price yet.")
    else:
        found = action(*head, **said.terms)
    found.variety = said.variety
    return found


def _row(offers: list[RightsOffer], row: VendorRow, entry: VendorEntry) -> Iterator[ImportedRow]:
    place_row("nse", (row["symbol"],), row, entry)
    if (series := series_of(row["series"])) in TRUST_SERIES:
        actions = payout_in(row["purpose"])
    elif series in SHARE_SERIES:
        actions = actions_in(row["purpose"])
    else:
        raise NoActionError(OTHER_SERIES)
    if not row["symbol"]:
        raise NotUnderstoodError("It has no symbol. Use the file as it was downloaded.")
    for said in actions:
        ex_date = day(_ex_date(row), "The ex-date")
        yield (found := draft_of("nse", (row["symbol"],), ex_date, said))
        if said.premium is not None:
            face_value = optional_number(row.get("facevalue"), "FACE VALUE")
            offers.append(RightsOffer(found, said.premium, face_value))


def _price(offer: RightsOffer, splits: list[tuple[date, Fraction, Fraction]]) -> None:
    """The column has today's face value. That of the day is what the next split started from."""
    cells = offer.draft.cells
    ex_date = parse_day(cells["effective"])
    after_last = [after for on, _, after in splits if on <= ex_date][-1:]
    before_next = [before for on, before, _ in splits if on >= ex_date][:1]
    witnesses = {*after_last, *(before_next or filter(None, [offer.face_value_now]))}
    premium = decimal_text(offer.premium)
    if len(witnesses) != 1:
        cells["note"] = f"Its price is {premium} over a face value that is not sure. Enter it."
        return
    face_value = witnesses.pop()
    del cells["status"]
    cells |= {
        "price": decimal_text(face_value + offer.premium),
        "currency": "INR",
        "note": f"A face value of {decimal_text(face_value)} and a premium of {premium}.",
    }
