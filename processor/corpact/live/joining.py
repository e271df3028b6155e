"""Brings a live book up to date: the latest snapshot, the outputs since, and the day's prices."""

from typing import NamedTuple

import msgspec
import orjson

from corpact.calculator.calculator import Calculator, state_of
from corpact.calculator.topic_feed import has_start, no_snapshot
from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import KafkaUnavailableError
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import NEEDED, Layout, require_topics
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.journal.checkpoints import recover
from corpact.kafka.journal.stamps import last_stamp
from corpact.kafka.ticks.partition_inbox import inboxes_of
from corpact.kafka.wire.snapshots import FOLLOWED, read_snapshot
from corpact.live.book import LiveBook, LiveOptions
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.messages import Message

NextOffsets = dict[tuple[str, int], int]  # by topic and partition


class Joined(NamedTuple):
    book: LiveBook
    offsets: NextOffsets
    layout: Layout


async def join(address: Address, options: LiveOptions) -> Joined:
    """What it reads does not grow with the book's history, nor with the time of day."""
    layout = await require_topics(address, *NEEDED, "live")
    async with reading(address) as reader:
        reader.watch(*map(address.partition, (*FOLLOWED, "checkpoints", "journal", "live")))
        # The worker's last checkpoint has the day's windows merged, all but a minute of them.
        prices = (await recover(reader, with_ledger=False)).prices
        offsets: NextOffsets = {
            address.partition("prices", inbox.number): inbox.next_offset
            for inbox in inboxes_of(prices, layout)
            if inbox.has_prices
        }
        snapshot, last = await read_snapshot(reader), await last_stamp(reader, "changes")
        if snapshot and (not last or last.history == snapshot["history"]):
            calculator = Calculator.from_snapshot(snapshot)
            start = {name: snapshot["resume"][name]["offset"] for name in FOLLOWED}
        elif await has_start(reader):
            calculator, start = Calculator(), dict.fromkeys(FOLLOWED, 0)
        else:
            raise KafkaUnavailableError(str(no_snapshot(address)))
        book = LiveBook(address.book, calculator, prices, options)
        offsets |= {address.partition(name): offset for name, offset in start.items()}
        try:
            await _catch_up(reader, book, offsets)
        except (BadInputError, StoppedError) as error:  # the next snapshot mends what has expired
            raise KafkaUnavailableError(str(error)) from None
        sent = await reader.last(address.partition("live"))
    if not state_of(calculator).closed:
        raise KafkaUnavailableError("The book has closed no day yet, so it has no level.")
    book.go_on_after(_live_level(sent) if sent else None)
    return Joined(book, offsets, layout)


class _SentLevel(msgspec.Struct):
    date: str
    status: str
    index: str


def _live_level(record: KafkaRecord) -> Message | None:
    try:
        return msgspec.structs.asdict(msgspec.json.decode(record.value or b"", type=_SentLevel))
    except msgspec.MsgspecError:
        return None  # no live app wrote it


async def _catch_up(reader: Reader, book: LiveBook, offsets: NextOffsets) -> None:
    partitions = {name: reader.address.partition(name) for name in FOLLOWED}
    held = dict(zip(FOLLOWED, await reader.bounds(*partitions.values()), strict=True))

    async def more(name: str) -> list[KafkaRecord] | None:
        partition = partitions[name]
        unread = range(max(offsets[partition], held[name].start), held[name].stop)
        async for fetch in reader.fetches(partition, unread[:1]):
            offsets[partition] = fetch.end
            return fetch.records
        return None

    async def take_closes() -> bool:
        for record in (records := await more("closes")) or ():
            book.take_closes(orjson.loads(record.value or b""))
        return records is not None

    while (changes := await more("changes")) is not None:
        for record in changes:
            book.take_change(orjson.loads(record.value or b""))
        while book.is_waiting and await take_closes():
            pass
    while await take_closes():
        pass
    book.settle()
    closed = str(state_of(book.calculator).closed)
    while (levels := await more("levels")) is not None:
        for record in levels:
            if (row := orjson.loads(record.value or b""))["date"] >= closed:
                book.take_level(row)
