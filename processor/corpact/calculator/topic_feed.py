"""For the reference calculator: a book's `changes` and `closes` topics."""

import time
from collections.abc import Iterator
from datetime import date

import orjson

from corpact.calculator.calculator import Calculator, ChangeMessage, Marks
from corpact.calculator.runner import Cursor, another_history
from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.stamps import Stamp
from corpact.records.faults import StoppedError

PATIENCE_SECONDS = 10  # a transaction shows in one topic a moment before another


class TopicFeed:
    def __init__(self, address: Address) -> None:
        self._address, self._cursor = address, Cursor()
        self._closes: Iterator[KafkaRecord] = iter(())
        self._ahead: KafkaRecord | None = None

    def changes(self, cursor: Cursor) -> Iterator[ChangeMessage]:
        self._cursor, self._closes, self._ahead = cursor, iter(()), None
        history = run(self._address, self._history())
        if cursor.history not in ("", history):
            raise another_history(self._address.topic("changes"))
        for record in read_topic(self._address, "changes", cursor.changes):
            cursor.changes, cursor.history = record.offset + 1, Stamp.of(record).history
            yield orjson.loads(record.value or b"")

    async def _history(self) -> str:
        await require_topics(self._address, "changes", "closes")
        async with reading(self._address) as reader:
            last = await reader.last(self._address.partition("changes"))
        return Stamp.of(last).history if last else ""

    def marks(self, day: date, calculator: Calculator) -> Marks:
        """The day's closes and rates, without overrides, which `changes` has already given."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (messages := list(self._of_day(str(day)))):
            if self._ahead or time.monotonic() > deadline:
                raise StoppedError(
                    f"{self._address.topic('closes')} has nothing for {day}. If it has expired, "
                    "export the book, run it, and follow the files."
                )
            self._closes = read_topic(self._address, "closes", self._cursor.closes)
        closes, rates, earlier = dict[str, float](), dict[str, float](), dict[str, float]()
        for m in messages:
            rates |= m.get("rates", {})
            if m["source"] != "override":
                (earlier if m["source"] == "carried" else closes).update(m.get("closes", {}))
        return Marks(closes, rates, earlier)

    def _of_day(self, day: str) -> Iterator[ChangeMessage]:
        while record := self._ahead or next(self._closes, None):
            message = orjson.loads(record.value or b"")
            if message["date"] > day:
                self._ahead = record
                return
            self._ahead, self._cursor.closes = None, record.offset + 1
            if message["date"] == day:
                yield message
