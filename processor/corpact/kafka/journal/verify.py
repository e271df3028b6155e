"""Running the journal again, and holding what it gives against what went out."""

import datetime as dt
import time
from collections.abc import Callable, Iterator
from itertools import islice

from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.entries import OutputLines, header, load_event, read_entries, read_events
from corpact.ledger import Ledger
from corpact.records.events import Event
from corpact.records.faults import StoppedError
from corpact.records.messages import Output

SHOWN_BYTES_MAX = 600
SETTLE_SECONDS = 1  # a transaction shows in one topic a moment before another


class DifferenceError(StoppedError):
    """A topic does not hold what the journal gives."""


class _ComparedTopic:
    def __init__(self, address: Address, name: str, last_seq: int) -> None:
        self._address, self._name, self._last_seq = address, name, last_seq
        self._records = read_topic(address, name)
        self._offset = self._seq = self.deleted = 0
        self._ahead: KafkaRecord | None = None

    def _next(self) -> KafkaRecord | None:
        if not (record := next(self._records, None)):
            time.sleep(SETTLE_SECONDS)
            self._records = read_topic(self._address, self._name, self._offset)
            record = next(self._records, None)
        if record:
            self._offset = record.offset + 1
        return record

    def expect(self, line: bytes) -> None:
        self._seq += 1
        record, self._ahead = self._ahead or self._next(), None
        seq = header(record, "seq") if record else ""
        if self._seq == self.deleted + 1 and seq.isdecimal() and int(seq) > self._seq:
            self._ahead, self.deleted = record, self._seq  # only the journal must stay whole
        elif not record or record.value != line or seq != str(self._seq):
            held = f"{_shown(record.value)}, as seq {seq or 'none'}" if record else "nothing"
            raise DifferenceError(
                f"{self._address.topic(self._name)} differs at seq {self._seq}.\n"
                f"The journal gives {_shown(line)}\nThe topic holds   {held}"
            )

    def expect_end(self) -> None:
        if self._last_seq > self._seq or self._last_seq < 0:
            raise DifferenceError(
                f"{self._address.topic(self._name)} goes on after seq {self._seq}, "
                "where the journal's output ends."
            )


def _shown(value: bytes | None) -> str:
    text = (value or b"null")[:SHOWN_BYTES_MAX].decode(errors="replace")
    return "".join(letter if letter.isprintable() else "?" for letter in text)


async def _last_seqs(address: Address) -> list[int]:
    """That of each topic of lines, or -1 if its last record is not one of ours."""
    await require_topics(address, *OutputLines._fields)
    async with reading(address) as reader:
        reader.watch(*map(address.partition, OutputLines._fields))
        lasts = [await reader.last(address.partition(name)) for name in OutputLines._fields]
    seqs = [header(last, "seq") if last else "0" for last in lasts]
    return [int(seq) if seq.isdecimal() else -1 for seq in seqs]


def replay(
    address: Address,
    sink: Callable[[Output], object],
    *,
    through: dt.date | None = None,
    verify: bool = False,
    warn: Callable[[str], object] = lambda _: None,
) -> Ledger:
    topics = []
    if verify:
        last_seqs = zip(OutputLines._fields, run(address, _last_seqs(address)), strict=True)
        topics = [_ComparedTopic(address, name, last_seq) for name, last_seq in last_seqs]
    taken = 0

    def history() -> Iterator[Event]:
        return islice(read_events(address), taken)

    ledger = Ledger(history)
    for entry in read_entries(address):
        if through and entry.day and entry.day > through:
            break
        if not (event := load_event(entry)):
            continue
        sink(output := ledger.step(event))
        taken += 1
        for topic, lines in zip(topics, OutputLines.of(output) if verify else (), strict=True):
            for line in lines:
                topic.expect(line)
    else:
        for topic in topics:
            topic.expect_end()
    for name, topic in zip(OutputLines._fields, topics, strict=False):
        if topic.deleted:
            warn(f"{address.topic(name)} no longer holds its first {topic.deleted:,} records.")
    return ledger
