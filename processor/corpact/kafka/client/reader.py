"""Reading a book's topics outside any group, and saying why Kafka cannot be reached."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import BatchFetcher, Fetch, KafkaRecord, discard, new_consumer
from corpact.records.faults import StoppedError

T = TypeVar("T")
SILENCE_SECONDS = 30
RETRIABLE = (KafkaError, TimeoutError, ConnectionError)


class KafkaUnavailableError(StoppedError):
    """Kafka did not do as asked, and may on another try."""


class DeletedError(StoppedError):
    """Records were asked for that the topic no longer holds."""


class _LastComplaint(logging.Handler):
    """aiokafka logs why a connection failed, and then raises an error that does not say."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        if "connect" in str(record.msg) and isinstance(record.args, tuple) and record.args:
            self.text = str(record.args[-1]) or type(record.args[-1]).__name__


_complaint = _LastComplaint(logging.ERROR)
logging.getLogger("aiokafka").addHandler(_complaint)


def is_refusal(error: BaseException | None) -> bool:
    """Whether the broker denied a right, which no retry will mend."""
    if error is None:
        return False
    return "AuthorizationFailed" in type(error).__name__ or is_refusal(error.__cause__)


def explain(address: Address, error: BaseException) -> StoppedError:
    while isinstance(error.__cause__, KafkaError):
        error = error.__cause__
    said = str(error) or type(error).__name__
    if is_refusal(error):
        return StoppedError(
            f"Kafka denies a right that this needs: {said}. Grant the ACLs that "
            f"`corpact topics --book {address.book} --print` lists."
        )
    if "bootstrap" in said:
        return KafkaUnavailableError(
            f"Kafka cannot be reached at {address.servers}: {_complaint.text or said}. Check "
            "--broker and the TLS and SASL settings, or start one with `corpact broker`."
        )
    return KafkaUnavailableError(
        f"Kafka at {address.servers} did not do as asked: {said}. Try again, and if it "
        f"lasts run `corpact doctor --book {address.book}`."
    )


@contextmanager
def explained(address: Address) -> Iterator[None]:
    try:
        yield
    except RETRIABLE as error:
        raise explain(address, error) from None


@contextmanager
def uncancelled() -> Iterator[None]:
    """A future that the client cancelled is trouble with Kafka, and no order to end this task."""
    try:
        yield
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise KafkaError("a request was cancelled") from None


def run(address: Address, work: Coroutine[Any, Any, T]) -> T:
    with explained(address):
        return asyncio.run(work)


def iterate(address: Address, source: AsyncGenerator[T, None]) -> Iterator[T]:
    """An asynchronous source for plain code. Its loop is its own, so several may be nested."""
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
    def __init__(self, address: Address, consumer: AIOKafkaConsumer) -> None:
        self.address, self.consumer, self.tap = address, consumer, BatchFetcher(consumer)

    def watch(self, *partitions: TopicPartition) -> None:
        """Read these from now on. One that is not asked for costs a single fetch."""
        if not {*partitions} <= (known := self.consumer.assignment()):
            self.consumer.assign([*{*known, *partitions}])

    async def bounds(self, *partitions: TopicPartition) -> list[range]:
        """The offsets that each partition holds, short of any open transaction."""
        first = await self.consumer.beginning_offsets(partitions)
        end = await self.consumer.end_offsets(partitions)
        return [range(first[partition], end[partition]) for partition in partitions]

    async def held(self, partition: TopicPartition) -> range:
        self.watch(partition)
        return (await self.bounds(partition))[0]

    async def fetches(self, partition: TopicPartition, offsets: range) -> AsyncIterator[Fetch]:
        """At least those offsets."""
        self.watch(partition)
        position = offsets.start
        while position < offsets.stop:
            self.tap.ask(partition, position)
            deadline = time.monotonic() + SILENCE_SECONDS
            while not (found := await self.tap.pull(1)):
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
        held, found = await self.held(partition), list[KafkaRecord]()
        stop, reach = held.stop, 2 * count  # a transaction's marker takes an offset too
        while stop > held.start and len(found) < count:
            start = max(held.start, stop - reach)
            found[:0] = await self.records(partition, range(start, stop))
            stop, reach = start, reach * 4
        return found[-count:]

    async def last(self, partition: TopicPartition) -> KafkaRecord | None:
        return next(iter(await self.newest(partition, 1)), None)


@asynccontextmanager
async def started(client: T, start: Callable[[T], Any]) -> AsyncIterator[T]:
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
