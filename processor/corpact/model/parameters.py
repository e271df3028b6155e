"""Parameters: dated values with a source, and a book's own values on top of them."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

from corpact.records.dated import DatedValue
from corpact.records.faults import BadInputError, Fault, suggested
from corpact.records.fields import Fraction
from corpact.records.settings import SOURCE

Unit = Literal["fraction", "amount", "count", "month", "switch"]
COUNT_MAX = 1000
HISTORY = timedelta(days=400)  # how long the ledger remembers closes, rates and ordinary dividends
OWN_RULE = "corpact's own rule"
_UNIT_RANGES = {"switch": range(2), "month": range(1, 13), "count": range(COUNT_MAX + 1)}


class Parameter:
    """A threshold or a day count: its first value, and each later one with its first day.

    A limit that does not exist has the value None.
    """

    def __init__(
        self,
        unit: Unit,
        meaning: str,
        source: str,
        first: str | None,
        *later: tuple[date, str],
        allowed: range | None = None,
    ) -> None:
        self.unit, self.meaning, self.source = unit, meaning, source
        self.allowed = allowed or _UNIT_RANGES.get(unit)
        self.history = [(date.min, None if first is None else Fraction(first))]
        self.history += [(since, Fraction(value)) for since, value in later]

    def with_value(self, value: str | None, source: str) -> "Parameter":
        """The same parameter with another provider's value, which holds for all dates."""
        return Parameter(self.unit, self.meaning, source, value, allowed=self.allowed)


class InForce(NamedTuple):
    value: Fraction | None
    since: date
    source: str


class Parameters:
    """The values of a table of parameters, but for those that a book sets itself."""

    def __init__(
        self,
        overrides: Mapping[str, Sequence[DatedValue[Fraction]]],
        table: Mapping[str, Parameter],
    ) -> None:
        found = (_fault(name, entries, table) for name, entries in overrides.items())
        if faults := [fault for fault in found if fault]:
            raise BadInputError(*faults)
        self._newest_first = {
            name: [InForce(e.value, e.since, SOURCE) for e in overrides.get(name, [])[::-1]]
            + [InForce(value, since, known.source) for since, value in known.history[::-1]]
            for name, known in table.items()
        }

    def in_force(self, name: str, day: date) -> InForce:
        for entry in self._newest_first[name]:
            if entry.since <= day:
                break
        return entry

    def limit(self, name: str, day: date) -> Fraction | None:
        """The value of a parameter that may have none."""
        return self.in_force(name, day).value

    def value(self, name: str, day: date) -> Fraction:
        if (value := self.in_force(name, day).value) is None:
            raise LookupError(f"{name} may have no value, so ask for its limit")
        return value

    def doubles(self, name: str) -> list[float]:
        """Every value that a parameter has on any day."""
        return [float(each.value) for each in self._newest_first[name] if each.value is not None]

    def count(self, name: str, day: date) -> int:
        return int(self.value(name, day))

    def holds(self, name: str, day: date) -> bool:
        return bool(self.value(name, day))


def _fault(
    name: str, entries: Sequence[DatedValue[Fraction]], table: Mapping[str, Parameter]
) -> Fault | None:
    key = f"parameters.{name}"
    if name not in table:
        cure = suggested(name, table, otherwise="`corpact rules` lists them.")
        return Fault(f"is not a parameter. {cure}", key)
    unit, values = table[name].unit, [entry.value for entry in entries]
    allowed = table[name].allowed
    if unit == "fraction" and any(value > 1 for value in values):
        return Fault("is above 1. Write 5% as 0.05.", key)
    if allowed and any(v != int(v) or int(v) not in allowed for v in values):
        return Fault(f"is out of range. Give a whole number, {allowed[0]} to {allowed[-1]}.", key)
    return None
