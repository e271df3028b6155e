"""A ledger whose every step is written down: in the journal, and as records of the outputs."""

import datetime as dt
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import msgspec
import orjson
from msgspec import Raw

from corpact.kafka.client.address import Address
from corpact.kafka.client.writer import Outgoing
from corpact.kafka.journal.checkpoints import CheckpointLocation, MonthEnd, WorkerState
from corpact.kafka.journal.entries import (
    NULL,
    JournalRecord,
    OutputLines,
    RecordType,
    dump_event,
    entry_values,
)
from corpact.kafka.journal.log import JournalLog
from corpact.kafka.journal.stamps import stamped
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.wire.closes import ClosesWatch
from corpact.kafka.wire.deliveries import DeliveryPart, RawDelivery, read_action, refusal
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.rejections import RejectedMessage
from corpact.ledger import Ledger
from corpact.records.breaks import GateMode
from corpact.records.events import Close, Delivery, Event
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.messages import Output
from corpact.runtime.calendars import calendars_for
from corpact.runtime.driver import Driver, Start

T = TypeVar("T")
log = logging.getLogger(__name__)
# A backfill passes several month ends a second, and saving them all would slow it by a third. With
# more messages than this still to take, only the end of every second year is kept.
BACKLOG_MESSAGES = 100


@dataclass
class Batch:
    """What the next transaction will hold."""

    records: dict[str, list[Outgoing]] = field(default_factory=lambda: defaultdict(list))
    events: list[Event] = field(default_factory=list)
    size: int = 0
    counts: Counter[tuple[str, ...]] = field(default_factory=Counter)  # a metric and its labels


