"""Models that exist only to give JSON Schemas, published under their names less "Schema".

The messages themselves are read and written as plain dicts. A test holds a real run to these.
"""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema

from corpact.kafka.journal.entries import RecordType
from corpact.kafka.wire.deliveries import PARTS_MAX
from corpact.kafka.wire.rejections import CODES
from corpact.records.fields import Day, Flag, Id, Record

AnyRow = Annotated[dict[str, Any], WithJsonSchema({"x-row": True})]  # `schemas` fills this in


class DeliverySchema(Record):
    """Rows that are taken or rejected together, or one part of them."""

    rows: list[AnyRow]
    day: Day | None = Field(default=None, description="Makes it history, taken only on that day")
    hindsight: Flag = Field(default=False, description="Read from the delivery that opens the book")
    delivery: Id | None = Field(default=None, description="The id that its parts share")
    part: int | None = Field(default=None, ge=1, le=PARTS_MAX)
    parts: int | None = Field(default=None, ge=1, le=PARTS_MAX)
    builds_on: dict[str, int] | None = Field(
        default=None, description="By action, the version that must be in force; 0 for none"
    )


class LevelSchema(Record):
    """An index at a close. The last one for a date and index holds."""

    date: dt.date
    index: str
    level: float
    total_return: float
    net_return: float | None = Field(description="Null in a book with `net_return = false`")
    divisor: float
    revision: int = Field(ge=0)


class _Used(Record):
    book: str
    date: dt.date
    part: int = Field(default=1, ge=1, description="Release 0.1.0 wrote none")
    parts: int = Field(default=1, ge=1, description="How many records the day or restatement has")


class ClosesUsedSchema(_Used):
    """The prices that a day was closed on, from one source. No security has two."""

    type: Literal["closes"]
    source: Literal["override", "correction", "tick", "close", "carried"]
    closes: dict[str, float]


class RatesUsedSchema(_Used):
    """The rates that a day was closed on, in USD per unit, from one source."""

    type: Literal["rates"]
    source: Literal["correction", "fixing", "carried"]
    rates: dict[str, float]


class CorrectedSchema(_Used):
    """The inputs of a past close that a restatement has changed."""

    type: Literal["corrected"]
    source: Literal["restatement"]
    changes_seq: int = Field(description="The `seq` of `changes` that ends the restated open")
    corrected: dict[str, dict[str, float | str | dict[str, float | None]]] = Field(
        description="Any of `closes`, `rates`, `currencies` and, by index, `index_shares`"
    )


class SnapshotSchema(Record):
    """The book as of a close, or a part of it. Merge the parts' objects and join their lists."""

    type: Literal["snapshot"]
    format: int
    book: str
    history: str | None
    date: dt.date
    open_day: dt.date
    resume: dict[str, dict[str, int]] = Field(
        description="By topic, the first `seq` to take, and an `offset` at or before it"
    )
    part: int = Field(ge=1)
    parts: int = Field(ge=1)
    indexes: dict[str, dict[str, Any]] = Field(
        default={},
        description="`currency`, `divisor`, `level`, `total_return`, `net_return`, `index_shares`",
    )
    securities: dict[str, dict[str, Any]] = Field(
        default={}, description="`price`, `currency`, `name`, `ticker`, `isin`, `exchange` and more"
    )
    rates: dict[str, float] = Field(default={}, description="In USD per unit")
    open: list[dict[str, Any]] = Field(
        default=[], description="The messages of `changes` that hold for `open_day`"
    )


class LiveLevelSchema(Record):
    """An index during the day. It is never restated, and may be sent twice."""

    book: str
    index: str
    date: dt.date
    time: dt.datetime = Field(description="When it was worked out")
    level: float
    total_return: float
    net_return: float | None
    status: Literal["closed", "stale", "held", "preopen", "part", "firm"]
    coverage: float | None = Field(
        description="The opening weight of the members with a price today. It is null for a close "
        "that came while no app was running"
    )
    held: list[str] = Field(description="The members whose last tick is doubted")
    seq: int = Field(description="That of the last message of `changes` that counts")


class RejectedSchema(Record):
    """A message that was set aside, or a range of them in a flood."""

    topic: str
    partition: int
    offset: int
    last_offset: int
    count: int = Field(ge=1)
    code: str = Field(examples=list(CODES))
    reason: str = Field(description="What is wrong, and the cure")
    size: int | None = Field(description="In bytes. Null for a tombstone or a range")
    value: str | None = Field(description="The first 64 KiB, in base64")


class JournalEntrySchema(Record):
    """An event as the ledger took it, or a note of input that made none."""

    format: int
    release: str
    type: RecordType
    day: dt.date | None = Field(description="The day that was open")
    event: Any
    output: str | None = Field(description="A digest of its changes, decisions and levels")
    published: str | None
    position: dict[str, Any] = Field(description="Where the inputs and outputs then stood")
    prices: dict[str, Any] | None = Field(description="What was read but not yet used")


class JournalPieceSchema(Record):
    """Part of an entry over 512 KiB. Join the parts' decoded data, and decompress it with zstd."""

    format: int
    part: int
    parts: int
    data: str = Field(description="In base64")
