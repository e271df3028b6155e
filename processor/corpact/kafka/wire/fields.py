"""The kinds of value in a message, and reading a struct's fields by the parser that each names.

msgspec alone decodes what is plain. These parsers also take what the manual allows beside that,
such as a figure in quotes, and their errors give a cure, which msgspec's do not.
"""

import datetime as dt
import re
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar

import msgspec
from msgspec import Meta, Struct

from corpact.kafka.wire.envelopes import BadMessageError
from corpact.records.faults import quoted
from corpact.records.fields import (
    ID_CHARS_MAX,
    MAGNITUDE_MAX,
    MINOR_UNITS,
    NUMBER_PATTERN,
    parse_currency,
    parse_day,
    parse_number,
)

T = TypeVar("T")
S = TypeVar("S", bound=Struct)
FIGURE_MIN = 1 / MAGNITUDE_MAX


class MessageField(NamedTuple):
    """A field of a struct: its key in a message, and the last function in its annotation."""

    key: str
    parse: Callable[[Any], Any]
    is_required: bool


@cache
def fields_of(kind: type[Struct]) -> dict[str, MessageField]:
    """The fields that name a parser. The struct's `KEYS` may give one another key."""
    keys = getattr(kind, "KEYS", {})
    return {
        info.name: MessageField(keys.get(info.name, info.name), parse, info.required)
        for info in msgspec.structs.fields(kind)
        for parse in filter(callable, getattr(info.type, "__metadata__", ()))
    }


def read_struct(kind: type[S], message: dict[str, Any]) -> S:
    """Parse the fields in order. An optional one that is null or empty takes its default."""
    return kind(
        **{
            name: field(message, key, parse)
            for name, (key, parse, is_required) in fields_of(kind).items()
            if is_required or message.get(key) not in (None, "")
        }
    )


def field(message: dict[str, Any], name: str, parse: Callable[[Any], T]) -> T:
    """Parse a value that must be there, or refuse the message with the key and the cure."""
    if (value := message.get(name)) is None:
        raise BadMessageError("bad_message", f"{name}: has no value. Give one.")
    try:
        return parse(value)
    except ValueError as error:
        shown = "" if isinstance(value, dict | list) else f"cannot use {quoted(value)}. "
        raise BadMessageError("bad_message", f"{name}: {shown}{error}") from None


def optional(message: dict[str, Any], name: str, parse: Callable[[Any], T]) -> T | None:
    return None if message.get(name) in (None, "") else field(message, name, parse)


def counter(most: int) -> Callable[[Any], int]:
    """A parser of whole numbers from 1 to `most`."""

    def parse(value: Any) -> int:
        if type(value) is not int or not 1 <= value <= most:
            raise ValueError(f"Give a whole number from 1 to {most:,}.")
        return value

    return parse


def parse_id(value: Any) -> str:
    if not isinstance(value, str) or not 0 < len(value) <= ID_CHARS_MAX:
        raise ValueError(f"Give text of 1 to {ID_CHARS_MAX} characters, in quotes.")
    return value


def parse_label(value: Any) -> str:
    return parse_id(str(value) if type(value) is int else value)


def parse_digest(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\d{1,3}:[\w+/=]{1,2000}", value, re.ASCII):
        raise ValueError("It is for `corpact publish` alone. Leave it out.")
    return value


def parse_figure(value: Any) -> float:
    number = value if type(value) is float else float(parse_number(value))
    if not FIGURE_MIN <= number <= MAGNITUDE_MAX:
        raise ValueError("Give a number above zero, between 1e-30 and 1e30.")
    return number


def parse_figures(value: Any) -> dict[str, float]:
    if not isinstance(value, dict):
        raise ValueError('Give an object of securities and figures, such as {"A": 101.48}.')
    try:
        return msgspec.convert(value, dict[SecurityId, Figure])
    except msgspec.ValidationError:
        figures = {}
    for security, figure in value.items():
        try:
            figures[parse_id(security)] = parse_figure(figure)
        except ValueError as error:
            raise ValueError(
                f"cannot use {quoted(figure)} for {quoted(security)}. {error}"
            ) from None
    return figures


def _major_currency(value: Any) -> str:
    if major := MINOR_UNITS.get(currency := parse_currency(value)):
        raise ValueError(f"It takes its rate from {major}. Give the rate of {major}.")
    return currency


def parse_moment(value: Any) -> dt.datetime:
    try:
        moment: dt.datetime = msgspec.convert(value, _Moment)
    except msgspec.ValidationError:
        raise ValueError("Write a time with its UTC offset: 2025-03-04T15:59:58-05:00.") from None
    return moment


# msgspec lets nothing replace the `type` in a schema, so `schemas` puts this key in its place.
WIDER_TYPE = "x-type"
_OR_TEXT = {WIDER_TYPE: ["number", "string"], "pattern": f"^{NUMBER_PATTERN}$"}
_Moment = Annotated[dt.datetime, Meta(tz=True)]

SecurityId = Annotated[str, Meta(min_length=1, max_length=ID_CHARS_MAX), parse_id]
Date = Annotated[dt.date, parse_day]
Figure = Annotated[
    float, Meta(ge=FIGURE_MIN, le=MAGNITUDE_MAX, extra_json_schema=_OR_TEXT), parse_figure
]
MajorCurrency = Annotated[str, Meta(pattern="^[A-Za-z]{3}$"), _major_currency]
Time = Annotated[
    _Moment | None,
    Meta(description="With a UTC offset. By default the record's timestamp"),
    parse_moment,
]
