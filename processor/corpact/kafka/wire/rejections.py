"""What goes to `rejected`: each bad message, or a range of them in a flood."""

import base64
from typing import Any, Self

from msgspec import Struct

from corpact.kafka.wire.envelopes import BadMessageError

VALUE_BYTES_KEPT = 64 * 1024
REASON_CHARS_MAX = 4_000
# The rate is by offsets and not by the clock, so that a second reading rejects just the same.
FLOOD_BLOCK = 10_000
TICKS_LISTED_MAX = 100
ACTIONS_LISTED_MAX = 1_000
CODES = (
    "not_json",
    "not_an_object",
    "bad_envelope",
    "too_large",
    "bad_message",
    "tombstone",
    "bad_row",
    "bad_delivery",
    "bad_parts",
    "incomplete",
    "not_open",
    "out_of_date",
    "set_aside",
    "too_far_ahead",
    "day_closed",
    "no_prices",
    "ticks_lost",
    "bad_close",
    "gate",
    "failed",
    "flood",
)


class RejectedMessage(Struct):
    """A message that was set aside, or a range of them."""

    offset: int
    code: str
    reason: str
    size: int | None = None
    value: bytes | None = None
    last_offset: int | None = None
    count: int = 1

    @classmethod
    def of(cls, offset: int, value: bytes | None, error: BadMessageError) -> Self:
        reason = error.reason
        if len(reason) > REASON_CHARS_MAX:
            reason = reason[:REASON_CHARS_MAX] + "…"
        if value is None:
            return cls(offset, error.code, reason)
        return cls(offset, error.code, reason, len(value), value[:VALUE_BYTES_KEPT])

    def message(self, topic: str, partition: int) -> dict[str, Any]:
        return {
            "topic": topic,
            "partition": partition,
            "offset": self.offset,
            "code": self.code,
            "reason": self.reason,
            "size": self.size,
            "value": None if self.value is None else base64.b64encode(self.value).decode(),
            "last_offset": self.offset if self.last_offset is None else self.last_offset,
            "count": self.count,
        }


class Flood(Struct):
    """The bad messages of one partition in the current block of offsets."""

    block: int = 0
    listed: int = 0
    unlisted: int = 0
    first: int = 0
    last: int = 0

    def add(
        self, offset: int, rejected: RejectedMessage | None, listed_max: int
    ) -> list[RejectedMessage]:
        """What to report now that the message at this offset is bad."""
        due = self.reach(offset)
        if rejected and self.listed < listed_max:
            self.listed += 1
            return [*due, rejected]
        if not self.unlisted:
            self.first = offset
        self.unlisted, self.last = self.unlisted + 1, offset
        return due

    def reach(self, offset: int) -> list[RejectedMessage]:
        """What to report now that reading has come to this offset."""
        if offset // FLOOD_BLOCK == self.block:
            return []
        self.block = offset // FLOOD_BLOCK
        return self.end()

    def end(self) -> list[RejectedMessage]:
        """The range that is still to report, at the end of a block or of a day."""
        count, self.listed, self.unlisted = self.unlisted, 0, 0
        if not count:
            return []
        reason = (
            f"{count:,} more messages were bad, from offset {self.first} to {self.last}. "
            "Mend the sender: the rejections before this one show how."
        )
        return [RejectedMessage(self.first, "flood", reason, last_offset=self.last, count=count)]
