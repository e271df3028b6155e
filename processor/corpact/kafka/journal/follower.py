"""Takes a ledger through the journal, and checks each event's output against its digest."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import NamedTuple

from corpact import __version__
from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.journal.entries import JournalRecord, JournalRecords, OutputLines, load_event
from corpact.records.events import Event
from corpact.records.faults import BadInputError, StoppedError
from corpact.records.messages import Output

USE_THAT_RELEASE = (
    "Start a worker of that release and stop it with SIGTERM: this one then starts from its "
    "checkpoint, and changes only what comes later."
)


class Retaken(NamedTuple):
    """An entry of the journal, and the output that its event gives now."""

    entry: JournalRecord
    lines: OutputLines

    @property
    def agrees(self) -> bool:
        return self.lines.digest(self.entry.format) == self.entry.output


def difference(entry: JournalRecord) -> str:
    """A sentence that names an entry whose event now gives other output."""
    return (
        f"Event {entry.position.events:,} of the journal, a {entry.type} on {entry.day}, does not "
        f"give the output that went out. Release {entry.release} wrote it, with journal format "
        f"{entry.format}, and this is {__version__}."
    )


class JournalFollower:
    """Gives each event after `seq` to `take`, and what comes of it to `policy`.

    The policy decides what other output means: a worker checks that the figures still agree,
    `replay --verify` fails, and the dashboard shows its figures as stale.
    """

    def __init__(
        self,
        address: Address,
        take: Callable[[Event], Output],
        policy: Callable[[Retaken], None] | None,
        seq: int = 0,
    ) -> None:
        self._take, self._policy, self._records = take, policy, JournalRecords(address, seq)

    @property
    def seq(self) -> int:
        return self._records.seq

    def add(self, record: KafkaRecord) -> JournalRecord | None:
        """Take the journal's next record, and give the entry that it completes."""
        if entry := self._records.add(record):
            self._retake(entry)
        return entry

    def follow(self, records: Iterable[KafkaRecord], through: dt.date | None) -> bool:
        """Take the entries up to that day's close, and say whether those were all."""
        for entry in self._records.of(records):
            if through and entry.day and entry.day > through:
                return False
            self._retake(entry)
        return True

    def _retake(self, entry: JournalRecord) -> None:
        if not (event := load_event(entry)):
            return
        try:
            output = self._take(event)
        except BadInputError as error:
            refusal = f"{difference(entry)} It refuses the event: {error}"
            raise StoppedError(f"{refusal}\n{USE_THAT_RELEASE}") from None
        if self._policy:
            self._policy(Retaken(entry, OutputLines.of(output)))
