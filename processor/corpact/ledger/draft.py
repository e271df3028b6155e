"""An open as changes on top of the last close. It touches no state, so it can be made again."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.state import Child, WaitingRow
from corpact.ledger.stored.action_state import ActionState, Payment
from corpact.ledger.stored.float_state import FloatDraft
from corpact.ledger.terms.share_basis import ShareBasis, ex_dates_after, waiting_basis
from corpact.methodologies.actions.common import (
    weighting,
)
from corpact.model.calendars import DAY
from corpact.model.figures import ROUNDING, exact, same_but_for_rounding, spoken
from corpact.model.index import Basket, Holding
from corpact.model.rates import NoRateError, Rates
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCountChange, saf_since
from corpact.records.fields import Fraction
from corpact.records.index_settings import Weighting
from corpact.records.messages import Outcome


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


class DraftDecision(Struct, frozen=True, gc=False):
    """A decision of this open, and what becomes of its action once the open is final."""

    entry: ActionState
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
    """The prices, holdings and decisions of one open, until the close makes them final."""

    def __init__(self, ctx: Context, resumed: Collection[str] = ()) -> None:
        state = self.state = ctx.state
        self.ctx, self.day = ctx, state.open_day
        self.close = state.last_close or state.open_day
        self.resumed = resumed  # securities whose close today ends a suspension unannounced
        self.closing_rates: Rates | None = None  # once today's close has brought them
        self.awaits_rates = False  # a dividend is in a currency that only that close can rate
        self.running = sorted(state.indexes)
        self.ending: list[str] = []

        self.securities: dict[str, Security] = {}
        self.prices: dict[str, Fraction] = {}
        self.holdings: dict[str, dict[str, Holding | None]] = {}
        self.children: dict[str, Child | None] = {}
        # Until the last step, all is kept under the keys of the last close.
        self.ids: dict[str, str] = {}  # the id that each of these keys takes
        self.id_actions: dict[str, set[str]] = {}
        self.absorbed: dict[str, str] = {}  # rows that describe the company under another key
        # The last step sets these.
        self.moved: dict[str, str] = {}  # each company's new key, by its old one
        self.new_ids: dict[str, str] = {}  # the old key of each that has changed its id
        self.waiting_rows: dict[str, WaitingRow] = {}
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
        """The security under a key, or that a former id points to. For a list's, use `named`."""
        while True:
            name = name if self.moved else self.absorbed.get(name, name)
            found = self.securities.get(name) or self.state.securities.get(name)
            if found is None or not found.successor:
                return found
            name = found.successor

    def under_key(self, key: str) -> Security:
        """The security under a key that is known to exist. It follows no former id."""
        return self.securities.get(key) or self.state.securities[key]

    def after_move(self, key: str) -> Security | None:
        """Once the open is worked out, the security that the state keeps under a key."""
        key = self.absorbed.get(key, key)
        return self.security(self.moved.get(key, key))

    def named(self, name: str, day: date) -> Security | None:
        """The security that a list of that day means by an id."""
        holder = self.ctx.ids.holder(name, day)
        if self.children and (key := self.new_child(name)):
            child = self.children[key]
            if holder is None or (child and (child.declared or self.day) <= day):
                return self.securities[key]
        if holder:
            return self.security(holder.id)
        earlier = self.security(name)  # the id is to be a child's, which has not entered
        return earlier if earlier and earlier.left else None

    def new_child(self, name: str) -> str | None:
        """The key of the child that enters with that id at this open."""
        entering = (key for key in self.children if key not in self.state.children)
        return next((key for key in entering if self.id_of(key) == name), None)

    def id_of(self, key: str) -> str:
        """The id that a security has from this open."""
        return self.ids.get(key, key)

    def is_free(self, name: str) -> bool:
        """Whether no company that is in the book has the id at this open."""
        holder = self.in_book(name)
        is_kept = holder is not None and holder.id == name == self.id_of(name)
        takers = (key for key, taken in self.ids.items() if taken == name)
        return not (is_kept or any(map(self.in_book, takers)))

    def convert(self, security: Security, currency: str) -> None:
        """Put a security's price and holdings into another currency. No value moves."""
        key, fx = security.id, self.rate(security.currency, currency)
        if (price := self.price(key)) is not None:
            self.prices[key] = price * fx
            self.price_actions.setdefault(key, set()).update(self.cause.actions)
        for index, holding in list(self.holders(key)):
            self.holdings.setdefault(index, {})[key] = replace(holding, currency=currency)
            self.holding_actions.setdefault((index, key), set()).update(self.cause.actions)

    def in_book(self, name: str) -> Security | None:
        """The security under a key, if it has entered and has not left."""
        found = self.security(name)
        return found if found and found.left is None and found.entered <= self.day else None

    def subject(self, entry: ActionState) -> Security | None:
        """The security of a due action. If it has left, ignore the action."""
        if (security := self.in_book(entry.security)) is None:
            self.finish(entry, "ignored", f"{entry.action.security} has left the book.")
        return security

    def is_suspended(self, name: str, arrived: date = date.min) -> bool:
        """Whether a suspension holds back a change that arrived on `arrived`.

        One that was reported today does not hold back what was known before today.
        """
        name = self.new_ids.get(name, name)
        if name not in self.state.halts or name in self.resumed:
            return False
        known_before = date.max if arrived >= self.day else self.day
        return bool(self.ctx.suspensions(name, self.day, known_before))

    def child(self, name: str) -> Child | None:
        return self.children[name] if name in self.children else self.state.children.get(name)

    def all_children(self) -> list[tuple[str, Child]]:
        if not (self.state.children or self.children):
            return []
        names = sorted(self.state.children.keys() | self.children.keys())
        return [(name, child) for name in names if (child := self.child(name))]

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

    def rate(self, source: str, target: str) -> Fraction:
        """What one unit of `source` is worth in `target`, at the last close."""
        return self.state.rates.exact(source, target, self.close)

    def value(self, index: str, name: str) -> float:
        holding = self.holding(index, name)
        if holding is None:
            return 0.0
        return holding.index_shares * self.mark(name) * self.fx(holding.currency, index)

    def because(self, entry: ActionState, security: str) -> None:
        """Make this action the cause of the moves that follow."""
        self.cause = Cause((entry.id,), security, entry.action.type)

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
        self, entry: ActionState, outcome: Outcome, reason: str, paid: Payment | None = None
    ) -> None:
        """Decide on an action and take it off the agenda. One that is held is not done."""
        applied = outcome == "applied"
        notice = entry.announce_on if applied else None
        done = applied or outcome == "ignored"
        self.verdicts[entry.id] = DraftDecision(
            entry, outcome, reason, self.day if applied else None, notice, None, done, paid
        )

    def hold(
        self,
        entry: ActionState,
        reason: str,
        code: str = "action_held",
        *,
        facts: tuple[object, ...] = (),
    ) -> None:
        """Hold an action for a person to put right, with an alert."""
        self.finish(entry, "held", reason)
        self.alerts.append(NewAlert(code, reason, entry.action.security, entry.id, facts=facts))

    def hold_for_rate(self, entry: ActionState, error: NoRateError) -> None:
        self.hold(entry, error.why_held, facts=error.facts)

    def postpone(self, entry: ActionState, reason: str, until: date | None) -> None:
        """Leave an action on the agenda for a later open."""
        self.verdicts[entry.id] = DraftDecision(
            entry, "scheduled", reason, until, entry.announce_on, entry.due
        )

    def is_free_to_go(self, entry: ActionState, security: Security, *, frozen: bool = True) -> bool:
        """Whether an action can take effect today. If not, postpone it.

        It waits for a closed exchange and, if `frozen`, for a suspension to end.
        """
        calendars = self.ctx.calendars
        if not calendars.trades(security.exchange, self.day):
            until = calendars.ex_date(security.exchange, self.day)
            reason = f"{security.exchange} is closed, so it moves to {spoken(until)}."
            self.postpone(entry, reason, until)
        elif frozen and self.is_suspended(security.id, entry.versions[-1].arrived):
            reason = f"{security.id} is suspended, so it waits until trading resumes."
            self.postpone(entry, reason, None)
        else:
            return True
        return False

    def waiting(self, security: Security, before: date) -> ShareBasis:
        """From the shares in use by now, through what still waits with an ex-date before that."""
        done = {name for name, verdict in self.verdicts.items() if verdict.outcome != "scheduled"}
        found = waiting_basis(self.ctx, security, before, self.price(security.id), done)
        for child in self.children.values() if security.rights_factor(self.day) != 1 else ():
            is_own = child and child.parent == security.id and (child.declared or self.day) < before
            if child and child.claim and is_own:  # its new shares wait for the next open
                found = found._replace(outstanding=found.outstanding * child.claim.new_shares)
        return found

    def in_use(self, security: Security, step: ShareCountChange) -> ShareCountChange:
        """A step, restated from the shares of its own day into those in use by now."""
        before = step.as_of + DAY
        if step.rank == Rank.DEAL:
            before = ex_dates_after(self.ctx, security, step.as_of)
        saf = saf_since(step, security.steps) / self.waiting(security, before).outstanding
        return replace(step, saf=saf)

    def take_step(
        self,
        security: Security,
        step: ShareCountChange,
        growth: Mapping[str, float] | None = None,
        gains: Mapping[str, float] | None = None,
    ) -> Security:
        """Change a security's count at this open, and its index shares as each weighting says."""
        security = self.securities[security.id] = security.after(replace(step, applied=self.day))
        for index, holding in list(self.holders(security.id)):
            if gains and index in gains:
                index_shares = holding.index_shares + gains[index] * float(step.saf)
                holding = weighting.with_index_shares(security, index_shares)
            elif growth and index in growth:
                holding = weighting.scaled(holding, Fraction(growth[index]))
            after = weighting.after_share_change(self.weighting(index), holding, security)
            self.set_holding(index, security.id, after)
        return security
