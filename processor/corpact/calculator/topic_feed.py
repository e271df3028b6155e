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
        self._address, self._place = address, Cursor()
        self._closes: Iterator[KafkaRecord] = iter(())
        self._ahead: KafkaRecord | None = None

    def changes(self, place: Cursor) -> Iterator[ChangeMessage]:
        self._place, self._closes, self._ahead = place, iter(()), None
        history = run(self._address, self._history())
        if place.history not in ("", history):
            raise another_history(self._address.topic("changes"))
        for record in read_topic(self._address, "changes", place.changes):
            place.changes, place.history = record.offset + 1, Stamp.of(record).history
            yield orjson.loads(record.value or b"")

    async def _history(self) -> str:
        await require_topics(self._address, "changes", "closes")
        async with reading(self._address) as reader:
            last = await reader.last(self._address.partition("changes"))
        return Stamp.of(last).history if last else ""

    def marks(self, day: date, calculator: Calculator) -> Marks:
        """An override is left to `changes`, and so is a carried price, once there has been one."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (messages := list(self._of_day(str(day)))):
            if self._ahead or time.monotonic() > deadline:
                raise StoppedError(
                    f"{self._address.topic('closes')} has nothing for {day}. If it has expired, "
                    "export the book, run it, and follow the files."
                )
            self._closes = read_topic(self._address, "closes", self._place.closes)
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
            self._ahead, self._place.closes = None, record.offset + 1
            if message["date"] == day:
                yield message
