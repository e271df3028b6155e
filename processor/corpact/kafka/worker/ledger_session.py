"""The loop of the worker that keeps the ledger: read, work off the event loop, and commit.

After any error the session ends, with its producer and its state. The next starts from Kafka.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Collection
from contextlib import AsyncExitStack, nullcontext
from dataclasses import dataclass

from aiokafka.errors import KafkaError
from msgspec.structs import replace

from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import uncancelled
from corpact.kafka.client.fetches import Fetch
from corpact.kafka.client.metadata import Layout, MetadataClient, metadata_client
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.client.writer import Writer, writing
from corpact.kafka.journal.checkpoints import CheckpointLocation, Head, checkpoint
from corpact.kafka.ticks.partition_inbox import PartitionInbox
from corpact.kafka.worker.intake import Intake
from corpact.kafka.worker.ledger_priority import LedgerPriority
from corpact.kafka.worker.metrics import Metrics
from corpact.kafka.worker.recorder import Batch
from corpact.kafka.worker.snapshot_writer import SnapshotWriter
from corpact.kafka.worker.takeover import take_over
from corpact.kafka.worker.watchdog import Watchdog

log = logging.getLogger(__name__)
POLL_SECONDS = 0.2
LISTEN_SECONDS = 0.001  # for an action, between two spells of merging
# How long a partition may be silent before the ledger reads its ticks itself. Were it short, a
# conflator that is only slow would be slowed further, by the same work done twice.
CONFLATOR_PATIENCE_SECONDS = 20
# A checkpoint is due when a takeover would have this much work to do again. One that is slow
# to write is due less often, so that writing them takes at most a fifth of the time.
REWORK_SECONDS = 3
REWORK_TO_SAVING = 4
PRICES_SAVED_SECONDS = 60


class Pace:
    """When a state is next worth saving."""

    def __init__(self, rework: float = 0) -> None:
        self.rework, self.cost, self.saved_at = rework, 0.0, time.monotonic()

    def is_due(self) -> bool:
        return self.rework > max(REWORK_SECONDS, REWORK_TO_SAVING * self.cost)

    def note_saved(self, began: float) -> None:
        self.saved_at = time.monotonic()
        self.rework, self.cost = 0.0, self.saved_at - began


@dataclass(frozen=True)
class ActionBatch:
    """One fetch of `actions`, which is one event for the ledger's agent."""

    fetch: Fetch
    session: "LedgerSession"
    done: asyncio.Future[None]


