"""The open day's indexes in arrays, and their levels at given prices. It does no I/O."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from corpact.calculator.calculator import CalculatorState, cross_rate
from corpact.records.events import Doubles
from corpact.records.faults import BadInputError

FIRM_COVERAGE = 0.75
_ROUNDING = 1e-12  # so that a figure just at a threshold is not taken for one past it


class LiveFigures(NamedTuple):
    """An index at a beat."""

    level: float
    total_return: float
    net_return: float | None
    status: str
    coverage: float | None
    held: list[str]


class DayQuotes(NamedTuple):
    """What has come for the open day."""

    closes: Mapping[str, float]
    ticks: Mapping[str, float] = {}
    rates: Mapping[str, float] = {}


class OpenIndexes:
    """The indexes as of one whole batch. Members are summed in the order of their ids."""

    def __init__(self, state: CalculatorState, move_max: float) -> None:
        self.seq, self._state, self._move_max = state.seq, state, move_max
        running = {name: index for name, index in sorted(state.indexes.items()) if index.divisor}
        self._members = sorted(set[str]().union(*(index.shares for index in running.values())))
        self._slots = slots = {name: slot for slot, name in enumerate(self._members)}
        self._baskets = {}
        for name, index in running.items():
            own = np.fromiter(map(slots.__getitem__, index.shares), np.intp, len(index.shares))
            order, shares = own.argsort(), np.fromiter(index.shares.values(), np.float64)
            self._baskets[name] = own[order], shares[order]
        self._quoted = [state.priced_as.get(name, name) for name in self._members]
        self._opening = np.array([state.prices.get(name, 0.0) for name in self._members])
        self._quoted_opening = np.array([state.prices.get(name, 0.0) for name in self._quoted])
        currencies = [state.currencies[name] for name in self._members]
        self._currencies, self._currency_of = np.unique(np.array(currencies), return_inverse=True)

    def figures(self, quotes: DayQuotes, *, is_stale: bool) -> Iterator[tuple[str, LiveFigures]]:
        state, rates = self._state, self._state.rates | dict(quotes.rates)
        closes, ticks = (
            np.array([given.get(name, 0.0) for name in self._quoted]) for given in quotes[:2]
        )
        # A child that enters at zero has no price for a tick to be far from.
        reach = self._quoted_opening * self._move_max * (1 + _ROUNDING)
        is_held = (closes == 0) & (ticks > 0) & (reach > 0)
        is_held &= abs(ticks - self._quoted_opening) > reach
        counts = (closes > 0) | ((ticks > 0) & ~is_held)
        quoted = np.where(closes > 0, closes, ticks) * self._placeholder_scales(rates)
        prices = np.where(counts, quoted, self._opening)

        @cache
        def per_share(currency: str) -> Doubles:
            """By member: value, gross and net cash, opening value, and that again if priced."""
            rows = np.zeros((5, len(prices)))
            rows[0] = prices * self._into(currency, rates)
            for name in state.dividends.keys() & self._slots.keys():
                for unit, paid in sorted(state.dividends[name].items()):
                    fx = _known_rate(rates, unit, currency) * counts[slot := self._slots[name]]
                    rows[1:3, slot] += paid[0] * fx, paid[1] * fx
            rows[3] = self._opening * self._into(currency, state.rates)
            rows[4] = rows[3] * counts
            return rows

        for name, (slots, shares) in self._baskets.items():
            index = state.indexes[name]
            sums = (per_share(index.currency).take(slots, axis=1) * shares).sum(axis=1)
            level, gross, net, opening, covered = (sums / index.divisor).tolist()
            held = [self._members[slot] for slot in slots[is_held[slots]]]
            coverage = covered / opening if opening else 0.0
            status = _status(is_stale, held, bool(counts[slots].any()), coverage)
            if (last := index.last) and last.level:
                total = last.total_return * (level + gross) / last.level
                net_return = last.net_return and last.net_return * (level + net) / last.level
                yield name, LiveFigures(level, total, net_return, status, coverage, held)
            elif last:
                yield name, LiveFigures(level, 0.0, last.net_return and 0.0, status, coverage, held)

    def _into(self, currency: str, rates: Mapping[str, float]) -> Doubles:
        """Each member's currency, in that one."""
        each = [cross_rate(rates, own, currency, self._state.opened) for own in self._currencies]
        return np.array(each).take(self._currency_of)

    def _placeholder_scales(self, rates: Mapping[str, float]) -> Doubles:
        """What turns the price of `priced_as` into its placeholder's. For any other it is 1."""
        state, scales = self._state, np.ones(len(self._members))
        for name in state.priced_as.keys() & self._slots.keys():
            slot, own = self._slots[name], state.currencies[name]
            listed = state.currencies.get(self._quoted[slot], own)
            scales[slot] = _known_rate(rates, listed, own)
            # After its first close, any gap between the two is a split of the listed company.
            opening = self._quoted_opening[slot] * _known_rate(state.rates, listed, own)
            if name not in state.entering and opening and self._opening[slot]:
                scales[slot] *= self._opening[slot] / opening
        return scales


def _known_rate(rates: Mapping[str, float], source: str, target: str) -> float:
    """A cross rate, or 0 until a dividend's currency has had its first rate."""
    try:
        return cross_rate(rates, source, target, None)
    except BadInputError:
        return 0.0


def _status(is_stale: bool, held: list[str], has_prices: bool, coverage: float) -> str:
    if is_stale:
        return "stale"
    if held:
        return "held"
    if not has_prices:
        return "preopen"
    return "part" if coverage < FIRM_COVERAGE - _ROUNDING else "firm"
