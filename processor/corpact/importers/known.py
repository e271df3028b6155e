"""What a book holds already, with which an import is compared."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from corpact.importers.entries import Cells
from corpact.model.calendars import WEEKDAYS, Calendar, Calendars
from corpact.records.settings import Settings
from corpact.runtime.calendars import table_for

# A stop that is further behind the closes is one of a backfill. Later actions are then history
# too: announced on that day, a special dividend would be sized by a close of long before.
STOPPED_DAYS_MAX = 20


@dataclass
class Known:
    rows: Mapping[str, Sequence[Cells]] = field(default_factory=dict)  # of prices, the corrections
    settings: Settings | None = None
    closes_on: Callable[[date], Mapping[str, float]] = lambda _: {}
    # Of a folder. On Kafka the ledger dates what arrives.
    last_close: Callable[[], date | None] | None = None
    stopped_on: Callable[[], date | None] = lambda: None  # the first day with a break
    run_open_day: date | None = None  # the day after those that a run has closed

    @property
    def currencies(self) -> Iterable[str]:
        """The currencies of the book's indexes."""
        return [i.currency for i in self.settings.indexes.values()] if self.settings else ()

    @property
    def calendar(self) -> str:
        return self.settings.calendar if self.settings else WEEKDAYS

    def has_closed(self, day: date) -> bool:
        """Whether a run is known to have gone past that day."""
        return day < (self.run_open_day or date.min)

    def open_day(self, last_offered: date | None) -> Callable[[date], date | None]:
        """For an ex-date that is still to come, the day that is open once the closes are in.

        Finding it reads the book's prices, and runs the book if the gate is on.
        """

        @cache
        def find() -> list[tuple[date, date, date]]:
            """After which close, and up to which ex-date, each open day counts."""
            if not (self.settings and self.last_close):
                return []
            if not (last := max(filter(None, (self.last_close(), last_offered)), default=None)):
                return []
            last = max(last, self.settings.start)
            calendar = calendar_of(self.settings, self.settings.calendar, last)
            stop = self.stopped_on()
            if stop and stop >= calendar.before(last, STOPPED_DAYS_MAX):
                return [(calendar.before(stop), date.max, stop)]
            coming = calendar.on_or_before(last), date.max, calendar.after(last)
            return [(calendar.before(stop), stop, stop), coming] if stop else [coming]

        return lambda due: next((day for eve, end, day in find() if eve < due <= end), None)


def calendar_of(settings: Settings, exchange: str, last: date) -> Calendar:
    """An exchange's trading days, from the book's start to the end of the year after `last`."""
    table = table_for(exchange, settings.start.year - 1, last.year + 1)
    return Calendars(settings, {exchange: table} if table else {}).of(exchange)
