"""Prices and rates: those in use, and those that a close needs."""

from collections.abc import Collection
from contextlib import suppress
from datetime import date
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from corpact.ledger.closing.checks import expected_to_trade
from corpact.ledger.closing.prices import currencies_in_use
from corpact.ledger.queries.base import QueryTopic
from corpact.model.figures import ROUNDING
from corpact.model.rates import NoRateError
from corpact.records.actions import NewIdentity, Override
from corpact.records.events import Quotes


class LastTrade(NamedTuple):
    """A security's last close on its market."""

    day: date | None
    close: float | None


class RateInUse(NamedTuple):
    """A currency's rate at the last close. It is stale if it is from an earlier day."""

    currency: str
    date: date | None
    usd_per_unit: float | None
    stale: bool


class Corrections(NamedTuple):
    """The open day's closes and rates that came as rows of a delivery. A close forgets them."""

    closes: dict[str, float]
    rates: dict[str, float]


class PriceMove(NamedTuple):
    """A member's move from its opening price to its close, with any dividend put back."""

    security: str
    before: float
    close: float
    move: float


class MarketQueries(QueryTopic):
    @property
    def open_day(self) -> date | None:
        """The day whose prices are awaited. None until there is a book."""
        return self._state.open_day if self._engine.ctx else None

    @property
    def last_close(self) -> date | None:
        return self._state.last_close

    def last_trade(self, security: str) -> LastTrade:
        day = self._state.market.last_traded(security)
        return LastTrade(None if day == date.min else day, self._state.market.close(security))

    def close_used(self, security: str, day: date) -> float | None:
        """The market's close if it last traded that day, or else the price in use then."""
        market = self._state.market
        if market.last_traded(security) == day:
            return market.close(security)
        return market.price_on(security, day)

    def past_price(self, security: str, day: date) -> float | None:
        """The price in use at that close, if it is remembered."""
        return self._state.market.price_on(security, day)

    def past_prices(self, security: str) -> dict[date, float]:
        """The price in use at each close that is remembered, whatever its id was then."""
        market, known = self._state.market, self._draft.security(security)
        if known is None:
            return {}
        days = (day for day, _ in market.past if known.entered <= day < (known.left or date.max))
        return {day: price for day in days if (price := market.price_on(known.id_on(day), day))}

    def past_rates(self, currency: str) -> dict[date, float]:
        return dict(self._state.rates.usd_per_unit.get(currency, ()))

    def moves_at_last_close(self, least: float) -> list[PriceMove]:
        """The members' moves of at least that size which no action explains, the largest first."""
        state, day, moves = self._state, self._draft.close, list[PriceMove]()
        eve, market = self._ctx.calendar.before(day), state.market
        # A child that enters at zero takes its value from its parent by the close.
        parents = {c.parent for c in state.children.values() if c.ex_date == day and not c.claim}
        for name in {name for index in state.indexes.values() for name in index.holdings} - parents:
            security = state.securities[name]
            was, close = market.price_on(security.id_on(eve), eve), market.close(name)
            if not (was and close) or market.last_traded(name) != day:
                continue
            if not (was := was * float(security.paf_since(eve))):
                continue
            today = [each for each in self._ctx.actions_on(name) if each.done_on == day]
            is_repriced = any(isinstance(each.done_as, Override | NewIdentity) for each in today)
            with suppress(NoRateError):
                paid = (each.payment for each in today if each.payment)
                cash = sum(float(p.gross) * self.fx(p.currency, security.currency) for p in paid)
                move = (close + cash) / was - 1
                if abs(move) > least - ROUNDING and not is_repriced:
                    moves.append(PriceMove(name, was, close, move))
        return sorted(moves, key=lambda each: (-abs(each.move), each.security))

    def ids_in_book(self) -> set[str]:
        """The ids of the book's securities, and those that its actions name, such as a child's."""
        return self._ctx.ids_in_book()

    def rate_used(self, currency: str, day: date) -> float | None:
        return self._state.rates.on(currency, day)

    def fx(self, source: str, target: str) -> float:
        """One unit of `source` in `target`, at the last close. It may raise `NoRateError`."""
        return self._ctx.fx(source, target)

    def carried_prices(self, *, but: Collection[str]) -> dict[str, float]:
        """The price in use of every other security that has one, in the order of their ids."""
        names = sorted(filterfalse(but.__contains__, self._state.securities))
        return {name: price for name in names if (price := self._state.market.price(name))}

    def carried_rates(self, day: date) -> dict[str, float]:
        """The rate in use on that day of every currency that has one, in alphabetical order."""
        known = sorted(self._state.rates.usd_per_unit)
        return {name: rate for name in known if (rate := self.rate_used(name, day))}

    def opening_quotes(self) -> Quotes:
        """The closes of the open day if no price moved. A suspended security has none."""
        draft, market = self._draft, self._state.market
        adjusted = market.slots_of(list(draft.prices))
        prices = market.prices[: len(market.slots)].copy()
        prices[adjusted] = [float(price) for price in draft.prices.values()]
        for name in self._state.halts:
            if draft.ctx.suspensions(name, draft.day):
                for each in (name, (draft.security(name) or self._state.securities[name]).id):
                    if (slot := market.slots.get(each)) is not None:
                        prices[slot] = np.nan
        positions = np.flatnonzero(prices > 0).astype(np.int32)
        return Quotes(draft.day, list(market.slots), prices[positions], positions)

    def corrections(self) -> Corrections:
        state = self._state
        closes = sorted(state.closes_given.get(state.open_day, {}).items())
        rates = state.rates_given.get(state.open_day, {})
        return Corrections({name: close for name, (close, _) in closes}, dict(rates))

    def expected_closes(self) -> dict[str, list[str]]:
        """By exchange, the members that should trade on the open day."""
        expected: dict[str, list[str]] = {}
        if (draft := self._engine.draft()) is not None:
            for name in sorted({name for index in draft.running for name in draft.members(index)}):
                security = draft.security(name)
                if security and expected_to_trade(
                    draft.ctx, security, draft.child(name), draft.day
                ):
                    expected.setdefault(security.exchange, []).append(name)
        return expected

    def expected_at_last_close(self) -> dict[str, list[str]]:
        """By exchange, the members that traded on the last closed day, or should have."""
        state, day, expected = self._state, self._draft.close, dict[str, list[str]]()
        for name in sorted({name for index in state.indexes.values() for name in index.holdings}):
            security, child = state.securities[name], state.children.get(name)
            traded = state.market.last_traded(name) == day
            if traded or expected_to_trade(self._ctx, security, child, day):
                expected.setdefault(security.exchange, []).append(name)
        return expected

    def rates_in_use(self) -> list[RateInUse]:
        """Each rate that some index needed to value a member at the last close."""
        state, day, rates = self._state, self._draft.close, []
        for currency in sorted(currencies_in_use(self._ctx)):
            known = [each for each in state.rates.usd_per_unit.get(currency, ()) if each[0] <= day]
            dated, rate = known[-1] if known else (None, None)
            rates.append(RateInUse(currency, dated, rate, stale=dated != day))
        return rates
