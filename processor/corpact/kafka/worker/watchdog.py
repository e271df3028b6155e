"""Checks each second that the topics are intact and that the ledger makes progress."""

import asyncio
import logging
import time

from corpact.kafka.client.metadata import Layout, MetadataClient
from corpact.kafka.client.reader import Reader
from corpact.kafka.worker.intake import Intake
from corpact.kafka.worker.metrics import Metrics
from corpact.records.faults import StoppedError

log = logging.getLogger(__name__)
LOOK_SECONDS = 1
WAIT_WARNED_SECONDS = 30
STALL_SECONDS = 30


class Watchdog:
    def __init__(
        self,
        reader: Reader,
        metadata: MetadataClient,
        layout: Layout,
        intake: Intake,
        metrics: Metrics,
    ) -> None:
        self._reader, self._metadata, self._layout = reader, metadata, layout
        self._intake, self._metrics = intake, metrics
        address, inboxes = reader.address, intake.inboxes
        self._actions = address.partition("actions")
        self._ticks = [address.partition("ticks", inbox.number) for inbox in inboxes]
        prices = [
            address.partition("prices", inbox.number) for inbox in inboxes if inbox.has_prices
        ]
        reader.watch(self._actions, *self._ticks, *prices)
        self._moving_at, self._position = time.monotonic(), -1

    async def run(self) -> None:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            intake, began = self._intake, time.monotonic()
            seen = [inbox.cursor.seen for inbox in intake.inboxes]
            ends = await self._reader.consumer.end_offsets([self._actions, *self._ticks])
            await self._metadata.confirm(self._layout)
            for inbox, partition, offset in zip(intake.inboxes, self._ticks, seen, strict=True):
                if offset > ends[partition]:
                    raise StoppedError(
                        f"Partition {inbox.number} of {partition.topic} has lost its end, so new "
                        "ticks would pass for old ones. Delete the topic, make it again with "
                        "`corpact topics`, and send the day's prices again."
                    )
                inbox.ticks_end, inbox.end_read_at = ends[partition], began
            self._check_progress(ends[self._actions])
            self._report_wait()

    def _check_progress(self, actions_end: int) -> None:
        position = self._intake.recorder.position.actions
        self._metrics.lag.labels("actions").set(max(0, actions_end - position))
        if position != self._position or position >= actions_end or self._intake.actions:
            self._moving_at, self._position = time.monotonic(), position
        elif time.monotonic() - self._moving_at > STALL_SECONDS:
            raise TimeoutError(f"`actions` has given nothing for {STALL_SECONDS} s")

    def _report_wait(self) -> None:
        intake = self._intake
        marker, awaited = intake.closing, intake.awaited()
        waited = time.monotonic() - intake.closing_since if marker else 0
        self._metrics.close_wait_seconds.set(waited)
        if marker and awaited and waited > WAIT_WARNED_SECONDS:
            log.warning(
                "The close of %s waits for its end of day on partition %s of `ticks`. "
                "If it is not on its way, run `corpact close`.",
                marker.date,
                ", ".join(str(inbox.number) for inbox in awaited),
            )
