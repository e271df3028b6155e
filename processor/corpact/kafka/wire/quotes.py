"""The messages of `ticks`, and the end of day that `actions` shares with it.

Each struct both decodes its message and gives its published schema, whose description is the
struct's docstring.
"""

from typing import Annotated, Any, ClassVar

import msgspec
from msgspec import Meta, Struct

from corpact.kafka.wire.envelopes import BadMessageError, open_envelope
from corpact.kafka.wire.fields import (
    ID_CHARS_MAX,
    WIDER_TYPE,
    Date,
    Figure,
    MajorCurrency,
    SecurityId,
    Time,
    counter,
    field,
    optional,
    parse_digest,
    parse_figure,
    parse_figures,
    parse_id,
    parse_label,
    parse_moment,
    read_struct,
)
from corpact.records.fields import parse_day, parse_flag

PARTITIONS_MAX = 10_000
NO_PRICE = 0.0  # a withdrawal is ordered among the ticks, as one with this price
KINDS = ("price", "close", "closes", "usd_per_unit", "end_of_day")


def _about(description: str, types: list[str] | None = None, **schema: Any) -> Meta:
    """What only the schema states. msgspec does not check it, so stored values are not judged."""
    return Meta(
        description=description, extra_json_schema=schema | ({WIDER_TYPE: types} if types else {})
    )


class TickMessage(Struct, gc=False):
    """A trade. With no close for the day, the last tick stands in for it."""

    security: SecurityId
    date: Date
    price: Figure
    time: Time = None
    eligible: Annotated[bool, _about("False is skipped: after hours, an odd lot"), parse_flag] = (
        True
    )
    # A value in any of these fails `decode_tick`, and so leaves the message to `read_quote`.
    withdrawn: Annotated[
        None,
        _about("If the last tick has it, none stands in", ["boolean", "null"]),
        parse_flag,
    ] = None
    close: None = None
    closes: None = None
    usd_per_unit: None = None
    end_of_day: None = None
    payload: None = None


class CloseMessage(Struct, kw_only=True):
    """A security's official close. The last one for a date holds."""

    date: Date
    time: Time = None
    security: SecurityId
    open: Annotated[Figure | None, parse_figure] = None
    close: Figure


class ClosesMessage(Struct, kw_only=True):
    """The official closes of many securities."""

    date: Date
    time: Time = None
    opens: Annotated[
        dict[SecurityId, Figure], _about("Their opens", ["object", "null"]), parse_figures
    ] = {}
    closes: Annotated[dict[SecurityId, Figure], parse_figures]


class FixingMessage(Struct, kw_only=True):
    """A currency's rate. The last one for a date holds, so send only fixings."""

    date: Date
    time: Time = None
    currency: MajorCurrency
    usd_per_unit: Figure


class EndOfDayMessage(Struct):
    """Ends a day. It goes to `actions` and to every partition of `ticks`."""

    KEYS: ClassVar = {"date": "end_of_day"}  # windows store it under the field's name

    date: Date
    id: Annotated[
        str | None,
        _about("Only markers with the same id count", minLength=1, maxLength=ID_CHARS_MAX),
        parse_label,
    ] = None
    partitions: Annotated[
        int | None,
        _about("How many partitions of `ticks` were marked", minimum=1, maximum=PARTITIONS_MAX),
        counter(PARTITIONS_MAX),
    ] = None
    force: Annotated[bool, _about("Close though prices are missing or were lost"), parse_flag] = (
        False
    )
    unpriced: Annotated[bool, _about("Close though an exchange has no prices"), parse_flag] = False
    digest: Annotated[str | None, _about("Set by `corpact publish`"), parse_digest] = None


decode_tick = msgspec.json.Decoder(TickMessage).decode  # a plain tick, validated in one call


def read_quote(
    value: bytes | None,
) -> TickMessage | ClosesMessage | FixingMessage | EndOfDayMessage | None:
    """Read any message of `ticks`. One close comes as a `ClosesMessage`, a tombstone as None."""
    if (message := open_envelope(value, exact=False)) is None:
        return None
    kinds = [kind for kind in KINDS if message.get(kind) is not None]
    if len(kinds) != 1:
        problem = f"It has both `{kinds[0]}` and `{kinds[1]}`." if kinds else "It has no figure."
        raise BadMessageError("bad_message", f"{problem} Give exactly one of {', '.join(KINDS)}.")
    if kinds == ["end_of_day"]:
        return read_struct(EndOfDayMessage, message)
    if kinds == ["usd_per_unit"]:
        fixing = read_struct(FixingMessage, message)
        if fixing.currency == "USD":
            field(message, "usd_per_unit", _parse_one)
        return fixing
    if kinds == ["closes"]:
        return read_struct(ClosesMessage, message)
    if kinds == ["close"]:
        one = read_struct(CloseMessage, message)
        closes, opens = {one.security: one.close}, {one.security: one.open} if one.open else {}
        return ClosesMessage(date=one.date, time=one.time, closes=closes, opens=opens)
    # Every wrapped tick comes this way, where `read_struct` would cost a third more.
    day, time = field(message, "date", parse_day), optional(message, "time", parse_moment)
    security = field(message, "security", parse_id)
    if optional(message, "withdrawn", parse_flag):
        return TickMessage(security, day, NO_PRICE, time)
    if optional(message, "eligible", parse_flag) is False:
        return TickMessage(security, day, 1.0, time, eligible=False)  # its price is never looked at
    return TickMessage(security, day, field(message, "price", parse_figure), time)


def _parse_one(value: Any) -> None:
    if parse_figure(value) != 1:
        raise ValueError("The rate of USD is 1. Leave it out.")
