"""Each index's level through the day, as `corpact live` has written it."""

import datetime as dt
import time
from collections.abc import Callable
from contextlib import suppress

import orjson

from corpact.dashboard.query import Json
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import Layout
from corpact.kafka.client.reader import reading

PULL_SECONDS = 1
POINTS_MAX = 600
LOOKED_BACK_SECONDS = 24 * 3600
BACKLOG_SAMPLES = 120  # a day of 500 indexes is millions of messages, so a backlog is sampled
SILENCE_SECONDS = 30  # `corpact live` sends every index at least every 15
_SHOWN = ("date", "time", "level", "total_return", "net_return", "status", "coverage", "held")


class _DayOfLevels:
    """As the day grows, its points are spaced further apart."""

    def __init__(self) -> None:
        self.latest: Json = {}
        self.points: list[tuple[float, float]] = []
        self._gap = 0.5

    def add(self, message: Json, moment: float) -> None:
        point, points = (moment, float(message["level"])), self.points
        self.latest = {name: message[name] for name in _SHOWN}
        if points and moment <= points[-1][0]:
            return
        is_near = len(points) > 1 and points[-1][0] - points[-2][0] < self._gap
        points[len(points) - is_near :] = [point]
        if len(points) > POINTS_MAX:
            self.points = [*points[:-1:2], point]
            self._gap = 2 * (moment - points[0][0]) / POINTS_MAX


class LiveLevels:
    def __init__(self, address: Address, changed: Callable[[], None]) -> None:
        self._address, self._changed = address, changed
        self._days: dict[str, _DayOfLevels] = {}
        self._was_heard = False

    def of(self, index: str) -> Json | None:
        """The last message, with the day's series. Its `status` is `silent` if it is too old."""
        if not ((day := self._days.get(index)) and (points := day.points.copy())):
            return None
        status = day.latest["status"]
        if time.time() - points[-1][0] > SILENCE_SECONDS and status != "closed":
            status = "silent"
        series = {"time": [moment for moment, _ in points], "level": [at for _, at in points]}
        return day.latest | {"status": status, "series": series}

    async def follow(self, layout: Layout) -> None:
        count = layout.partitions.get("live", 0)
        if not (partitions := [self._address.partition("live", n) for n in range(count)]):
            return
        async with reading(self._address) as reader:
            reader.watch(*partitions)
            since = dict.fromkeys(partitions, int((time.time() - LOOKED_BACK_SECONDS) * 1000))
            ends = await reader.consumer.end_offsets(partitions)
            firsts = await reader.consumer.offsets_for_times(since)
            offsets = {p: found.offset if (found := firsts[p]) else ends[p] for p in partitions}
            strides = {p: (ends[p] - offsets[p]) // BACKLOG_SAMPLES for p in partitions}
            while True:
                for partition, offset in offsets.items():
                    reader.fetcher.ask(partition, offset)
                fetches = await reader.fetcher.pull(PULL_SECONDS)
                for fetch in fetches:
                    at = fetch.partition
                    for record in fetch.records:
                        self._take(record.value or b"")
                    offsets[at] = max(fetch.end, min(offsets[at] + strides[at], ends[at]))
                    if fetch.out_of_range:
                        offsets[at] = (await reader.held(at)).start
                self._tell(has_news=any(fetch.records for fetch in fetches))

    def _take(self, value: bytes) -> None:
        with suppress(ValueError, LookupError, TypeError):  # not a message of `corpact live`
            message = orjson.loads(value)
            moment = dt.datetime.fromisoformat(message["time"]).timestamp()
            day = self._days.get(index := message["index"])
            if day is None or message["date"] > day.latest["date"]:
                day = _DayOfLevels()
            elif message["date"] < day.latest["date"]:
                return
            day.add(message, moment)
            self._days[index] = day

    def _tell(self, *, has_news: bool) -> None:
        """Falling silent is news too."""
        last = max((day.points[-1][0] for day in self._days.values()), default=0)
        is_heard = time.time() - last <= SILENCE_SECONDS
        if has_news or is_heard != self._was_heard:
            self._changed()
        self._was_heard = is_heard
