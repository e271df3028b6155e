"""What a book holds already, with which an import is compared."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from corpact.importers.entries import Cells
from corpact.model.calendars import WEEKDAYS, Calendar, Calendars
from corpact.records.settings import Settings
from corpact.runtime.calendars import table_for


@dataclass
class Known:
    rows: Mapping[str, Sequence[Cells]] = field(default_factory=dict)  # of prices, the corrections
    settings: Settings | None = None
    closes_on: Callable[[date], Mapping[str, float]] = lambda _: {}
    # Of a folder. On Kafka the ledger dates what arrives.
    last_close: Callable[[], date | None] | None = None

    @property
    def currencies(self) -> Iterable[str]:
        """Those of its indexes."""
        return [i.currency for i in self.settings.indexes.values()] if self.settings else ()

    @property
    def calendar(self) -> str:
        return self.settings.calendar if self.settings else WEEKDAYS

    def open_day(self, last_offered: date | None) -> Callable[[], date | None]:
        """The day that will be open once the closes are in. Finding it reads the book's prices."""

        def find() -> date | None:
            if not (self.settings and self.last_close):
                return None
            if not (last := max(filter(None, (self.last_close(), last_offered)), default=None)):
                return None
            last = max(last, self.settings.start)
            return calendar_of(self.settings, self.settings.calendar, last).after(last)

        return find


def calendar_of(settings: Settings, exchange: str, last: date) -> Calendar:
    """An exchange's trading days, from the book's start to the end of the year after `last`."""
    table = table_for(exchange, settings.start.year - 1, last.year + 1)
    return Calendars(settings, {exchange: table} if table else {}).of(exchange)
