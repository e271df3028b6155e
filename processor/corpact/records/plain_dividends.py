"""The commonest row, a dividend with only an amount, read and written without its model.

That takes a third of the time. Any other row, and any fault, is left to the model.
"""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from corpact.records.actions import Dividend
from corpact.records.fields import (
    ID_CHARS_MAX,
    Record,
    assembled,
    decimal_text,
    parse_currency,
    parse_day,
    parse_number,
)

_NEEDED = {"id", "type", "security", "effective", "amount"}
# By whether a row has `announced`, and `currency`. Rows share these sets, which saves their memory.
_GIVEN = [[_NEEDED | {*a, *c} for c in ((), ("currency",))] for a in ((), ("announced",))]
_COLUMNS = _GIVEN[True][True]
_DEFAULTS = {name: field.default for name, field in Dividend.model_fields.items()}
_iso = lru_cache(maxsize=1024)(date.isoformat)


def is_plain(row: Record) -> bool:
    """Whether it is an ordinary dividend that is confirmed, and has no other term."""
    return type(row) is Dividend and row.__pydantic_fields_set__ <= _COLUMNS


def from_cells(cells: Mapping[str, Any]) -> Dividend | None:
    """The row that the model would give, if these cells are a plain one of type `dividend`."""
    is_dated, has_currency = "announced" in cells, "currency" in cells
    if cells.keys() != (given := _GIVEN[is_dated][has_currency]) or cells["type"] != "dividend":
        return None
    name, security, values = cells["id"], cells["security"], _DEFAULTS.copy()
    if not (type(name) is str is type(security) and name.isascii() and security.isascii()):
        return None
    if not (0 < len(name) <= ID_CHARS_MAX and 0 < len(security) <= ID_CHARS_MAX):
        return None
    values["id"], values["type"], values["security"] = name, "dividend", security
    try:
        values["effective"] = parse_day(cells["effective"])
        values["amount"] = amount = parse_number(cells["amount"])
        if is_dated:
            values["announced"] = parse_day(cells["announced"])
        if has_currency:
            values["currency"] = parse_currency(cells["currency"])
    except ValueError:
        return None
    return assembled(Dividend, values, given, {}) if amount.numerator >= 0 else None


def to_message(row: Record) -> dict[str, Any]:
    """A plain dividend's table and filled columns as text, in the model's order."""
    values = row.__dict__
    cells = {
        "table": "actions",
        "id": values["id"],
        "type": values["type"],
        "security": values["security"],
        "effective": _iso(values["effective"]),
    }
    if announced := values["announced"]:
        cells["announced"] = _iso(announced)
    if currency := values["currency"]:
        cells["currency"] = currency
    cells["amount"] = decimal_text(values["amount"])
    return cells


def filled(row: Record) -> dict[str, Any]:
    """A plain dividend's columns that have a value, with its amount as the text of a fraction."""
    values = row.__dict__
    cells = {
        "amount": str(values["amount"]),
        "effective": values["effective"],
        "id": values["id"],
        "security": values["security"],
        "status": "confirmed",
        "type": values["type"],
    }
    for name in ("announced", "currency"):
        if values[name]:
            cells[name] = values[name]
    return cells
