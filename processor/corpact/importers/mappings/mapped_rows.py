"""The rows of a mapped table that need more than other names: actions, and rates by pair."""

import re
from collections.abc import Mapping

from corpact.importers.entries import (
    Cells,
    ImportedRow,
    NoActionError,
    NotUnderstoodError,
    VendorEntry,
    draft,
)
from corpact.importers.prices.price_tables import row_of
from corpact.importers.values import day, day_if_any, optional_number, positive, rounded
from corpact.records.actions import FIGURE_TERMS, MODEL_OF_TYPE
from corpact.records.faults import quoted
from corpact.tables.columns import fold

_PAIR = re.compile(r"([A-Z]{3})[-/._ ]?([A-Z]{3})(?:=X?| CURNCY)?")


def action_of(
    cells: Cells, kind: str | None, places: Mapping[str, int], entry: VendorEntry
) -> list[ImportedRow]:
    """`kind` is our type for the row's, or None if the mapping lacks it."""
    theirs, security = cells.get("type", ""), cells.get("security", "")
    if "id" not in places:  # with their word in it, the id outlasts a change to the mapping
        cells["id"] = f"{security}-{cells.get('effective')}-{fold(theirs)}"
    words = ", ".join(
        [theirs, *(f"{name} {cells[name]}" for name in FIGURE_TERMS if name in cells)]
    )
    entry.concerns(cells.get("id", ""), (security,), day_if_any(cells.get("effective")), words)
    entry.label = security
    if kind is None:
        raise NotUnderstoodError(f"The type {quoted(theirs)} is not under [values.type]. Add it.")
    if theirs and not kind:
        entry.dismisses = cells.get("id", "")
        raise NoActionError(f"the type {quoted(theirs)}")
    if model := MODEL_OF_TYPE.get(kind):
        used = {places[name] for name in model.model_fields if name in places}
        is_even = cells.get("new") == cells.get("old")
        for name in (
            name for name in FIGURE_TERMS if name in cells and name not in model.model_fields
        ):
            # A vendor fills the cells of other types with 0, or with 1 for 1.
            text = cells.pop(name)
            is_filler = not optional_number(text, name) or (name in ("new", "old") and is_even)
            if name in places and places[name] not in used and not is_filler:
                entry.unused.append(f"{name} {text}")
    return [row_of("actions", cells | {"type": kind}, has_our_ids=False)]


def rate_of(cells: Cells, entry: VendorEntry) -> list[ImportedRow]:
    """A pair's rate is its second currency for one of its first: USDJPY is yen for a dollar."""
    pair = _PAIR.fullmatch(cells.get("pair", "").upper())
    if not pair or (pair[1] == "USD") == (pair[2] == "USD"):
        said = quoted(cells.get("pair", ""))
        raise NotUnderstoodError(f"{said} is no pair with USD on one side. Give each against USD.")
    dated = day(cells.get("date"), "The date")
    if "rate" not in cells:
        raise NoActionError("a row with no rate")
    rate = positive(cells["rate"], "The rate")
    currency, dollars = (pair[2], rounded(1 / rate)) if pair[1] == "USD" else (pair[1], rate)
    given = {"announced": cells.get("announced")}
    return [draft("fx", {"date": dated, "currency": currency, "usd_per_unit": dollars, **given})]
