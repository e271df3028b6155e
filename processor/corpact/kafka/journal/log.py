"""A book's past on Kafka, as a driver reads it: month-end checkpoints, the journal and `levels`."""

import datetime as dt
import sys
from collections.abc import Iterable, Iterator
from functools import partial

from corpact.folder.runs.read_output import message_of
from corpact.kafka.client.address import Address
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.checkpoints import CheckpointLocation, MonthEnd, read_state, recover
from corpact.kafka.journal.entries import JournalRecords, load_event
from corpact.kafka.journal.stamps import read_values
from corpact.records.events import Event
from corpact.records.messages import Level
from corpact.runtime.driver import EventLog, Start


class JournalLog(EventLog):
    """The journal up to the offset `end`, or as far as it goes when it is read."""

    has_calendars = True

    def __init__(
        self, address: Address, end: int | None = None, *, use_month_ends: bool = True
    ) -> None:
        self.address, self.end, self._use_month_ends = address, end, use_month_ends

    def start(self, through: dt.date) -> Start:
        may_have_one = self._use_month_ends and through > dt.date.min
        if may_have_one and (found := run(self.address, self._month_end(through))):
            return self.start_at(*found)
        return Start(None, partial(self.events_after, CheckpointLocation(0, 0), 0))

    async def _month_end(self, through: dt.date) -> tuple[MonthEnd, bytes] | None:
        async with reading(self.address) as reader:
            ends = (await recover(reader, with_ledger=False)).month_ends
            for end in sorted(ends, key=lambda end: end.day, reverse=True):
                if end.day <= through and (saved := await read_state(reader, end.at)):
                    return end, saved
        return None

    def start_at(self, end: MonthEnd, saved: bytes) -> Start:
        return Start(saved, partial(self.events_after, end.at, end.events), end.day, end.events)

    def events_after(self, at: CheckpointLocation, place: int) -> Iterator[Event]:
        """The events after a checkpoint, which has `place` events before it."""
        records = read_topic(self.address, "journal", at.offset, self.end)
        return filter(None, map(load_event, JournalRecords(self.address, at.seq).of(records)))

    def published(self) -> Iterable[Level]:
        return read_levels(self.address)


def read_levels(address: Address, through: int = sys.maxsize) -> Iterator[Level]:
    """The rows of `levels`, up to that `seq`."""
    rows = map(message_of, read_values(address, "levels", 0, through))
    return (Level._make(row[name] for name in Level._fields) for row in rows)
