"""Sending a book folder to Kafka: the days not yet sent, each whole or not at all."""

import base64
import datetime as dt
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

import msgspec
import orjson
from aiokafka import TopicPartition
from msgspec import Struct

from corpact.folder import mistakes
from corpact.folder.book import BookFolder
from corpact.folder.runs import resuming
from corpact.folder.runs.resuming import Checkpoint, DayInput
from corpact.folder.runs.run import Runner
from corpact.kafka.admin.send import marker, new_id, unread_actions
from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import check_format
from corpact.kafka.client.metadata import metadata_client, require_topics
from corpact.kafka.client.reader import reading, run
from corpact.kafka.client.topics import create_topics
from corpact.kafka.client.writer import Outgoing, RecordsByPartition, writing
from corpact.kafka.journal.entries import JournalRecords, Position
from corpact.kafka.wire.closes import cut_to_fit
from corpact.kafka.wire.deliveries import RawDelivery, delivery_values
from corpact.kafka.wire.quotes import EndOfDayMessage
from corpact.kafka.worker.takeover import read_ledger
from corpact.ledger import Ledger
from corpact.model.calendars import DAY
from corpact.records.breaks import BreakError
from corpact.records.events import CalendarTable, Close, Delivery, tables_in_use
from corpact.records.faults import PastChangedError, StoppedError
from corpact.runtime.calendars import CalendarsUsed
from corpact.runtime.gate import gate_mode

TRANSACTION_BYTES = 4 << 20


class Published(NamedTuple):
    days: int
    last_day: dt.date | None  # the last that has been sent, now or before
    offset: int  # for `status.wait_until_taken`
    stop: BreakError | None = None  # why the next day was not sent


class DayMessages(Struct, array_like=True):
    day: dt.date
    digest: str
    deliveries: list[bytes]
    quotes: list[bytes]


@dataclass
class PublishedSoFar:
    """What the journal holds, and what waits on `actions` to enter it."""

    last_day: dt.date | None = None
    digests: dict[dt.date, str] = field(default_factory=dict)  # of the days that were published
    tomls: dict[dt.date, str] = field(default_factory=dict)
    hindsight: bool = False
    calendars: dict[str, CalendarTable] = field(default_factory=dict)

    def note_delivery(self, raw: RawDelivery, day: dt.date) -> None:
        for row in raw.rows:
            if isinstance(row, dict) and row.get("table") == "book":
                self.hindsight = self.hindsight if self.tomls else raw.hindsight
                self.tomls[day] = str(row.get("toml"))

    def note_close(self, day: dt.date, digest: str | None) -> None:
        if day > (self.last_day or dt.date.min):
            self.last_day = day
            if digest:
                self.digests[day] = digest


async def _read_sent(address: Address) -> PublishedSoFar:
    sent, entries = PublishedSoFar(), JournalRecords(address)
    position: Position | None = None
    async with metadata_client(address) as metadata:
        if not {"journal", "actions"} <= (await metadata.look()).partitions.keys():
            return sent
    async with reading(address) as reader:
        journal = address.partition("journal")
        async for fetch in reader.fetches(journal, await reader.held(journal)):
            for entry in entries.of(fetch.records):
                position = entry.position
                if entry.type == "close" and entry.day:
                    sent.note_close(entry.day, entry.published)
                elif entry.type == "calendars":
                    tables = msgspec.json.decode(entry.event, type=list[CalendarTable])
                    sent.calendars = tables_in_use(sent.calendars, tables)
                elif entry.type == "delivery" and entry.day and b'"toml"' in bytes(entry.event):
                    sent.note_delivery(
                        msgspec.json.decode(entry.event, type=RawDelivery), entry.day
                    )
        async for message in unread_actions(reader, position):
            if isinstance(message, EndOfDayMessage) and message.digest:
                sent.note_close(message.date, message.digest)
            elif isinstance(message, RawDelivery) and message.day:
                sent.note_delivery(message, message.day)
    return sent


def _digest(found: DayInput) -> str:
    return f"{resuming.FORMAT}:{base64.b64encode(msgspec.msgpack.encode(found)).decode()}"


def _day_input(digest: str) -> DayInput:
    number, _, data = digest.partition(":")
    check_format(int(number), "The digest of a published day", resuming.FORMAT)
    return msgspec.msgpack.decode(base64.b64decode(data), type=DayInput)


