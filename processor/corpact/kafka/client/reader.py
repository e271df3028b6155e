"""Reading a book's topics outside any group."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine, Iterator
from contextlib import aclosing, asynccontextmanager
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition

from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import DeletedError, explained
from corpact.kafka.client.fetches import Fetch, Fetcher, KafkaRecord, new_consumer
from corpact.kafka.client.private_hooks import discard

T = TypeVar("T")
SILENCE_SECONDS = 30


def run(address: Address, work: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine to its end, with Kafka's errors explained."""
    with explained(address):
        return asyncio.run(work)


def iterate(address: Address, source: AsyncGenerator[T, None]) -> Iterator[T]:
    """Iterate over an async generator from plain code, on a loop of its own, so these can nest."""
    loop = asyncio.new_event_loop()
    try:
        while True:
            with explained(address):
                try:
                    item = loop.run_until_complete(anext(source))
                except StopAsyncIteration:
                    return
            yield item
    finally:
        loop.run_until_complete(source.aclose())
        loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()


class Reader:
    """Reads the committed records of any partitions, at any offsets."""

    def __init__(self, address: Address, consumer: AIOKafkaConsumer) -> None:
        self.address, self.consumer, self.fetcher = address, consumer, Fetcher(address, consumer)

    def watch(self, *partitions: TopicPartition) -> None:
        """Make these partitions known, all at once: adding one later restarts the others' reads."""
        self.fetcher.watch(*partitions)

    async def bounds(self, *partitions: TopicPartition) -> list[range]:
        """The offsets that each partition holds, short of any open transaction."""
        first = await self.consumer.beginning_offsets(partitions)
        end = await self.consumer.end_offsets(partitions)
        return [range(first[partition], end[partition]) for partition in partitions]

    async def held(self, partition: TopicPartition) -> range:
        """The offsets that one partition holds."""
        self.watch(partition)
        return (await self.bounds(partition))[0]

    async def fetches(
        self, partition: TopicPartition, offsets: range
    ) -> AsyncGenerator[Fetch, None]:
        """Fetches that cover those offsets. The last may go further."""
        position = offsets.start
        while position < offsets.stop:
            self.fetcher.ask(partition, position)
            deadline = time.monotonic() + SILENCE_SECONDS
            while not (found := await self.fetcher.pull(1)):
                if time.monotonic() > deadline:
                    raise TimeoutError(f"{partition.topic} gave nothing for {SILENCE_SECONDS} s")
            if found[0].out_of_range:
                raise DeletedError(
                    f"{partition.topic} lost offset {position} while it was read. Try again."
                )
            position = found[0].end
            yield found[0]

    async def records(self, partition: TopicPartition, offsets: range) -> list[KafkaRecord]:
        return [
            record
            async for fetch in self.fetches(partition, offsets)
            for record in fetch.records
            if record.offset in offsets
        ]

    async def newest(self, partition: TopicPartition, count: int) -> list[KafkaRecord]:
        """The last `count` records, oldest first."""
        held, found = await self.held(partition), list[KafkaRecord]()
        stop, reach = held.stop, 2 * count  # a transaction's marker takes an offset too
        while stop > held.start and len(found) < count:
            start = max(held.start, stop - reach)
            found[:0] = await self.records(partition, range(start, stop))
            stop, reach = start, reach * 4
        return found[-count:]

    async def first(self, partition: TopicPartition, offsets: range) -> KafkaRecord | None:
        async with aclosing(self.fetches(partition, offsets)) as fetches:
            async for fetch in fetches:
                if fetch.records:
                    return fetch.records[0]
        return None

    async def last(self, partition: TopicPartition) -> KafkaRecord | None:
        return next(iter(await self.newest(partition, 1)), None)


@asynccontextmanager
async def started(client: T, start: Callable[[T], Any]) -> AsyncIterator[T]:
    """Start a client within a time limit, and stop it afterwards whatever its state."""
    try:
        try:
            async with asyncio.timeout(SILENCE_SECONDS):
                await start(client)
        except TimeoutError:
            kind = type(client).__name__.removeprefix("AIOKafka").lower()
            raise TimeoutError(f"a {kind} could not start in {SILENCE_SECONDS} s") from None
        yield client
    finally:
        await discard(client)


@asynccontextmanager
async def reading(address: Address) -> AsyncIterator[Reader]:
    async with started(new_consumer(address), AIOKafkaConsumer.start) as consumer:
        yield Reader(address, consumer)


def read_topic(
    address: Address, name: str, start: int = 0, stop: int | None = None
) -> Iterator[KafkaRecord]:
    """The committed records that a topic of one partition holds now, or those of some offsets."""

    async def source() -> AsyncGenerator[Fetch, None]:
        async with reading(address) as reader:
            partition = address.partition(name)
            held = await reader.held(partition)
            offsets = range(max(start, held.start), held.stop if stop is None else stop)
            async for fetch in reader.fetches(partition, offsets):
                yield fetch

    for fetch in iterate(address, source()):
        yield from (record for record in fetch.records if stop is None or record.offset < stop)