class LedgerSession:
    """One spell as a book's only writer, from a takeover until a rebalance, a stop or an error."""

    intake: Intake
    _writer: Writer
    _reader: Reader
    _metadata: MetadataClient
    _layout: Layout
    _watch: Watchdog
    _head: Head  # of the last checkpoint

    def __init__(
        self,
        address: Address,
        metrics: Metrics,
        priority: LedgerPriority,
        hand_on: Callable[[ActionBatch], Awaitable[None]],
    ) -> None:
        self._hand_on = hand_on
        self._address, self._metrics, self._priority = address, metrics, priority
        self._ledger_pace, self._prices_pace = Pace(), Pace()
        self._windows_saved = 0
        self._gauged_at, self._events_gauged = 0.0, 0

    async def serve(
        self,
        goes_on: Callable[[], bool],
        is_stopping: Callable[[], bool],
        *,
        accept_lost: bool,
        set_aside: Collection[int] = (),
    ) -> None:
        address = self._address
        async with AsyncExitStack() as stack:
            self._metadata = await stack.enter_async_context(metadata_client(address))
            self._layout = (await self._metadata.look()).require(address)
            # The producer fences the last ledger and settles its transaction: read only after it.
            self._writer = await stack.enter_async_context(writing(address, "ledger"))
            await self._take_over(accept_lost)
            self.intake.set_aside = set_aside
            self.intake.recorder.follow_calendar_library()
            self._reader = await stack.enter_async_context(reading(address))
            self._watch = Watchdog(
                self._reader, self._metadata, self._layout, self.intake, self._metrics
            )
            has_topic = "snapshots" in self._layout.partitions
            snapshots = SnapshotWriter(self._reader, self.intake.recorder, has_topic=has_topic)
            stack.callback(snapshots.cancel)
            watching = asyncio.create_task(self._watch.run())
            stack.callback(watching.cancel)
            stack.callback(self._metrics.stop_ledger)
            await self._commit()
            self._metrics.start_ledger()
            while goes_on():
                if watching.done():
                    watching.result()
                await self._poll_and_work()
                if not self.intake.actions:
                    await snapshots.when_idle()
            if is_stopping():
                await self._checkpoint(with_ledger=True)
                await snapshots.when_idle(is_last=True)

    async def _take_over(self, accept_lost: bool) -> None:
        with self._metrics.working():
            async with reading(self._address) as reader:
                self.intake, found, rework = await take_over(
                    reader, self._layout, accept_lost=accept_lost
                )
        position, self._ledger_pace = self.intake.recorder.position, Pace(rework)
        ledger_at = found.at if found.saved else None
        self._head = Head(position.history, found.at, ledger_at, found.month_ends)
        facts = {"open_day": position.open_day, "seq": position.seqs.get("changes", 0)}
        facts["actions_offset"] = position.actions
        log.info("This worker now keeps the ledger.", extra={"facts": facts})

    async def _poll_and_work(self) -> None:
        intake, metrics = self.intake, self._metrics
        self._ask()
        pause = 0 if intake.actions else LISTEN_SECONDS
        actions = None
        for fetch in await self._reader.fetcher.pull(pause if intake.has_work() else POLL_SECONDS):
            if fetch.partition == self._address.partition("actions"):
                actions = ActionBatch(fetch, self, asyncio.Future())
            else:
                await self._route(fetch)
        metrics.beat("ledger")
        if actions:
            with self._priority.taken():
                await self._hand_on(actions)
                await actions.done
        elif intake.has_work() or intake.closing:
            is_urgent = intake.actions and not intake.closing  # a close waits for the conflators
            with self._priority.taken() if is_urgent else nullcontext():
                await self._work()
        prices = self._prices_pace
        is_stale = time.monotonic() - prices.saved_at > PRICES_SAVED_SECONDS
        if intake.closing and not intake.has_work():
            # `corpact status` reads from the checkpoint which ends of day are missing.
            is_stale |= time.monotonic() - max(intake.closing_since, prices.saved_at) > 1
        if self._ledger_pace.is_due():
            await self._checkpoint(with_ledger=True)
        elif intake.recorder.month_ends and not intake.actions:
            await self._checkpoint(with_ledger=False)
        elif intake.windows_merged > self._windows_saved and (is_stale or prices.is_due()):
            with self._priority.taken():  # or the next action would wait long behind it
                await self._checkpoint(with_ledger=False)
        self._show_day()

    async def take(self, actions: ActionBatch) -> None:
        """The agent's part. The session waits for it, and raises any error as its own."""
        try:
            with uncancelled():
                if actions.fetch.out_of_range:
                    raise KafkaError("`actions` lacks the next offset")  # the takeover says why
                self.intake.add(actions.fetch)
                await self._work()
        except Exception as error:
            if not actions.done.cancelled():
                actions.done.set_exception(error)
        if not actions.done.done():
            actions.done.set_result(None)

    async def _work(self) -> None:
        intake, began = self.intake, time.monotonic()
        events = intake.recorder.journal_seq
        if intake.actions:
            with self._metrics.working():
                await asyncio.to_thread(intake.work)
        else:  # a short spell of merging, which in a thread would slow every turn of the loop
            intake.work()
        pace = self._ledger_pace if intake.recorder.journal_seq > events else self._prices_pace
        pace.rework += time.monotonic() - began
        if intake.rejected_close:  # before the commit, so that what answers the rejection counts
            ticks = [self._address.partition("ticks", inbox.number) for inbox in intake.inboxes]
            intake.void_markers([held.stop for held in await self._reader.bounds(*ticks)])
        await self._commit()

    def _show_day(self) -> None:
        """Update the gauges once a second. Closes are counted only while no event is coming in."""
        intake, now = self.intake, time.monotonic()
        if now - self._gauged_at > 1:
            position, self._gauged_at = intake.recorder.position, now
            self._metrics.show_position(position)
            if position.events == self._events_gauged:
                self._metrics.show_closes(*intake.closes_received())
            self._events_gauged = position.events

    def _ask(self) -> None:
        intake, address, fetcher = self.intake, self._address, self._reader.fetcher
        fetcher.forget()
        if not intake.actions:
            fetcher.ask(address.partition("actions"), intake.recorder.position.actions)
        awaited = intake.awaited()
        for inbox in intake.inboxes:
            if inbox.has_prices and inbox.is_empty():
                fetcher.ask(address.partition("prices", inbox.number), inbox.next_offset)
            if inbox.has_gap() or (inbox.is_empty() and self._lacks_a_conflator(inbox, awaited)):
                fetcher.ask(address.partition("ticks", inbox.number), inbox.cursor.seen)

    def _lacks_a_conflator(self, inbox: PartitionInbox, awaited: list[PartitionInbox]) -> bool:
        silent_since = max(inbox.fed_at, self.intake.closing_since)
        is_late = time.monotonic() - silent_since > CONFLATOR_PATIENCE_SECONDS
        return not inbox.has_prices or (is_late and inbox in awaited)

    async def _route(self, fetch: Fetch) -> None:
        name = fetch.partition.topic.removeprefix(self._address.stem)
        inbox = self.intake.inboxes[fetch.partition.partition]
        if fetch.out_of_range:
            await self._confirm_topics()
            (held,) = await self._reader.bounds(fetch.partition)
            if name == "prices":
                inbox.next_offset = held.start
            else:
                inbox.skip_deleted(held.start)
        elif name == "prices":
            inbox.add_prices(fetch)
        else:
            inbox.add_ticks(fetch)
            self._metrics.ticks_reread.inc(len(fetch.records))

    async def _confirm_topics(self) -> None:
        await self._metadata.confirm(self._layout)

    async def _commit(self) -> None:
        recorder, address = self.intake.recorder, self._address
        if not (batch := recorder.batch).records:
            return
        records = {address.partition(name): some for name, some in batch.records.items()}
        consumed = {address.partition("actions"): recorder.position.actions}
        with self._metrics.commit_seconds.time():
            ends = await self._writer.commit(records, consumed, self._confirm_topics)
        end = ends[address.partition("journal")]
        if end - len(batch.records["journal"]) < recorder.end:
            raise KafkaError("the journal is shorter than it was")  # the takeover says why
        recorder.end, recorder.batch = end, Batch()
        self._metrics.count(batch.counts)

    async def _checkpoint(self, *, with_ledger: bool) -> None:
        """Write a checkpoint. The batch must be committed first, so that it matches the journal."""
        intake, recorder, began = self.intake, self.intake.recorder, time.monotonic()
        if not recorder.journal_seq:
            return
        for inbox in intake.inboxes:
            inbox.update_cursor()
        now = CheckpointLocation(recorder.journal_seq, recorder.end)
        head = replace(self._head, prices=now)
        with self._metrics.working():
            state = await asyncio.to_thread(recorder.save) if with_ledger else None
            states = intake.prices, state, recorder.month_ends
            records = await asyncio.to_thread(checkpoint, head, *states)
        topic = self._address.partition("checkpoints")
        ends = await self._writer.commit({topic: records}, check=self._confirm_topics)
        self._head, recorder.month_ends = head.placed(ends[topic] - 1), []
        self._windows_saved = intake.windows_merged
        (self._ledger_pace if with_ledger else self._prices_pace).note_saved(began)
        self._prices_pace.rework, self._prices_pace.saved_at = 0, time.monotonic()
