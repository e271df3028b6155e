"""A running index: what it holds, and what that is worth."""

from collections.abc import Callable, Mapping

import numpy as np
from msgspec import Struct

from corpact.model.market import Market
from corpact.records.events import Floats


class Holding(Struct, frozen=True, array_like=True, gc=False):
    index_shares: float
    currency: str
    awf: float = 1.0  # kept by float-cap indexes; in others it follows from the index shares


class Index(Struct):
    holdings: dict[str, Holding]
    divisor: float
    market_value: float  # this and the three series are those of the last close
    level: float
    total_return: float
    net_return: float


class Basket:
    """Holdings as arrays, in the order of their ids, so that every machine sums them alike."""

    __slots__ = ("_currencies", "_currency_of", "_index_shares", "_positions", "slots")

    def __init__(self, holdings: Mapping[str, Holding], market: Market) -> None:
        members = sorted(holdings)
        self._positions = {security: position for position, security in enumerate(members)}
        self.slots = market.slots_of(members)
        self._index_shares = np.array([holdings[member].index_shares for member in members])
        codes: dict[str, int] = {}
        found = [codes.setdefault(holdings[member].currency, len(codes)) for member in members]
        self._currencies, self._currency_of = list(codes), np.array(found, np.intp)

    def changed(self, holdings: Mapping[str, Holding | None]) -> "Basket | None":
        """With these holdings in place of its own. None if they are not the same members."""
        index_shares = self._index_shares.copy()
        for security, holding in holdings.items():
            if (position := self._positions.get(security)) is None or holding is None:
                return None
            if holding.currency != self._currencies[self._currency_of[position]]:
                return None
            index_shares[position] = holding.index_shares
        basket = Basket.__new__(Basket)
        for name in self.__slots__:
            setattr(basket, name, getattr(self, name))
        basket._index_shares = index_shares
        return basket

    def worth(self, per_share: Floats, fx: Callable[[str], float]) -> Floats:
        """Σ index shares × figure × FX, for each row of figures by slot."""
        rates = [fx(currency) for currency in self._currencies]
        weights = self._index_shares
        if rates != [1.0]:
            weights = weights * np.array(rates).take(self._currency_of)
        # No BLAS: its order of summing differs between processors.
        total: Floats = np.add.reduce(per_share.take(self.slots, axis=-1) * weights, axis=-1)
        return total
