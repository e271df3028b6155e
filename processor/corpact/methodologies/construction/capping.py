"""Weights under `caps`: bounds on each company, on each group, and on the sum of the large."""

from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate
from math import fsum, inf
from typing import NamedTuple

from corpact.methodologies.construction.selection import ranked

TOLERANCE = 1e-12


class Caps(NamedTuple):
    """An index's bounds, as parts of 1. The defaults bind nothing."""

    each: float = 1.0
    largest: float = 0.0  # for the company of greatest value, if it is more than `each`
    group: float = 1.0
    above: float = 1.0  # the companies above this weight sum to at most `total`
    total: float = 1.0


class CappedLine(NamedTuple):
    """A member of the index."""

    value: float
    company: str
    group: str | None = None


class Breach(NamedTuple):
    """A bound that the weights exceed."""

    key: str  # a field of `Caps`
    bound: float
    weight: float


def capped(lines: Mapping[str, CappedLine], caps: Caps) -> tuple[dict[str, float], list[Breach]]:
    """Each line's weight, and the bounds that could not be met. A line of no value has none."""
    companies = _Companies(lines, caps)
    if not companies.values:
        return dict.fromkeys(lines, 0.0), []
    if companies.share(1.0, companies.values) > TOLERANCE:
        companies.scale_to_one()
    else:
        companies.cut_the_large()
    weights, values = companies.weights, companies.values
    found = {
        name: line.value and weights[line.company] * (line.value / values[line.company])
        for name, line in lines.items()
    }
    return found, [each for each in companies.tests() if each.weight > each.bound + TOLERANCE]


class _Companies:
    """The companies' weights, from zero to their last figures."""

    def __init__(self, lines: Mapping[str, CappedLine], caps: Caps) -> None:
        own: dict[str, list[CappedLine]] = {}
        for name in ranked({name: line.value for name, line in lines.items() if line.value}):
            own.setdefault(lines[name].company, []).append(lines[name])
        values = {company: fsum(line.value for line in its) for company, its in own.items()}
        self.values = {company: values[company] for company in ranked(values)}
        self.weights = dict.fromkeys(self.values, 0.0)
        self._caps, self._first = caps, next(iter(self.values), "")
        self._groups: dict[str | None, list[str]] = {}
        for company in self.values:  # it goes by its line of greatest value
            self._groups.setdefault(own[company][0].group, []).append(company)

    def share(self, amount: float, among: Collection[str], ceiling: float = 1.0) -> float:
        """Add weight to these companies within every bound, and give what is left over."""
        caps, first = self._caps, self._first
        bounds = dict.fromkeys(among, min(caps.each, ceiling))
        if first not in bounds or caps.largest <= caps.each:
            return self._raise_together(amount, bounds)
        # The greatest keeps its own weight. It gains only what no other can take.
        utmost, own = min(caps.largest, ceiling), self.values[first] / fsum(self.values.values())
        bounds[first] = max(bounds[first], min(own, utmost), self.weights[first])
        return self._raise_together(self._raise_together(amount, bounds), {first: utmost})

    def _raise_together(self, amount: float, bounds: Mapping[str, float]) -> float:
        """Raise companies in proportion to their value, each until it or its group is at a bound.

        A company's gain is its value times a rate, and `stops` has the rate at which each stops.
        """
        values, weights = self.values, self.weights
        stops = {name: max(0.0, bounds[name] - weights[name]) / values[name] for name in bounds}
        for group in self._groups.values() if self._caps.group < 1 else ():
            room = max(0.0, self._caps.group - fsum(weights[name] for name in group))
            own = {name: stops[name] for name in group if name in stops}
            full_at = _rate_that_adds(room, own, values)
            stops |= {name: min(stop, full_at) for name, stop in own.items()}
        rate = _rate_that_adds(amount, stops, values)
        gains = {name: values[name] * min(rate, stop) for name, stop in stops.items()}
        for name, gain in gains.items():
            weights[name] += gain
        return max(0.0, amount - fsum(gains.values())) if rate == inf else 0.0

    def scale_to_one(self) -> None:
        total = fsum(self.weights.values())
        self.weights = {name: weight / total for name, weight in self.weights.items()}

    def _large(self) -> list[str]:
        """Those above `above`, from the greatest value down."""
        return [name for name, w in self.weights.items() if w > self._caps.above + TOLERANCE]

    def cut_the_large(self) -> None:
        """Cut the least of the large to `above`, one after another, until they sum to `total`."""
        weights, above = self.weights, self._caps.above
        while fsum(map(weights.__getitem__, large := self._large())) > self._caps.total + TOLERANCE:
            least = large.pop()
            excess, weights[least] = weights[least] - above, above
            small = [name for name, weight in weights.items() if weight < above]
            left = self.share(self.share(excess, small, above), large)
            if left > TOLERANCE:
                weights[least] += left
                return

    def tests(self) -> Iterator[Breach]:
        """Each bound, with the greatest weight that it applies to."""
        caps, weights = self._caps, dict(self.weights)
        groups = (fsum(weights[name] for name in group) for group in self._groups.values())
        yield Breach("group", caps.group, max(groups))
        yield Breach("total", caps.total, fsum(weights[name] for name in self._large()))
        if caps.largest > caps.each:
            yield Breach("largest", caps.largest, weights.pop(self._first))
        yield Breach("each", caps.each, max(weights.values(), default=0.0))


def _rate_that_adds(
    amount: float, stops: Mapping[str, float], values: Mapping[str, float]
) -> float:
    """The rate at which Σ value × min(rate, stop) is `amount`. It is infinite if all stop short."""
    order = sorted(stops, key=stops.__getitem__)
    rising = list(accumulate(values[name] for name in reversed(order)))[::-1]
    taken = 0.0
    for place, name in enumerate(order):
        if taken + stops[name] * rising[place] >= amount:
            # Summed again, without the roundings of the running totals.
            taken = fsum(values[each] * stops[each] for each in order[:place])
            return max(0.0, amount - taken) / fsum(values[each] for each in order[place:])
        taken += values[name] * stops[name]
    return inf
