"""A worker's place in the book's consumer group, which shares out the partitions.

It hands each whole fetch of `ticks` to a conflator as one event. Whoever is given the partition
of `actions` keeps the ledger.
"""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable
from contextlib import AsyncExitStack
from dataclasses import dataclass, field

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError

from corpact.kafka.client.address import REQUEST_TIMEOUT_MS, Address
from corpact.kafka.client.errors import uncancelled
from corpact.kafka.client.fetches import BatchFetcher, Fetch, new_consumer
from corpact.kafka.client.metadata import Layout, MetadataClient, metadata_client
from corpact.kafka.client.reader import started
from corpact.kafka.client.topics import grow_prices
from corpact.kafka.client.writer import Outgoing, Writer, writing
from corpact.kafka.ticks.windows import conflate, to_pieces
from corpact.kafka.worker.assignor import Assignor
from corpact.kafka.worker.metrics import Metrics

log = logging.getLogger(__name__)
HEARTBEAT_MS = 500  # also how soon a worker hears of a rebalance
NEVER_MS = 10**15  # or aiokafka leaves the group when there has long been nothing to read
POLL_SECONDS = 0.2
# Each window has a fixed cost, so ticks of a live feed are left to gather first.
LINGER_SECONDS = 0.1
LINGER_TICKS_MAX = 10_000
LOOK_SECONDS = 1
STALL_SECONDS = 45


@dataclass
class Assignment:
    """The partitions of one assignment, and how far the windows of each are stored."""

    partitions: set[TopicPartition]
    stored: dict[TopicPartition, int] = field(default_factory=dict)
    committed: dict[TopicPartition, int] = field(default_factory=dict)
    moved_at: dict[TopicPartition, float] = field(default_factory=dict)


