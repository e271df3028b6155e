"""An index and its members, at the last close and at the open after it."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from math import fsum
from typing import NamedTuple

import numpy as np

from corpact.ledger.queries.base import QueryTopic
from corpact.methodologies.actions.common.weighting import awf_of
from corpact.model.index import Holding, cash_id
from corpact.model.rates import NoRateError
from corpact.model.security import Security
from corpact.records.events import Doubles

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


class _Line(NamedTuple):
    security: Security
    price: float
    shares: float | None
    free_float: float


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
        cash = cash_id(self._ctx.settings.indexes[index].currency)
        members = len(_with_shares(held.holdings).keys() - {cash})
        return IndexAtClose(held.level, held.divisor, held.market_value, members)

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
        day, members = state.last_close or state.open_day, _with_shares(held.holdings)
        return self._constituents(index, day, members, self._lines_at_close, held.divisor)

    def make_up(self, index: str) -> object:
        """A value that stays equal while `members_at_close` differs only in `figures_at_close`."""
        holdings, securities = self._state.indexes[index].holdings, self._state.securities
        return dict(holdings), [securities[name] for name in holdings]

    def figures_at_close(
        self, index: str, members: Sequence[str], currencies: Sequence[str]
    ) -> tuple[Doubles, Doubles, float]:
        """Those members' prices and FX factors, and the index's divisor."""
        state, home = self._state, self._ctx.settings.indexes[index].currency
        day = state.last_close or state.open_day
        fx = {currency: state.rates.factor(currency, home, day) for currency in set(currencies)}
        prices = state.market.prices[state.market.slots_of(members)]
        factors = np.array([fx[currency] for currency in currencies])
        return np.where(prices > 0, prices, 0.0), factors, state.indexes[index].divisor

    def weights_at_close(self, index: str) -> dict[str, float]:
        """The weight of each of those members."""
        held, line_of, rate = self._state.indexes.get(index), self._lines_at_close, self._rate
        currency = self._ctx.settings.indexes[index].currency
        values = {
            name: holding.index_shares * line_of(name).price * rate(holding.currency, currency)
            for name, holding in _with_shares(held.holdings if held else {}).items()
        }
        total = fsum(values.values()) or 1.0
        return {name: value / total for name, value in values.items()}

    def members_at_open(self, index: str, *, also: Iterable[str] = ()) -> list[Constituent]:
        """An index's members at their opening prices. It is empty if the index is not running.

        Any security of `also` that is no member has a row with no index shares.
        """
        if index not in (draft := self._draft).running:
            return []
        members, line_of = _with_shares(draft.members(index)), self._lines_at_open
        for name in set(also) - members.keys():
            if name in draft.securities or name in self._state.securities:
                members[name] = Holding(0.0, line_of(name).security.currency, 0.0)
        return self._constituents(index, draft.day, members, line_of, self.divisor_at_open(index))

    def weights_of(self, security: str) -> list[IndexWeight]:
        """Its weight in each index that holds it at the open, the largest first."""
        weights = []
        for index, holding in self._draft.holders(security):
            weight = self._draft.value(index, security) / (self._value_at_open(index) or 1)
            weights.append(IndexWeight(index, holding.index_shares, weight))
        return sorted(weights, key=lambda each: -each.weight)

    def weights_at_last_close(self, security: str) -> list[IndexWeight]:
        """Its weight in each index that held it at the last close, the largest first."""
        state, weights = self._state, []
        for index, held in state.indexes.items():
            if (holding := held.holdings.get(security)) and holding.index_shares:
                fx = self._rate(holding.currency, self._ctx.settings.indexes[index].currency)
                value = holding.index_shares * (state.market.price(security) or 0.0) * fx
                weight = value / (held.market_value or 1)
                weights.append(IndexWeight(index, holding.index_shares, weight))
        return sorted(weights, key=lambda each: -each.weight)

    def divisor_at_open(self, index: str) -> float:
        """An index's divisor from the open, which is 0 once it has had its last close."""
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

    @cached_property
    def _lines_at_close(self) -> Callable[[str], _Line]:
        state = self._state
        return cache(lambda name: _line(state.securities[name], state.market.price(name) or 0.0))

    @cached_property
    def _lines_at_open(self) -> Callable[[str], _Line]:
        draft, known = self._draft, self._state.securities
        return cache(
            lambda name: _line(draft.securities.get(name) or known[name], draft.mark(name))
        )

    @cached_property
    def _rate(self) -> Callable[[str, str], float]:
        state = self._state
        return cache(partial(state.rates.factor, day=state.last_close or state.open_day))

    def _constituents(
        self,
        index: str,
        day: dt.date,
        holdings: Mapping[str, Holding],
        line_of: Callable[[str], _Line],
        divisor: float,
    ) -> list[Constituent]:
        """A security's figures are worked out once, however many indexes hold it."""
        own, rate, rows = self._ctx.settings.indexes[index], self._rate, []
        keeps_awfs, currency = own.weighting == "float_cap", own.currency
        members = [(n, holdings[n], line_of(n)) for n in sorted(holdings)]
        values = [
            h.index_shares * line.price * rate(h.currency, currency) for _, h, line in members
        ]
        total = fsum(values) or 1.0
        for (name, holding, line), value in zip(members, values, strict=True):
            awf = holding.awf if keeps_awfs else awf_of(own.weighting, holding, line.security)
            rows.append(
                Constituent(
                    day,
                    index,
                    name,
                    line.security.name,
                    line.security.isin,
                    holding.currency,
                    line.price,
                    rate(holding.currency, currency),
                    line.shares,
                    line.free_float,
                    awf,
                    holding.index_shares,
                    value,
                    value / total,
                    divisor,
                )
            )
        return rows


def _line(security: Security, price: float) -> _Line:
    shares, free_float = security.count.shares, float(security.count.free_float)
    return _Line(security, price, None if shares is None else float(shares), free_float)


def _with_shares(holdings: Mapping[str, Holding]) -> dict[str, Holding]:
    return {name: holding for name, holding in holdings.items() if holding.index_shares}
