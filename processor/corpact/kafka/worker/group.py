"""A worker's place in the book's consumer group, which divides the partitions among the workers.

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

from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import uncancelled
from corpact.kafka.client.fetches import Fetch, new_consumer
from corpact.kafka.client.metadata import Layout, metadata_client
from corpact.kafka.client.private_hooks import TickFetcher
from corpact.kafka.client.reader import started
from corpact.kafka.client.topics import grow_prices, require_lasting_journal
from corpact.kafka.client.writer import Outgoing, Writer, writing
from corpact.kafka.ticks.windows import DecodedTicks, to_pieces
from corpact.kafka.worker.assignor import Assignor
from corpact.kafka.worker.ledger_priority import LedgerPriority
from corpact.kafka.worker.metrics import Metrics

log = logging.getLogger(__name__)
HEARTBEAT_MS = 500  # also how soon a worker hears of a rebalance
NEVER_MS = 10**15  # or aiokafka leaves the group when there has long been nothing to read
POLL_SECONDS = 0.2
# Each window has a fixed cost, so ticks of a live feed are left to gather first.
LINGER_SECONDS = 0.1
LINGER_TICKS_MAX = 10_000
RECORDS_IN_A_STEP = 2_500  # which take about two milliseconds to decode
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
    """One fetch of `ticks`, which is one event for a conflator."""

    fetch: Fetch
    assignment: Assignment
    member: "Member"


class Member(ConsumerRebalanceListener):  # type: ignore[misc]
    """A member of the group. After any error it is dropped, and a new one joins."""

    _consumer: AIOKafkaConsumer
    _fetcher: TickFetcher
    _writer: Writer
    _layout: Layout

    def __init__(
        self,
        address: Address,
        metrics: Metrics,
        priority: LedgerPriority,
        assignor: Assignor,
        on_assignment: Callable[[bool | None], None],
    ) -> None:
        """`on_assignment` is told whether to keep the ledger, or None during a rebalance."""
        self._address, self._metrics, self._on_assignment = address, metrics, on_assignment
        self._priority, self._assignor = priority, assignor
        self._assignment: Assignment | None = None
        self._begun: Assignment | None = None
        self._failure: Exception | None = None

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._assignment = None
        self._fetcher.forget()
        self._on_assignment(None)

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._assignment = Assignment({*assigned})
        self._on_assignment(self._address.partition("actions") in self._assignment.partitions)
        self._fetcher.wake()

    async def serve(
        self, hand_on: Callable[[TickBatch], Awaitable[object]], goes_on: Callable[[], bool]
    ) -> None:
        async with AsyncExitStack() as stack:
            await self._join(stack)
            stack.callback(self._on_assignment, None)
            watching = asyncio.create_task(self._watch())
            stack.callback(watching.cancel)
            while goes_on():
                self._metrics.beat("group")
                if watching.done():
                    watching.result()
                if self._failure:
                    raise self._failure
                if (assignment := self._assignment) and assignment is not self._begun:
                    await self._begin(assignment)
                fetches = await self._fetcher.pull(POLL_SECONDS)
                for fetch in fetches if assignment and assignment is self._assignment else ():
                    await hand_on(TickBatch(fetch, assignment, self))  # type: ignore[arg-type]
            if self._assignment:
                await self._commit(self._assignment)

    async def _join(self, stack: AsyncExitStack) -> None:
        address = self._address
        self._metadata = await stack.enter_async_context(metadata_client(address))
        self._layout = await self._with_enough_prices()
        await require_lasting_journal(address)
        self._writer = await stack.enter_async_context(writing(address, None))
        self._consumer = new_consumer(
            address,
            group_id=address.group,
            partition_assignment_strategy=[self._assignor],
            session_timeout_ms=address.session_timeout_ms,
            request_timeout_ms=max(address.request_timeout_ms, address.session_timeout_ms + 4000),
            heartbeat_interval_ms=HEARTBEAT_MS,
            max_poll_interval_ms=NEVER_MS,
        )
        await stack.enter_async_context(started(self._consumer, AIOKafkaConsumer.start))
        self._fetcher = TickFetcher(self._consumer)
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

    async def _begin(self, assignment: Assignment) -> None:
        ticks, served = self._address.topic("ticks"), self._layout.partitions["prices"]
        mine = [tp for tp in assignment.partitions if tp.topic == ticks and tp.partition < served]
        try:
            offsets = await asyncio.gather(*map(self._consumer.committed, mine))
        except IllegalStateError:
            return  # another rebalance has begun
        if assignment is self._assignment:
            self._begun = assignment
            for partition, offset in zip(mine, offsets, strict=True):
                assignment.committed[partition] = offset or 0
                self._advance(assignment, partition, offset or 0)

    def _advance(
        self, assignment: Assignment, partition: TopicPartition, offset: int, linger: float = 0
    ) -> None:
        assignment.stored[partition], assignment.moved_at[partition] = offset, time.monotonic()

        def ask() -> None:
            if assignment is self._assignment:
                self._fetcher.ask(partition, offset)

        asyncio.get_running_loop().call_later(linger, ask)

    async def conflate(self, fetch: Fetch, assignment: Assignment) -> None:
        """Store a fetch's windows. Only then is the next asked for, so they stay in order."""
        try:
            with uncancelled():
                await self._conflate(fetch, assignment)
        except Exception as error:
            self._failure = error
            self._fetcher.wake()

    async def _conflate(self, fetch: Fetch, assignment: Assignment) -> None:
        partition = fetch.partition
        if fetch.out_of_range:
            # The next window starts further on, and the ledger judges whether that is a loss.
            first = await self._consumer.beginning_offsets([partition])
            self._advance(assignment, partition, first[partition])
            return
        counts = Counter[str]()
        async with self._priority.job() as give_way:
            decoded = DecodedTicks()
            for start in range(0, len(fetch.records), RECORDS_IN_A_STEP):
                decoded.add(fetch.records[start : start + RECORDS_IN_A_STEP])
                await give_way()
            windows = decoded.windows(fetch, counts)
            await give_way()
            pieces = [*to_pieces(windows, self._layout.ids["ticks"])]
        prices = self._address.partition("prices", partition.partition)
        await self._writer.store(prices, [Outgoing(piece) for piece in pieces])
        self._metrics.count({("ticks", kind): count for kind, count in counts.items()})
        is_caught_up = 0 < counts["tick"] < LINGER_TICKS_MAX
        self._advance(assignment, partition, fetch.end, LINGER_SECONDS * is_caught_up)

    async def _commit(self, assignment: Assignment) -> None:
        due = {tp: at for tp, at in assignment.stored.items() if at != assignment.committed[tp]}
        if due and assignment is self._assignment:
            try:
                await asyncio.wait_for(self._consumer.commit(due), STALL_SECONDS)
            except (CommitFailedError, IllegalStateError):
                return  # a rebalance, after which the windows are made again
            assignment.committed.update(due)

    async def _watch(self) -> None:
        assigned_at = time.monotonic()
        while True:
            await self._metadata.confirm(self._layout)
            if (assignment := self._assignment) and assignment is self._begun:
                assigned_at = time.monotonic()
                await self._commit(assignment)
                await self._check_progress(assignment)
                self._metrics.beat("kafka")
            elif (
                time.monotonic() - assigned_at
                > STALL_SECONDS + self._address.session_timeout_ms / 1e3
            ):
                raise TimeoutError("the group gave this worker no assignment")
            await asyncio.sleep(LOOK_SECONDS if self._begun else POLL_SECONDS)

    async def _check_progress(self, assignment: Assignment) -> None:
        ends = await self._consumer.end_offsets([*assignment.stored]) if assignment.stored else {}
        lags = {
            partition: max(0, end - assignment.stored[partition]) for partition, end in ends.items()
        }
        self._metrics.lag.labels("ticks").set(sum(lags.values()))
        for partition, lag in lags.items():
            if not lag:
                assignment.moved_at[partition] = time.monotonic()
            elif time.monotonic() - assignment.moved_at[partition] > STALL_SECONDS:
                raise TimeoutError(f"`ticks` has given nothing for {STALL_SECONDS} s")
