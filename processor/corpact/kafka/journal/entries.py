"""The journal: every event as the ledger took it, with where the inputs and outputs then stood."""

import datetime as dt
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from typing import Literal, NamedTuple

import msgspec
import numpy as np
import orjson
from msgspec import Raw, Struct, field

from corpact import __version__
from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import RECORD_BYTES_MAX, Cut, cut, join, read_cut
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import Reader, read_topic, run
from corpact.kafka.journal.stamps import Stamp
from corpact.kafka.wire.rejections import Flood
from corpact.records.events import (
    CalendarTable,
    CalendarTables,
    Close,
    Delivery,
    Event,
    Quotes,
    Rate,
    Rejection,
)
from corpact.records.faults import LostEventsError
from corpact.records.messages import Level, Output, encode
from corpact.records.rows import row_to_message
from corpact.records.stored import row_from_stored

# Of the journal, the checkpoints and an archive. In format 1 the digest of an event's output
# covered reasons and alert ids, and no month-end checkpoints were kept.
JOURNAL_FORMAT = 2
RecordType = Literal[
    "delivery",
    "close",
    "rejection",
    "calendars",
    "part",  # a part of a delivery, read but not yet used; with no event, the day ended on them
    "position",  # input was read that made no event
    "restored",  # the book moved to new topics
]
NULL = Raw(b"null")


class Position(Struct):
    """How far a book has read its inputs and written its outputs."""

    history: str
    actions_id: str = ""
    actions: int = 0  # the next offset to read
    events: int = 0
    open_day: dt.date | None = None
    last_close: dt.date | None = None
    seqs: dict[str, int] = {}  # the last `seq` header of each output topic
    flood: Flood = field(default_factory=Flood)  # on `actions`
    reported: dict[int, int] = {}  # the last offset rejected, in each partition of `ticks`
    breaks: int = 0  # how many stopped the last end of the open day
    no_gate: bool = False  # whether the gate is off in the worker, or was for the last close


class JournalRecord(Struct, kw_only=True):
    """An entry of the journal: an event, or a note of input that made none."""

    format: int = JOURNAL_FORMAT
    release: str = __version__
    type: RecordType
    day: dt.date | None = None  # the day that was open
    event: Raw = NULL
    output: str | None = None  # a digest of the changes, decisions and levels that it gave
    published: str | None = None  # the digest that `corpact publish` gave the event
    time: int | None = None  # when a delivery reached `actions`, in milliseconds since 1970
    position: Position
    prices: Raw = NULL  # after an end of day: what was read from `ticks` but not yet used


class OutputLines(NamedTuple):
    """An output as the values of its three topics."""

    changes: list[bytes]
    decisions: list[bytes]
    levels: list[bytes]

    @classmethod
    def of(cls, output: Output) -> "OutputLines":
        return cls(
            list(map(encode, output.changes)),
            list(map(encode, output.decisions)),
            [orjson.dumps(dict(zip(Level._fields, row, strict=True))) for row in output.levels],
        )

    def digest(self, journal_format: int = JOURNAL_FORMAT) -> str:
        """What a journal entry of that format keeps of this output."""
        decisions = self.decisions if journal_format == 1 else map(unworded, self.decisions)
        topics = map(b"\n".join, (self.changes, decisions, self.levels))
        return blake2b(b"\n\n".join(topics), digest_size=12).hexdigest()


def unworded(decision: bytes) -> bytes:
    """A line of `decisions` without its reason and alert id, which a release may change."""
    fields = orjson.loads(decision)
    fields.pop("reason", None)
    fields.pop("id", None)
    return orjson.dumps(fields)


class _StoredDelivery(Struct):
    rows: list[dict[str, object]]
    day: dt.date | None
    hindsight: bool


class _StoredQuotes(Struct):
    date: dt.date
    securities: list[str]
    closes: list[float]
    opens: list[float | None] | None


class _StoredClose(Struct):
    day: dt.date
    quotes: list[_StoredQuotes]
    rates: list[Rate]
    from_ticks: list[str]


