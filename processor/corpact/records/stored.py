"""A row as corpact itself stores it, in a checkpoint, a journal or an archive.

Such a row was checked when it came. It is decoded here by the types of its fields alone, so that
a release with stricter checks on input still opens all that an earlier one took.
"""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from typing import Any, NamedTuple, get_args

from corpact.records import actions, plain_dividends
from corpact.records.faults import StoredFormatError
from corpact.records.fields import Fraction, Record, assembled, decimal_text, fraction
from corpact.records.rows import TABLES, Row, row_to_message, table_of

_DAMAGED = KeyError, ValueError, TypeError, AttributeError, ArithmeticError


def _fraction(text: str) -> Fraction:
    whole, _, decimals = text.partition(".")
    if (digits := whole + decimals).isdigit():
        return fraction(int(digits), 10 ** len(decimals))  # far quicker than from text
    return Fraction(text)


_DECODERS: dict[object, Callable[[Any], object]] = {
    Fraction: _fraction,
    date: date.fromisoformat,
    bool: bool.__bool__,  # like the others, it refuses a value of another type
}


def _decoder(annotation: object) -> Callable[[Any], object] | None:
    if isinstance(annotation, type):
        return _DECODERS.get(annotation)
    return next(filter(None, map(_decoder, get_args(annotation))), None)


class _Layout(NamedTuple):
    fields: dict[str, tuple[str, Callable[[Any], object]]]  # each column's name, and its decoder
    required: frozenset[str]  # the columns that have no default
    defaults: dict[str, Any]  # by name, in the model's order
    columns: tuple[tuple[str, Any], ...]  # each with its default, likewise
    takes_extra: bool


@cache
def _layout(model: type[Record]) -> _Layout:
    fields = [(field.alias or name, name, field) for name, field in model.model_fields.items()]
    return _Layout(
        {column: (name, _decoder(f.annotation) or str.__str__) for column, name, f in fields},
        frozenset(column for column, _, field in fields if field.is_required()),
        {name: field.default for _, name, field in fields},
        tuple((column, field.default) for column, _, field in fields),
        model.model_config.get("extra") == "allow",
    )


def _decoded(model: type[Record], cells: Mapping[str, Any]) -> Row:
    """What `model_construct` would give, in a third of the time."""
    fields, required, defaults, _, takes_extra = _layout(model)
    if not cells.keys() >= required:
        raise KeyError(min(required - cells.keys()))
    values, extra = {}, {}
    for column, cell in cells.items():
        if field := fields.get(column):
            values[field[0]] = field[1](cell)
        else:
            extra[column] = cell
    return assembled(model, defaults | values, {*values, *extra}, extra if takes_extra else None)


def row_to_stored(row: Row) -> dict[str, Any]:
    """What `row_to_message` gives, in half the time, but with dates for an encoder to write."""
    if plain_dividends.is_plain(row):
        return plain_dividends.to_message(row)
    if row.__pydantic_extra__:
        return row_to_message(row)
    cells: dict[str, Any] = {"table": table_of(row)}
    for (column, default), value in zip(_layout(type(row)).columns, row.__dict__.values()):  # noqa: B905
        if value is default:
            continue
        if type(value) is Fraction:
            cells[column] = decimal_text(value)
        elif value != default:
            cells[column] = value
    return cells


def _has_whole_terms(row: Row) -> bool:
    """Whether a pending, held or cancelled action was stored with terms that fit together.

    The stored row does not say, so these tests are part of the format. They must not follow
    later changes to the models' validators.
    """
    match row:
        case actions.StockDividend():
            return not row.taxable or row.par_value is not None
        case actions.WithOther():
            names_itself = row.other == row.security and not isinstance(row, actions.NewIdentity)
            return (row.new is None) == (row.old is None) and not names_itself
        case actions.Nonmandatory():
            return (row.float_shares or 0) <= row.shares
        case actions.ShareUpdate():
            return (row.shares, row.float) != (None, None)
        case actions.Override():
            return (row.shares, row.float, row.price) != (None, None, None)
        case actions.Restatement():
            return row.since <= row.effective
    return True


def _action(cells: Mapping[str, Any]) -> Row:
    model = actions.MODEL_OF_TYPE[cells["type"]]
    if cells.get("status") not in actions.STATUSES_WITHOUT_TERMS:
        return _decoded(model, cells)
    try:
        if _has_whole_terms(row := _decoded(model, cells)):
            return row
    except _DAMAGED:
        pass  # terms that are not whole were kept as they were sent
    on_security = issubclass(model, actions.OnSecurity)
    return _decoded(actions.OnSecurity if on_security else actions.Action, cells)


def row_from_stored(message: Mapping[str, Any]) -> Row:
    """The row of which `row_to_message` gave this object."""
    try:
        cells = dict(message)
        table = cells.pop("table")
        if table != "actions":
            return _decoded(TABLES[table], cells)
        # It is quicker, and is taken only where today's spellings leave the row as it was stored.
        plain = plain_dividends.from_cells(cells)
        return plain if plain and plain.currency == cells.get("currency") else _action(cells)
    except _DAMAGED as error:
        raise StoredFormatError(f"A stored row is damaged: {error!r}.") from None