class Recorder(JournalLog):
    """Takes events into a batch. As a log, it is the committed journal and then that batch."""

    end: int

    def __init__(self, address: Address, saved: WorkerState, end: int = 0) -> None:
        super().__init__(address, end)
        self.position, self.waiting = saved.position, saved.waiting
        self.journal_seq = 0
        self.batch = Batch()
        self.backlog = 0  # how many messages wait behind the one in hand
        self.timestamp: int | None = None  # of the message in hand
        self.month_ends: list[tuple[MonthEnd, bytes]] = []  # not yet in `checkpoints`
        self._is_month_end = False
        self.driver = Driver(self, Start(saved.ledger, place=saved.position.events), undo=True)

    @property
    def ledger(self) -> Ledger:
        return self.driver.ledger

    def start(self, through: dt.date) -> Start:
        for end, saved in reversed(self.month_ends):
            if end.day <= through:
                return self.start_at(end, saved)
        return super().start(through)

    def events_after(self, at: CheckpointLocation, place: int) -> Iterator[Event]:
        yield from super().events_after(at, place)
        committed = self.position.events - len(self.batch.events)
        yield from self.batch.events[max(0, place - committed) :]

    def month_closed(self, ledger: Ledger) -> None:
        self._is_month_end = True

    def _keep_month_end(self, next_offset: int) -> None:
        is_due, self._is_month_end = self._is_month_end, False
        if not (is_due and (day := self.position.last_close)):
            return
        if self.backlog <= BACKLOG_MESSAGES or (day.month, day.year % 2) == (12, 0):
            at = CheckpointLocation(self.journal_seq, next_offset)
            self.month_ends.append((MonthEnd(day, self.position.events, at), self.ledger.save()))

    def save(self) -> WorkerState:
        return WorkerState(self.position, self.driver.save(), self.waiting)

    def catch_up(self, entry: JournalRecord, seq: int, offset: int) -> None:
        """Stand just after an entry of the journal, whose event the driver has taken again."""
        if entry.type == "part":
            self._rerun_part(entry)
        self.position, self.journal_seq = entry.position, seq
        self._keep_month_end(offset + 1)

    def _rerun_part(self, entry: JournalRecord) -> None:
        if entry.event == NULL:
            self.waiting.end_day()
            return
        part = msgspec.json.decode(entry.event, type=DeliveryPart)
        try:
            if isinstance(raw := read_action(part.value), RawDelivery):
                self.waiting.add(raw, part)
        except BadMessageError:
            return  # and the entry after this one is its rejection

    def take(
        self,
        event: Event,
        published: str | None = None,
        prices: DayPrices | None = None,
        gate: GateMode = "off",
    ) -> None:
        """Step the ledger, or raise `BadMessageError` or `BreakError` and leave it as it was.

        With a close come the day's prices, which then forget that day.
        """
        code = "bad_close" if isinstance(event, Close) else "bad_delivery"
        kind, dumped = self._guarded(lambda: dump_event(event), code)
        if tables := self._guarded(lambda: calendars_for(self.ledger, event), code):
            self.take(tables)
        day, closes = self.ledger.open_day, ClosesWatch(self.address.book, self.ledger, event)
        output = self._guarded(lambda: self.driver.take(event, gate), code)
        lines = OutputLines.of(output)
        self._write_output(output, lines)
        for record in closes.records(output, self.ledger):
            self._write("closes", *record)
        if isinstance(event, Close) and prices:
            prices.forget_through(event.day)
        if isinstance(event, Close):
            self.position.breaks, self.position.no_gate = 0, gate == "off"
        self.batch.events.append(event)
        position = self.position
        position.events += 1
        position.open_day, position.last_close = self.ledger.open_day, self.ledger.last_close
        entry = JournalRecord(
            type=kind, day=day or position.open_day, event=dumped, position=position
        )
        entry.output, entry.published = lines.digest(), published
        entry.time = self.timestamp if kind == "delivery" else None
        self._journal(entry, prices)
        self._keep_month_end(self.end + len(self.batch.records["journal"]))

    def follow_calendar_library(self) -> None:
        """Take what an upgrade has changed, which may be the open day itself."""
        if tables := calendars_for(self.ledger, Delivery([])):
            self.take(tables)

    def _guarded(self, work: Callable[[], T], code: str) -> T:
        try:
            return work()
        except BadInputError as error:
            raise refusal(code, error) from None
        except (StoppedError, MemoryError, OSError):
            raise  # no fault of the message, so another try may take it
        except Exception as error:
            log.exception("The ledger failed on a message, which is set aside.")
            problem = f"The ledger failed on it, with {type(error).__name__}, and is as it was."
            cure = "Report this with the worker's log, and enter the effect as an override."
            raise BadMessageError("failed", f"{problem} {cure}") from None

    def note(self, kind: RecordType, event: object = None, prices: DayPrices | None = None) -> None:
        """Journal something that is not an event."""
        position, dumped = self.position, Raw(msgspec.json.encode(event))
        self._journal(
            JournalRecord(type=kind, day=position.open_day, event=dumped, position=position), prices
        )

    def reject(self, topic: str, partition: int, bad: RejectedMessage) -> None:
        message = bad.message(self.address.topic(topic), partition)
        self._write("rejected", "rejected", orjson.dumps(message))
        self.batch.counts["rejections", topic, bad.code] += bad.count

    def _journal(self, entry: JournalRecord, prices: DayPrices | None) -> None:
        if prices:
            entry.prices = Raw(msgspec.json.encode(prices))
        for value in entry_values(entry):
            self.journal_seq += 1
            self._add("journal", entry.type, self.journal_seq, value)

    def _write_output(self, output: Output, lines: OutputLines) -> None:
        counts = self.batch.counts
        for change, value in zip(output.changes, lines.changes, strict=True):
            self._write("changes", change["type"], value)
            counts["changes", change["type"]] += 1
        for decision, value in zip(output.decisions, lines.decisions, strict=True):
            self._write("decisions", decision["type"], value)
            if decision["type"] == "alert":
                counts["alerts", decision["severity"]] += 1
            elif decision["type"] == "decision":
                counts["decisions", decision["category"], decision["outcome"]] += 1
        for value in lines.levels:
            self._write("levels", "level", value)

    def _write(self, topic: str, kind: str, value: bytes) -> None:
        seq = self.position.seqs[topic] = self.position.seqs.get(topic, 0) + 1
        self._add(topic, kind, seq, value)

    def _add(self, topic: str, kind: str, seq: int, value: bytes) -> None:
        self.batch.records[topic].append(stamped(value, kind, seq, self.position.history))
        self.batch.size += len(value)
