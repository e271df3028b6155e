"""Messages and rows as polars frames, typed by the models that define them."""

import datetime as dt
from collections.abc import Iterable
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import orjson
import polars as pl

from corpact.records.fields import Record
from corpact.records.message_models import Ack, Alert, Change, Decision
from corpact.records.messages import Level, Message
from corpact.reports.diff import BASIS_POINTS

_SCALARS = {str: pl.String, float: pl.Float64, int: pl.Int64, bool: pl.Boolean, dt.date: pl.Date}


def _kind(annotation: Any) -> Any:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return _SCALARS[type(parts[0])]
    if origin in (Union, UnionType):
        return _kind(next(part for part in parts if part is not NoneType))
    if origin is list:
        return pl.List(_kind(parts[0]))
    return _SCALARS.get(annotation) or pl.Struct(_columns([annotation]))


def _columns(models: Iterable[type[Record]]) -> dict[str, Any]:
    fields = (item for model in models for item in model.model_fields.items())
    return {field.alias or name: _kind(field.annotation) for name, field in fields}


def of_rows(model: Any, rows: Iterable[tuple[Any, ...]]) -> pl.DataFrame:
    """Named tuples of that class, with a column for each field."""
    schema = {name: _kind(kind) for name, kind in model.__annotations__.items()}
    return pl.DataFrame(list(rows), schema=schema, orient="row")


def _of_messages(models: Iterable[type[Record]], messages: Iterable[Message]) -> pl.DataFrame:
    """A column for each field of any of the models. Through JSON, a day may be a date or text."""
    schema, listed = _columns(models), list(messages)
    return pl.read_json(orjson.dumps(listed), schema=schema) if listed else pl.DataFrame({}, schema)


def changes(messages: Iterable[Message]) -> pl.DataFrame:
    return _of_messages(Change.__subclasses__(), messages)


def decisions(messages: Iterable[Message]) -> pl.DataFrame:
    return _of_messages((Decision, Alert, Ack), messages)


def levels(rows: Iterable[Level]) -> pl.DataFrame:
    return of_rows(Level, sorted({row[:2]: row for row in rows}.values()))


def gaps(first: Iterable[Level], second: Iterable[Level]) -> pl.DataFrame:
    both = levels(first).join(levels(second), on=["date", "index"], maintain_order="left")
    a, b = pl.col("level"), pl.col("level_right")
    gap = pl.when(a == b).then(0.0).when(a != 0).then(BASIS_POINTS * (b / a - 1))
    return both.select("date", "index", gap_bp=gap)
