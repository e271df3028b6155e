"""An index and its members, at the last close and at the open after it."""

import datetime as dt
from collections.abc import Callable, Mapping
from contextlib import suppress
from math import fsum
from typing import NamedTuple

from corpact.ledger.queries.base import QueryTopic
from corpact.methodologies.actions.common.weighting import awf_of
from corpact.model.index import Holding
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.records.fields import MINOR_UNITS

Double = float  # inside `Constituent`, `float` is a column


class Constituent(NamedTuple):
    """A member of an index, with the figures that give its weight."""

    date: dt.date
    index: str  # type: ignore[assignment]
    security: str
    name: str | None
    isin: str | None
    currency: str
    price: Double
    fx: Double
    shares: Double | None
    float: Double
    awf: Double | None
    index_shares: Double
    market_value: Double
    weight: Double
    divisor: Double


class IndexAtClose(NamedTuple):
    level: float
    divisor: float
    market_value: float
    members: int


class IndexAtOpen(NamedTuple):
    """What the open does to an index. The first three are fractions, not percentages."""

    divisor_change: float
    turnover: float  # half the sum of the changes in weight
    dividends: float
    added: int
    removed: int
    actions: tuple[str, ...]


class IndexWeight(NamedTuple):
    """A security's part of one index at the open."""

    index: str  # type: ignore[assignment]
    index_shares: float
    weight: float


class IndicativeLevel(NamedTuple):
    level: float
    move: float | None  # since the last close
    priced: int  # how many of the members have a price of the day
    members: int


class IndexQueries(QueryTopic):
    def running(self) -> list[str]:
        """The indexes that have started, and do not end at this open."""
        return list(self._draft.running)

    def closed(self) -> list[str]:
        """The indexes that had a level at the last close."""
        return list(self._state.indexes)

    def at_close(self, index: str) -> IndexAtClose | None:
        if (held := self._state.indexes.get(index)) is None:
            return None
        return IndexAtClose(held.level, held.divisor, held.market_value, len(held.holdings))

    def at_open(self, index: str) -> IndexAtOpen:
        draft = self._draft
        held, changed = self._state.indexes[index].holdings, draft.holdings.get(index, {})
        sent = self._state.sent.get(("divisor_change", index, "", ""))
        actions = {action for cause in draft.moves.get(index, ()) for action in cause.actions}
        actions.update(sent["actions"] if sent else ())
        cash = 0.0
        for (security, currency), payments in draft.dividends.items():
            if holding := draft.holding(index, security):
                actions.update(action for action, _ in payments)
                with suppress(NoRateError):  # the rate may come with today's closes
                    gross = float(sum(paid.gross for _, paid in payments))
                    cash += holding.index_shares * gross * draft.fx(currency, index)
        return IndexAtOpen(
            divisor_change=sent["after"] / sent["before"] - 1 if sent else 0.0,
            turnover=self._turnover(index),
            dividends=cash / (self._value_at_open(index) or 1),
            added=sum(bool(new) and each not in held for each, new in changed.items()),
            removed=sum(not new and each in held for each, new in changed.items()),
            actions=tuple(sorted(actions)),
        )

    def is_restated(self) -> bool:
        """Whether a restatement has changed the last close since it was published."""
        return self._state.baseline is not None

    def members_at_close(self, index: str) -> list[Constituent]:
        """An index's members. It is empty if the index had no level at the last close."""
        state = self._state
        if (held := state.indexes.get(index)) is None:
            return []
        members = {name: (state.securities[name], h) for name, h in held.holdings.items()}
        day = state.last_close or state.open_day
        return self._constituents(index, day, members, state.market.price, held.divisor)

    def members_at_open(self, index: str) -> list[Constituent]:
        """An index's members at their opening prices. It is empty if the index is not running."""
        if index not in (draft := self._draft).running:
            return []
        members = {
            name: (draft.securities.get(name) or self._state.securities[name], holding)
            for name, holding in draft.members(index).items()
        }
        return self._constituents(index, draft.day, members, draft.mark, self._divisor(index))

    def weights_of(self, security: str) -> list[IndexWeight]:
        """Its weight in each index that holds it at the open, the largest first."""
        weights = []
        for index, holding in self._draft.holders(security):
            weight = self._draft.value(index, security) / (self._value_at_open(index) or 1)
            weights.append(IndexWeight(index, holding.index_shares, weight))
        return sorted(weights, key=lambda each: -each.weight)

    def indicative_level(
        self, index: str, prices: Mapping[str, float], rates: Mapping[str, float]
    ) -> IndicativeLevel | None:
        """The level if the day closed on these figures, with the opening ones for the rest."""
        if index not in (draft := self._draft).running:
            return None

        def drift(currency: str) -> float:
            major = MINOR_UNITS.get(currency, currency)
            last = self._state.rates.on(major, draft.close)
            return rates.get(major, last) / last if last else 1.0

        members, home = draft.members(index), draft.ctx.settings.indexes[index].currency
        if not (priced := sum(name in prices for name in members)):
            return None
        fx = {
            currency: draft.fx(currency, index) * drift(currency) / drift(home)
            for currency in {holding.currency for holding in members.values()}
        }
        value = sum(
            holding.index_shares * (prices.get(name) or draft.mark(name)) * fx[holding.currency]
            for name, holding in members.items()
        )
        level, last = value / self._divisor(index), self._state.indexes[index].level
        return IndicativeLevel(level, level / last - 1 if last else None, priced, len(members))

    def _divisor(self, index: str) -> float:
        reset = self._draft.divisors.get(index)
        return reset.after if reset else self._state.indexes[index].divisor

    def _value_at_open(self, index: str) -> float:
        reset = self._draft.divisors.get(index)
        return reset.market_value_after if reset else self._state.indexes[index].market_value

    def _turnover(self, index: str) -> float:
        draft, held, total = self._draft, self._state.indexes[index], self._value_at_open(index)
        moved = any(move.is_real for move in draft.moves.get(index, {}).values())
        if not (moved and total and held.market_value):
            return 0.0
        gap = 0.0
        for security in held.holdings.keys() | draft.holdings.get(index, {}).keys():
            before = 0.0
            if holding := held.holdings.get(security):
                price = self._state.market.price(security) or 0.0
                before = holding.index_shares * price * draft.fx(holding.currency, index)
            gap += abs(draft.value(index, security) / total - before / held.market_value)
        return gap / 2

    def _constituents(
        self,
        index: str,
        day: dt.date,
        members: Mapping[str, tuple[Security, Holding]],
        price_of: Callable[[str], float | None],
        divisor: float,
    ) -> list[Constituent]:
        state, own, rows = self._state, self._ctx.settings.indexes[index], []
        for name, (security, holding) in sorted(members.items()):
            if not holding.index_shares:
                continue
            price, count = price_of(name) or 0.0, security.count
            fx = state.rates.factor(holding.currency, own.currency, state.last_close or day)
            rows.append(
                Constituent(
                    *(day, index, name, security.name, security.isin, holding.currency, price, fx),
                    shares=None if count.shares is None else float(count.shares),
                    float=float(count.free_float),
                    awf=awf_of(own.weighting, holding, security),
                    index_shares=holding.index_shares,
                    market_value=holding.index_shares * price * fx,
                    weight=0.0,
                    divisor=divisor,
                )
            )
        total = fsum(row.market_value for row in rows)
        return [row._replace(weight=row.market_value / total) for row in rows] if total else rows
