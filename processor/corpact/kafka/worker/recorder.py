"""A ledger whose every step is written down: in the journal, and as records of the outputs."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TypeVar

import msgspec
import orjson
from msgspec import Raw

from corpact import __version__
from corpact.kafka.client.address import Address
from corpact.kafka.client.writer import Outgoing
from corpact.kafka.journal.checkpoints import WorkerState
from corpact.kafka.journal.entries import (
    NULL,
    JournalRecord,
    OutputLines,
    RecordType,
    dump_event,
    entry_values,
    load_event,
    numbered,
)
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.wire.closes import Corrections, closes_records
from corpact.kafka.wire.deliveries import DeliveryPart, RawDelivery, read_action, refusal
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.rejections import RejectedMessage
from corpact.ledger import Ledger
from corpact.records.events import Close, Event
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.messages import Output
from corpact.runtime.calendars import calendars_for

T = TypeVar("T")
log = logging.getLogger(__name__)


@dataclass
class Batch:
    """What the next transaction will hold."""

    records: dict[str, list[Outgoing]] = field(default_factory=lambda: defaultdict(list))
    events: list[Event] = field(default_factory=list)
    size: int = 0
    counts: Counter[tuple[str, ...]] = field(default_factory=Counter)  # a metric and its labels


class Recorder:
    """`stored_events` gives the events of the journal as far as it is committed."""

    def __init__(
        self, address: Address, saved: WorkerState, stored_events: Callable[[], Iterable[Event]]
    ) -> None:
        self._address, self._stored_events = address, stored_events
        self.position, self.waiting = saved.position, saved.waiting
        self.journal_seq = 0
        self.batch = Batch()
        # A step that spoils the ledger is undone by running these events on that state.
        self._base = saved.ledger
        self._since: list[Event] = []
        self.ledger = self._from_base()

    def _from_base(self) -> Ledger:
        return Ledger.restore(self._base, self._history) if self._base else Ledger(self._history)

    def _history(self) -> Iterator[Event]:
        return islice(chain(self._stored_events(), self.batch.events), self.position.events)

    def save(self) -> WorkerState:
        if self._since:
            self._base, self._since = self.ledger.save(), []
        return WorkerState(self.position, self._base, self.waiting)

    def rerun(self, entry: JournalRecord) -> None:
        """Take an entry of the journal again, which must give what it gave then."""
        if event := load_event(entry):
            try:
                digest = OutputLines.of(self.ledger.step(event)).digest()
            except BadInputError:
                digest = None
            if digest != entry.output:
                raise StoppedError(
                    f"Event {entry.position.events:,} of the journal, a {entry.type} on "
                    f"{entry.day}, does not give the output that went out. Release "
                    f"{entry.release} wrote it, and this is {__version__}. Start a worker of that "
                    "release and stop it with SIGTERM: the checkpoint that it writes is the place "
                    "for this one to start."
                )
            self._since.append(event)
        if entry.type == "part":
            self._rerun_part(entry)
        self.position = entry.position

    def _rerun_part(self, entry: JournalRecord) -> None:
        if entry.event == NULL:
            self.waiting.end_day()
            return
        part = msgspec.json.decode(entry.event, type=DeliveryPart)
        if isinstance(raw := read_action(part.value), RawDelivery):
            try:
                self.waiting.add(raw, part)
            except BadMessageError:
                return  # and the entry after this one is its rejection

    def take(
        self, event: Event, published: str | None = None, prices: DayPrices | None = None
    ) -> None:
        """Step the ledger, or raise `BadMessageError` and leave it as it was.

        With a close come the day's prices, which turn to the next day.
        """
        code = "bad_close" if isinstance(event, Close) else "bad_delivery"
        kind, dumped = self._guarded(lambda: dump_event(event), code)
        if tables := self._guarded(lambda: calendars_for(self.ledger, event), code):
            self.take(tables)
        day, corrections = self.ledger.open_day, Corrections.of(self.ledger)
        output = self._guarded(lambda: self.ledger.step(event), code)
        lines = OutputLines.of(output)
        self._write_output(output, lines)
        if isinstance(event, Close):
            book = self._address.book
            for record in closes_records(book, event, corrections, output, self.ledger):
                self._write("closes", *record)
            if prices:
                prices.turn(event.day)
        self._since.append(event)
        self.batch.events.append(event)
        position = self.position
        position.events += 1
        position.open_day, position.last_close = self.ledger.open_day, self.ledger.last_close
        entry = JournalRecord(
            type=kind, day=day or position.open_day, event=dumped, position=position
        )
        entry.output, entry.published = lines.digest(), published
        self._journal(entry, prices)

    def _guarded(self, work: Callable[[], T], code: str) -> T:
        try:
            return work()
        except BadInputError as error:
            refused = refusal(code, error)
            spoilt = not self.ledger.intact
        except (StoppedError, MemoryError, OSError):
            raise  # no fault of the message, so another try may take it
        except Exception as error:
            log.exception("The ledger failed on a message, which is set aside.")
            problem = f"The ledger failed on it, with {type(error).__name__}, and is as it was."
            cure = "Report this with the worker's log, and enter the effect as an override."
            refused, spoilt = BadMessageError("failed", f"{problem} {cure}"), True
        if spoilt:
            self._undo()
        raise refused

    def _undo(self) -> None:
        self.ledger = self._from_base()
        self.position.events -= len(self._since)
        for event in self._since:
            self.ledger.step(event)
            self.position.events += 1
        self.save()

    def note(self, kind: RecordType, event: object = None, prices: DayPrices | None = None) -> None:
        """Journal something that is not an event."""
        position, dumped = self.position, Raw(msgspec.json.encode(event))
        self._journal(
            JournalRecord(type=kind, day=position.open_day, event=dumped, position=position), prices
        )

    def reject(self, topic: str, partition: int, bad: RejectedMessage) -> None:
        message = bad.message(self._address.topic(topic), partition)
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
        self.batch.records[topic].append(numbered(value, kind, seq, self.position.history))
        self.batch.size += len(value)
