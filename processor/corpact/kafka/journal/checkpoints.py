"""Checkpoints, which only save time: without one, the journal is run from its start.

The topic's last record is a head, which says where the last state of the ledger and the last
state of the day's prices lie. The prices are saved alone during a day, as they cost far less.
"""

from dataclasses import dataclass, field

import msgspec
from msgspec import Struct

from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import FORMAT, cut, join, read_cut
from corpact.kafka.client.errors import DeletedError
from corpact.kafka.client.reader import Reader
from corpact.kafka.client.writer import Outgoing
from corpact.kafka.journal.entries import (
    NULL,
    JournalRecord,
    JournalRecords,
    Position,
    header,
    lost_journal,
)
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
    offset: int
    records: int = 0
    start: int | None = None  # None for a state written with the head, just before it


class Head(Struct):
    format: int
    history: str
    ledger: CheckpointLocation | None
    prices: CheckpointLocation

    def placed(self, offset: int) -> "Head":
        """With every `start`, given the head's own offset."""
        for mark in (self.prices, self.ledger):
            if mark and mark.start is None:
                offset = mark.start = offset - mark.records
        return self


def checkpoint(
    history: str,
    now: CheckpointLocation,
    prices: DayPrices,
    ledger: WorkerState | CheckpointLocation | None,
) -> tuple[Head, list[Outgoing]]:
    """The records of one transaction. `ledger` is a new state, or the mark of the last."""
    records = []
    if isinstance(ledger, WorkerState):
        records = _state_records("ledger", ledger)
        ledger = CheckpointLocation(now.seq, now.offset, len(records))
    of_prices = _state_records("prices", prices)
    head = Head(FORMAT, history, ledger, CheckpointLocation(now.seq, now.offset, len(of_prices)))
    return head, [*records, *of_prices, Outgoing(msgspec.json.encode(head), key=b"head")]


def _state_records(name: str, state: WorkerState | DayPrices) -> list[Outgoing]:
    values = cut(msgspec.msgpack.encode(state))
    return [Outgoing(value, key=f"{name}/{part}".encode()) for part, value in enumerate(values)]


@dataclass
class Recovered:
    """The last checkpoint and the journal after it."""

    saved: WorkerState | None = None
    mark: CheckpointLocation | None = None
    prices: DayPrices = field(default_factory=DayPrices)
    prices_seq: int = 0
    journal: range = range(0)  # the offsets that are still to be run

    def note(self, entry: JournalRecord, seq: int) -> None:
        if entry.prices != NULL and seq > self.prices_seq:
            self.prices = msgspec.json.decode(entry.prices, type=DayPrices)

    def entries(self, address: Address) -> JournalRecords:
        return JournalRecords(address, self.mark.seq if self.mark else 0)


async def recover(reader: Reader, *, with_ledger: bool = True) -> Recovered:
    address = reader.address
    topic, journal = address.partition("checkpoints"), address.partition("journal")
    reader.watch(topic, journal)
    last = await reader.last(topic)
    held = await reader.held(journal)
    if held.start:
        raise lost_journal(address, f"has lost its first {held.start:,} offsets")
    found = Recovered(journal=held)
    if not last or last.key != b"head":
        return found
    read_cut(last.value, topic.topic)
    head = msgspec.json.decode(last.value or b"", type=Head).placed(last.offset)
    if head.prices.offset > held.stop:
        raise lost_journal(address, "was made again or has lost its end")
    first = await reader.records(journal, range(min(1, held.stop)))
    if first and header(first[0], "history") != head.history:
        return found
    if prices := await _state(reader, head.prices):
        found.prices = msgspec.msgpack.decode(prices, type=DayPrices)
        found.prices_seq = head.prices.seq
        saved = head.ledger and with_ledger and await _state(reader, head.ledger)
        if head.ledger and (saved or not with_ledger):
            found.saved = msgspec.msgpack.decode(saved, type=WorkerState) if saved else None
            found.mark, found.journal = head.ledger, range(head.ledger.offset, held.stop)
    return found


async def _state(reader: Reader, mark: CheckpointLocation) -> bytes | None:
    topic = reader.address.partition("checkpoints")
    start = mark.start or 0
    try:
        records = await reader.records(topic, range(start, start + mark.records))
    except DeletedError:
        return None
    if len(records) < mark.records:
        return None
    return join(read_cut(record.value, topic.topic) for record in records)
