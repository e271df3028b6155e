"""The messages of `ticks`, and the end of day that `actions` shares with it."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from corpact.kafka.wire.envelopes import BadMessageError, open_envelope
from corpact.records.faults import quoted
from corpact.records.fields import (
    MAGNITUDE_MAX,
    MINOR_UNITS,
    parse_currency,
    parse_day,
    parse_flag,
    parse_number,
)

T = TypeVar("T")
ID_CHARS_MAX = 200
PARTITIONS_MAX = 10_000
FIGURE_MIN = 1 / MAGNITUDE_MAX
NO_PRICE = 0.0  # a withdrawal is ordered among the ticks, as one with this price
KINDS = ("price", "close", "closes", "usd_per_unit", "end_of_day")

SecurityId = Annotated[str, Meta(min_length=1, max_length=ID_CHARS_MAX)]
PositiveFigure = Annotated[float, Meta(ge=FIGURE_MIN, le=MAGNITUDE_MAX)]
Moment = Annotated[dt.datetime, Meta(tz=True)]


class TickMessage(Struct, gc=False):
    """Decoding to this validates a plain tick in one call. All else takes `read_quote`."""

    security: SecurityId
    date: dt.date
    price: PositiveFigure
    time: Moment | None = None
    eligible: bool = True
    # A value in one of these makes it another kind of message.
    close: None = None
    closes: None = None
    usd_per_unit: None = None
    end_of_day: None = None
    payload: None = None
    withdrawn: None = None


class ClosesMessage(Struct):
    date: dt.date
    closes: dict[str, float]
    opens: dict[str, float]
    time: dt.datetime | None


class FixingMessage(Struct):
    date: dt.date
    currency: str
    usd_per_unit: float
    time: dt.datetime | None


class EndOfDayMessage(Struct):
    date: dt.date
    id: str | None = None
    partitions: int | None = None
    force: bool = False
    unpriced: bool = False  # an open exchange may have no price at all
    digest: str | None = None  # of the day's input, from `corpact publish`


decode_tick = msgspec.json.Decoder(TickMessage).decode


def read_quote(
    value: bytes | None,
) -> TickMessage | ClosesMessage | FixingMessage | EndOfDayMessage | None:
    """Any message of `ticks`. None is a tombstone."""
    if (message := open_envelope(value, exact=False)) is None:
        return None
    kinds = [kind for kind in KINDS if message.get(kind) is not None]
    if len(kinds) != 1:
        problem = f"It has both `{kinds[0]}` and `{kinds[1]}`." if kinds else "It has no figure."
        raise BadMessageError("bad_message", f"{problem} Give exactly one of {', '.join(KINDS)}.")
    if kinds == ["end_of_day"]:
        return read_end_of_day(message)
    day, time = field(message, "date", parse_day), optional(message, "time", _moment)
    if kinds == ["usd_per_unit"]:
        currency = field(message, "currency", _major_currency)
        rate = field(message, "usd_per_unit", _one if currency == "USD" else _figure)
        return FixingMessage(day, currency, rate, time)
    if kinds == ["closes"]:
        opens = optional(message, "opens", _figures)
        return ClosesMessage(day, field(message, "closes", _figures), opens or {}, time)
    security = field(message, "security", parse_id)
    if kinds == ["close"]:
        opened = optional(message, "open", _figure)
        close = field(message, "close", _figure)
        return ClosesMessage(day, {security: close}, {security: opened} if opened else {}, time)
    if optional(message, "withdrawn", parse_flag):
        return TickMessage(security, day, NO_PRICE, time)
    if optional(message, "eligible", parse_flag) is False:
        return TickMessage(security, day, 1.0, time, eligible=False)  # its price is never looked at
    return TickMessage(security, day, field(message, "price", _figure), time)


def read_end_of_day(message: dict[str, Any]) -> EndOfDayMessage:
    return EndOfDayMessage(
        field(message, "end_of_day", parse_day),
        optional(message, "id", parse_label),
        optional(message, "partitions", counter(PARTITIONS_MAX)),
        bool(optional(message, "force", parse_flag)),
        bool(optional(message, "unpriced", parse_flag)),
        optional(message, "digest", _digest),
    )


def field(message: dict[str, Any], name: str, parse: Callable[[Any], T]) -> T:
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


def _digest(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\d{1,3}:[\w+/=]{1,2000}", value, re.ASCII):
        raise ValueError("It is for `corpact publish` alone. Leave it out.")
    return value


def _figure(value: Any) -> float:
    number = value if type(value) is float else float(parse_number(value))
    if not FIGURE_MIN <= number <= MAGNITUDE_MAX:
        raise ValueError("Give a number above zero, between 1e-30 and 1e30.")
    return number


def _one(value: Any) -> float:
    if _figure(value) != 1:
        raise ValueError("The rate of USD is 1. Leave it out.")
    return 1.0


def _figures(value: Any) -> dict[str, float]:
    if not isinstance(value, dict):
        raise ValueError('Give an object of securities and figures, such as {"A": 101.48}.')
    try:
        return msgspec.convert(value, dict[SecurityId, PositiveFigure])
    except msgspec.ValidationError:
        figures = {}
    for security, figure in value.items():
        try:
            figures[parse_id(security)] = _figure(figure)
        except ValueError as error:
            raise ValueError(
                f"cannot use {quoted(figure)} for {quoted(security)}. {error}"
            ) from None
    return figures


def _major_currency(value: Any) -> str:
    if major := MINOR_UNITS.get(currency := parse_currency(value)):
        raise ValueError(f"It takes its rate from {major}. Give the rate of {major}.")
    return currency


def _moment(value: Any) -> dt.datetime:
    try:
        moment: dt.datetime = msgspec.convert(value, Moment)
    except msgspec.ValidationError:
        raise ValueError("Write a time with its UTC offset: 2025-03-04T15:59:58-05:00.") from None
    return moment
