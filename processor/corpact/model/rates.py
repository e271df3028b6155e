"""FX rates by date, and conversion between currencies and their minor units."""

from bisect import bisect_right
from datetime import date
from operator import itemgetter

from msgspec import Struct

from corpact.model.figures import ONE, exact, spoken
from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import MINOR_UNITS, PER_MAJOR_UNIT, Fraction


class NoRateError(BadInputError):
    """A conversion needs a rate that the book does not have."""

    facts: tuple[object, ...] = ()  # the currency and the day

    @property
    def why_held(self) -> str:
        """The reason for holding the action that needs the rate."""
        return f"It cannot be valued: {self.faults[0].problem}"


class Rates(Struct):
    """Each currency's recent rates, in US dollars for one unit."""

    usd_per_unit: dict[str, list[tuple[date, float]]] = {}  # oldest first

    def on(self, currency: str, day: date) -> float | None:
        """The rate carried forward to that day."""
        if currency == "USD":
            return 1.0
        known = self.usd_per_unit.get(currency, [])
        position = bisect_right(known, day, key=itemgetter(0))
        return known[position - 1][1] if position else None

    def dated(self, currency: str, day: date) -> date | None:
        """The date of the rate that is carried forward to that day."""
        known = self.usd_per_unit.get(currency, [])
        position = bisect_right(known, day, key=itemgetter(0))
        return known[position - 1][0] if position else None

    def exact(self, source: str, target: str, day: date) -> Fraction:
        """What one unit of `source` is worth in `target`."""
        if source == target:
            return ONE
        scale = Fraction(PER_MAJOR_UNIT.get(target, 1), PER_MAJOR_UNIT.get(source, 1))
        source, target = MINOR_UNITS.get(source, source), MINOR_UNITS.get(target, target)
        if source == target:
            return scale
        return scale * self._needed(source, day) / self._needed(target, day)

    def factor(self, source: str, target: str, day: date) -> float:
        return 1.0 if source == target else float(self.exact(source, target, day))

    def _needed(self, currency: str, day: date) -> Fraction:
        if (rate := self.on(currency, day)) is None:
            problem = f"there is no rate for {currency} on or before {spoken(day)}. Add one."
            error = NoRateError(Fault(problem, "usd_per_unit", "fx"))
            error.facts = currency, day
            raise error
        return exact(rate)

    def add(self, currency: str, day: date, rate: float) -> None:
        self.usd_per_unit.setdefault(currency, []).append((day, rate))

    def forget_before(self, day: date) -> None:
        for known in self.usd_per_unit.values():
            del known[: max(0, bisect_right(known, day, key=itemgetter(0)) - 1)]
