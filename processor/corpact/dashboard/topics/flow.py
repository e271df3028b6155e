"""How much each topic holds, how fast it grows, and its latest messages."""

import asyncio
import datetime as dt
import queue
import time
from collections import deque
from concurrent.futures import Future
from contextlib import suppress

import orjson
from aiokafka import TopicPartition

from corpact.dashboard.query import Json
from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import OUTPUTS, TOPICS, Layout
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.journal.stamps import Stamp, last_stamp

RATE_LOOKS = 6
RATE_AGE_SECONDS_MAX = 5
MESSAGES_SHOWN = 10
VALUE_CHARS_SHOWN = 600
ANSWER_SECONDS = 2
REJECTIONS_SHOWN = 3
RECENT_SECONDS = 24 * 3600
RECOUNT_SECONDS = 60
# A transaction's marker takes an offset, so these are counted by their `seq` header.
NUMBERED = (*OUTPUTS, "journal")


class Flow:
    def __init__(self, address: Address) -> None:
        self._address = address
        self._ends: dict[str, list[int]] = {}
        self._counts: dict[str, int] = {}
        self._looks: deque[tuple[float, dict[str, int]]] = deque(maxlen=RATE_LOOKS)
        self._asked: queue.SimpleQueue[tuple[str, Future[list[Json]]]] | None = None
        self._latest: dict[str, tuple[list[int], list[Json]]] = {}
        self._recounted_at = 0.0
        self.rejected: Json | None = None

    def _partitions(self, layout: Layout, name: str) -> list[TopicPartition]:
        return [self._address.partition(name, n) for n in range(layout.partitions.get(name, 0))]

    def end(self, name: str) -> int:
        return sum(self._ends[name])

    def forget_rates(self) -> None:
        self._looks = deque(maxlen=RATE_LOOKS)

    def rate(self, name: str) -> float | None:
        looks = self._looks.copy()
        if len(looks) < 2 or time.monotonic() - looks[-1][0] > RATE_AGE_SECONDS_MAX:
            return None
        (began, first), (ended, last) = looks[0], looks[-1]
        return max(0, last[name] - first[name]) / (ended - began)

    def rows(self, lag: dict[str, int] | None) -> list[Json]:
        return [
            {
                "name": name,
                "topic": self._address.topic(name),
                "partitions": len(ends),
                "count": self._counts[name],
                "rate": self.rate(name),
                "lag": (lag or {}).get(name),
            }
            for name, ends in self._ends.items()
        ]

    async def look(self, reader: Reader, layout: Layout) -> bool:
        """Count every topic again, and say whether `rejected` has changed."""
        partitions = {name: self._partitions(layout, name) for name in TOPICS}
        every = [partition for some in partitions.values() for partition in some]
        reader.watch(*every)
        found = await reader.consumer.end_offsets(every)
        ends = {name: [found[partition] for partition in some] for name, some in partitions.items()}
        counts, before = dict(self._counts), self.rejected
        for name in (name for name in TOPICS if ends[name] != self._ends.get(name)):
            counts[name] = sum(ends[name])
            if name in NUMBERED:
                counts[name] = last.seq if (last := await last_stamp(reader, name)) else 0
        is_old = time.monotonic() - self._recounted_at > RECOUNT_SECONDS
        if is_old or counts["rejected"] != self._counts.get("rejected"):
            self.rejected = await self._rejections(reader, counts["rejected"])
            self._recounted_at = time.monotonic()
        self._counts, self._ends = counts, ends
        self._looks.append((time.monotonic(), counts))
        return self.rejected != before

    async def _rejections(self, reader: Reader, total: int) -> Json:
        topic, since = self._address.partition("rejected"), time.time() - RECENT_SECONDS
        recent, rows = 0, []
        if found := (await reader.consumer.offsets_for_times({topic: int(since * 1000)}))[topic]:
            offsets = range(found.offset, (await reader.held(topic)).stop)
            async for fetch in reader.fetches(topic, offsets):
                if fetch.records:
                    recent = max(0, total - Stamp.of(fetch.records[0]).seq + 1)
                    break
        for record in await reader.newest(topic, min(recent, REJECTIONS_SHOWN)) if recent else ():
            with suppress(ValueError, LookupError, TypeError):  # not a worker's record
                message = orjson.loads(record.value or b"")
                names = "topic", "partition", "offset", "code", "reason"
                rows.append({name: message[name] for name in names})
        return {"total": total, "recent": recent, "rows": rows[::-1]}

    def latest(self, name: str) -> list[Json] | None:
        """A topic's newest messages, or None if they cannot be read. Any thread may ask."""
        ends, messages = self._latest.get(name, (None, None))
        if ends != self._ends[name] and (asked := self._asked):
            answer = Future[list[Json]]()
            asked.put((name, answer))
            with suppress(TimeoutError):
                return answer.result(ANSWER_SECONDS)
        return messages

    async def answer(self, layout: Layout) -> None:
        """Read what `latest` asks for."""
        try:
            async with reading(self._address) as reader:
                self._asked = queue.SimpleQueue()
                asked = self._asked
                while True:
                    if asked.empty():
                        await asyncio.sleep(0.05)
                        continue
                    name, answer = asked.get()
                    if self._latest.get(name, (None,))[0] != (ends := self._ends[name]):
                        self._latest[name] = ends, await self._read(reader, layout, name)
                    answer.set_result(self._latest[name][1])
        finally:
            self._asked = None

    async def _read(self, reader: Reader, layout: Layout, name: str) -> list[Json]:
        partitions = self._partitions(layout, name)
        reader.watch(*partitions)
        records = [
            (record.timestamp or 0, record.offset, partition.partition, record)
            for partition in partitions
            for record in await reader.newest(partition, MESSAGES_SHOWN)
        ]
        records.sort(key=lambda found: found[:3] if len(partitions) > 1 else found[1:3])
        return [_shown(number, record) for *_, number, record in records[::-1][:MESSAGES_SHOWN]]


def _shown(partition: int, record: KafkaRecord) -> Json:
    value, text, moment = record.value, None, None
    with suppress(UnicodeDecodeError):
        text = None if value is None else value.decode()[:VALUE_CHARS_SHOWN]
    with suppress(OverflowError, ValueError):
        if record.timestamp and record.timestamp > 0:
            moment = dt.datetime.fromtimestamp(record.timestamp // 1000, dt.UTC)
    return {
        "partition": partition,
        "offset": record.offset,
        "time": moment,
        "size": None if value is None else len(value),
        "value": text,
        "is_cut": text is not None and len(text.encode()) < len(value or b""),
    }
