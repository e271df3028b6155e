"""The day under inspection: what stood at its open, and how a break is made."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from corpact.ledger.alerts import break_id
from corpact.ledger.closing import checks
from corpact.ledger.closing.order import ClosedOn
from corpact.ledger.draft import Draft
from corpact.ledger.terms.exit_prices import Exit, exits_at
from corpact.records.breaks import Break
from corpact.records.events import Doubles

DECIMALS = 6


def rounded(figure: float) -> float:
    """A figure as it is tested and shown."""
    return round(figure, DECIMALS) + 0  # which is never -0.0


class InspectedDay:
    """Made once the open is final and before it is committed, to be used before and after."""

    closed_on: ClosedOn  # once the day has been closed

    def __init__(self, draft: Draft) -> None:
        state = self.state = draft.state
        self.draft = draft
        self.ctx = draft.ctx
        self.date = draft.day
        self.previous = state.last_close
        self.replaced = state.gate.replaced
        self.children = state.children | draft.children  # as at the open
        self.spells: dict[str, tuple[str, str]] = {}  # by break, what `GateState.spells` gains
        self._values: dict[str, Doubles] = {}

    def limit(self, name: str) -> float:
        return self.ctx.settings.gate.value(name, self.date)

    @cached_property
    def fx_move_max(self) -> float:
        return float(self.ctx.parameters.value("fx_move_max", self.date))

    def is_new_spell(self, key: str, spell: object) -> bool:
        return self.state.gate.spells.get(key) != str(spell)

    def doubt(
        self,
        code: str,
        subject: str,
        reason: str,
        figure: float | None = None,
        limit: float | None = None,
        *,
        spell: tuple[str, object] | None = None,
        **named: str | None,
    ) -> Break:
        """A break of this day. With `spell`, a key and a value, it comes once for that value."""
        name = break_id(self.date, code, subject, figure)
        if spell:
            self.spells[name] = spell[0], str(spell[1])
        columns = (named.get(column) for column in ("index", "security", "currency", "action"))
        return Break._make([name, self.date, code, *columns, figure, limit, reason])

    def is_member(self, key: str) -> bool:
        """Whether an index holds it on either side of the open. Ask before that is committed."""
        if any(key in index.holdings for index in self.state.indexes.values()):
            return True
        return bool(
            (security := self.draft.after_move(key)) and any(self.draft.holders(security.id))
        )

    # What follows holds only once the day has been closed.

    @cached_property
    def overridden(self) -> set[str]:
        """The securities that have a `close_override`."""
        return {m["security"] for m in self.ctx.out.changes if m["type"] == "close_override"}

    @cached_property
    def leaving(self) -> dict[str, Exit]:
        return exits_at(self.ctx, self.state.open_day)

    @cached_property
    def unpriced(self) -> list[str]:
        """The members that should have traded and have no close."""
        return [name for name in self.closed_on.untraded if self.should_trade(name)]

    def should_trade(self, name: str) -> bool:
        security, child = self.state.securities[name], self.state.children.get(name)
        return checks.expected_to_trade(self.ctx, security, child, self.date)

    def values(self, index: str) -> Doubles:
        """Each member's value at the open, in the order of the index's basket."""
        if index not in self._values:
            basket, home = self.ctx.basket(index), self.ctx.settings.indexes[index].currency
            is_running = index in self.draft.running  # one that starts today has only its close
            day = self.previous if is_running and self.previous else self.date
            prices = self.closed_on.opening if is_running else self.state.market.prices
            fx = np.array([self.state.rates.factor(each, home, day) for each in basket.currencies])
            self._values[index] = (
                basket.index_shares * prices[basket.slots] * fx[basket.currency_of]
            )
        return self._values[index]

    def weights(self, name: str) -> Iterator[float]:
        """Its opening weight in each index that holds it."""
        for index in self.draft.running:
            if name in self.state.indexes[index].holdings:
                values, slots = self.values(index), self.ctx.basket(index).slots
                yield float(
                    values[slots == self.state.market.slots[name]].sum() / (values.sum() or 1)
                )
