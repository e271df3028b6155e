"""A book on Kafka. The dashboard runs its journal, and looks at the other topics each second."""

import asyncio
import logging
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import orjson

from corpact.dashboard.flow import Flow
from corpact.dashboard.query import Query, QueryError
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.ticks import LivePrices
from corpact.dashboard.watched import Health, Today, Watched
from corpact.kafka.admin.status import BookStatus, status_of
from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import keep_trying
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import TOPICS, Layout, metadata_client
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.journal.entries import lost_journal
from corpact.kafka.journal.follower import JournalFollower, Retaken, difference
from corpact.kafka.journal.log import JournalLog
from corpact.records.events import Event
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.messages import Output
from corpact.runtime.driver import Driver, Start

log = logging.getLogger(__name__)
LOOK_SECONDS = 1
SILENCE_SECONDS = 5  # after which the figures no longer count as live
STOPPED_RETRY_SECONDS = 30
TICKS_LAG_SECONDS = 10


class WatchedTopics(Watched):
    """A book on Kafka, followed with a ledger of the dashboard's own."""

    source = "kafka"

    def __init__(self, address: Address) -> None:
        address.check_settings()
        place = ["--book", address.book]
        place += ["--broker", address.broker] if address.broker else []
        place += ["--prefix", address.prefix] if address.prefix != Address.prefix else []
        super().__init__(address.book, place)
        self._address = address
        self._flow, self._ticks = Flow(address), LivePrices(address, self.touch, self._ids_in_book)
        self._status: BookStatus | None = None
        self._heard_at = time.monotonic()
        self._stepper = ThreadPoolExecutor(1)  # so that events keep their order across a retry
        self._start_over(None)

    def _start_over(self, journal_id: str | None) -> None:
        self._journal_id, self._offset = journal_id, 0
        self._driver = Driver(JournalLog(self._address), Start())
        self._follower = JournalFollower(self._address, self._step, self._note_difference)
        self._working = Replica(self._driver.ledger)
        self._has_caught_up, self._difference = False, ""

    def health(self) -> Health:
        """Whether the figures are live. Silence counts, as a frozen broker raises no error."""
        is_silent = time.monotonic() - self._heard_at > SILENCE_SECONDS
        if is_silent and self._health.condition == "live":
            return Health("stale", f"Kafka at {self._address.servers} does not answer.")
        return self._health

    def progress(self) -> Json:
        if not (status := self._status) or time.monotonic() - self._heard_at > SILENCE_SECONDS:
            return {"lag": None, "workers": None, "waiting_for": "not known."}
        return {"lag": status.lag, "workers": status.workers, "waiting_for": status.waiting_for}

    def hindrance(self) -> str | None:
        if not (status := self._status):
            return "Not known."
        if not status.workers:
            return "No: no worker is running."
        if status.missing_end_of_day:
            return "No: a close is waiting for an end of day."
        allowed = max(1_000, TICKS_LAG_SECONDS * (self._flow.rate("ticks") or 0))
        if status.lag["actions"] or status.lag["ticks"] > allowed:
            return "Not yet: the workers are catching up."
        return None

    def ticks(self) -> Today | None:
        is_live = self.health().condition == "live"
        return self._ticks.of(self._position["open_day"]) if is_live else None

    def rejected(self) -> Json | None:
        return self._flow.rejected

    def topics(self, query: Query) -> Json:
        topic = query.choice("topic", TOPICS, "changes")
        if not (rows := self._flow.rows(self.progress()["lag"])):
            raise QueryError(503, self.health().explanation)
        return {"topics": rows, "topic": topic, "messages": self._flow.latest(topic)}

    def follow(self) -> None:
        # The page tells of an outage, which the client would log hundreds of times a second.
        logging.getLogger("aiokafka").propagate = False
        asyncio.run(
            keep_trying(
                self._address,
                self._connected,
                lambda: not self.stopping.is_set(),
                self._show_failure,
                retry_others_after=STOPPED_RETRY_SECONDS,
            )
        )

    def _show_failure(self, error: Exception) -> None:
        if not isinstance(error, StoppedError):
            log.error("The dashboard lost %s, and tries again.", self.name, exc_info=error)
            error = StoppedError(f"The dashboard failed, and tries again soon: {error!r}")
        self._status = None
        self._flow.forget_rates()
        self.mark_not_live(str(error))
        self.touch()

    async def _connected(self) -> None:
        """Follow the book until the dashboard stops, or a topic is added or made again."""
        address = self._address
        async with metadata_client(address) as metadata, reading(address) as reader:
            layout = (await metadata.look()).require(address)
            await asyncio.wrap_future(self._stepper.submit(self._fit_to, layout))
            async with asyncio.TaskGroup() as group:
                tasks = [
                    group.create_task(self._run_journal()),
                    group.create_task(self._ticks.follow(layout, self._days)),
                    group.create_task(self._flow.answer(layout)),
                ]
                ends: list[int] = []
                for turn in count():
                    if self.stopping.is_set() or await metadata.look() != layout:
                        break
                    if any(task.cancelled() for task in tasks):  # a group ignores that
                        raise asyncio.CancelledError
                    if await self._flow.look(reader, layout):
                        self.touch()
                    if turn % 2 == 0 or self._is_ahead_of_status():
                        self._status = await status_of(address)
                    self._heard_at = time.monotonic()
                    ends = [*ends[-2:], self._flow.end("journal")]
                    await asyncio.sleep(0.1)
                    await self._judge(reader, ends[0] if self._has_caught_up and turn else ends[-1])
                    await asyncio.sleep(LOOK_SECONDS - 0.1)
                for task in tasks:
                    task.cancel()

    def _is_ahead_of_status(self) -> bool:
        return not self._status or self._status.open_day != self._position["open_day"]

    def _days(self) -> Json | None:
        return self._position if self._replica else None

    def _ids_in_book(self) -> set[str]:
        """Asked in the thread that steps the ledger, so that it is not seen half way."""
        return self._stepper.submit(lambda: self._working.ledger.ask.market.ids_in_book()).result()

    def _fit_to(self, layout: Layout) -> None:
        if layout.ids["journal"] != self._journal_id or not self._working.ledger.intact:
            with self._lock:
                self._working.store.close()
                self._start_over(layout.ids["journal"])
                self.show(self._working)

    async def _judge(self, reader: Reader, end: int) -> None:
        """The figures are live if the journal has been run as far as it went a moment ago."""
        if self._offset < end:
            day = self._working.ledger.open_day
            self.mark_not_live(
                f"The journal is being read{f': at {day}' if day else ''}.", loading=True
            )
            return
        if not self._has_caught_up:
            self._has_caught_up = True
            await asyncio.wrap_future(self._stepper.submit(self._take, (), 0))
        if not self._replica:
            waiting_for = self.progress()["waiting_for"]
            self.mark_not_live(
                f"The book has closed no day. Its ledger is waiting for {waiting_for}"
            )
        elif self._difference and not await self._has_published_levels(reader):
            self.mark_not_live(f"{self._difference} Its levels differ: use the workers' release.")
        else:
            self.confirm()

    async def _has_published_levels(self, reader: Reader) -> bool:
        """Whether this release gives the newest rows of `levels` too."""
        indexes = len(self._working.ask.indexes.closed())
        records = await reader.newest(self._address.partition("levels"), indexes or 1)
        rows = [orjson.loads(record.value or b"") for record in records]
        return await asyncio.wrap_future(self._stepper.submit(self._agrees_with, rows))

    def _agrees_with(self, levels: Sequence[Json]) -> bool:
        query = "SELECT * FROM levels WHERE name = ? AND date = ? AND revision = ?"
        with self._lock:
            return all(
                own[name] == row[name]
                for row in levels
                for own in self._working.store.rows(
                    query, row["index"], row["date"], row["revision"]
                )
                for name in ("level", "total_return", "net_return", "divisor")
            )

    async def _run_journal(self) -> None:
        journal = self._address.partition("journal")
        async with reading(self._address) as reader:
            reader.watch(journal)
            while True:
                reader.fetcher.ask(journal, self._offset)
                for fetch in await reader.fetcher.pull(LOOK_SECONDS):
                    if fetch.out_of_range:
                        raise lost_journal(self._address, "has lost records")
                    taking = self._stepper.submit(self._take, fetch.records, fetch.end)
                    await asyncio.wrap_future(taking)

    def _take(self, records: Sequence[KafkaRecord], end: int) -> None:
        for record in records:
            if self.stopping.is_set():
                return
            try:
                if record.offset >= self._offset:
                    self._follower.add(record)
                    self._offset = record.offset + 1
            except BaseException:
                self._journal_id = None  # the next try runs the journal from its start
                raise
        self._offset = max(self._offset, end)
        if self._has_caught_up and not self._replica:
            with self._lock:
                self.show(self._working)

    def _step(self, event: Event) -> Output:
        with self._lock:
            try:
                output = self._working.take(event, partial(self._driver.take, event))
            except BadInputError:
                self.show(None)
                raise
            if self._has_caught_up:
                self.show(self._working)
        return output

    def _note_difference(self, retaken: Retaken) -> None:
        if not (retaken.agrees or self._difference):
            self._difference = difference(retaken.entry)
