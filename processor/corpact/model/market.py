"""Prices, in arrays. An id keeps its slot until a `drop`, and no result depends on its slot."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence, Set
from datetime import date
from operator import itemgetter

import numpy as np
from msgspec import Struct, field

from corpact.records.events import Doubles, Positions


def _empty() -> Doubles:
    return np.empty(0)


class Market(Struct):
    """Every security's price in use, its last close, and the prices of recent closes."""

    slots: dict[str, int] = {}
    prices: Doubles = field(default_factory=_empty)  # in use: adjusted, overridden or carried
    closes: Doubles = field(default_factory=_empty)  # the last market close
    traded: Doubles = field(default_factory=_empty)  # the ordinal of its date
    past: list[tuple[date, Doubles]] = []  # the prices in use at each close, oldest first

    def slot(self, security: str) -> int:
        if (slot := self.slots.get(security)) is None:
            slot = self.slots[security] = len(self.slots)
            if slot == len(self.prices):
                room = np.full(16 + slot // 8, np.nan)
                self.prices = np.concatenate((self.prices, room))
                self.closes = np.concatenate((self.closes, room))
                self.traded = np.concatenate((self.traded, room))
        return slot

    def slots_of(self, securities: Sequence[str]) -> Positions:
        try:
            return np.fromiter(map(self.slots.__getitem__, securities), np.intp, len(securities))
        except KeyError:
            return np.fromiter(map(self.slot, securities), np.intp, len(securities))

    def _read(self, figures: Doubles, security: str) -> float | None:
        slot = self.slots.get(security)
        if slot is None or slot >= len(figures):
            return None
        figure: float = figures.item(slot)
        return figure if figure == figure else None

    def price(self, security: str) -> float | None:
        return self._read(self.prices, security)

    def close(self, security: str) -> float | None:
        return self._read(self.closes, security)

    def last_traded(self, security: str) -> date:
        """The date of its last market close; `date.min` if it has had none."""
        return date.fromordinal(int(self._read(self.traded, security) or 1))

    def price_on(self, security: str, day: date) -> float | None:
        """The price in use at the last close on or before that day, if it is remembered."""
        position = bisect_right(self.past, day, key=itemgetter(0))
        return self._read(self.past[position - 1][1], security) if position else None

    def set_price(self, security: str, price: float) -> None:
        slot = self.slot(security)
        self.prices[slot] = price

    def take_closes(self, day: date, closes: Doubles) -> None:
        """Record a day's closes, which go by slot with NaN for none."""
        traded = closes > 0
        np.copyto(self.prices, closes, where=traded)
        np.copyto(self.closes, closes, where=traded)
        np.copyto(self.traded, day.toordinal(), where=traded)

    def take_closes_in(self, slots: Positions, day: date, closes: Doubles) -> None:
        """Record a day's closes, which go in those slots."""
        self.prices[slots] = self.closes[slots] = closes
        self.traded[slots] = day.toordinal()

    def hand_over(self, moved: Mapping[str, str]) -> None:
        """Give each new id the price and the last close of an old one, all at once."""
        old, new = self.slots_of(list(moved)), self.slots_of(list(moved.values()))
        for figures in (self.prices, self.closes, self.traded):
            figures[new] = figures[old]

    def convert_close(self, security: str, fx: float) -> None:
        slot = self.slot(security)
        self.closes[slot] *= fx

    def forget(self, security: str) -> None:
        """Drop the price and the last close of an id's earlier holder."""
        slot = self.slot(security)
        self.prices[slot] = self.closes[slot] = self.traded[slot] = np.nan

    def drop(self, securities: Set[str]) -> None:
        """Keep nothing of those ids. The others get new slots."""
        names = [name for name in self.slots if name not in securities]
        kept = self.slots_of(names)
        self.slots = {name: slot for slot, name in enumerate(names)}
        self.prices, self.closes = self.prices[kept], self.closes[kept]
        self.traded = self.traded[kept]
        self.past = [(day, prices[kept[kept < len(prices)]]) for day, prices in self.past]

    def remember(self, day: date) -> None:
        self.past.append((day, self.prices.copy()))

    def forget_before(self, day: date) -> None:
        del self.past[: max(0, bisect_right(self.past, day, key=itemgetter(0)) - 1)]
