"""Feeding `ticks` from topics that are not ours, and ending a day only when they are all read.

One transaction holds the ticks, the markers and the offsets read, so a crash repeats and loses
nothing. An end of day comes on `actions` alone. The relay notes where the firm's topics end at
that moment, and marks `ticks` once it has got that far.
"""

import asyncio
import datetime as dt
import logging
import time
import zlib
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import ProducerFenced

from corpact.kafka.admin.relay_offsets import (
    ROLE,
    CommittedOffsets,
    committed_offsets,
    facts_of,
    group_of,
    with_facts,
)
from corpact.kafka.admin.send import marker
from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import (
    KafkaUnavailableError,
    keep_trying,
)
from corpact.kafka.client.fetches import Fetch
from corpact.kafka.client.metadata import metadata_client, require_topics
from corpact.kafka.client.reader import Reader, reading, run, started
from corpact.kafka.client.writer import Outgoing, Writer, writing
from corpact.kafka.journal.entries import Position, last_position
from corpact.kafka.relay.mapping import TradeMapping
from corpact.kafka.relay.source_topic import SourceTopic
from corpact.kafka.wire.deliveries import read_action
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.quotes import EndOfDayMessage
from corpact.records.faults import StoppedError
from corpact.runtime.signals import on_stop_signals

POLL_SECONDS = 0.2
REFRESH_SECONDS = 10  # between looks for new partitions and closed days
REPORT_SECONDS = 60  # between reports of the counts, each of which also keeps the offsets alive
log = logging.getLogger(__name__)


class PendingEndOfDay(NamedTuple):
    """An end of day that is passed on once each source partition is read to its goal."""

    offset: int  # on `actions`
    message: EndOfDayMessage
    goals: dict[TopicPartition, int]


