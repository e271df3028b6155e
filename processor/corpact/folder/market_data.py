"""A folder's closes and rates, by the close or the delivery that carries them."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

from msgspec import msgpack

from corpact.folder.arrivals import Arrivals
from corpact.folder.prices.price_table import Prices
from corpact.records.digest import row_digest
from corpact.records.events import Close, Rate
from corpact.records.faults import Fault
from corpact.records.rows import PriceRow, RateRow, Row
from corpact.records.settings import Reading
from corpact.tables.headers import Warn
from corpact.tables.limits import Faults
from corpact.tables.reading import read_rows


def read_rates(path: Path, *, reading: Reading, warn: Warn) -> list[tuple[int, RateRow]]:
    faults, found = Faults(path.name), dict[object, tuple[int, RateRow]]()
    for line, row in read_rows(path, "fx", reading=reading, warn=warn):
        if isinstance(row, RateRow):
            first_line, first = found.setdefault(
                (row.date, row.currency, row.announced), (line, row)
            )
            if first != row:
                problem = (
                    f"{row.currency} has another rate for {row.date} on line {first_line}. "
                    "Keep one, or give the correction a later `announced`."
                )
                faults.add(line, [Fault(problem, "usd_per_unit")])
    faults.raise_any()
    return list(found.values())


class MarketData:
    def __init__(
        self, prices: Prices, rates: Iterable[tuple[int, RateRow]], arrivals: Arrivals, start: date
    ) -> None:
        self._prices, self._days, self._start = prices, set(prices.days), start
        self._rates: dict[date, list[Rate]] = {}
        self._days_off: dict[date, list[date]] = {}  # with closes, by the trading day after them
        for day in prices.days:
            if start < day < arrivals.on(day):
                self._days_off.setdefault(arrivals.on(day), []).append(day)
        self.corrections: dict[date, list[Row]] = {}
        corrections: list[tuple[int, PriceRow | RateRow]] = [*prices.corrections]
        for line, row in rates:
            if row.announced:
                corrections.append((line, row))
            else:
                rate = Rate(row.date, row.currency, float(row.usd_per_unit))
                self._rates.setdefault(arrivals.on(row.date), []).append(rate)
        for _, given in sorted(corrections, key=lambda found: (found[1].announced, found[0])):
            day = arrivals.arrival(given.announced, given.date)
            self.corrections.setdefault(day, []).append(given)

    def close(self, day: date) -> Close:
        days = self._days_off.get(day, []) + [day] * (day in self._days)
        if day == self._start:
            days = self._prices.days[: bisect_right(self._prices.days, day)]
        return Close(day, [self._prices.quotes(each) for each in days], self._rates.get(day, ()))

    def encoded(self, through: date) -> Iterator[bytes]:
        """The rates and the corrections that arrive by that day."""
        yield msgpack.encode([each for each in self._rates.items() if each[0] <= through])
        for day, rows in self.corrections.items():
            if day <= through:
                yield msgpack.encode([day, *map(row_digest, rows)])


def last_date(prices: Prices) -> date | None:
    return max((*prices.days[-1:], *(row.date for _, row in prices.corrections)), default=None)
