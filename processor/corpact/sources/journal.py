"""A book on Kafka as a source of events. Only `send` writes anything."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from functools import partial

from corpact.folder.runs.read_output import message_of, value_bytes
from corpact.kafka.admin.send import is_amended_unread, send_rows
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.checkpoints import Recovered, recover
from corpact.kafka.journal.entries import JournalRecords, Position, last_position
from corpact.kafka.journal.log import JournalLog, read_levels
from corpact.kafka.journal.stamps import read_values
from corpact.kafka.worker.takeover import read_open_day
from corpact.records.actions import Action
from corpact.records.breaks import Break
from corpact.records.events import Close
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.fields import EPOCH
from corpact.records.messages import Level, Message
from corpact.records.rows import Row
from corpact.records.settings import Settings
from corpact.runtime.driver import Start
from corpact.runtime.gate import gate_mode
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay

Confirm = Callable[[Address, int], date | None]


class JournalSource(JournalLog, BookSource):
    """A book on Kafka. `confirm` waits for the offset after a delivery, and gives the open day."""

    def __init__(self, address: Address, confirm: Confirm | None = None) -> None:
        self._position, self._found = run(address, _look(address))
        super().__init__(address, self._found.end)
        self._confirm, self.last_close = confirm, self._position.last_close

    @property
    def open_day(self) -> date:
        if not self._position.open_day:
            cure = f"Publish it, and run `corpact worker --book {self.address.book}`."
            raise BadInputError(Fault(f"The journal holds no book yet. {cure}"))
        return self._position.open_day

    def settings(self) -> Settings | None:
        return Replay.now(self).ledger.settings

    def start(self, through: date) -> Start:
        if (saved := self._found.saved) and saved.ledger:
            closed, place = saved.position.last_close or date.min, saved.position.events
            if closed < through:  # it may hold deliveries from after its last close
                after = partial(self.events_after, self._found.at, place)
                return Start(saved.ledger, after, closed, place)
        return super().start(min(through, self.last_close or date.min))

    def decisions(self, naming: str = "") -> Iterable[Message]:
        last, wanted = self._position.seqs.get("decisions", 0), value_bytes(naming)
        values = read_values(self.address, "decisions", 0, last)
        return (message_of(value) for value in values if wanted in value)

    def levels(self) -> Iterable[Level]:
        return read_levels(self.address, self._position.seqs.get("levels", 0))

    def prices_so_far(self) -> Close:
        return read_open_day(self.address)[1] or Close(self.open_day)

    def breaks(self) -> list[Break]:
        if gate_mode() == "off":
            return []
        ledger, close = read_open_day(self.address)
        return ledger.ask.gate.breaks_at(close or Close(self.open_day))

    def arrival_times(self) -> dict[int, str]:
        entries, times = JournalRecords(self.address), {}
        for record in read_topic(self.address, "journal", 0, self.end):
            entry = entries.add(record)
            # 0.1.0 kept no time, so there it is when the worker took the delivery.
            if entry and entry.type == "delivery" and (stamp := entry.time or record.timestamp):
                time = EPOCH + timedelta(milliseconds=stamp)
                times[entry.position.events] = time.isoformat(timespec="milliseconds")
        return times

    def send(self, rows: Sequence[Row]) -> str:
        return self._sent(send_rows(self.address, rows))

    def send_version(self, row: Action, builds_on: int) -> str:
        if is_amended_unread(self.address, row.id, self._position):
            problem = (
                f"Another version of {quoted(row.id)} has just been sent, which this one would "
                f"undo. Amend it once `corpact status --book {self.address.book}` shows no lag."
            )
            raise BadInputError(Fault(problem))
        return self._sent(send_rows(self.address, [row], {row.id: builds_on}))

    def _sent(self, offset: int) -> str:
        if self._confirm:
            return f"The ledger took it on {self._confirm(self.address, offset)}."
        return f"Sent to {self.address.topic('actions')}."


async def _look(address: Address) -> tuple[Position, Recovered]:
    await require_topics(address, "journal", "checkpoints")
    async with reading(address) as reader:
        found = await recover(reader)
        position = await last_position(reader) or Position("")
        found.end = (await reader.held(address.partition("journal"))).stop
    return position, found
