"""Trading days, and the dates that the methodology counts from."""

import calendar
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import get_args

from corpact.records.events import CalendarTable
from corpact.records.settings import CalendarSettings, Settings, Weekday

DAY = timedelta(days=1)
FRIDAY = 4
WEEKDAYS = "weekdays"


class Calendar:
    """One exchange's table of trading days, under the book's corrections.

    Past what is known it answers by the day of the week, so that far-off dates can be planned.
    The ledger asks `knows` before it relies on a day.
    """

    def __init__(
        self, exchange: str, table: CalendarTable | None, given: CalendarSettings | None
    ) -> None:
        self.exchange, self._table = exchange, table
        given = given or CalendarSettings()
        self._table_weekend = frozenset(table.weekend if table else (5, 6))
        self._weekend = self._table_weekend
        if given.weekend is not None:
            self._weekend = frozenset(get_args(Weekday).index(name) for name in given.weekend)
        self._exceptions = frozenset(table.exceptions if table else ())
        self._listed_years = {day.year for day in given.closed}
        self._listed_through = given.through or date.min
        self._open = dict.fromkeys(given.closed, False) | dict.fromkeys(given.open, True)

    def _in_table(self, day: date) -> bool:
        return self._table is not None and self._table.first <= day <= self._table.last

    def has_table_for(self, first: date, last: date) -> bool:
        """Whether all the days between are known without any listing in book.toml."""
        return self.exchange == WEEKDAYS or (self._in_table(first) and self._in_table(last))

    def is_past_its_table(self, day: date) -> bool:
        return self._table is not None and day > self._table.last

    def knows(self, day: date) -> bool:
        return (
            self.exchange == WEEKDAYS
            or self._in_table(day)
            or day.year in self._listed_years
            or day <= self._listed_through
        )

    def is_open(self, day: date) -> bool:
        if (found := self._open.get(day)) is None:
            if self._in_table(day):
                found = (day.weekday() in self._table_weekend) == (day in self._exceptions)
            else:
                found = day.weekday() not in self._weekend
            self._open[day] = found
        return found

    def on_or_after(self, day: date) -> date:
        while not self.is_open(day):
            day += DAY
        return day

    def on_or_before(self, day: date) -> date:
        while not self.is_open(day):
            day -= DAY
        return day

    def after(self, day: date, days: int = 1) -> date:
        for _ in range(days):
            day = self.on_or_after(day + DAY)
        return day

    def before(self, day: date, days: int = 1) -> date:
        for _ in range(days):
            day = self.on_or_before(day - DAY)
        return day

    def days_between(self, first: date, last: date) -> int:
        """The trading days after the first day, through the last."""
        return sum(self.is_open(first + DAY * n) for n in range(1, (last - first).days + 1))

    def are_within(self, one: date, other: date, days: int) -> bool:
        """Whether two trading days are at most that many apart."""
        return max(one, other) <= self.after(min(one, other), days)


class Calendars:
    """The book's own calendar, each exchange's, and the closures that nobody planned."""

    def __init__(self, settings: Settings, tables: Mapping[str, CalendarTable]) -> None:
        self._given, self._tables = settings.calendars, tables
        self._made: dict[str, Calendar] = {}
        self._both_open: dict[tuple[str, date], bool] = {}
        self.closures: set[tuple[str, date]] = set()
        self.book = self.of(settings.calendar)

    def of(self, exchange: str) -> Calendar:
        if exchange not in self._made:
            table, given = self._tables.get(exchange), self._given.get(exchange)
            self._made[exchange] = Calendar(exchange, table, given)
        return self._made[exchange]

    def trades(self, exchange: str, day: date) -> bool:
        return self.of(exchange).is_open(day) and (exchange, day) not in self.closures

    def both_trade(self, exchange: str, day: date) -> bool:
        """Whether both the book and the exchange are open."""
        if (found := self._both_open.get(key := (exchange, day))) is None:
            found = self._both_open[key] = self.book.is_open(day) and self.of(exchange).is_open(day)
        return found and key not in self.closures

    def ex_date(self, exchange: str, day: date) -> date:
        """The first day from this one on which both the book and the exchange are open."""
        while not self.both_trade(exchange, day):
            day += DAY
        return day

    def last_session_before(self, exchange: str, day: date) -> date:
        day = self.book.before(day)
        while not self.trades(exchange, day):
            day = self.book.before(day)
        return day


def days_through(first: date, last: date) -> Iterator[date]:
    """Every day from the first through the last, trading or not."""
    return (first + DAY * n for n in range((last - first).days + 1))


def friday_on_or_after(day: date) -> date:
    return day + DAY * ((FRIDAY - day.weekday()) % 7)


def nth_friday(year: int, month: int, n: int) -> date:
    return friday_on_or_after(date(year, month, 1)) + DAY * 7 * (n - 1)


def months_after(day: date, months: int) -> date:
    """The same day of a later or earlier month, or that month's last."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
