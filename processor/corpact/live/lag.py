"""Whether live levels are stale: how far they are behind their input, and who conflates ticks."""

import asyncio
import time
from collections import deque
from typing import NamedTuple

from corpact.kafka.admin.status import count_workers
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import metadata_client
from corpact.kafka.client.reader import reading
from corpact.kafka.client.topics import administering
from corpact.kafka.journal.stamps import last_stamp
from corpact.live.joining import Joined

BEHIND_SECONDS_MAX = 10
LOOK_SECONDS = 1
LOOKS_MAX = 600


class _InputEnds(NamedTuple):
    """Where the input ended at a moment."""

    at: float
    seq: int
    ticks: list[int]


class Lag:
    def __init__(self, address: Address, joined: Joined) -> None:
        self._address, self._book, self._layout = address, joined.book, joined.layout
        self._unreached = deque[_InputEnds]()
        self._reached_at: float | None = None  # when the input last ended where we now stand
        self._workers = 0
        self.has_new_topics = False

    def seconds(self) -> float | None:
        """How far behind the book is, or None if it has yet to catch up with its start."""
        seen = [cursor.seen for cursor in self._book.prices.cursors]
        while self._unreached:
            ends = self._unreached[0]
            if self._book.calculator.seq < ends.seq or any(map(int.__lt__, seen, ends.ticks)):
                break
            self._reached_at = self._unreached.popleft().at
        if self._reached_at is None:
            return None
        since = self._unreached[0].at if self._unreached else self._reached_at
        return time.monotonic() - since

    def why_stale(self) -> str | None:
        if (seconds := self.seconds()) is None:
            return "catching up"
        if seconds > BEHIND_SECONDS_MAX:
            return f"more than {BEHIND_SECONDS_MAX} s behind"
        return None if self._workers else "no worker is conflating ticks"

    async def watch(self) -> None:
        address, seq, changes_end = self._address, 0, 0
        ticks = [address.partition("ticks", n) for n in range(self._layout.partitions["ticks"])]
        async with (
            reading(address) as reader,
            administering(address) as admin,
            metadata_client(address) as metadata,
        ):
            reader.watch(changes := address.partition("changes"), *ticks)
            while not self.has_new_topics:
                self.has_new_topics = await metadata.look() != self._layout
                at, (held, *of_ticks) = time.monotonic(), await reader.bounds(changes, *ticks)
                if held.stop != changes_end and (last := await last_stamp(reader, "changes")):
                    seq, changes_end = last.seq, held.stop
                self._workers = await count_workers(admin, address)
                ends = _InputEnds(at, seq, [each.stop if each else 0 for each in of_ticks])
                if len(self._unreached) < LOOKS_MAX:
                    self._unreached.append(ends)
                await asyncio.sleep(LOOK_SECONDS)
