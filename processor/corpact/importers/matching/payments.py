"""Each payment counts once, however many notices a vendor sends of it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from corpact.importers.entries import PARTS, Cells, Offer
from corpact.importers.matching.versions import terms_in
from corpact.records.fields import decimal_text, parse_number

_PAID_NOTE = "It is paid on {}."
_PAID = re.compile(_PAID_NOTE.format(r"(\d{4}-\d\d-\d\d)"))
_SCRIP = "scrip_dividend"
_DIVIDENDS = ("dividend", "special_dividend", _SCRIP)


def count_payments_once(offers: list[Offer], held: Sequence[Cells]) -> list[Offer]:
    offers = _without_advice(offers, held)
    _number_instalments(offers, held)
    return _without_reinvestments(offers, held)


def _latest(offers: list[Offer], held: Sequence[Cells]) -> dict[str, Cells]:
    drafts = sorted((found for _, found in offers), key=lambda found: (found.sent, found.stage))
    return {cells.get("id", ""): cells for cells in (*held, *(found.cells for found in drafts))}


def _without_advice(offers: list[Offer], held: Sequence[Cells]) -> list[Offer]:
    """An advice of payment is taken only where it is all that is known of its event's terms."""
    latest = _latest([offer for offer in offers if not offer[1].is_advice], held)
    kept = []
    for entry, found in offers:
        cells = found.cells
        event = re.sub(f"({'|'.join(PARTS)})$", "", cells.get("id", ""))
        notice = latest.get(event) if found.is_advice else None
        if notice is None or (notice.get("status") == "pending" and "status" not in cells):
            kept.append((entry, found))
            continue
        entry.drop(found, "an advice or a further page of an event that is known")
        amounts = [parse_number(row["amount"]) for row in (cells, notice) if "amount" in row]
        if event == cells["id"] and len(set(amounts)) > 1:
            advised, known = map(decimal_text, amounts)
            entry.doubts.append(f"It gives {advised} a share, and the notice {known}, which stays.")
    return kept


def _number_instalments(offers: list[Offer], held: Sequence[Cells]) -> None:
    """The ledger takes the second of two equal payments for a duplicate, unless it is numbered."""

    def key(cells: Cells) -> tuple[str, ...]:
        vendor = cells["id"].partition("-")[0]
        return vendor, *(cells.get(n, "") for n in ("security", "type", "effective", "amount"))

    paid = [found for _, found in offers if found.paid and "amount" in found.cells]
    if not paid:
        return
    days = {found.cells["id"]: str(found.paid) for found in paid}
    latest = {cells["id"]: cells for cells in held}
    numbers: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)  # by day of payment
    for id_, cells in latest.items():
        noted = _PAID.search(cells.get("note", ""))
        if cells.get("status") != "cancelled" and (day := days.get(id_) or (noted and noted[1])):
            numbers[key(cells)].setdefault(day, cells.get("instalment", "1"))
    for found in sorted(paid, key=lambda found: str(found.paid)):
        cells, day = found.cells, days[found.cells["id"]]
        taken = numbers[key(cells)]
        number = taken.setdefault(day, str(1 + int(max(map(float, taken.values()), default=0))))
        cells.setdefault("note", _PAID_NOTE.format(found.paid))
        if number != "1":
            cells["instalment"] = number


def _without_reinvestments(offers: list[Offer], held: Sequence[Cells]) -> list[Offer]:
    """A plan or an option to take in shares a dividend that has its own notice is no second one."""

    def place(cells: Cells) -> tuple[str | None, ...]:
        return cells.get("security"), cells.get("effective")

    latest = _latest(offers, held)
    live = [cells for cells in latest.values() if cells.get("status") != "cancelled"]
    dividends = [c for c in live if c.get("type") in _DIVIDENDS and "amount" in c]
    paid = {place(c): c for c in dividends}
    in_cash = {(*place(c), c["amount"]): c for c in dividends if c["type"] != _SCRIP}

    def is_plan(cells: Cells) -> bool:
        if cells.get("type") == _SCRIP:  # with another amount it may be a payment of its own
            return (*place(cells), cells.get("amount", "")) in in_cash
        return cells.get("type") == "dividend_reinvestment" and place(cells) in paid

    plans = {cells.get("id", ""): cells for cells in live if is_plan(cells)}
    in_book, kept = {cells["id"] for cells in held}, []
    for entry, found in offers:
        if found.cells.get("id") in plans and not found.is_verbatim:
            entry.drop(found, "the reinvestment of a dividend that has its own notice")
        else:
            kept.append((entry, found))
    for id_, plan in plans.items():
        dividend = terms_in(in_cash.get((*place(plan), plan.get("amount", "")), paid[place(plan)]))
        cause = next((offer for offer in kept if terms_in(offer[1].cells) == dividend), None)
        if id_ in in_book and cause and not cause[1].is_verbatim and "by" not in plan:
            kept.append((cause[0], replace(cause[1], cells=plan | {"status": "cancelled"})))
    return kept
