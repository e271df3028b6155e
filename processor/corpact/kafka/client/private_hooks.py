"""Every use of aiokafka's private attributes. Each has a test of its effect.

`TickFetcher` serves the conflators alone. It unpacks fetches itself, which includes leaving out
aborted records, so that much of `read_committed` on `ticks` is our own code. `sender_of` and
`discard` only cut short a wait for a client that has failed.

Other modules rest on things that aiokafka does not document, though no underscore marks them:
`metadata` and the assignor on its protocol classes, `errors`, `fetches` and `writer` on the
wording or kind of its errors, and `doctor` and `status` on the layout of its answers.
"""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.consumer.fetcher import FetchError
from aiokafka.errors import CorruptRecordException, NoOffsetForPartitionError, OffsetOutOfRangeError
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

from corpact.kafka.client.fetches import FETCH_BYTES, FETCH_RECORDS, Fetch, KafkaRecord

PREFETCH_BACKOFF_SECONDS = 0.003  # how long one unread partition holds up the others
SAMPLE_STRIDE = 7  # sizes are estimated from one record in so many
STOP_SECONDS = 2


class TickFetcher:
    """Works as `Fetcher` does, on a group's consumer, and builds no object for each record."""

    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer
        self._fetcher = consumer._fetcher
        self._fetcher._prefetch_backoff = PREFETCH_BACKOFF_SECONDS
        self._asked: dict[TopicPartition, int] = {}
        self._woken = False

    def ask(self, partition: TopicPartition, offset: int) -> None:
        self._asked[partition] = offset
        self._notify()

    def forget(self) -> None:
        self._asked.clear()

    def wake(self) -> None:
        """End the current or the next `pull` at once."""
        self._woken = True
        self._notify()

    def _notify(self) -> None:
        for waiter in list(self._fetcher._fetch_waiters):
            self._fetcher._notify(waiter)

    async def pull(self, seconds: float) -> list[Fetch]:
        deadline = time.monotonic() + seconds
        while not self._woken:
            self._consumer._coordinator.check_errors()
            if self._fetcher.error_future.done():
                self._fetcher.error_future.result()
            if fetches := [fetch for tp in list(self._asked) if (fetch := self._take(tp))]:
                return fetches
            if (left := deadline - time.monotonic()) <= 0:
                break
            waiter = self._fetcher._create_fetch_waiter()
            try:
                await asyncio.wait([waiter], timeout=left)
            finally:
                waiter.cancel()
        self._woken = False
        return []

    def _take(self, partition: TopicPartition) -> Fetch | None:
        subscription, fetcher = self._consumer._subscription, self._fetcher
        if subscription.reassignment_in_progress or not subscription.is_assigned(partition):
            return None
        start = self._asked[partition]
        state = subscription.subscription.assignment.state_value(partition)
        if not state.has_valid_position or state.position != start:
            self._consumer.seek(partition, start)
        if (result := fetcher._records.get(partition)) is None:
            return None
        error = result._error if isinstance(result, FetchError) else None
        if error or not result.check_assignment(partition):
            self._release(partition)
            if not error or isinstance(error, NoOffsetForPartitionError):
                return None
            if not isinstance(error, OffsetOutOfRangeError):
                raise error
            del self._asked[partition]
            return Fetch(partition, start, start, [], out_of_range=True)
        fetched = result._partition_records
        records, end = _unpack(fetched, start)
        fetched.next_fetch_offset = end
        state.consumed_to(end)
        if not fetched._records.has_next():
            self._release(partition)
        del self._asked[partition]
        return Fetch(partition, start, end, records)

    def _release(self, partition: TopicPartition) -> None:
        """Let aiokafka fetch ahead."""
        del self._fetcher._records[partition]
        self._fetcher._notify(self._fetcher._wait_consume_future)


def _unpack(fetched: Any, start: int) -> tuple[list[KafkaRecord], int]:
    records: list[KafkaRecord] = []
    batches, aborted, end = fetched._records, fetched._aborted_producers, start
    size = sampled = 0
    while batches.has_next() and size < FETCH_BYTES and len(records) < FETCH_RECORDS:
        batch = batches.next_batch()
        if not batch.validate_crc():
            raise CorruptRecordException(f"a batch of {fetched._tp} fails its checksum")
        end = batch.next_offset
        if batch.is_transactional:
            fetched._consume_aborted_up_to(batch.base_offset)
            if batch.is_control_batch and _is_abort(batch):
                aborted.discard(batch.producer_id)
            if batch.producer_id in aborted:
                continue
        if not batch.is_control_batch:
            # Only the first batch can begin before the offset asked.
            records += batch if records else [record for record in batch if record.offset >= start]
            sample = records[sampled::SAMPLE_STRIDE]
            size += SAMPLE_STRIDE * sum([len(record.value or b"") for record in sample])
            sampled += SAMPLE_STRIDE * len(sample)
    return records, max(end, start)


def _is_abort(marker: Any) -> bool:
    """Whether a marker aborts its transaction.

    Compaction can leave a marker with no record, on which aiokafka's own test raises.
    """
    return any(ControlRecord.parse(record.key) == ABORT_MARKER for record in marker)


def sender_of(producer: AIOKafkaProducer) -> "asyncio.Task[None]":
    """The task that ends when the producer has failed, after which a commit would never return."""
    task: asyncio.Task[None] = producer._sender.sender_task
    return task


def read_only_committed(consumer: AIOKafkaConsumer) -> None:
    """Make a consumer that Faust has made, and not yet started, skip aborted records."""
    consumer._isolation_level = "read_committed"


async def discard(client: Any) -> None:
    """Stop a client of any kind, whatever state it or its broker is in."""
    await _briefly(client.stop if hasattr(client, "stop") else client.close)
    if isinstance(client, AIOKafkaProducer):
        if sender := client._sender.sender_task:
            # The first cancellation only makes it wait for its requests.
            sender.cancel()
            asyncio.get_running_loop().call_later(0.1, sender.cancel)
        await _briefly(client.client.close)
    elif hasattr(client, "_client"):
        await _briefly(client._client.close)


async def _briefly(stop: Callable[[], Awaitable[None]]) -> None:
    task = asyncio.ensure_future(stop())
    await asyncio.wait([task], timeout=STOP_SECONDS)
    task.cancel()
    with contextlib.suppress(Exception, asyncio.CancelledError):
        task.result()
