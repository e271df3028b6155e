"""Reading committed records from chosen offsets, through aiokafka's public consumer alone."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError, OffsetOutOfRangeError

from corpact.kafka.client.address import Address

# A compressed fetch may hold far more than the broker sent, so what is handed out is bounded too.
FETCH_BYTES = 4 << 20
FETCH_RECORDS = 60_000
FETCH_WAIT_MS = 50  # a partition that missed a poll waits this long for the next
RECORDS_PER_CALL = 64  # between looks at those bounds
# The consumer does not return when it has passed only markers or aborted records.
LOOK_SECONDS = 0.025
REFETCH_SECONDS = 1
EMPTIED_MARKER = "Control batch did not contain any records"


class KafkaRecord(Protocol):
    """What we use of a record, whichever fetcher read it."""

    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]]


@dataclass(frozen=True)
class Fetch:
    """The committed records of one partition, from `start` up to `end`."""

    partition: TopicPartition
    start: int  # offsets have holes, so the records cannot tell
    end: int  # past any transaction marker or aborted record after the last one
    records: list[KafkaRecord]
    out_of_range: bool = False  # `start` is no longer in the log, or not yet

    def end_of(self, position: int) -> int:
        """Where the next record begins: a record covers the hole after it."""
        return self.records[position + 1].offset if position + 1 < len(self.records) else self.end


def new_consumer(address: Address, **options: Any) -> AIOKafkaConsumer:
    """A consumer of committed records, which never moves or commits an offset by itself."""
    return AIOKafkaConsumer(
        **address.client | options,
        isolation_level="read_committed",
        auto_offset_reset="none",  # or deleted records are skipped unseen
        enable_auto_commit=False,
        fetch_max_wait_ms=FETCH_WAIT_MS,
        max_partition_fetch_bytes=FETCH_BYTES,
    )


@dataclass
class _Buffer:
    """What has been read of a partition since `start`, and not yet handed out."""

    start: int = 0
    records: list[KafkaRecord] = field(default_factory=list)
    size: int = 0
    out_of_range: bool = False

    def has_room(self) -> bool:
        return len(self.records) < FETCH_RECORDS and self.size < 2 * FETCH_BYTES


class Fetcher:
    """Reads a started consumer on demand: one fetch for each `ask`, from the offset asked.

    Records left unread in the consumer hold up its other partitions. So every partition is
    drained into a buffer here, and one that has records but is not asked for is paused.
    """

    def __init__(self, address: Address, consumer: AIOKafkaConsumer) -> None:
        self._address, self._consumer = address, consumer
        self._asked: dict[TopicPartition, int] = {}
        self._buffers: dict[TopicPartition, _Buffer] = {}
        self._near_emptied_marker: set[TopicPartition] = set()

    def watch(self, *partitions: TopicPartition) -> None:
        """Assign these partitions as well. None is fetched until it is asked for."""
        if new := {*partitions} - self._buffers.keys():
            self._buffers |= {partition: _Buffer() for partition in new}
            self._consumer.assign([*self._buffers])
            self._consumer.pause(*self._buffers)
            for partition, buffer in self._buffers.items():  # assigning forgets every position
                self._seek(partition, buffer.start)

    def ask(self, partition: TopicPartition, offset: int) -> None:
        self._asked[partition] = offset

    def forget(self) -> None:
        """Withdraw every `ask` that has had no answer."""
        self._asked.clear()

    async def pull(self, seconds: float) -> list[Fetch]:
        """The answers that are ready, after a wait of up to that long for the first."""
        consumer, deadline = self._consumer, time.monotonic() + seconds
        while True:
            self.watch(*self._asked)
            for partition, offset in self._asked.items():
                if self._buffers[partition].start != offset:
                    self._seek(partition, offset)
            consumer.resume(*consumer.paused() & self._asked.keys())
            for partition in self._buffers.keys() - consumer.paused():
                await self._drain(partition)
            if fetches := [fetch for tp in [*self._asked] if (fetch := await self._take(tp))]:
                return fetches
            if (left := deadline - time.monotonic()) <= 0:
                return []
            await self._poll([*self._buffers.keys() - consumer.paused()], min(left, LOOK_SECONDS))

    def _seek(self, partition: TopicPartition, offset: int) -> None:
        self._consumer.seek(partition, offset)
        self._buffers[partition] = _Buffer(offset)

    async def _drain(self, partition: TopicPartition) -> None:
        while self._buffers[partition].has_room():
            count = 1 if partition in self._near_emptied_marker else RECORDS_PER_CALL
            if not await self._poll([partition], 0, count):
                break
        buffer = self._buffers[partition]
        if buffer.out_of_range or (buffer.records and partition not in self._asked):
            self._consumer.pause(partition)

    async def _take(self, partition: TopicPartition) -> Fetch | None:
        buffer, end = self._buffers[partition], await self._consumer.position(partition)
        if end == buffer.start and not buffer.out_of_range:
            return None
        del self._asked[partition]
        self._buffers[partition] = _Buffer(end)
        # What was read comes first. The next `ask` meets the same error again.
        return Fetch(partition, buffer.start, end, buffer.records, end == buffer.start)

    async def _poll(self, partitions: list[TopicPartition], seconds: float, count: int = 1) -> bool:
        """Buffer up to `count` records, and say whether there were any.

        A call that raises drops the records that it had gathered from other partitions, though
        it has moved past them. So only one record is ever taken from several partitions.
        """
        try:
            found = await self._consumer.getmany(
                *partitions, timeout_ms=seconds * 1000, max_records=count
            )
        except OffsetOutOfRangeError as error:
            for partition in error.args[0]:
                self._buffers[partition].out_of_range = True
            return False
        except KafkaError as error:
            if EMPTIED_MARKER not in str(error):
                raise
            await self._on_emptied_marker(partitions, count)
            return False
        for partition, records in found.items():
            self._buffers[partition].records += records
            self._buffers[partition].size += sum([len(record.value or b"") for record in records])
        return bool(found)

    async def _on_emptied_marker(self, partitions: list[TopicPartition], count: int) -> None:
        """Get past a transaction marker that compaction has emptied, on which aiokafka raises.

        It does not say where. So narrow it down to one partition, and read that a record at a
        time: when it raises then, no committed record lies between the position and the marker.
        """
        if len(partitions) != 1:
            for partition in partitions:
                await self._poll([partition], REFETCH_SECONDS)
            return
        (partition,) = partitions
        position = await self._consumer.position(partition)
        if count > 1:
            self._near_emptied_marker.add(partition)
            self._consumer.seek(partition, position)
            return
        following = await self._first_record_after(partition, position)
        if await self._consumer.position(partition) == position:  # `watch` may have moved it
            self._near_emptied_marker.discard(partition)
            self._consumer.seek(partition, following)

    async def _first_record_after(self, partition: TopicPartition, offset: int) -> int:
        """The next record's offset, from a plain consumer, which never looks into a marker."""
        plain = AIOKafkaConsumer(**self._address.client, auto_offset_reset="none")
        async with plain:
            plain.assign([partition])
            plain.seek(partition, offset + 1)
            found = await plain.getmany(timeout_ms=REFETCH_SECONDS * 1000, max_records=1)
            return int(found[partition][0].offset if found else await plain.position(partition))
