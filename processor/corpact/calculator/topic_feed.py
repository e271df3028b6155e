"""For the reference calculator: a book's `changes` and `closes` topics."""

import time
from collections.abc import Callable, Iterator
from datetime import date

import orjson

from corpact.calculator.calculator import Calculator, ChangeMessage, Marks
from corpact.calculator.follower import USED, expired, marks_of
from corpact.calculator.runner import Cursor, another_history
from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import Reader, read_topic, reading, run
from corpact.kafka.journal.stamps import Stamp, first_seq
from corpact.kafka.wire.snapshots import read_snapshot
from corpact.records.faults import StoppedError

PATIENCE_SECONDS = 10  # a transaction shows in one topic a moment before another


def no_snapshot(address: Address) -> StoppedError:
    return StoppedError(
        f"{address.topic('snapshots')} has no snapshot to start from. Make the topic with "
        f"`corpact topics --book {address.book}`, and run a worker, which then writes one."
    )


class TopicFeed:
    """Feeds the calculator from Kafka.

    With `latest` it starts from a snapshot even though the topics have their start.
    """

    def __init__(
        self, address: Address, *, latest: bool = False, say: Callable[[str], None] = lambda _: None
    ) -> None:
        self._address, self._latest, self._say, self._cursor = address, latest, say, Cursor()
        self._history = ""
        self._closes: Iterator[KafkaRecord] = iter(())
        self._ahead: KafkaRecord | None = None

    def join(self, cursor: Cursor, seq: int) -> Calculator | None:
        if not (snapshot := run(self._address, self._look(cursor, seq))):
            return None
        self._say(f"Starting from the snapshot of {snapshot['date']}.")
        cursor.history, resume = snapshot["history"], snapshot["resume"]
        cursor.changes, cursor.closes = resume["changes"]["offset"], resume["closes"]["offset"]
        return Calculator.from_snapshot(snapshot)

    async def _look(self, cursor: Cursor, seq: int) -> ChangeMessage | None:
        """Check the history, and give the snapshot if it is needed."""
        address = self._address
        await require_topics(address, "changes", "closes")
        async with reading(address) as reader:
            reader.watch(address.partition("changes"), address.partition("closes"))
            last = await reader.last(address.partition("changes"))
            history = Stamp.of(last).history if last else None
            if cursor.history and history != cursor.history and not await _is_emptied(reader):
                raise another_history(address.topic("changes"))
            if not await self._needs_snapshot(reader, cursor, seq):
                return None
            snapshot = await read_snapshot(reader)
        if not snapshot or history not in (None, snapshot["history"]):
            raise no_snapshot(address)
        return snapshot if snapshot["resume"]["changes"]["seq"] > seq + 1 else None

    async def _needs_snapshot(self, reader: Reader, cursor: Cursor, seq: int) -> bool:
        """Whether to start from a snapshot.

        A calculator that has begun skips days only if it must, and only with `latest`.
        """
        if not seq:
            return self._latest or not await has_start(reader)
        changes, closes = await reader.bounds(*map(self._address.partition, ("changes", "closes")))
        # The offset after the last record read may be that of a transaction's marker.
        if changes.start > cursor.changes + 1 and await first_seq(reader, "changes") != seq + 1:
            if self._latest:
                return True
            raise StoppedError(
                f"{self._address.topic('changes')} no longer has seq {seq + 1}, where the "
                "calculator stopped. To skip to the latest snapshot, give --latest."
            )
        return self._latest and closes.start > cursor.closes + 1

    def changes(self, cursor: Cursor) -> Iterator[ChangeMessage]:
        self._cursor, self._closes, self._ahead = cursor, iter(()), None
        for record in read_topic(self._address, "changes", cursor.changes):
            cursor.changes, cursor.history = record.offset + 1, Stamp.of(record).history
            yield orjson.loads(record.value or b"")

    def marks(self, day: date, calculator: Calculator) -> Marks:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (messages := list(self._of_day(str(day)))):
            if self._ahead or time.monotonic() > deadline:
                raise expired(day)
            self._closes = read_topic(self._address, "closes", self._cursor.closes)
        if len(messages) < messages[-1].get("parts", 0):
            raise expired(day)
        return marks_of(messages)

    def _of_day(self, day: str) -> Iterator[ChangeMessage]:
        while record := self._ahead or next(self._closes, None):
            message = orjson.loads(record.value or b"")
            if (is_used := message["type"] in USED) and message["date"] > day:
                self._ahead = record
                return
            self._ahead, self._cursor.closes = None, record.offset + 1
            if is_used and message["date"] == day:
                yield message


async def has_start(reader: Reader) -> bool:
    """Whether neither `changes` nor `closes` has lost its first record."""
    return [await first_seq(reader, name) for name in ("changes", "closes")] == [1, 1]


async def _is_emptied(reader: Reader) -> bool:
    return await first_seq(reader, "changes") is None
