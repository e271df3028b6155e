"""Reads back a row that corpact itself stored, in a checkpoint, a journal or an archive.

Such a row was checked when it came. It is decoded here by the types of its fields alone, so that
a release with stricter checks on input still opens all that an earlier one took.
"""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from typing import Any, get_args

from corpact.records import actions
from corpact.records.faults import StoredFormatError
from corpact.records.fields import Fraction, Record
from corpact.records.rows import TABLES, Row

_DECODERS: dict[object, Callable[[Any], object]] = {
    Fraction: Fraction,
    date: date.fromisoformat,
    bool: bool.__bool__,  # like the others, it refuses a value of another type
}


def _decoder(annotation: object) -> Callable[[Any], object] | None:
    if isinstance(annotation, type):
        return _DECODERS.get(annotation)
    return next(filter(None, map(_decoder, get_args(annotation))), None)


@cache
def _layout(model: type[Record]) -> tuple[dict[str, Callable[[Any], object]], frozenset[str]]:
    """The decoder of each column, and the columns that have no default."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    decoders = {name: _decoder(field.annotation) or str.__str__ for name, field in fields.items()}
    return decoders, frozenset(name for name, field in fields.items() if field.is_required())


@cache
def _defaults(model: type[Record]) -> dict[str, Any]:
    """Giving these halves the time of a restore, as pydantic would copy each for every row."""
    fields = model.model_fields.items()
    return {field.alias or name: field.default for name, field in fields if not field.is_required()}


def _decoded(model: type[Record], cells: Mapping[str, Any]) -> Row:
    decoders, required = _layout(model)
    if lacking := required - cells.keys():
        raise KeyError(min(lacking))
    values = {k: decoders[k](cell) if k in decoders else cell for k, cell in cells.items()}
    return model.model_construct(set(values), **_defaults(model) | values)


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
    except (KeyError, ValueError, TypeError, ArithmeticError):
        pass  # terms that are not whole were kept as they were sent
    on_security = issubclass(model, actions.OnSecurity)
    return _decoded(actions.OnSecurity if on_security else actions.Action, cells)


def row_from_stored(message: Mapping[str, Any]) -> Row:
    """The row of which `row_to_message` gave this object."""
    try:
        cells = dict(message)
        table = cells.pop("table")
        return _action(cells) if table == "actions" else _decoded(TABLES[table], cells)
    except (KeyError, ValueError, TypeError, ArithmeticError) as error:
        raise StoredFormatError(f"A stored row is damaged: {error!r}.") from None
