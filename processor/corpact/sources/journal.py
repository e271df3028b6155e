"""A book on Kafka as a source of events. Only `send` writes anything."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial

from corpact.folder.runs.read_output import message_of, value_bytes
from corpact.kafka.admin.send import send_rows
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.checkpoints import Recovered, recover
from corpact.kafka.journal.entries import Position, header, last_position, load_event, read_events
from corpact.records.events import Event
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level, Message
from corpact.records.rows import Row
from corpact.records.settings import Settings
from corpact.runtime.driver import Start
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay

Confirm = Callable[[Address, int], object]


class JournalSource(BookSource):
    """`confirm` is given the offset after each delivery that is sent, and may wait for it."""

    has_calendars = True

    def __init__(self, address: Address, confirm: Confirm | None = None) -> None:
        self.address, self._confirm = address, confirm
        self._position, self._found, self._saved_at_close = run(address, _survey(address))
        self.last_close = self._position.last_close

    @property
    def open_day(self) -> date:
        if not self._position.open_day:
            cure = f"Publish it, and run `corpact worker --book {self.address.book}`."
            raise BadInputError(Fault(f"The journal holds no book yet. {cure}"))
        return self._position.open_day

    def settings(self) -> Settings | None:
        return Replay.now(self).ledger.settings

    def start(self, through: date) -> Start:
        found = self._found
        if found.saved and found.saved.ledger:
            closed = found.saved.position.last_close or date.min
            if closed < through or (closed == through and self._saved_at_close):
                place = found.saved.position.events
                return Start(found.saved.ledger, self._after_checkpoint, closed, place)
        return Start(None, partial(read_events, self.address, found.journal.stop))

    def _after_checkpoint(self) -> Iterator[Event]:
        found, address = self._found, self.address
        records = read_topic(address, "journal", found.journal.start, found.journal.stop)
        return filter(None, map(load_event, found.entries(address).of(records)))

    def _values(self, topic: str, wanted: bytes = b"") -> Iterator[bytes]:
        last = self._position.seqs.get(topic, 0)
        for record in read_topic(self.address, topic):
            if record.value and wanted in record.value and int(header(record, "seq") or 0) <= last:
                yield record.value

    def decisions(self, naming: str = "") -> Iterable[Message]:
        return map(message_of, self._values("decisions", value_bytes(naming)))

    def levels(self) -> Iterable[Level]:
        rows = map(message_of, self._values("levels"))
        return (Level._make(row[name] for name in Level._fields) for row in rows)

    def send(self, rows: Sequence[Row]) -> str:
        offset = send_rows(self.address, rows)
        if self._confirm:
            self._confirm(self.address, offset)
        return f"Sent to {self.address.topic('actions')}."


async def _survey(address: Address) -> tuple[Position, Recovered, bool]:
    await require_topics(address, "journal", "checkpoints")
    async with reading(address) as reader:
        found = await recover(reader)
        journal, stop = address.partition("journal"), found.journal.start
        position = await last_position(reader) or Position("")
        found.journal = range(stop, (await reader.held(journal)).stop)
        last = await reader.records(journal, range(max(0, stop - 2), stop))
    return position, found, bool(last) and header(last[-1], "type") == "close"
