"""An open as changes on top of the last close. It touches no state, so it can be made again."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from typing import NamedTuple

from corpact.ledger.action_state import ActionState, Payment
from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.filings.state import FloatDraft
from corpact.ledger.state import Child
from corpact.methodologies.actions.common import (
    feed_checks,
)
from corpact.model.figures import ROUNDING, exact, same_but_for_rounding, spoken
from corpact.model.index import Basket, Holding
from corpact.model.security import Security
from corpact.records.fields import Fraction
from corpact.records.messages import Outcome
from corpact.records.settings import Weighting


class Cause(NamedTuple):
    """Why figures move: one action, a review of several, or a list with none."""

    actions: tuple[str, ...]
    security: str
    type: str
    reason: str = ""  # if it is not that of the action's verdict


class Move:
    """What one cause does to one index's market value."""

    __slots__ = ("gross", "net")

    def __init__(self) -> None:
        self.net = self.gross = 0.0

    @property
    def is_real(self) -> bool:
        """A split's two halves cancel, but for rounding."""
        return abs(self.net) > ROUNDING * self.gross


class DraftDecision(NamedTuple):
    tracked: ActionState
    outcome: Outcome
    reason: str
    effective: date | None = None
    announce_on: date | None = None
    due: date | None = None  # its place on the agenda once the open is final
    done: bool = False
    paid: Payment | None = None


class Divisor(NamedTuple):
    after: float
    market_value_before: float
    market_value_after: float
    actions: set[str]