def _go_on(address: Address, book: BookFolder, sent: PublishedSoFar) -> None:
    """Refuse a changed past, and take an edit to book.toml as a new `book` row."""
    if not (sent.last_day and sent.tomls):
        return
    book.keep_calendars(CalendarsUsed(sent.calendars, sent.last_day, sent.last_day + DAY))
    tomls = {day: toml for day, toml in sent.tomls.items() if day <= sent.last_day}
    if book.toml != tomls[max(tomls)]:
        tomls[book.calendar.after(sent.last_day)] = book.toml
    book.keep_settings(tomls)
    past = Checkpoint(
        sent.hindsight, book.tomls, [*map(_day_input, sent.digests.values())], {}, b""
    )
    try:
        resuming.check_past(book, past, Ledger())
    except PastChangedError:
        if (ledger := read_ledger(address)).last_close == sent.last_day:
            resuming.check_past(book, past, ledger)  # which can name the row
        raise


def day_messages(book: BookFolder, after: dt.date | None = None) -> Iterator[DayMessages]:
    """Run the whole folder, and give the messages of each day after that one.

    The first of those with a break raises `BreakError`.
    """
    runner, delivery = Runner(book), None
    for event, _ in runner.steps(gate_mode(), after):
        if isinstance(event, Delivery):
            delivery = event
            continue
        if not after or event.day > after:
            digest = _digest(resuming.day_input(book, event))
            deliveries = delivery_values(delivery, new_id()) if delivery else []
            yield DayMessages(event.day, digest, deliveries, list(_quote_values(event)))
        delivery = None
    if book.toml != runner.ledger.ask.toml:
        runner.ledger.check_book(book.toml)


def _quote_values(close: Close) -> Iterator[bytes]:
    for quotes in close.quotes:
        tables = {"closes": quotes.by_security()}
        if quotes.opens is not None:
            opens = zip(quotes.ids(), quotes.opens.tolist(), strict=True)
            tables["opens"] = {name: figure for name, figure in opens if figure > 0}
        yield from cut_to_fit({"date": quotes.day}, tables)
    for day, currency, rate in close.rates:
        yield orjson.dumps({"currency": currency, "date": day, "usd_per_unit": rate})


def transactions(
    address: Address, days: Iterable[DayMessages], partitions: int
) -> Iterator[RecordsByPartition]:
    actions, own, size = address.partition("actions"), new_id(), 0
    ticks = [address.partition("ticks", number) for number in range(partitions)]
    records: dict[TopicPartition, list[Outgoing]] = defaultdict(list)
    no_gate = gate_mode() == "off"
    for day in days:
        for number, value in enumerate(day.quotes, day.day.toordinal()):
            records[ticks[number % partitions]].append(Outgoing(value))
        end = marker(day.day, id=own)
        for partition in ticks:
            records[partition].append(end)
        records[actions] += map(Outgoing, day.deliveries)
        records[actions].append(
            marker(
                day.day,
                id=own,
                partitions=partitions,
                unpriced=True,
                digest=day.digest,
                no_gate=no_gate,
            )
        )
        size += sum(map(len, day.quotes + day.deliveries)) + len(end.value) * partitions
        if size > TRANSACTION_BYTES:
            yield records
            records, size = defaultdict(list), 0
    if records:
        yield records


def _spooled(spool: IO[bytes]) -> Iterator[DayMessages]:
    spool.seek(0)
    while size := int.from_bytes(spool.read(8)):
        yield msgspec.msgpack.decode(spool.read(size), type=DayMessages)


def publish(address: Address, book: BookFolder, partitions: int | None = None) -> Published:
    sent = run(address, _read_sent(address))
    _go_on(address, book, sent)
    mistakes.check(book, sent.last_day)
    count, last_day = 0, sent.last_day

    async def send(spool: IO[bytes]) -> int:
        await create_topics(address, partitions)
        width, offset = (await require_topics(address)).partitions["ticks"], 0
        async with writing(address, "publish") as writer:
            # Any other publish is fenced now, but it may have sent some days meanwhile.
            if (await _read_sent(address)).last_day != sent.last_day:
                raise StoppedError("Days were sent while this folder was read. Publish it again.")
            for records in transactions(address, _spooled(spool), width):
                offset = (await writer.commit(records))[address.partition("actions")]
        return offset

    # Nothing is sent until the whole folder has run, and memory does not grow with it.
    with tempfile.TemporaryFile() as spool:
        stop = None
        try:
            for day in day_messages(book, sent.last_day):
                data = msgspec.msgpack.encode(day)
                spool.write(len(data).to_bytes(8) + data)
                count, last_day = count + 1, day.day
        except BreakError as error:
            stop = error
        return Published(count, last_day, run(address, send(spool)), stop)
