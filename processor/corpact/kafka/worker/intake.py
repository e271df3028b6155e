"""Turns the messages of `actions` and the windows of ticks into events. It does no I/O."""

from collections import deque
from collections.abc import Callable, Collection, Sequence
from itertools import chain, islice, takewhile
from time import monotonic

from corpact.kafka.client.fetches import Fetch, KafkaRecord
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.ticks.partition_inbox import Clock, PartitionInbox
from corpact.kafka.wire.deliveries import DeliveryPart, RawDelivery, read_action
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.quotes import EndOfDayMessage
from corpact.kafka.wire.rejections import ACTIONS_LISTED_MAX, RejectedMessage
from corpact.kafka.worker.admission import can_join, check_name, check_versions, joinable
from corpact.kafka.worker.recorder import Recorder
from corpact.records.breaks import BreakError
from corpact.records.events import Delivery, Rejection
from corpact.records.faults import StoppedError
from corpact.runtime.gate import gate_mode

BATCH_SECONDS = 0.5
BATCH_BYTES = 8 << 20
IDLE_MERGE_SECONDS = 0.002  # an action that arrives meanwhile waits for this


class Intake:
    """Takes `actions` in order, and holds an end of day until every partition has ended too."""

    def __init__(
        self,
        book: str,
        recorder: Recorder,
        prices: DayPrices,
        inboxes: list[PartitionInbox],
        clock: Clock = monotonic,
    ) -> None:
        self._book, self.recorder, self.prices, self.inboxes = book, recorder, prices, inboxes
        self._clock = clock
        self.actions = deque[tuple[KafkaRecord | None, int]]()  # each with the offset after it
        self.closing: EndOfDayMessage | None = None  # from `actions`; it waits for those of `ticks`
        self.closing_since = 0.0
        self.rejected_close: EndOfDayMessage | None = None  # no more is taken until `void_markers`
        self.set_aside: Collection[int] = ()  # offsets of `actions` that are to be rejected unread
        # Batches start small, so that a message that kills the worker soon comes first of all.
        self._batch_max = 1
        self._singly_through = 0
        # A partition added since then must not be read for a day that was ended before it was.
        self.backlog_end = 0
        self.windows_merged = 0
        self._expected: tuple[int, dict[str, list[str]]] = 0, {}
        self._journaled = self._progress()

    def add(self, fetch: Fetch) -> None:
        self.actions += [(record, fetch.end_of(n)) for n, record in enumerate(fetch.records)]
        if not fetch.records:
            self.actions.append((None, fetch.end))

    def work(self) -> bool:
        """Fill the recorder's batch, and say whether there is more to do without more input."""
        recorder, began = self.recorder, self._clock()

        def is_full(seconds: float = BATCH_SECONDS) -> bool:
            return self._clock() - began > seconds or recorder.batch.size > BATCH_BYTES

        if self.actions:
            for _ in range(self._batch_max):
                if self.rejected_close or not self.actions or is_full():
                    break
                if not self._take(*self.actions[0], is_full):
                    break
                self.actions.popleft()
            else:
                self._batch_max *= 2
        elif recorder.position.actions >= self.backlog_end:
            for inbox in sorted(self.inboxes, key=lambda inbox: inbox.merged_at):
                self._merge(inbox, None, lambda: is_full(IDLE_MERGE_SECONDS))
        if self._progress() != self._journaled:
            recorder.note("position")
            self._journaled = self._progress()
        return self.has_work()

    def void_markers(self, ends: Sequence[int]) -> None:
        """Finish the rejection of a close, given where each partition of `ticks` now ends."""
        if marker := self.rejected_close:
            for inbox, end in zip(self.inboxes, ends, strict=True):
                inbox.cursor.note_rejection(marker, end)
            self.recorder.note("position", prices=self.prices)
            self.rejected_close = None

    def has_work(self) -> bool:
        if self.closing:
            inboxes = self.awaited()
            return not inboxes or any(inbox.cursor.marker or inbox.has_input() for inbox in inboxes)
        position = self.recorder.position
        if self.actions or position.actions < self.backlog_end or not position.open_day:
            return bool(self.actions)
        return any(inbox.has_input() and not inbox.cursor.marker for inbox in self.inboxes)

    def _progress(self) -> tuple[int, int]:
        position = self.recorder.position
        return position.actions, position.seqs.get("rejected", 0)

    def awaited(self) -> list[PartitionInbox]:
        """The partitions whose end of day has yet to come."""
        if not (marker := self.closing):
            return []
        return [
            inbox
            for inbox in self.inboxes[: marker.partitions]
            if not inbox.cursor.has_ended(marker)
        ]

    def _merge(
        self, inbox: PartitionInbox, marker: EndOfDayMessage | None, is_full: Callable[[], bool]
    ) -> None:
        """Read a partition as far as the open day's end, and past one that has another id."""
        cursor, ledger, position = inbox.cursor, self.recorder.ledger, self.recorder.position
        while ledger.open_day and not is_full():
            if marker and not inbox.cursor.has_ended(marker):
                cursor.marker = None
            if cursor.marker or not (window := inbox.next_window()):
                return
            is_new = window.newest >= cursor.seen
            self.windows_merged += 1
            for bad in self.prices.merge(inbox.number, window, ledger.ask.market):
                # After a takeover the windows since the last checkpoint are read again.
                if (last := bad.last_offset or bad.offset) > position.reported.get(
                    inbox.number, -1
                ):
                    position.reported[inbox.number] = last
                    self.recorder.reject("ticks", inbox.number, bad)
            self.prices.trim_if_due(ledger.ask.market.ids_in_book)
            if is_new and window.marker and window.marker.date == ledger.open_day:
                cursor.stop_at(window.marker, window.newest)

    def _take(self, record: KafkaRecord | None, end: int, is_full: Callable[[], bool]) -> bool:
        """Take a record of `actions`, or give False if it is an end of day that must wait."""
        position = self.recorder.position
        if record is None:
            position.actions = end
            return True
        journaled = self.recorder.journal_seq
        self.recorder.backlog = max(len(self.actions), self.backlog_end - end)
        try:
            if record.offset in self.set_aside:
                raise BadMessageError(
                    "set_aside",
                    "An operator told the worker to set it aside unread. Send what it held again, "
                    "corrected or in smaller messages.",
                )
            message = self.closing or read_action(record.value)
            if isinstance(message, EndOfDayMessage) and self._must_wait(message, is_full):
                return False
            position.actions = end
            if isinstance(message, RawDelivery):
                self._deliver(message, record)
            elif self.closing:
                self._close(message, record)
        except BadMessageError as error:
            position.actions = end
            self._reject(record.offset, record.value, error)
        except MemoryError:
            raise StoppedError(
                f"The worker ran out of memory on offset {record.offset} of `actions`. Give it "
                f"more, or start it with --set-aside {record.offset}."
            ) from None
        self._report(position.flood.reach(record.offset))
        if self.recorder.journal_seq > journaled:
            self._journaled = self._progress()
        return True

    def _reject(self, offset: int, value: bytes | None, error: BadMessageError) -> None:
        bad = RejectedMessage.of(offset, value, error)
        self._report(self.recorder.position.flood.add(offset, bad, ACTIONS_LISTED_MAX))

    def _report(self, due: list[RejectedMessage]) -> None:
        for bad in due:
            self.recorder.reject("actions", 0, bad)
            place = f"{self.recorder.position.actions_id} {bad.offset} {bad.code}"
            self.recorder.take(
                Rejection(f"A message on `actions` was rejected. {bad.reason}", place)
            )

    def _deliver(self, raw: RawDelivery, record: KafkaRecord) -> None:
        recorder, position = self.recorder, self.recorder.position
        if raw.day and position.last_close and raw.day <= position.last_close:
            return
        if raw.parts > 1:
            part = DeliveryPart(record.offset, record.value or b"")
            recorder.note("part", part)
            if not (whole := recorder.waiting.add(raw, part)):
                return
            raw = whole
        recorder.timestamp = record.timestamp
        if raw.day and position.open_day and raw.day > position.open_day:
            raise BadMessageError(
                "not_open",
                f"Its `day`, {raw.day}, is still to come: {position.open_day} is open. "
                "Close the days before it, and send it again.",
            )
        delivery = raw.checked()
        check_name(delivery, self._book)
        check_versions(delivery, raw.builds_on, recorder.ledger)
        if not self._take_together(raw, delivery):
            recorder.take(delivery)

    def _take_together(self, raw: RawDelivery, first: Delivery) -> bool:
        """Under a restatement, take the rows that wait as one event, and so with one rerun."""
        recorder, position = self.recorder, self.recorder.position
        if position.actions <= self._singly_through or not can_join(raw, first):
            return False
        if len(self.actions) < 2 or not recorder.ledger.ask.actions.is_restating():
            return False
        waiting = takewhile(
            lambda pair: not pair[0] or pair[0].offset not in self.set_aside,
            islice(self.actions, 1, None),
        )
        if not (others := [*joinable(record for record, _ in waiting)]):
            return False
        own_end, position.actions = position.actions, self.actions[len(others)][1]
        try:
            recorder.take(Delivery([*first.rows, *chain.from_iterable(others)]))
        except BadMessageError:  # so each is taken singly, and only the bad one is rejected
            self._singly_through, position.actions = position.actions, own_end
            return False
        for _ in others:
            del self.actions[1]
        return True

    def _must_wait(self, marker: EndOfDayMessage, is_full: Callable[[], bool]) -> bool:
        if not self.closing:
            open_day = self.recorder.position.open_day
            if open_day and marker.date < open_day:
                return False
            self._check_marker(marker)
            self.closing, self.closing_since = marker, self._clock()
        for inbox in self.awaited():
            self._merge(inbox, marker, is_full)
        # A partition's marker may have been among the ticks that were lost.
        return any(
            marker.force or not inbox.lost_its_marker(self.closing_since)
            for inbox in self.awaited()
        )

    def _check_marker(self, marker: EndOfDayMessage) -> None:
        if not (open_day := self.recorder.position.open_day):
            problem = "There is no book yet. Send its `book` row first, or use `corpact publish`."
            raise BadMessageError("not_open", problem)
        if marker.date > open_day:
            problem = f"It ends {marker.date}, but {open_day} is open. End that day first."
            raise BadMessageError("not_open", problem)
        if (marker.partitions or 0) > len(self.inboxes):
            problem = f"partitions: `ticks` has only {len(self.inboxes)}. Use `corpact close`."
            raise BadMessageError("bad_message", problem)

    def _close(self, marker: EndOfDayMessage, record: KafkaRecord) -> None:
        recorder, self.closing = self.recorder, None
        for inbox in self.inboxes:
            inbox.update_cursor()
        for inbox in self.inboxes[: marker.partitions]:
            inbox.cursor.marker = None
        if dropped := self.prices.trim(marker.date, recorder.ledger.ask.market.ids_in_book):
            recorder.take(Rejection(dropped, f"event {recorder.position.events}"))
        try:
            settings = recorder.ledger.settings
            use_ticks = not settings or settings.close_from_ticks is not False
            close, priced = self.prices.close(marker.date, use_ticks=use_ticks)
            if not marker.force:
                self._check_whole(marker, priced)
            if recorder.waiting.begun:
                recorder.note("part")
                for part, error in recorder.waiting.end_day():
                    self._report([RejectedMessage.of(part.offset, part.value, error)])
            self._report(recorder.position.flood.end())
            recorder.take(close, marker.digest, self.prices, gate_mode(asked=not marker.no_gate))
        except BreakError as stop:  # it raises no alert, since a cured break leaves no trace
            recorder.position.breaks, why = len(stop.breaks), BadMessageError("gate", str(stop))
            recorder.reject("actions", 0, RejectedMessage.of(record.offset, record.value, why))
            self.rejected_close = marker
        except BadMessageError as error:
            why = BadMessageError(error.code, f"{marker.date} stays open. {error.reason}")
            self._report([RejectedMessage.of(record.offset, record.value, why)])
            self.rejected_close = marker

    def _check_whole(self, marker: EndOfDayMessage, priced: set[str]) -> None:
        if lost := [str(inbox.number) for inbox in self.inboxes if inbox.cursor.lost]:
            raise BadMessageError(
                "ticks_lost",
                f"Ticks of partition {', '.join(lost)} were deleted before they were read. Send "
                f"the day's prices again, and then run `corpact close {marker.date} --force`.",
            )
        if marker.unpriced:
            return
        priced = priced | self.recorder.ledger.ask.market.corrections().closes.keys()
        for exchange, members in self.expected_closes().items():
            if members and priced.isdisjoint(members):
                raise BadMessageError(
                    "no_prices",
                    f"{exchange} was open, and not one of its {len(members):,} members has a "
                    "price. Send the prices and end the day again, or run "
                    f"`corpact close {marker.date} --force`.",
                )

    def expected_closes(self) -> dict[str, list[str]]:
        """By exchange, the members that should trade today. It is cached until the next event."""
        if self._expected[0] != (events := self.recorder.position.events):
            self._expected = events, self.recorder.ledger.ask.market.expected_closes()
        return self._expected[1]

    def closes_received(self) -> tuple[int, int]:
        """How many of the closes that the open day needs have come, and how many it needs."""
        ask = self.recorder.ledger.ask
        expected = {name for names in self.expected_closes().values() for name in names}
        day = self.prices.days.get(ask.open_day)
        received = {*(day.last("closes") if day else ()), *ask.market.corrections().closes}
        return len(expected & received), len(expected)
