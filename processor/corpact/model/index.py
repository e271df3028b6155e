"""A running index: what it holds, and what that is worth."""

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate

import numpy as np
from msgspec import Struct

from corpact.model.market import Market
from corpact.records.events import Doubles


class Holding(Struct, frozen=True, array_like=True, gc=False):
    """One member's position in an index."""

    index_shares: float
    currency: str
    awf: float = 1.0  # kept by float-cap indexes; in others it follows from the index shares


def cash_id(currency: str) -> str:
    """The id of the placeholder that an index holds while it has no member."""
    return f"{currency}@cash"


class Index(Struct):
    """An index at the last close: its holdings, divisor and levels."""

    holdings: dict[str, Holding]
    divisor: float
    market_value: float  # this and the three series are those of the last close
    level: float
    total_return: float
    net_return: float


class Basket:
    """Holdings as arrays, in the order of their ids, so that every machine sums them alike."""

    __slots__ = ("_positions", "currencies", "currency_of", "index_shares", "slots")

    def __init__(self, holdings: Mapping[str, Holding], market: Market) -> None:
        members = sorted(holdings)
        self._positions = {security: position for position, security in enumerate(members)}
        self.slots = market.slots_of(members)
        self.index_shares = np.array([holdings[member].index_shares for member in members])
        codes: dict[str, int] = {}
        found = [codes.setdefault(holdings[member].currency, len(codes)) for member in members]
        self.currencies, self.currency_of = list(codes), np.array(found, np.intp)

    def changed(self, holdings: Mapping[str, Holding | None]) -> "Basket | None":
        """A copy with these holdings changed, or None if a member joins or leaves."""
        index_shares = self.index_shares.copy()
        for security, holding in holdings.items():
            if (position := self._positions.get(security)) is None or holding is None:
                return None
            if holding.currency != self.currencies[self.currency_of[position]]:
                return None
            index_shares[position] = holding.index_shares
        basket = Basket.__new__(Basket)
        for name in self.__slots__:
            setattr(basket, name, getattr(self, name))
        basket.index_shares = index_shares
        return basket


class Valuer:
    """Several baskets end to end, each in its index's currency, to be valued in one pass."""

    def __init__(self, baskets: Sequence[tuple[Basket, str]]) -> None:
        self.baskets = baskets
        self._pairs = [
            (each, currency) for basket, currency in baskets for each in basket.currencies
        ]
        sizes = np.array([len(basket.slots) for basket, _ in baskets], np.intp)
        self._is_filled = sizes > 0
        self._starts = (np.cumsum(sizes) - sizes)[self._is_filled]
        self._slots = np.concatenate([basket.slots for basket, _ in baskets])
        self._index_shares = np.concatenate([basket.index_shares for basket, _ in baskets])
        self._pair_of = None
        if any(source != target for source, target in self._pairs):
            firsts = accumulate((len(basket.currencies) for basket, _ in baskets), initial=0)
            codes = (b.currency_of + first for (b, _), first in zip(baskets, firsts, strict=False))
            self._pair_of = np.concatenate([*codes])

    def worth(self, per_share: Doubles, fx: Callable[[str, str], float]) -> Doubles:
        """Σ index shares × figure × FX, for each row of figures by slot, and each basket."""
        weights = self._index_shares
        if self._pair_of is not None:
            weights = weights * np.array([fx(*pair) for pair in self._pairs]).take(self._pair_of)
        values = per_share.take(self._slots, axis=-1)
        for row in values if values.ndim > 1 else [values]:  # twice as fast as broadcasting
            row *= weights
        # No BLAS: its order of summing differs between processors.
        sums: Doubles = np.add.reduceat(values, self._starts, axis=-1)
        if len(self._starts) == len(self.baskets):
            return sums
        padded = np.zeros((*per_share.shape[:-1], len(self.baskets)))
        padded[..., self._is_filled] = sums
        return padded
