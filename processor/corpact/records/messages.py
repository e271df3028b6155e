"""What goes out, as plain objects for speed. `message_models.py` gives their fields."""

import datetime as dt
from typing import Any, Literal, NamedTuple

import orjson

from corpact.records.fields import Record

Message = dict[str, Any]
Category = Literal["mandatory", "nonmandatory", "review", "override"]
Outcome = Literal[
    "pending", "scheduled", "applied", "deferred", "ignored", "duplicate", "held", "cancelled"
]


class RuleChange(Record):
    """A run of days on which changed rules give an index other figures than went out."""

    index: str
    first: dt.date
    last: dt.date


class Level(NamedTuple):
    """An index at a close. The last row for a date and index holds."""

    date: dt.date
    index: str  # type: ignore[assignment]  # the column's name hides tuple.index
    level: float
    total_return: float
    net_return: float | None  # None in a book with `net_return = false`
    divisor: float
    revision: int


SERIES = ("level", "total_return", "net_return")  # of a `Level`


class Output(NamedTuple):
    """All that one event gives rise to."""

    changes: list[Message]
    decisions: list[Message]
    levels: list[Level]


def encode(message: Message) -> bytes:
    """A message's bytes, on a topic or, with a newline, in a file."""
    return orjson.dumps(message)
