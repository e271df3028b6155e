"""The `checkpoints` topic: the latest state of a book, and the ledger's state at month ends.

Its last record is a head, which says where each state lies. The day's prices are saved apart from
the ledger, as they change more often and cost far less. A month end has keys of its own, so
compaction keeps it.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from corpact.kafka.client.chunks import cut, join, read_cut
from corpact.kafka.client.errors import DeletedError
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.reader import Reader
from corpact.kafka.client.writer import Outgoing
from corpact.kafka.journal.entries import (
    JOURNAL_FORMAT,
    NULL,
    JournalRecord,
    Position,
    lost_journal,
)
from corpact.kafka.journal.stamps import Stamp
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.wire.deliveries import Parts


class WorkerState(Struct):
    """All of a book's state but the day's prices."""

    position: Position
    ledger: bytes | None = None
    waiting: Parts = msgspec.field(default_factory=Parts)


class CheckpointLocation(Struct):
    """Where in the journal a state was taken, and where it lies in `checkpoints`."""

    seq: int
    offset: int  # the entry after `seq` lies here or soon after
    records: int = 0
    start: int | None = None  # None for a state written with the head, just before it


class MonthEnd(Struct):
    """A checkpoint of the ledger alone, just after a month's last close, as that went out."""

    day: dt.date
    events: int
    at: CheckpointLocation


class Head(Struct):
    """Where each state lies. A state that is not written again stays where it was."""

    history: str
    prices: CheckpointLocation
    ledger: CheckpointLocation | None = None
    month_ends: list[MonthEnd] = []
    format: int = JOURNAL_FORMAT

    def placed(self, offset: int) -> "Head":
        """Fill in every `start`, given the head's own offset."""
        for at in (self.prices, self.ledger, *(end.at for end in reversed(self.month_ends))):
            if at and at.start is None:
                offset = at.start = offset - at.records
        return self


def checkpoint(
    head: Head,
    prices: DayPrices,
    state: WorkerState | None = None,
    month_ends: Sequence[tuple[MonthEnd, bytes]] = (),
) -> list[Outgoing]:
    """Add the states to a new head, and give the records of one transaction.

    `head.prices` says where the journal stands.
    """
    records: list[Outgoing] = []

    def add(name: object, data: bytes, at: CheckpointLocation) -> None:
        values = cut(data, JOURNAL_FORMAT)
        at.records, at.start = len(values), None
        records.extend(Outgoing(v, key=f"{name}/{n}".encode()) for n, v in enumerate(values))

    for end, saved in month_ends:
        head.month_ends = [*head.month_ends, end]
        add(end.day, saved, end.at)
    if state:
        head.ledger = CheckpointLocation(head.prices.seq, head.prices.offset)
        add("ledger", msgspec.msgpack.encode(state), head.ledger)
    add("prices", msgspec.msgpack.encode(prices), head.prices)
    return [*records, Outgoing(msgspec.json.encode(head), key=b"head")]


@dataclass
class Recovered:
    """The last checkpoint, and which part of the journal comes after it."""

    end: int  # the offset after the journal's last record
    saved: WorkerState | None = None
    at: CheckpointLocation = field(default_factory=lambda: CheckpointLocation(0, 0))
    prices: DayPrices = field(default_factory=DayPrices)
    prices_seq: int = 0
    month_ends: list[MonthEnd] = field(default_factory=list)
    is_empty: bool = False  # the journal has no record, or none left

    def note(self, entry: JournalRecord, seq: int) -> None:
        """Take the day's prices from an entry that has later ones than the checkpoint."""
        if entry.prices != NULL and seq > self.prices_seq:
            self.prices = msgspec.json.decode(entry.prices, type=DayPrices)


async def recover(reader: Reader, *, with_ledger: bool = True) -> Recovered:
    """Read the last checkpoint. What is missing of it is left at the outset."""
    address = reader.address
    topic, journal = address.partition("checkpoints"), address.partition("journal")
    reader.watch(topic, journal)
    last = await reader.last(topic)
    held = await reader.held(journal)
    first = await reader.first(journal, held)
    found = await _read(reader, last, held, first, with_ledger=with_ledger)
    if with_ledger and held.start > found.at.offset:
        # The lost offsets just after a checkpoint may be a transaction's marker alone.
        is_next = first and Stamp.of(first).seq == found.at.seq + 1
        if not (found.saved and (is_next or held.start == found.at.offset + 1)):
            how = f"has lost its first {held.start:,} offsets, and no checkpoint comes after them"
            raise lost_journal(address, how)
        found.at = replace(found.at, offset=held.start)
    return found


async def _read(
    reader: Reader,
    last: KafkaRecord | None,
    held: range,
    first: KafkaRecord | None,
    *,
    with_ledger: bool,
) -> Recovered:
    address, found = reader.address, Recovered(held.stop, is_empty=not first)
    if not last or last.key != b"head":
        return found
    read_cut(last.value, address.topic("checkpoints"), JOURNAL_FORMAT)
    head = msgspec.json.decode(last.value or b"", type=Head).placed(last.offset)
    if head.prices.offset > held.stop:
        raise lost_journal(address, "was made again or has lost its end")
    if first and Stamp.of(first).history != head.history:
        return found
    found.month_ends = head.month_ends
    if prices := await read_state(reader, head.prices):
        found.prices = msgspec.msgpack.decode(prices, type=DayPrices)
        found.prices_seq = head.prices.seq
        if head.ledger and with_ledger and (saved := await read_state(reader, head.ledger)):
            found.saved, found.at = msgspec.msgpack.decode(saved, type=WorkerState), head.ledger
    return found


async def read_state(reader: Reader, at: CheckpointLocation) -> bytes | None:
    """The bytes of a state, or None if the topic no longer has them."""
    topic, start = reader.address.partition("checkpoints"), at.start or 0
    try:
        records = await reader.records(topic, range(start, start + at.records))
    except DeletedError:
        return None
    if len(records) < at.records:
        return None
    return join(read_cut(record.value, topic.topic, JOURNAL_FORMAT) for record in records)
