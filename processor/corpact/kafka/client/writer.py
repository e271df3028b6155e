"""Transactions that hold all of their records or none."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any, NamedTuple, TypeVar

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import KafkaError, MessageSizeTooLargeError

from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import RECORD_BYTES_MAX
from corpact.kafka.client.private_hooks import sender_of
from corpact.kafka.client.reader import started
from corpact.records.faults import StoppedError

T = TypeVar("T")
MESSAGE_BYTES = 1_048_588  # what a broker takes by default
RETRY_BACKOFF_MS = 5  # the wait for the last transaction's markers


class Outgoing(NamedTuple):
    """A record to write."""

    value: bytes
    headers: Sequence[tuple[str, bytes]] = ()
    key: bytes | None = None


Offsets = Mapping[TopicPartition, int | tuple[int, str]]  # each perhaps with a note
RecordsByPartition = Mapping[TopicPartition, Sequence[Outgoing]]


class Writer:
    """Writes records. After any error start a new one, which settles this one's transaction."""

    def __init__(self, address: Address, producer: AIOKafkaProducer) -> None:
        self._address, self._producer = address, producer

    async def commit(
        self,
        records: RecordsByPartition,
        consumed: Offsets | None = None,
        check: Callable[[], Awaitable[None]] | None = None,
        group: str | None = None,
    ) -> dict[TopicPartition, int]:
        """Write the records and the group's offsets, and give the offset after each last record.

        `check` runs beside the sends, and nothing is committed if it raises.
        """
        return await self._in_time(self._commit(records, consumed, check, group))

    async def store(self, partition: TopicPartition, records: Sequence[Outgoing]) -> None:
        """Write the records outside any transaction. The writer must have no role."""
        await self._in_time(self._send(partition, records))

    async def _in_time(self, work: Coroutine[Any, Any, T]) -> T:
        task, sender = asyncio.ensure_future(work), sender_of(self._producer)
        seconds = self._address.transaction_seconds
        try:
            await asyncio.wait([task, sender], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if task.done():
                return task.result()
            if sender.done():
                sender.result()
            raise TimeoutError(f"a write did not end in {seconds} s")
        except AssertionError as error:  # how aiokafka may report that it was fenced
            raise KafkaError("another writer has taken over") from error
        finally:
            task.cancel()

    async def _commit(
        self,
        records: RecordsByPartition,
        consumed: Offsets | None,
        check: Callable[[], Awaitable[None]] | None,
        group: str | None,
    ) -> dict[TopicPartition, int]:
        producer = self._producer
        await producer.begin_transaction()
        partitions = [partition for partition, some in records.items() if some]
        steps: list[Awaitable[Any]] = [self._send(tp, records[tp]) for tp in partitions]
        if consumed:
            steps.append(
                producer.send_offsets_to_transaction(consumed, group or self._address.group)
            )
        if check:
            steps.append(check())
        tasks = [asyncio.ensure_future(step) for step in steps]
        try:
            # aiokafka would commit though a send had failed, so each is awaited first.
            ends = await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
        await producer.commit_transaction()
        return dict(zip(partitions, ends, strict=False))

    async def _send(self, partition: TopicPartition, records: Sequence[Outgoing]) -> int:
        producer, batches = self._producer, [self._producer.create_batch()]
        for value, headers, key in records:
            # A batch that is not empty refuses the record that would overfill it.
            while not batches[-1].append(timestamp=None, key=key, value=value, headers=[*headers]):
                batches.append(producer.create_batch())
        end = 0
        for batch in batches:
            count, size = batch.record_count(), batch.size()
            batch.close()
            try:
                sent = await producer.send_batch(batch, partition.topic, partition=partition[1])
                offset = (await sent).offset
            except MessageSizeTooLargeError:
                raise StoppedError(
                    f"{partition.topic} refuses a record as too large. Set its "
                    f"max.message.bytes to {max(size, MESSAGE_BYTES)} or more, and start again."
                ) from None
            if offset < 0:
                raise KafkaError(f"{partition.topic} did not say where it put a batch")
            end = offset + count
        return end


@asynccontextmanager
async def writing(address: Address, role: str | None) -> AsyncIterator[Writer]:
    """Start the only writer in that role. It fences the one before and settles its transaction."""
    producer = AIOKafkaProducer(
        **address.client,
        enable_idempotence=True,
        transactional_id=role and address.stem + role,
        transaction_timeout_ms=address.transaction_seconds * 1000,
        retry_backoff_ms=RETRY_BACKOFF_MS,
        compression_type=address.compression if role else None,  # windows come compressed
        max_batch_size=RECORD_BYTES_MAX,
    )
    async with started(producer, AIOKafkaProducer.start):
        yield Writer(address, producer)