class Draft:
    def __init__(self, ctx: Context, resumed: Collection[str] = ()) -> None:
        state = self.state = ctx.state
        self.ctx, self.day = ctx, state.open_day
        self.close = state.last_close or state.open_day
        self.resumed = resumed  # securities whose close today ends a suspension unannounced
        self.running = sorted(state.indexes)
        self.ending: list[str] = []

        self.securities: dict[str, Security] = {}
        self.prices: dict[str, Fraction] = {}
        self.holdings: dict[str, dict[str, Holding | None]] = {}
        self.children: dict[str, Child | None] = {}
        self.new_ids: dict[str, str] = {}  # with the old one
        self.dividends: dict[tuple[str, str], list[tuple[str, Payment]]] = {}
        self.descriptions: dict[str, tuple[dict[str, str], set[str]]] = {}
        self.divisors: dict[str, Divisor] = {}
        self.baskets: dict[str, Basket] = {}

        self.price_actions: dict[str, set[str]] = {}
        self.holding_actions: dict[tuple[str, str], set[str]] = {}
        self.moves: dict[str, dict[Cause, Move]] = {}
        self.repricings: dict[str, dict[Cause, Move]] = {}  # the moves that a level bears
        self.verdicts: dict[str, DraftDecision] = {}
        self.floats = FloatDraft()
        self.exit_causes: dict[str, Cause] = {}  # of the members that are no longer eligible
        self.alerts: list[NewAlert] = []
        self.on_commit: list[Callable[[], object]] = []
        self.cause = Cause((), "", "")

    def security(self, name: str) -> Security | None:
        """The security that an id stands for at this open."""
        while True:
            found = self.securities.get(name) or self.state.securities.get(name)
            if found is None or not found.successor:
                return found
            name = found.successor

    def in_book(self, name: str) -> Security | None:
        found = self.security(name)
        return found if found and found.left is None and found.entered <= self.day else None

    def subject(self, tracked: ActionState) -> Security | None:
        """The security of an action that is due. If it has gone, the action is ignored."""
        if tracked.security in self.new_ids and (twin := self._under_old_id(tracked)):
            reason = f"It has the type, ex-date and terms of {twin.id}, under the old id."
            self.finish(tracked, "ignored", reason)
        elif (security := self.in_book(tracked.security)) is None:
            self.finish(tracked, "ignored", f"{tracked.security} has left the book.")
        else:
            return security
        return None

    def _under_old_id(self, tracked: ActionState) -> ActionState | None:
        """Until this open is final the two ids are apart, so the duplicate guard has missed it."""
        currency = self.securities[tracked.security].currency
        terms = feed_checks.terms(tracked.action, currency)
        for other in self.ctx.actions_on(self.new_ids[tracked.security]):
            if other.due and feed_checks.terms(other.action, currency) == terms:
                return other
        return None

    def is_suspended(self, name: str, arrived: date = date.min) -> bool:
        """A suspension that came today holds back only what also came today."""
        name = self.new_ids.get(name, name)
        if name not in self.state.halts or name in self.resumed:
            return False
        known_before = date.max if arrived >= self.day else self.day
        return bool(self.ctx.suspensions(name, self.day, known_before))

    def child(self, name: str) -> Child | None:
        return self.children[name] if name in self.children else self.state.children.get(name)

    def price(self, name: str) -> Fraction | None:
        if name in self.prices:
            return self.prices[name]
        price = self.state.market.price(name)
        return None if price is None else exact(price)

    def mark(self, name: str) -> float:
        """The price as a double; 0 if there is none."""
        if name in self.prices:
            return float(self.prices[name])
        return self.state.market.price(name) or 0.0

    def weighting(self, index: str) -> Weighting:
        return self.ctx.settings.indexes[index].weighting

    def holding(self, index: str, name: str) -> Holding | None:
        if (changed := self.holdings.get(index)) and name in changed:
            return changed[name]
        return self.state.indexes[index].holdings.get(name)

    def holders(self, name: str) -> Iterator[tuple[str, Holding]]:
        for index in self.running:
            if holding := self.holding(index, name):
                yield index, holding

    def members(self, index: str) -> dict[str, Holding]:
        members = dict(self.state.indexes[index].holdings)
        for name, holding in self.holdings.get(index, {}).items():
            if holding is None:
                members.pop(name, None)
            else:
                members[name] = holding
        return members

    def fx(self, currency: str, index: str) -> float:
        return self.ctx.fx(currency, self.ctx.settings.indexes[index].currency)

    def value(self, index: str, name: str) -> float:
        holding = self.holding(index, name)
        if holding is None:
            return 0.0
        return holding.index_shares * self.mark(name) * self.fx(holding.currency, index)

    def because(self, tracked: ActionState, security: str) -> None:
        self.cause = Cause((tracked.id,), security, tracked.action.type)

    def _move(self, index: str, currency: str, before: float, after: float) -> None:
        moves = self.moves.setdefault(index, {})
        if (move := moves.get(self.cause)) is None:
            move = moves[self.cause] = Move()
        fx = self.fx(currency, index)
        move.net += (after - before) * fx
        move.gross += max(before, after) * fx

    def set_price(self, name: str, price: Fraction) -> None:
        before, after = self.mark(name), float(price)
        if price != self.price(name):
            self.price_actions.setdefault(name, set()).update(self.cause.actions)
        self.prices[name] = price
        for index, holding in self.holders(name) if before != after else ():
            shares = holding.index_shares
            self._move(index, holding.currency, shares * before, shares * after)

    def set_holding(self, index: str, name: str, holding: Holding | None) -> None:
        was = self.holding(index, name)
        if holding == was or not (known := holding or was):
            return
        before, after = (h.index_shares if h else 0.0 for h in (was, holding))
        if was and holding and same_but_for_rounding(before, after):
            holding = Holding(before, holding.currency, holding.awf)
        else:
            self.holding_actions.setdefault((index, name), set()).update(self.cause.actions)
            price = self.mark(name)
            self._move(index, known.currency, before * price, after * price)
        self.holdings.setdefault(index, {})[name] = holding

    def finish(
        self, tracked: ActionState, outcome: Outcome, reason: str, paid: Payment | None = None
    ) -> None:
        """The action leaves the agenda. One that is held can still be put right."""
        applied = outcome == "applied"
        notice = tracked.announce_on if applied else None
        done = applied or outcome == "ignored"
        self.verdicts[tracked.id] = DraftDecision(
            tracked, outcome, reason, self.day if applied else None, notice, None, done, paid
        )

    def hold(
        self,
        tracked: ActionState,
        reason: str,
        code: str = "action_held",
        *,
        facts: tuple[object, ...] = (),
    ) -> None:
        """Hold an action, with an alert. `facts` tell this cause from others: see `NewAlert`."""
        self.finish(tracked, "held", reason)
        self.alerts.append(NewAlert(code, reason, tracked.action.security, tracked.id, facts=facts))

    def postpone(self, tracked: ActionState, reason: str, until: date | None) -> None:
        self.verdicts[tracked.id] = DraftDecision(
            tracked, "scheduled", reason, until, tracked.announce_on, tracked.due
        )

    def is_free_to_go(
        self, tracked: ActionState, security: Security, *, frozen: bool = True
    ) -> bool:
        """Otherwise it waits: for its exchange or, if it can be `frozen`, for trading to resume."""
        calendars = self.ctx.calendars
        if not calendars.trades(security.exchange, self.day):
            until = calendars.ex_date(security.exchange, self.day)
            reason = f"{security.exchange} is closed, so it moves to {spoken(until)}."
            self.postpone(tracked, reason, until)
        elif frozen and self.is_suspended(security.id, tracked.versions[-1].arrived):
            reason = f"{security.id} is suspended, so it waits until trading resumes."
            self.postpone(tracked, reason, None)
        else:
            return True
        return False
