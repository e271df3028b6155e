"""Data frames as input. pandas is never imported."""

from typing import Any

import numpy as np
import polars as pl

from corpact.notebook.values import is_empty, plain
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.tables.columns import kinds_of

_DOUBLE_DIGITS = 15  # any decimal this short is given back by its double


def as_polars(table: str, frame: Any) -> pl.DataFrame:
    """A polars or pandas frame as one that Parquet can hold, with null for all that is empty."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        columns = frame.lazy().collect().get_columns()
    elif hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        columns = _from_pandas(table, frame)
    else:
        raise TypeError(f"{table} must be a polars or pandas DataFrame, not {type(frame).__name__}")
    return pl.DataFrame([_tidied(table, column) for column in columns])


def _from_pandas(table: str, frame: Any) -> list[pl.Series]:
    index = frame.index
    if table == "prices" and index.name is None and index.inferred_type.startswith("date"):
        frame = frame.rename_axis("date")  # a column for each security, as `pivot` leaves it
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(levels)
    if twice := list(frame.columns[frame.columns.duplicated()]):
        raise BadInputError(Fault(f"has two columns {quoted(twice[0])}. Keep one.", source=table))
    columns = []
    for name, column in frame.items():
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
            columns.append(pl.Series(str(name), column.to_numpy()))
            continue
        try:
            codes, values = column.factorize()  # an empty cell gets -1, and so the last text
        except TypeError:  # lists, say
            codes, values = np.arange(len(column)), column
        columns.append(pl.Series(str(name), [*map(_text, values), None], pl.String).gather(codes))
    return columns


def _text(value: Any) -> str | None:
    if is_empty(value):
        return None
    value = plain(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _tidied(table: str, column: pl.Series) -> pl.Series:
    if column.dtype in (pl.Object, pl.Null):
        column = pl.Series(column.name, [_text(value) for value in column], pl.String)
    kind = kinds_of(table).get(column.name)
    if column.dtype == pl.String and kind and kind.of == "number":
        # As text, 1.125 might be read as thousands. In Python a point is a decimal point.
        figures = column.cast(pl.Float64, strict=False)
        is_short = (column.str.len_bytes() <= _DOUBLE_DIGITS).all()
        column = figures if is_short and figures.null_count() == column.null_count() else column
    return column.fill_nan(None) if column.dtype.is_float() else column
