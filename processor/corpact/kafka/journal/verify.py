"""Replays the journal, and compares what it gives with the topics."""

import datetime as dt
import time
from collections.abc import Callable
from contextlib import suppress

from corpact import __version__
from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.entries import JOURNAL_FORMAT, OutputLines, unworded
from corpact.kafka.journal.follower import JournalFollower, Retaken
from corpact.kafka.journal.log import JournalLog
from corpact.kafka.journal.stamps import Stamp, first_seq, last_stamp
from corpact.ledger import Ledger
from corpact.records.events import Event
from corpact.records.faults import StoppedError
from corpact.records.messages import Output
from corpact.runtime.driver import Driver, Start

SHOWN_BYTES_MAX = 600
SETTLE_SECONDS = 1  # a transaction shows in one topic a moment before another


class DifferenceError(StoppedError):
    """A topic does not hold what the journal gives."""


class _ComparedTopic:
    def __init__(self, address: Address, name: str, last: Stamp | None, first: int | None) -> None:
        self._is_emptied = first is None
        self._address, self._name, self._last = address, name, last
        self._records = read_topic(address, name)
        self._offset = self._seq = self.deleted = self.reworded = 0
        self._ahead: KafkaRecord | None = None

    def _next(self) -> KafkaRecord | None:
        if not (record := next(self._records, None)):
            time.sleep(SETTLE_SECONDS)
            self._records = read_topic(self._address, self._name, self._offset)
            record = next(self._records, None)
        if record:
            self._offset = record.offset + 1
        return record

    def expect(self, line: bytes, other_release: str | None) -> None:
        """Check the next record. A decision that another release wrote may be worded otherwise."""
        self._seq += 1
        if self._is_emptied:
            self.deleted = self._seq
            return
        record, self._ahead = self._ahead or self._next(), None
        seq, value = (Stamp.of(record).seq, record.value) if record else (0, None)
        if self._seq == self.deleted + 1 and seq > self._seq:
            self._ahead, self.deleted = record, self._seq  # only the journal must stay whole
            return
        if seq == self._seq and value == line:
            return
        if seq == self._seq and other_release and self._name == "decisions":
            with suppress(ValueError, AttributeError):  # it is no JSON object
                if unworded(value or b"") == unworded(line):
                    self.reworded += 1
                    return
        held = f"{_shown(value)}, as seq {seq or 'none'}" if record else "nothing"
        cure = f"\nAnother release ({other_release}) wrote it. Verify with that one."
        raise DifferenceError(
            f"{self._address.topic(self._name)} differs at seq {self._seq}.\n"
            f"The journal gives {_shown(line)}\nThe topic holds   {held}"
            + (cure if other_release else "")
        )

    def expect_end(self) -> None:
        if self._last and not 0 < self._last.seq <= self._seq:
            raise DifferenceError(
                f"{self._address.topic(self._name)} goes on after seq {self._seq}, "
                "where the journal's output ends."
            )


def _shown(value: bytes | None) -> str:
    text = (value or b"null")[:SHOWN_BYTES_MAX].decode(errors="replace")
    return "".join(letter if letter.isprintable() else "?" for letter in text)


async def _compared_topics(address: Address) -> list[_ComparedTopic]:
    names = OutputLines._fields
    await require_topics(address, *names)
    async with reading(address) as reader:
        reader.watch(*map(address.partition, names))
        return [
            _ComparedTopic(
                address, name, await last_stamp(reader, name), await first_seq(reader, name)
            )
            for name in names
        ]


def replay(
    address: Address,
    sink: Callable[[Output], object],
    *,
    through: dt.date | None = None,
    verify: bool = False,
) -> tuple[Ledger, list[str]]:
    """Run the journal with no checkpoint. With `verify`, also say how the topics compare."""
    run(address, require_topics(address, "journal"))
    topics = run(address, _compared_topics(address)) if verify else []
    driver = Driver(JournalLog(address, use_month_ends=False), Start())

    def take(event: Event) -> Output:
        sink(output := driver.take(event))
        return output

    def compare(retaken: Retaken) -> None:
        entry, other = retaken.entry, None
        if (entry.release, entry.format) != (__version__, JOURNAL_FORMAT):
            other = f"{entry.release}, with journal format {entry.format}"
        for topic, lines in zip(topics, retaken.lines, strict=True):
            for line in lines:
                topic.expect(line, other)

    follower = JournalFollower(address, take, compare if verify else None)
    if follower.follow(read_topic(address, "journal"), through):
        for topic in topics:
            topic.expect_end()
    findings = [
        f"{address.topic(name)} no longer holds its first {topic.deleted:,} records, "
        "so those could not be compared."
        for name, topic in zip(OutputLines._fields, topics, strict=False)
        if topic.deleted
    ]
    same = "The records that are left match" if findings else "The topics hold the same bytes"
    if count := sum(topic.reworded for topic in topics):
        findings.append(
            f"{same}, but for the reason or the alert id in {count:,} of "
            "the decisions that another release wrote. The files have this release's."
        )
    elif verify:
        findings.append(f"{same}.")
    return driver.ledger, findings
