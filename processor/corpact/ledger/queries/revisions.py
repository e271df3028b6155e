"""Which inputs of past closes a restatement has changed."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from corpact.ledger.queries.base import QueryTopic
from corpact.ledger.state import State
from corpact.model.figures import same_but_for_rounding
from corpact.records.rows import PriceRow, RateRow

_Figure = tuple[date, str, float]
_Member = tuple[str, str]  # an index and a security


class RevisionQueries(QueryTopic):
    def since(self, earlier: "RevisionQueries") -> dict[date, dict[str, Any]] | None:
        """By day, the `closes`, `rates` and `index_shares` that differ from the earlier ledger's.

        It is None if no restatement lies between the two.
        """
        old, new = earlier._state, self._state
        if old is new or old.last_close is None:
            return None
        days = defaultdict[date, dict[str, Any]](dict)
        for late in new.restated[len(old.restated) :]:  # these may be older than the state's past
            for row in (row for _, rows in late.deliveries for row in rows):
                if isinstance(row, PriceRow) and row.date < new.market.past[0][0]:
                    days[row.date].setdefault("closes", {})[row.security] = float(row.close)
                elif isinstance(row, RateRow) and row.date < new.market.past[0][0]:
                    days[row.date].setdefault("rates", {})[row.currency] = float(row.usd_per_unit)
        for table, figures in (("closes", _closes(old, new)), ("rates", _rates(old, new))):
            for day, name, figure in figures:
                days[day].setdefault(table, {})[name] = figure
        for day, (index, name), shares in _index_shares(old, new):
            days[day].setdefault("index_shares", {}).setdefault(index, {})[name] = shares
            if shares and (security := new.securities.get(name)):  # no message may have named it
                days[day].setdefault("currencies", {})[name] = security.currency
        return dict(sorted(days.items()))


def _closes(old: State, new: State) -> Iterator[_Figure]:
    names, published = list(new.market.slots), dict(old.market.past)
    slots = np.array([old.market.slots.get(name, -1) for name in names], np.intp)
    for day, prices in new.market.past:
        if (sent := published.get(day)) is not None:
            now = prices[: len(names)]
            at = slots[: len(now)]
            was = np.append(sent, np.nan)[np.where(at < len(sent), at, -1)]
            differing = np.flatnonzero((now != was) & ~np.isnan(now))
            yield from sorted((day, names[slot], now.item(slot)) for slot in differing)


def _rates(old: State, new: State) -> Iterator[_Figure]:
    for currency in sorted(new.rates.usd_per_unit):
        for day, _ in new.market.past:
            if (rate := new.rates.on(currency, day)) and rate != old.rates.on(currency, day):
                yield day, currency, rate


class _Rewound:
    """A state's index shares, taken back one open at a time."""

    def __init__(self, state: State, since: date) -> None:
        self._indexes, self._then = state.indexes, dict[_Member, float]()
        self.replaced = defaultdict[date, dict[_Member, float]](dict)
        for past in reversed(state.past_opens):
            for index, shares in past.index_shares.items() if past.day >= since else ():
                self.replaced[past.day] |= {(index, name): was for name, was in shares.items()}

    def back_over(self, day: date, member: _Member) -> tuple[float, float]:
        """The member's index shares before that open, and after it."""
        if (after := self._then.get(member)) is None:
            index = self._indexes.get(member[0])
            holding = index.holdings.get(member[1]) if index else None
            after = holding.index_shares if holding else 0.0
        self._then[member] = self.replaced[day].get(member, after)
        return self._then[member], after


def _index_shares(old: State, new: State) -> Iterator[tuple[date, _Member, float | None]]:
    """The index shares that a restatement changed.

    They are given at each open that moves them, with None where one agrees again.
    """
    since = min(new.baseline.since.values() if new.baseline else (), default=date.max)
    sent, right = _Rewound(old, since), _Rewound(new, since)
    for day in sorted(sent.replaced.keys() | right.replaced.keys(), reverse=True):
        for member in sorted(sent.replaced[day].keys() | right.replaced[day].keys()):
            was, now = sent.back_over(day, member), right.back_over(day, member)
            if not same_but_for_rounding(was[1], now[1]):
                yield day, member, now[1]
            elif not same_but_for_rounding(was[0], now[0]):
                yield day, member, None
