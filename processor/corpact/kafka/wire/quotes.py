"""The messages of `ticks`, and the end of day that `actions` shares with it.

Each struct both decodes its message and gives its published schema, whose description is the
struct's docstring.
"""

import datetime as dt
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal

import msgspec
from msgspec import Meta, Struct

from corpact.kafka.wire.envelopes import BadMessageError, open_envelope
from corpact.kafka.wire.fields import (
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
from corpact.records.fields import ID_CHARS_MAX, parse_day, parse_flag

PARTITIONS_MAX = 10_000
NO_PRICE = 0.0  # a withdrawal is ordered among the ticks, as one with this price
KINDS = ("price", "close", "closes", "usd_per_unit", "end_of_day")
WITHDRAWALS = ("withdrawn", "cancel", "cancelled", "canceled", "bust")
TIME_SLACK = dt.timedelta(hours=36)  # beyond a date's ends in UTC: any time zone, and a late print


def _about(description: str, types: list[str] | None = None, **schema: Any) -> Meta:
    """What only the schema states. msgspec does not check it, so stored values are not judged."""
    return Meta(
        description=description, extra_json_schema=schema | ({WIDER_TYPE: types} if types else {})
    )


_Withdrawal = Annotated[
    Literal[False] | None,
    _about("If the last tick has it, none stands in", ["boolean", "null"]),
    parse_flag,
]


class TickMessage(Struct, gc=False):
    """A trade. With no close for the day, the last tick stands in for it."""

    security: SecurityId
    date: Date
    price: Figure
    time: Time = None
    eligible: Annotated[bool, _about("False is skipped: after hours, an odd lot"), parse_flag] = (
        True
    )
    # Any other value in these fails `decode_tick`, and so leaves the message to `read_quote`.
    withdrawn: _Withdrawal = None
    cancel: _Withdrawal = None
    cancelled: _Withdrawal = None
    canceled: _Withdrawal = None
    bust: _Withdrawal = None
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


class SpotMessage(Struct, kw_only=True):
    """A currency's rate at a moment, in USD per unit. Only live levels use it."""

    date: Date
    time: Time = None
    currency: MajorCurrency
    spot: Figure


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
    no_gate: Annotated[
        bool, _about("Close though the day has breaks, for research"), parse_flag
    ] = False


decode_tick = msgspec.json.Decoder(TickMessage).decode  # a plain tick, validated in one call


def read_quote(
    value: bytes | None,
) -> TickMessage | ClosesMessage | FixingMessage | SpotMessage | EndOfDayMessage | None:
    """Read any message of `ticks`. One close comes as a `ClosesMessage`, a tombstone as None."""
    if (message := open_envelope(value, exact=False)) is None:
        return None
    kinds = [kind for kind in KINDS if message.get(kind) is not None]
    flags = message.keys() & WITHDRAWALS
    withdrawals = [name for name in sorted(flags) if optional(message, name, parse_flag)]
    if withdrawals and kinds in ([], ["price"]):
        return _read_tick(message, is_withdrawn=True)
    if not kinds and message.get("spot") is not None:
        kinds = ["spot"]  # beside another figure it is a field to skip
    if len(kinds) != 1:
        problem = f"It has both `{kinds[0]}` and `{kinds[1]}`." if kinds else "It has no figure."
        raise BadMessageError("bad_message", f"{problem} Give exactly one of {', '.join(KINDS)}.")
    if withdrawals:
        problem = f"{withdrawals[0]}: only a tick can be withdrawn."
        raise BadMessageError("bad_message", f"{problem} Send the right figure, which replaces it.")
    if kinds == ["price"]:
        return _read_tick(message, is_withdrawn=False)
    if kinds == ["end_of_day"]:
        return read_struct(EndOfDayMessage, message)
    found = _read_fixing(message, kinds[0])
    # An early time only loses to the others, but a late one would outrank its own correction.
    if found.time and found.time > time_bounds(found.date)[1]:
        raise _stray_time(found.date, found.time)
    return found


def _read_fixing(message: dict[str, Any], kind: str) -> ClosesMessage | FixingMessage | SpotMessage:
    if kind == "spot":
        return read_struct(SpotMessage, message)
    if kind == "usd_per_unit":
        fixing = read_struct(FixingMessage, message)
        if fixing.currency == "USD":
            field(message, "usd_per_unit", _parse_one)
        return fixing
    if kind == "closes":
        return read_struct(ClosesMessage, message)
    one = read_struct(CloseMessage, message)
    closes, opens = {one.security: one.close}, {one.security: one.open} if one.open else {}
    return ClosesMessage(date=one.date, time=one.time, closes=closes, opens=opens)


def _read_tick(message: dict[str, Any], *, is_withdrawn: bool) -> TickMessage:
    """Every wrapped tick comes this way, where `read_struct` would cost a third more."""
    day, time = field(message, "date", parse_day), optional(message, "time", parse_moment)
    security = field(message, "security", parse_id)
    if not is_withdrawn and optional(message, "eligible", parse_flag) is False:
        return TickMessage(security, day, 1.0, time, eligible=False)  # its price is never looked at
    if time and is_stray(day, time):
        raise _stray_time(day, time)
    price = NO_PRICE if is_withdrawn else field(message, "price", parse_figure)
    return TickMessage(security, day, price, time)


@lru_cache(maxsize=64)
def time_bounds(day: dt.date) -> tuple[dt.datetime, dt.datetime]:
    """The earliest and the latest `time` of a tick of that date."""
    day = min(max(day, dt.date(2, 1, 1)), dt.date(9998, 1, 1))  # or the sums would overflow
    begins = dt.datetime.combine(day, dt.time(), dt.UTC)
    return begins - TIME_SLACK, begins + dt.timedelta(days=1) + TIME_SLACK


def is_stray(day: dt.date, time: dt.datetime) -> bool:
    earliest, latest = time_bounds(day)
    return not earliest <= time <= latest


def _stray_time(day: dt.date, time: dt.datetime) -> BadMessageError:
    problem = f"time: {time.isoformat()} is over a day and a half from its date, {day}."
    return BadMessageError("bad_message", f"{problem} Correct the one that is wrong.")


def _parse_one(value: Any) -> None:
    if parse_figure(value) != 1:
        raise ValueError("The rate of USD is 1. Leave it out.")