class RelaySession:
    """Relays until Kafka fails. The next session starts from the committed offsets alone."""

    def __init__(
        self,
        mappings: Sequence[TradeMapping],
        reader: Reader,
        journal_reader: Reader,
        writer: Writer,
    ) -> None:
        self._address = reader.address
        self._reader = reader
        self._journal_reader = journal_reader
        self._writer = writer
        self._actions, self._counts = self._address.partition("actions"), Counter[str]()
        self._sources = [SourceTopic(mapping, self._counts) for mapping in mappings]
        self._positions: dict[TopicPartition, int] = {}
        self._committed: CommittedOffsets = {}
        self._endings: deque[PendingEndOfDay] = deque()
        self._tick_partitions = 0

    async def begin(self) -> None:
        self._committed = await committed_offsets(self._address)
        await self._refresh()
        await self._commit({})
        log.info("Relaying %s.", ", ".join(dict.fromkeys(source.topic for source in self._sources)))

    async def work(self, stopping: asyncio.Event) -> None:
        refreshed_at = reported_at = time.monotonic()
        while not stopping.is_set():
            # A cancellation may name another partition's trade, so all that was sent is read first.
            sent = [p for p, position in self._positions.items() if position < self._sent(p)]
            self._reader.fetcher.forget()
            for partition in sent or self._positions:
                self._reader.fetcher.ask(partition, self._positions[partition])
            records: dict[TopicPartition, list[Outgoing]] = defaultdict(list)
            for fetch in (fetches := await self._reader.fetcher.pull(POLL_SECONDS)):
                await self._take(fetch, records)
            ended = self._mark_ends(records)
            is_report_due = time.monotonic() > reported_at + REPORT_SECONDS
            if fetches or ended or is_report_due:
                await self._commit(records)
            for day in ended:
                log.info("Passed on the end of %s.", day)
            if ended or is_report_due:
                self._report()
                reported_at = time.monotonic()
            if time.monotonic() > refreshed_at + REFRESH_SECONDS:
                await self._refresh()
                refreshed_at = time.monotonic()
        self._report()

    async def _refresh(self) -> None:
        layout = await require_topics(self._address, "actions", "ticks", "journal")
        self._tick_partitions = layout.partitions["ticks"]
        book = await last_position(self._journal_reader) or Position("")
        for source in self._sources:
            source.forget_through(book.last_close or dt.date.min)
        new = [p for p in (self._actions, *await self._partitions()) if p not in self._positions]
        self._reader.watch(*new)
        for partition, held in zip(
            new, await self._reader.bounds(*new) if new else (), strict=True
        ):
            if self._sent(partition) > held.stop:  # the topic was made again
                del self._committed[partition]
            committed = self._committed.get(partition)
            if partition == self._actions:  # an end of day that the ledger has taken needs no more
                start = max(held.start, book.actions, committed.offset if committed else 0)
            elif committed:
                start = min(committed.offset, facts_of(committed).get("from", committed.offset))
            else:
                start = await self._start_of(partition, held, book.open_day)
            self._positions[partition] = start

    async def _partitions(self) -> list[TopicPartition]:
        async with metadata_client(self._address) as metadata:
            topics = await metadata.partitions_of(source.topic for source in self._sources)
        found = []
        for topic, numbers in topics.items():
            if not numbers:
                raise KafkaUnavailableError(
                    f"Kafka at {self._address.servers} shows no topic {topic}. Correct `topic` in "
                    "the mapping, or get the rights to Describe and Read it."
                )
            found += [TopicPartition(topic, number) for number in numbers]
        return found

    async def _start_of(self, partition: TopicPartition, held: range, day: dt.date | None) -> int:
        """The offset to start from: early enough for the open day in any time zone."""
        if not day:
            return held.start
        since = min(time.time(), dt.datetime.combine(day, dt.time(), dt.UTC).timestamp()) - 86_400
        found = await self._reader.consumer.offsets_for_times(
            {partition: max(0, int(since * 1000))}
        )
        return int(found[partition].offset) if found[partition] else held.start

    async def _take(self, fetch: Fetch, records: dict[TopicPartition, list[Outgoing]]) -> None:
        partition = fetch.partition
        self._positions[partition] = fetch.end
        if fetch.out_of_range:
            held = await self._reader.held(partition)
            self._positions[partition] = start = held.start
            if fetch.start > held.stop:  # the topic was made again
                self._committed.pop(partition, None)
            log.error(
                "%s[%d] no longer has offset %d. Going on from %d.", *partition, fetch.start, start
            )
        elif partition == self._actions:
            await self._note_ends(fetch)
        else:
            found, sent = fetch.records, self._sent(partition)
            if fetch.start < sent < fetch.end:
                found, self._positions[partition] = [r for r in found if r.offset < sent], sent
            for source in self._sources_of(partition):
                for tick in source.ticks(partition.partition, found, sent):
                    number = zlib.crc32(tick.key or b"") % self._tick_partitions
                    records[self._address.partition("ticks", number)].append(tick)

    def _sent(self, partition: TopicPartition) -> int:
        return int(self._committed[partition].offset) if partition in self._committed else 0

    def _sources_of(self, partition: TopicPartition) -> list[SourceTopic]:
        return [source for source in self._sources if source.topic == partition.topic]

    async def _note_ends(self, fetch: Fetch) -> None:
        for record in fetch.records:
            message = None
            with suppress(BadMessageError):
                message = read_action(record.value)
            # With `partitions` or `digest`, its sender has marked `ticks` itself.
            if isinstance(message, EndOfDayMessage) and not (message.partitions or message.digest):
                await self._refresh()
                self._endings.append(PendingEndOfDay(record.offset, message, await self._ends()))

    async def _ends(self) -> dict[TopicPartition, int]:
        """The end of each source, past open transactions, which may hide committed trades."""
        partitions = [partition for partition in self._positions if partition != self._actions]
        async with started(
            AIOKafkaConsumer(**self._address.client), AIOKafkaConsumer.start
        ) as plain:
            plain.assign(partitions)
            return dict(await plain.end_offsets(partitions))

    def _mark_ends(self, records: dict[TopicPartition, list[Outgoing]]) -> list[dt.date]:
        ended = []
        while self._endings and not self._behind(self._endings[0]):
            message = self._endings.popleft().message
            for number in range(self._tick_partitions):
                partition = self._address.partition("ticks", number)
                records[partition].append(marker(message.date, id=message.id))
            ended.append(message.date)
        return ended

    def _behind(self, ending: PendingEndOfDay) -> int:
        return sum(max(0, goal - self._positions[p]) for p, goal in ending.goals.items())

    async def _commit(self, records: dict[TopicPartition, list[Outgoing]]) -> None:
        for partition, position in self._positions.items():
            if partition == self._actions:
                found = with_facts(self._endings[0].offset if self._endings else position)
            else:
                sources = self._sources_of(partition)
                start = min(source.needed_from(partition.partition, position) for source in sources)
                found = with_facts(max(self._sent(partition), position), **{"from": start})
            self._committed[partition] = found
        offsets = {partition: self._committed[partition] for partition in self._positions}
        await self._writer.commit(records, offsets, group=group_of(self._address))

    def _report(self) -> None:
        if counts := +self._counts:
            log.info("Messages since the last report.", extra={"facts": dict(counts)})
        if self._endings:
            ending = self._endings[0]
            log.warning(
                "The end of %s waits for %d messages.", ending.message.date, self._behind(ending)
            )
        self._counts.clear()


async def relay(
    address: Address, mappings: Sequence[TradeMapping], stopping: asyncio.Event
) -> None:
    """Run until `stopping` is set. Once it has begun, it waits out any outage of Kafka."""
    has_begun = False

    async def attempt() -> None:
        nonlocal has_begun
        await require_topics(address, "actions", "ticks", "journal")
        async with (
            writing(address, ROLE) as writer,
            reading(address) as reader,
            reading(address) as journal_reader,
        ):
            session = RelaySession(mappings, reader, journal_reader, writer)
            await session.begin()
            has_begun = True
            await session.work(stopping)

    def on_retry(error: Exception) -> None:
        if _is_fenced(error):
            raise StoppedError("Another relay has taken over this book. Run only one.") from None
        if not has_begun:
            raise error
        log.warning("%s", error)

    await keep_trying(
        address, attempt, lambda: not stopping.is_set(), on_retry, has_worked=lambda: has_begun
    )


def _is_fenced(error: BaseException | None) -> bool:
    return error is not None and (isinstance(error, ProducerFenced) or _is_fenced(error.__cause__))


def run_relay(address: Address, mappings: Sequence[TradeMapping]) -> None:
    async def until_stopped() -> None:
        stopping = asyncio.Event()
        on_stop_signals(stopping.set)
        await relay(address, mappings, stopping)

    run(address, until_stopped())


def retire(address: Address) -> None:
    """Stop any relay, and let `corpact close` mark `ticks` itself from now on."""

    async def note() -> None:
        await require_topics(address, "actions")
        async with writing(address, ROLE) as writer:
            offsets = {address.partition("actions"): with_facts(0, retired=True)}
            await writer.commit({}, offsets, group=group_of(address))

    run(address, note())
