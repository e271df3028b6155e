"""The closes, rates and ticks that have come for one date, and which of them count."""

from collections.abc import Callable, Iterable, Set
from operator import attrgetter
from typing import Any

from msgspec import Struct, field

from corpact.kafka.ticks.windows import NO_TIME, Chosen, TickRun
from corpact.kafka.wire.quotes import NO_PRICE

SPARE_FIGURES = 50_000  # how many replaced closes may be kept before they are swept out
OUTSIDE_IDS_MAX = 50_000  # a security may yet join the book, so some others' prices are kept

TimedPrice = tuple[float, int, int, float]  # time, partition, offset and figure


class PriceMessage(Struct, array_like=True):
    """One message of closes or of a rate."""

    time: float
    partition: int
    offset: int
    closes: dict[str, float] = {}
    opens: dict[str, float] = {}
    rates: dict[str, float] = {}

    def size(self) -> int:
        return len(self.closes) + len(self.opens) + len(self.rates)


_BY_TIME = attrgetter("time", "partition", "offset")
_BY_PLACE = attrgetter("partition", "offset")


class Ends(Struct):
    """The first and the last tick of each security."""

    first: dict[str, TimedPrice] = {}
    last: dict[str, TimedPrice] = {}


class PricesOfDate(Struct):
    """The closes, rates and ticks received for one date."""

    messages: list[PriceMessage] = field(default_factory=list, name="said")
    spare: int = SPARE_FIGURES
    timed: Ends | None = None
    untimed: Ends | None = None
    spots: dict[str, TimedPrice] = {}  # no close uses them: they are kept for `corpact live`
    room: int = OUTSIDE_IDS_MAX  # how many more ids may come before `trim` is due
    dropped_from: str | None = None  # the least id outside the book whose prices were dropped
    is_drop_reported: bool = False

    def add(self, message: PriceMessage) -> None:
        self.messages.append(message)
        self.room -= message.size()
        self.spare -= message.size()
        if self.spare < 0:
            self.messages = [
                *_without_replaced(self._in_order(True)),
                *_without_replaced(self._in_order(False)),
            ]
            self.spare = SPARE_FIGURES + sum(kept.size() for kept in self.messages)

    def add_run(self, run: TickRun, partition: int) -> None:
        if run.timed:
            ends = self.timed = self.timed or Ends()
        else:
            ends = self.untimed = self.untimed or Ends()
        known = len(ends.last)
        for security, tick in _timed_prices(run.last, partition):
            if tick > ends.last.setdefault(security, tick):
                ends.last[security] = tick
        for security, tick in _timed_prices(run.first, partition):
            if tick < ends.first.setdefault(security, tick):
                ends.first[security] = tick
        self.room -= len(ends.last) - known

    def trim(self, in_book: Set[str]) -> None:
        """Keep only the first ids outside the book: by sorting, so that arrival has no say."""
        tables: list[dict[str, Any]] = [t for m in self.messages for t in (m.closes, m.opens)]
        tables += [
            t for ends in (self.timed, self.untimed) if ends for t in (ends.first, ends.last)
        ]
        outside = set[str]().union(*tables) - in_book
        if len(outside) > OUTSIDE_IDS_MAX:
            first = sorted(outside)[OUTSIDE_IDS_MAX]
            self.dropped_from = min(first, self.dropped_from or first)
        if least := self.dropped_from:
            for table in tables:
                for name in [name for name in table if name >= least and name in outside]:
                    del table[name]
            self.messages = [message for message in self.messages if message.size()]
        self.room = OUTSIDE_IDS_MAX + len(in_book)

    def may_be_over(self) -> bool:
        """Whether `trim` could drop anything. It is quick."""
        ticked = sum(len(ends.last) for ends in (self.timed, self.untimed) if ends)
        count = ticked + sum(message.size() for message in self.messages)
        return bool(self.dropped_from) or count > OUTSIDE_IDS_MAX

    def _in_order(self, timed: bool) -> list[PriceMessage]:
        return sorted((s for s in self.messages if (s.time != NO_TIME) == timed), key=_BY_TIME)

    def last(self, kind: str) -> dict[str, float]:
        """The last `closes`, `opens` or `rates`. Between timed and untimed, the offset decides."""
        order = self._in_order(True)
        if len(order) < len(self.messages):
            order = sorted([*_without_replaced(order), *self._in_order(False)], key=_BY_PLACE)
        found: dict[str, float] = {}
        for message in order:
            found.update(getattr(message, kind))
        return found

    def ticks(self, end: str, choose: Callable[..., TimedPrice]) -> dict[str, float]:
        timed, untimed = (getattr(ends or Ends(), end) for ends in (self.timed, self.untimed))
        found = {security: tick[3] for security, tick in timed.items()}
        for security, tick in untimed.items():
            found[security] = choose(tick, timed.get(security, tick), key=lambda t: t[1:])[3]
        return {security: price for security, price in found.items() if price != NO_PRICE}


def _timed_prices(chosen: Chosen, partition: int) -> Iterable[tuple[str, TimedPrice]]:
    partitions = [partition] * len(chosen.times)
    ticks = zip(chosen.times, partitions, chosen.offsets, chosen.prices, strict=True)
    return zip(chosen.securities, ticks, strict=True)


def _without_replaced(order: list[PriceMessage]) -> list[PriceMessage]:
    """The messages without the figures that later ones replace."""
    kept: list[PriceMessage] = []
    later: tuple[set[str], ...] = (set(), set(), set())
    for message in reversed(order):
        left = [
            {name: figure for name, figure in figures.items() if name not in names}
            for figures, names in zip(
                (message.closes, message.opens, message.rates), later, strict=True
            )
        ]
        for figures, names in zip(left, later, strict=True):
            names.update(figures)
        if any(left):
            kept.append(PriceMessage(message.time, message.partition, message.offset, *left))
    return kept