def dump_event(event: Event) -> tuple[RecordType, Raw]:
    if isinstance(event, Delivery):
        rows = list(map(row_to_message, event.rows))
        return "delivery", Raw(
            msgspec.json.encode(_StoredDelivery(rows, event.day, event.hindsight))
        )
    if isinstance(event, Close):
        quotes = [
            {"date": q.day, "securities": q.ids(), "closes": q.closes, "opens": q.opens}
            for q in event.quotes
        ]
        rates = list(map(tuple, event.rates))
        close = {"day": event.day, "quotes": quotes, "rates": rates, "from_ticks": event.from_ticks}
        return "close", Raw(orjson.dumps(close, option=orjson.OPT_SERIALIZE_NUMPY))
    if isinstance(event, Rejection):
        return "rejection", Raw(msgspec.json.encode(event))
    return "calendars", Raw(msgspec.json.encode(event.tables))


def load_event(entry: JournalRecord) -> Event | None:
    if entry.type == "delivery":
        found = msgspec.json.decode(entry.event, type=_StoredDelivery)
        return Delivery(list(map(row_from_stored, found.rows)), found.day, found.hindsight)
    if entry.type == "close":
        close = msgspec.json.decode(entry.event, type=_StoredClose)
        quotes = [
            Quotes(
                q.date,
                q.securities,
                np.array(q.closes, np.float64),
                opens=None if q.opens is None else np.array(q.opens, np.float64),
            )
            for q in close.quotes
        ]
        return Close(close.day, quotes, close.rates, close.from_ticks)
    if entry.type == "rejection":
        return msgspec.json.decode(entry.event, type=Rejection)
    if entry.type == "calendars":
        return CalendarTables(msgspec.json.decode(entry.event, type=list[CalendarTable]))
    return None


def entry_values(entry: JournalRecord) -> list[bytes]:
    """An entry as one record of plain JSON or, if that is too large, as several of pieces."""
    value = msgspec.json.encode(entry)
    return [value] if len(value) <= RECORD_BYTES_MAX else cut(value, JOURNAL_FORMAT)


def lost_journal(address: Address, how: str) -> LostEventsError:
    return LostEventsError(
        f"{address.topic('journal')} {how}. Put the book on new "
        "topics with `corpact restore`, from its last archive, and send again what came after."
    )


class JournalRecords:
    """Makes entries of the journal's records after `seq`, and notices one that is missing."""

    def __init__(self, address: Address, seq: int = 0) -> None:
        self._address = address
        self._after = self.seq = seq  # `seq` is that of the last record
        self._pieces: list[Cut] = []

    def add(self, record: KafkaRecord) -> JournalRecord | None:
        """The entry that this record completes, if any."""
        piece = read_cut(record.value, self._address.topic("journal"), JOURNAL_FORMAT)
        if 0 < (seq := Stamp.of(record).seq) <= self._after == self.seq:
            return None
        self.seq += 1
        if seq > self.seq == self._after + 1:
            raise self._lost_start(seq)
        if seq != self.seq:
            raise lost_journal(self._address, f"has lost its record {self.seq}")
        if not piece.parts:
            return msgspec.json.decode(record.value or b"", type=JournalRecord)
        self._pieces.append(piece)
        if piece.part < piece.parts:
            return None
        pieces, self._pieces = self._pieces, []
        return msgspec.json.decode(join(pieces), type=JournalRecord)

    def _lost_start(self, first: int) -> LostEventsError:
        return LostEventsError(
            f"{self._address.topic('journal')} has lost its records before {first:,}, so the days "
            "that they held cannot be run again here. A worker goes on from a later checkpoint, "
            "and what went out stands. To run those days, put an archive that has them on other "
            "topics, with `corpact restore --prefix OTHER`, and give this command that --prefix."
        )

    def of(self, records: Iterable[KafkaRecord]) -> Iterator[JournalRecord]:
        return (entry for record in records if (entry := self.add(record)))


async def last_position(reader: Reader) -> Position | None:
    """Where the book stands, or None if no worker has taken a message yet."""
    journal = reader.address.partition("journal")
    if not (last := await reader.last(journal)):
        return None
    value, parts = last.value or b"", read_cut(last.value, journal.topic, JOURNAL_FORMAT).parts
    if parts:
        records = await reader.records(journal, range(last.offset + 1 - parts, last.offset + 1))
        value = join(read_cut(record.value, journal.topic, JOURNAL_FORMAT) for record in records)
    return msgspec.json.decode(value, type=JournalRecord).position


def read_entries(address: Address) -> Iterator[JournalRecord]:
    """The journal from its start, as far as it goes now."""
    run(address, require_topics(address, "journal"))
    return JournalRecords(address).of(read_topic(address, "journal"))
