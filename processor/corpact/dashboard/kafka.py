"""A book on Kafka. The dashboard follows its journal from the workers' last checkpoint."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Any, TypeVar

from corpact.dashboard.query import Json, Query, QueryError
from corpact.dashboard.replica import GateFindings, Replica
from corpact.dashboard.topics.copies import OutputCopies
from corpact.dashboard.topics.flow import Flow
from corpact.dashboard.topics.live_levels import LiveLevels
from corpact.dashboard.topics.ticks import LivePrices
from corpact.dashboard.watched import Health, Watched
from corpact.kafka.admin.status import BookStatus, status_of
from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import keep_trying
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import TOPICS, Layout, metadata_client
from corpact.kafka.client.reader import reading
from corpact.kafka.journal.checkpoints import Recovered, recover
from corpact.kafka.journal.entries import lost_journal
from corpact.kafka.journal.follower import JournalFollower, Retaken, difference
from corpact.kafka.journal.log import JournalLog
from corpact.records.events import Close, Event
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.messages import Output
from corpact.runtime.driver import Driver, Start
from corpact.runtime.gate import gate_mode
from corpact.sources.journal import JournalSource

T = TypeVar("T")
log = logging.getLogger(__name__)
LOOK_SECONDS = 1
SILENCE_SECONDS = 5  # after which the figures no longer count as live
STOPPED_RETRY_SECONDS = 30
TICKS_LAG_SECONDS = 10
GATE_REST = 5  # times as long as its last look took
FOLLOWED = ("journal", "changes", "decisions", "levels")


class WatchedTopics(Watched):
    """A book on Kafka, followed with a ledger of the dashboard's own."""

    source = "kafka"

    def __init__(self, address: Address) -> None:
        address.check_settings()
        place = ["--book", address.book]
        place += ["--broker", address.broker] if address.broker else []
        place += ["--prefix", address.prefix] if address.prefix != Address.prefix else []
        super().__init__(address.book, place)
        self._address, self._flow = address, Flow(address)
        self._ticks = LivePrices(address, self._ids_in_book)
        self._live = LiveLevels(address, self.touch)
        self._status: BookStatus | None = None
        self._heard_at = time.monotonic()
        self._stepper = ThreadPoolExecutor(1)  # so that events keep their order across a retry
        self._start_over([], Recovered(0))

    def _start_over(self, topic_ids: list[str], found: Recovered) -> None:
        address, start = self._address, Start()
        if saved := found.saved:
            start = Start(saved.ledger, place=saved.position.events)
        self._topic_ids, self._offset = topic_ids, found.at.offset
        self._driver, self._copies = Driver(JournalLog(address), start), OutputCopies(address)
        self._follower = JournalFollower(address, self._step, self._note_difference, found.at.seq)
        published = self._copies.published
        self._working = Replica(self._driver.ledger, published, lambda: JournalSource(address))
        self._has_caught_up, self._difference = False, ""

    def health(self) -> Health:
        """Whether the figures are live. Silence counts, as a frozen broker raises no error."""
        is_silent = time.monotonic() - self._heard_at > SILENCE_SECONDS
        seems_well = self._health.condition == "live" or self._health.is_loading
        if is_silent and seems_well and self._replica:
            return Health("stale", f"Kafka at {self._address.servers} does not answer.")
        return self._health

    def progress(self) -> Json:
        if not (status := self._status) or time.monotonic() - self._heard_at > SILENCE_SECONDS:
            return {"lag": None, "workers": None, "waiting_for": "not known."}
        return {"lag": status.lag, "workers": status.workers, "waiting_for": status.waiting_for}

    def hindrance(self) -> str | None:
        if not (status := self._status):
            return None
        if not status.workers:
            return "No: no worker is running."
        if status.missing_end_of_day:
            return "No: a close is waiting for an end of day."
        allowed = max(1_000, TICKS_LAG_SECONDS * (self._flow.rate("ticks") or 0))
        if status.lag["actions"] or status.lag["ticks"] > allowed:
            return "Not yet: the workers are catching up."
        return None

    def live_level(self, index: str) -> Json | None:
        return self._live.of(index)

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

    async def _in_turn(self, work: Callable[..., T], *arguments: Any) -> T:
        """Do it in the thread that steps the ledger, so that this is never seen half way."""
        return await asyncio.wrap_future(self._stepper.submit(work, *arguments))

    async def _connected(self) -> None:
        """Follow the book until the dashboard stops, or a topic is added or made again."""
        address = self._address
        async with metadata_client(address) as metadata, reading(address) as reader:
            layout = (await metadata.look()).require(address)
            topic_ids = [layout.ids[name] for name in FOLLOWED]
            if not await self._in_turn(self._can_go_on, topic_ids):
                await self._in_turn(self._begin, topic_ids, await recover(reader))
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(each) for each in self._followers(layout)]
                ends: list[dict[str, int]] = []
                for turn in count():
                    if self.stopping.is_set() or await metadata.look() != layout:
                        break
                    if any(task.cancelled() for task in tasks):  # a group ignores that
                        raise asyncio.CancelledError
                    if await self._flow.look(reader, layout):
                        self.touch()
                    if turn % 2 == 0 or self._is_ahead_of_status():
                        self._status = await status_of(address)
                        self.questions.forget_failures()
                    self._heard_at = time.monotonic()
                    ends = [*ends[-2:], {name: self._flow.end(name) for name in FOLLOWED}]
                    await asyncio.sleep(0.1)
                    await self._judge(ends[0] if self._has_caught_up else ends[-1])
                    await asyncio.sleep(LOOK_SECONDS - 0.1)
                for task in tasks:
                    task.cancel()

    def _followers(self, layout: Layout) -> list[Any]:
        return [
            self._run_journal(),
            self._copies.follow(self._note_output),
            self._ticks.follow(layout, lambda: self._position if self._replica else None),
            self._live.follow(layout),
            self._watch_gate(),
            self._flow.answer(layout),
        ]

    def _is_ahead_of_status(self) -> bool:
        return not self._status or self._status.open_day != self._position["open_day"]

    def _ids_in_book(self) -> set[str]:
        return self._stepper.submit(lambda: self._working.ask.market.ids_in_book()).result()

    def _can_go_on(self, topic_ids: list[str]) -> bool:
        return topic_ids == self._topic_ids and self._working.ledger.intact

    def _begin(self, topic_ids: list[str], found: Recovered) -> None:
        with self._lock:
            self.show(None)
            self._start_over(topic_ids, found)

    def _note_output(self) -> None:
        self._working.forget()
        self.touch()

    async def _judge(self, ends: dict[str, int]) -> None:
        """The figures are live if the topics have been read as far as they went a moment ago."""
        offsets = self._copies.offsets | {"journal": self._offset}
        behind = [name for name in FOLLOWED if offsets[name] < ends[name]]
        if not self._has_caught_up and behind in ([], ["changes"]):  # no first screen needs those
            self._has_caught_up = True
            await self._in_turn(self._take, (), 0)
        if behind:
            part = offsets[behind[0]] / ends[behind[0]]
            self.mark_not_live(f"`{behind[0]}` is being read: at {part:.0%}.", loading=True)
        elif not self._replica:
            waiting_for = self.progress()["waiting_for"]
            self.mark_not_live(
                f"The book has closed no day. Its ledger is waiting for {waiting_for}"
            )
        elif self._difference and not await self._in_turn(self._has_published_levels):
            self.mark_not_live(f"{self._difference} Its levels differ: use the workers' release.")
        elif self._status and not self._status.workers:
            self.mark_not_live(
                "No worker is running, so nothing is taken in and no day closes. Start one with "
                f"`corpact worker --book {self.name}`."
            )
        else:
            self.confirm()

    def _has_published_levels(self) -> bool:
        """Whether this release gives the last close as it went out."""
        with self._lock:
            ask, day = self._working.ask, self._working.ledger.last_close
            rows = {row.index: row for row in self._working.published.levels_on(day)} if day else {}
            own = ((row, ask.indexes.at_close(index)) for index, row in rows.items())
            return all(its and (its.level, its.divisor) == (r.level, r.divisor) for r, its in own)

    async def _watch_gate(self) -> None:
        """Judge the prices so far again whenever they, or the ledger, have changed."""
        judged: object = None
        while True:
            began, status = time.monotonic(), self._status
            state = self._working.epoch, self._ticks.revision, status and status.breaks
            if self._replica and status and state != judged:
                judged = state if await self._in_turn(self._judge_prices, status) else None
            await asyncio.sleep(max(0.2, GATE_REST * (time.monotonic() - began)))

    def _judge_prices(self, status: BookStatus) -> bool:
        replica = self._working
        use_ticks = replica.settings.close_from_ticks is not False
        if (close := self._ticks.close_of(replica.ask.open_day, use_ticks=use_ticks)) is None:
            return False
        is_ended = bool(status.breaks) and status.open_day == close.day
        found = GateFindings(close, is_ended=is_ended, is_on=status.gate and gate_mode() != "off")
        try:
            found = found._replace(breaks=replica.ask.gate.breaks_at(close) if found.is_on else ())
        except BadInputError as error:
            found = found._replace(fault=str(error))
        with self._lock:
            replica.gate = found
            replica.forget()
        self.touch()
        return True

    async def _run_journal(self) -> None:
        journal = self._address.partition("journal")
        async with reading(self._address) as reader:
            reader.watch(journal)
            while True:
                reader.fetcher.ask(journal, self._offset)
                for fetch in await reader.fetcher.pull(LOOK_SECONDS):
                    if fetch.out_of_range:
                        self._topic_ids = []  # a later checkpoint may do without them
                        raise lost_journal(self._address, "has lost records")
                    await self._in_turn(self._take, fetch.records, fetch.end)

    def _take(self, records: Sequence[KafkaRecord], end: int) -> None:
        for record in records:
            if self.stopping.is_set():
                return
            try:
                if record.offset >= self._offset:
                    self._follower.add(record)
                    self._offset = record.offset + 1
            except BaseException:
                self._topic_ids = []  # the next try starts from a checkpoint
                raise
        self._offset = max(self._offset, end)
        if self._has_caught_up and not self._replica:
            with self._lock:
                self.show(self._working)

    def _step(self, event: Event) -> Output:
        with self._lock:
            try:
                output = self._driver.take(event)
            except BadInputError:
                self.show(None)
                raise
            self._working.note_event(moves_the_past=bool(output.levels))
            if isinstance(event, Close):
                self._working.gate = None
            if self._has_caught_up:
                self.show(self._working)
        return output

    def _note_difference(self, retaken: Retaken) -> None:
        if not (retaken.agrees or self._difference):
            self._difference = difference(retaken.entry)
