"""Writes a snapshot after each close that is not part of a backlog.

It has a producer of its own, so that a snapshot that Kafka refuses never holds up the book.
"""

import asyncio
import datetime as dt
import logging
import time

from corpact.kafka.client.address import Address
from corpact.kafka.client.reader import Reader
from corpact.kafka.client.writer import Outgoing, writing
from corpact.kafka.journal.stamps import stamped
from corpact.kafka.wire.snapshots import FOLLOWED, snapshot_records
from corpact.kafka.worker.recorder import Recorder

log = logging.getLogger(__name__)
SETTLE_SECONDS = 0.5  # in a backfill the next close comes sooner than this
RETRY_SECONDS = 30
STOP_SECONDS = 5


class SnapshotWriter:
    def __init__(self, reader: Reader, recorder: Recorder, *, has_topic: bool) -> None:
        self._reader, self._recorder, self._has_topic = reader, recorder, has_topic
        self._address: Address = reader.address
        self._followed = [self._address.partition(name) for name in FOLLOWED]
        self._day: dt.date | None = None
        self._due_at: float | None = None
        self._sending: asyncio.Task[None] | None = None
        reader.watch(*self._followed)

    async def when_idle(self, *, is_last: bool = False) -> None:
        """Call this with all output committed, and nothing waiting on `actions`."""
        if (day := self._recorder.position.last_close) != self._day and self._has_topic:
            self._day, self._due_at = day, time.monotonic() + SETTLE_SECONDS
        is_due = self._due_at is not None and (is_last or time.monotonic() > self._due_at)
        if is_due and (not self._sending or self._sending.done()):
            self._due_at = None
            self._sending = asyncio.create_task(self._send(await self._records()))
        if is_last and self._sending:
            await asyncio.wait([self._sending], timeout=STOP_SECONDS)

    def cancel(self) -> None:
        if self._sending:
            self._sending.cancel()

    async def _records(self) -> list[Outgoing]:
        position, ends = self._recorder.position, await self._reader.bounds(*self._followed)
        resume = {
            name: {"seq": position.seqs.get(name, 0) + 1, "offset": held.stop}
            for name, held in zip(FOLLOWED, ends, strict=True)
        }
        ledger, history = self._recorder.ledger, position.history
        values = await asyncio.to_thread(snapshot_records, ledger, history, resume)
        return [
            stamped(value, "snapshot", ledger.seq, history)._replace(key=b"%d" % part)
            for part, value in enumerate(values, 1)
        ]

    async def _send(self, records: list[Outgoing]) -> None:
        try:
            async with writing(self._address, "snapshots") as writer:
                await writer.commit({self._address.partition("snapshots"): records})
        except Exception as error:
            log.warning("The snapshot could not be written, and will be tried again. %r", error)
            self._due_at = self._due_at or time.monotonic() + RETRY_SECONDS