@dataclass(frozen=True)
class TickBatch:
    """A conflator's event."""

    fetch: Fetch
    share: Assignment
    member: "Member"


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    """One stay in the group. After any error it is dropped, and the next starts afresh."""

    _consumer: AIOKafkaConsumer
    _tap: BatchFetcher
    _writer: Writer
    _survey: MetadataClient
    _layout: Layout

    def __init__(
        self,
        address: Address,
        metrics: Metrics,
        assignor: Assignor,
        on_share: Callable[[bool | None], None],
    ) -> None:
        """`on_share` hears whether this worker is to keep the ledger, or None in a rebalance."""
        self._address, self._metrics, self._on_share = address, metrics, on_share
        self._assignor = assignor
        self._share: Assignment | None = None
        self._begun: Assignment | None = None
        self._failure: Exception | None = None

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._share = None
        self._tap.forget()
        self._on_share(None)

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._share = Assignment({*assigned})
        self._on_share(self._address.partition("actions") in self._share.partitions)
        self._tap.wake()

    async def serve(
        self, hand_on: Callable[[TickBatch], Awaitable[object]], goes_on: Callable[[], bool]
    ) -> None:
        async with AsyncExitStack() as stack:
            await self._join(stack)
            stack.callback(self._on_share, None)
            watching = asyncio.create_task(self._watch())
            stack.callback(watching.cancel)
            while goes_on():
                self._metrics.beat("group")
                if watching.done():
                    watching.result()
                if self._failure:
                    raise self._failure
                if (share := self._share) and share is not self._begun:
                    await self._begin(share)
                fetches = await self._tap.pull(POLL_SECONDS)
                for fetch in fetches if share and share is self._share else ():
                    await hand_on(TickBatch(fetch, share, self))  # type: ignore[arg-type]
            if self._share:
                await self._commit(self._share)

    async def _join(self, stack: AsyncExitStack) -> None:
        address = self._address
        self._metadata = await stack.enter_async_context(metadata_client(address))
        self._layout = await self._with_enough_prices()
        self._writer = await stack.enter_async_context(writing(address, None))
        self._consumer = new_consumer(
            address,
            group_id=address.group,
            partition_assignment_strategy=[self._assignor],
            session_timeout_ms=address.session_timeout_ms,
            request_timeout_ms=max(REQUEST_TIMEOUT_MS, address.session_timeout_ms + 4000),
            heartbeat_interval_ms=HEARTBEAT_MS,
            max_poll_interval_ms=NEVER_MS,
        )
        await stack.enter_async_context(started(self._consumer, AIOKafkaConsumer.start))
        self._tap = BatchFetcher(self._consumer)
        self._consumer.subscribe([address.topic("actions"), address.topic("ticks")], listener=self)

    async def _with_enough_prices(self) -> Layout:
        layout = (await self._metadata.look()).require(self._address)
        if (count := layout.partitions["ticks"]) <= layout.partitions["prices"]:
            return layout
        if not await grow_prices(self._address, count):
            log.warning(
                "%s needs %d partitions, and this worker may not add them. Have them added: "
                "until then the ledger reads the new partitions of `ticks` by itself.",
                self._address.topic("prices"),
                count,
            )
        return (await self._metadata.look()).require(self._address)

    async def _begin(self, share: Assignment) -> None:
        ticks, served = self._address.topic("ticks"), self._layout.partitions["prices"]
        mine = [tp for tp in share.partitions if tp.topic == ticks and tp.partition < served]
        try:
            offsets = await asyncio.gather(*map(self._consumer.committed, mine))
        except IllegalStateError:
            return  # another rebalance has begun
        if share is self._share:
            self._begun = share
            for partition, offset in zip(mine, offsets, strict=True):
                share.committed[partition] = offset or 0
                self._advance(share, partition, offset or 0)

    def _advance(
        self, share: Assignment, partition: TopicPartition, offset: int, linger: float = 0
    ) -> None:
        share.stored[partition], share.moved_at[partition] = offset, time.monotonic()

        def ask() -> None:
            if share is self._share:
                self._tap.ask(partition, offset)

        asyncio.get_running_loop().call_later(linger, ask)

    async def conflate(self, fetch: Fetch, share: Assignment) -> None:
        """Store a fetch's windows. Only then is the next asked for, so they stay in order."""
        try:
            with uncancelled():
                await self._conflate(fetch, share)
        except Exception as error:
            self._failure = error
            self._tap.wake()

    async def _conflate(self, fetch: Fetch, share: Assignment) -> None:
        partition = fetch.partition
        if fetch.out_of_range:
            # The next window starts further on, and the ledger judges whether that is a loss.
            first = await self._consumer.beginning_offsets([partition])
            self._advance(share, partition, first[partition])
            return
        counts = Counter[str]()
        pieces = to_pieces(conflate(fetch, counts), self._layout.ids["ticks"])
        prices = self._address.partition("prices", partition.partition)
        await self._writer.store(prices, [Outgoing(piece) for piece in pieces])
        self._metrics.count({("ticks", kind): count for kind, count in counts.items()})
        is_caught_up = 0 < counts["tick"] < LINGER_TICKS_MAX
        self._advance(share, partition, fetch.end, LINGER_SECONDS * is_caught_up)

    async def _commit(self, share: Assignment) -> None:
        due = {tp: at for tp, at in share.stored.items() if at != share.committed[tp]}
        if due and share is self._share:
            try:
                await asyncio.wait_for(self._consumer.commit(due), STALL_SECONDS)
            except (CommitFailedError, IllegalStateError):
                return  # a rebalance, after which the windows are made again
            share.committed.update(due)

    async def _watch(self) -> None:
        shared_at = time.monotonic()
        while True:
            await self._metadata.confirm(self._layout)
            if (share := self._share) and share is self._begun:
                shared_at = time.monotonic()
                await self._commit(share)
                await self._check_progress(share)
                self._metrics.beat("kafka")
            elif (
                time.monotonic() - shared_at
                > STALL_SECONDS + self._address.session_timeout_ms / 1e3
            ):
                raise TimeoutError("the group gave this worker no share")
            await asyncio.sleep(LOOK_SECONDS if self._begun else POLL_SECONDS)

    async def _check_progress(self, share: Assignment) -> None:
        ends = await self._consumer.end_offsets([*share.stored]) if share.stored else {}
        lags = {partition: max(0, end - share.stored[partition]) for partition, end in ends.items()}
        self._metrics.lag.labels("ticks").set(sum(lags.values()))
        for partition, lag in lags.items():
            if not lag:
                share.moved_at[partition] = time.monotonic()
            elif time.monotonic() - share.moved_at[partition] > STALL_SECONDS:
                raise TimeoutError(f"`ticks` has given nothing for {STALL_SECONDS} s")
