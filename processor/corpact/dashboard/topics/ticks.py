"""Today's prices, from the conflators' windows. The dashboard never reads a raw tick."""

import asyncio
import datetime as dt
import time
from collections.abc import Callable
from typing import NamedTuple

from corpact.dashboard.query import Json
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import Layout
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.journal.checkpoints import recover
from corpact.kafka.ticks.partition_inbox import inboxes_of
from corpact.kafka.ticks.windows import Pieces
from corpact.records.events import Close

SUM_UP_SECONDS = 0.5


class _ReplicaDates(NamedTuple):
    """The two days by which prices are sorted. It knows no figures, so it rejects none."""

    open_day: dt.date
    last_close: dt.date

    def close_used(self, security: str, day: dt.date) -> None:
        return None

    def rate_used(self, currency: str, day: dt.date) -> None:
        return None


class LivePrices:
    def __init__(self, address: Address, ids_in_book: Callable[[], set[str]]) -> None:
        self._address, self._ids_in_book = address, ids_in_book
        self._latest: dict[bool, Close] = {}  # with ticks that stand in, and without
        self.revision = 0

    def close_of(self, day: dt.date, *, use_ticks: bool) -> Close | None:
        """That day's close as it would be now, once its windows have been read."""
        close = self._latest.get(use_ticks)
        return close if close and close.day == day else None

    async def follow(self, layout: Layout, position: Callable[[], Json | None]) -> None:
        def days() -> _ReplicaDates | None:
            latest = position()
            return _ReplicaDates(latest["open_day"], latest["last_close"]) if latest else None

        self._latest = {}
        async with reading(self._address) as reader:
            while True:
                before = days()
                await asyncio.sleep(SUM_UP_SECONDS)  # in a backlog, days turn faster than this
                if before and days() == before:
                    await self._follow_day(reader, layout, before, days)

    async def _follow_day(
        self,
        reader: Reader,
        layout: Layout,
        day: _ReplicaDates,
        days: Callable[[], _ReplicaDates | None],
    ) -> None:
        """Merge a day's windows, from the worker's last checkpoint, until the day closes."""
        reader.fetcher.forget()
        prices = (await recover(reader, with_ledger=False)).prices
        prices.forget_through(day.last_close)
        inboxes = {
            self._address.partition("prices", inbox.number): (inbox, Pieces(prices.ticks_id))
            for inbox in inboxes_of(prices, layout)
            if inbox.has_prices
        }
        reader.watch(*inboxes)
        # Until it has read that far, a price may be from earlier in the day.
        ends = [held.stop for held in await reader.bounds(*inboxes)]
        summed_at, is_news = 0.0, True
        while days() == day:
            for partition, (inbox, _) in inboxes.items():
                reader.fetcher.ask(partition, inbox.next_offset)
            for fetch in await reader.fetcher.pull(SUM_UP_SECONDS):
                inbox, pieces = inboxes[fetch.partition]
                inbox.next_offset, is_news = fetch.end, True
                if fetch.out_of_range:
                    inbox.next_offset = (await reader.held(fetch.partition)).start
                for record in fetch.records:
                    for window in pieces.add(record, inbox.cursor.seen):
                        prices.merge(inbox.number, window, day)
                        prices.trim_if_due(self._ids_in_book)
            offsets = (inbox.next_offset for inbox, _ in inboxes.values())
            has_caught_up = all(map(int.__ge__, offsets, ends))
            if is_news and has_caught_up and time.monotonic() - summed_at > SUM_UP_SECONDS:
                ways = True, False
                self._latest = {w: prices.close(day.open_day, use_ticks=w).close for w in ways}
                summed_at, is_news = time.monotonic(), False
                self.revision += 1
