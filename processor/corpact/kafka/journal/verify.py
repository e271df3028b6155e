"""Replays the journal, and compares what it gives with the topics."""

import datetime as dt
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import zip_longest
from operator import ne
from typing import NamedTuple

import orjson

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
from corpact.ledger.alerts import LEDGER
from corpact.records.events import Event
from corpact.records.faults import StoppedError
from corpact.records.messages import Output
from corpact.runtime.driver import Driver, Start

SHOWN_BYTES_MAX = 600
SETTLE_SECONDS = 1  # a transaction shows in one topic a moment before another


class DifferenceError(StoppedError):
    """A topic does not hold what the journal gives."""


class _Held(NamedTuple):
    due: int  # the seq that should stand there
    seq: int
    value: bytes | None  # None past the topic's end


class _ComparedTopic:
    def __init__(self, address: Address, name: str, last: Stamp | None, first: int | None) -> None:
        self._is_emptied = first is None
        self._address, self._name, self._last = address, name, last
        self._records = read_topic(address, name)
        self._offset = self._seq = self.deleted = self.reworded = self.with_other_alerts = 0
        self._ahead: KafkaRecord | None = None

    def _next(self) -> KafkaRecord | None:
        if not (record := next(self._records, None)):
            time.sleep(SETTLE_SECONDS)
            self._records = read_topic(self._address, self._name, self._offset)
            record = next(self._records, None)
        if record:
            self._offset = record.offset + 1
        return record

    def _take(self) -> _Held | None:
        """The record that stands next, or None if the topic has let it go."""
        self._seq += 1
        if self._is_emptied:
            self.deleted = self._seq
            return None
        record, self._ahead = self._ahead or self._next(), None
        seq, value = (Stamp.of(record).seq, record.value or b"") if record else (0, None)
        if self._seq == self.deleted + 1 and seq > self._seq:
            self._ahead, self.deleted = record, self._seq  # only the journal must stay whole
            return None
        return _Held(self._seq, seq, value)

    def expect(self, line: bytes, other_release: str | None) -> None:
        if (held := self._take()) and not (held.seq == held.due and held.value == line):
            raise self._difference(held, line, other_release)

    def expect_upgraded(self, retaken: Retaken, other_release: str | None) -> None:
        """Check an event's decisions, in a book that another release has run.

        That one had other words and alerts, and so left others open. Where those differ, the
        topic must still hold what the journal's digest says went out.
        """
        entry, lines = retaken
        found = [self._take() for _ in range(self._seq, entry.position.seqs.get(self._name, 0))]
        held = [each for each in found if each]
        values = [each.value or b"" for each in held]
        if len(held) < len(found):
            return
        with suppress(ValueError, AttributeError, LookupError, TypeError):  # it is not ours
            is_whole = all(each.seq == each.due for each in held)
            if is_whole and values == lines.decisions:
                return
            if is_whole and lines._replace(decisions=values).digest(entry.format) == entry.output:
                if [*map(unworded, values)] == [*map(unworded, lines.decisions)]:
                    self.reworded += sum(map(ne, values, lines.decisions))
                    return
                if _without_alerts(values) == _without_alerts(lines.decisions):
                    self.with_other_alerts += 1
                    return
        pairs = zip_longest(held, lines.decisions)
        first, line = next((h, x) for h, x in pairs if not h or (h.seq, h.value) != (h.due, x))
        raise self._difference(first or _Held(self._seq + 1, 0, None), line, other_release)

    def _difference(self, held: _Held, line: bytes | None, other: str | None) -> DifferenceError:
        has = f"{_shown(held.value)}, as seq {held.seq or 'none'}"
        cure = f"\nAnother release ({other}) wrote it. Verify with that one."
        return DifferenceError(
            f"{self._address.topic(self._name)} differs at seq {held.due}.\n"
            f"The journal gives {_shown(line) if line else 'nothing'}\n"
            f"The topic holds   {'nothing' if held.value is None else has}{cure if other else ''}"
        )

    def expect_end(self) -> None:
        if self._last and not 0 < self._last.seq <= self._seq:
            raise DifferenceError(
                f"{self._address.topic(self._name)} goes on after seq {self._seq}, "
                "where the journal's output ends."
            )


def _without_alerts(decisions: list[bytes]) -> list[bytes]:
    """Those that no alert accounts for, unworded. People's acks are input, and so are kept."""
    return [
        unworded(line)
        for line in decisions
        if (m := orjson.loads(line))["type"] != "alert" and (m["type"], m["by"]) != ("ack", LEDGER)
    ]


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

    is_upgraded = False

    def compare(retaken: Retaken) -> None:
        nonlocal is_upgraded
        entry, other = retaken.entry, None
        if (entry.release, entry.format) != (__version__, JOURNAL_FORMAT):
            other = f"{entry.release}, with journal format {entry.format}"
            is_upgraded = True
        for name, topic, lines in zip(OutputLines._fields, topics, retaken.lines, strict=True):
            if is_upgraded and name == "decisions":
                topic.expect_upgraded(retaken, other)
                continue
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
    but = []
    if count := sum(topic.reworded for topic in topics):
        but.append(f"the reason or the alert id in {count:,} of the decisions")
    if count := sum(topic.with_other_alerts for topic in topics):
        but.append(f"the alerts of {count:,} of the events")
    if but:
        findings.append(
            f"{same}, but for {' and '.join(but)}, since another release has run the book. "
            "The files have this release's."
        )
    elif verify:
        findings.append(f"{same}.")
    return driver.ledger, findings
