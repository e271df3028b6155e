"""The ticks to send for one security's trades of a day, so that no cancelled one is the last.

A tick that has gone out cannot be called back, and the ledger takes the first and the last by
time. So after a cancellation the trade that stands is sent again, timed just outside all others.
"""

from collections.abc import Hashable
from typing import NamedTuple

from corpact.kafka.relay.trades import Trade

FIRST_KEPT, LAST_KEPT = 10, 100


class RelayedTick(NamedTuple):
    time: int
    price: float
    is_withdrawn: bool = False  # no trade of the day stands


class DayTrades:
    """One security's first and last trades of a day, and its cancellations."""

    def __init__(self) -> None:
        self._standing: dict[Hashable, tuple[int, int, float]] = {}  # time, arrival and price
        self._cancelled: set[Hashable] = set()  # also those whose trade has yet to come
        self._corrections: dict[Hashable, Trade] = {}  # by the id of a trade that has yet to come
        self._earliest = self._latest = self._count = 0
        self._is_amended = False
        self._sent: tuple[float, float] | None = None  # the first and last price, once amended

    def take(self, trade: Trade) -> list[RelayedTick]:
        """Record a trade, a cancellation or a correction, and give the ticks to send for it."""
        self._count += 1
        if trade.corrects is not None:
            return self._correct(trade)
        while correction := self._corrections.pop(trade.id, None) if trade.price else None:
            trade = trade._replace(id=correction.id, price=correction.price)
        before = self._standing.get(trade.id)
        if trade.price:  # even if it is cancelled, since it may have gone out before a restart
            self._earliest = min(self._earliest or trade.time, trade.time)
            self._latest = max(self._latest, trade.time)
        if trade.price is None:
            self._cancelled.add(trade.id)
            self._standing.pop(trade.id, None)
        elif trade.id in self._cancelled or (before and before[::2] == (trade.time, trade.price)):
            return []
        else:
            self._add(trade.id, trade.time, trade.price)
        # Any cancellation counts, so that the order of partitions cannot matter after a restart.
        self._is_amended |= trade.price is None or before is not None
        if not self._is_amended and trade.price:
            return [RelayedTick(trade.time, trade.price)]
        return self._after_change(before)

    def _correct(self, correction: Trade) -> list[RelayedTick]:
        self._is_amended = True
        if not (before := self._standing.pop(correction.corrects, None)):
            self._corrections[correction.corrects] = correction
            return []
        if correction.id != correction.corrects:
            self._cancelled.add(correction.corrects)  # or a repeat of it would stand again
        while later := self._corrections.pop(correction.id, None):
            correction = later
        if correction.price and correction.id not in self._cancelled:
            self._standing[correction.id] = *before[:2], correction.price
        return self._after_change(before)

    def _after_change(self, before: tuple[int, int, float] | None) -> list[RelayedTick]:
        if self._standing:
            return self._ends()
        self._sent = None
        return [RelayedTick(self._latest + self._count, before[2], True)] if before else []

    def _add(self, id_: Hashable, time: int, price: float) -> None:
        self._standing[id_] = time, self._count, price
        if len(self._standing) > 2 * (FIRST_KEPT + LAST_KEPT):
            trades = sorted(self._standing.items(), key=lambda item: item[1])
            self._standing = dict(trades[:FIRST_KEPT] + trades[-LAST_KEPT:])

    def _ends(self) -> list[RelayedTick]:
        first, last = min(self._standing.values())[2], max(self._standing.values())[2]
        sent, self._sent = self._sent, (first, last)
        opening = (
            [] if sent and sent[0] == first else [RelayedTick(self._earliest - self._count, first)]
        )
        return (
            [] if sent == self._sent else [*opening, RelayedTick(self._latest + self._count, last)]
        )
