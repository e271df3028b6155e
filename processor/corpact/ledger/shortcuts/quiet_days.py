"""Closing a quiet day, and sending the next open if that is quiet too.

A day is quiet if it has nothing due but plain dividends, and every member closes near its opening
price. No check of the close or of the gate can then find anything.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from corpact.ledger.closing import checks, levels, upkeep
from corpact.ledger.context import Context
from corpact.ledger.gate import twins
from corpact.ledger.opening import batch
from corpact.ledger.shortcuts import quiet_spell
from corpact.ledger.shortcuts.due_dividends import DueDividend, due_today
from corpact.ledger.shortcuts.quiet_spell import MOVE_MAX
from corpact.records.events import Close, Positions, Quotes

_PRICE_MAX = 1e20  # from which no spell reaches a close that is refused as too large


class _Quoted(NamedTuple):
    """A day's ids and positions, and the slots that they have proved to stand for."""

    ids: Sequence[str]
    layout: tuple[int, bytes | None]
    slots: Positions


class QuietDays:
    """Takes the closes of one spell. It is of no more use once a rule has taken an event."""

    def __init__(self, ctx: Context, last: date) -> None:
        self._ctx, self._last = ctx, last
        self._running = sorted(ctx.state.indexes)
        self._valuer = ctx.valuer(self._running)
        self._first_split = ctx.first_other_due()
        self._due: list[DueDividend] | None = None  # at the open day, once they are worked out
        self._quoted: _Quoted | None = None

    @classmethod
    def begin(cls, ctx: Context) -> Self | None:
        """Begin a spell with the open that has gone out, if that may be quiet."""
        return cls(ctx, last) if (last := quiet_spell.last_day(ctx)) else None

    def close(self, close: Close, *, is_gated: bool) -> bool:
        """Close the open day. False, with nothing done, if it is not quiet.

        The next open is sent or, if a rule must work it out, left stale.
        """
        ctx, market, day = self._ctx, self._ctx.state.market, self._ctx.state.open_day
        tomorrow = ctx.calendar.after(day)
        if tomorrow > self._last or (slots := self._calm_slots(close)) is None:
            return False
        if (due := due_today(ctx) if self._due is None else self._due) is None:
            return False
        # This test comes last, since it records the day as closed.
        if is_gated and not twins.note_lone_dividends(ctx, [each.entry.security for each in due]):
            return False
        market.take_closes_in(slots, day, close.quotes[0].closes)
        market.remember(day)
        self._close_day(due, tomorrow)
        self._due = due_today(ctx) if tomorrow < self._first_split else None
        if self._due is None:
            ctx.open_is_stale = True
        else:
            self._send_open(self._due)
        return True

    def _calm_slots(self, close: Close) -> Positions | None:
        """Where the closes go. None unless they are all that it has, and none has moved far."""
        ctx, state = self._ctx, self._ctx.state
        if close.rates or len(close.quotes) != 1:
            return None
        if close.from_ticks and not ctx.settings.close_from_ticks:
            return None
        quotes = close.quotes[0]
        if not close.day == quotes.day == state.open_day:
            return None
        if (slots := self._slots_of(quotes)) is None:
            return None
        moves = quotes.closes / state.market.prices[slots]
        is_calm = 1 - MOVE_MAX < moves[moves.argmin()] <= moves[moves.argmax()] < 1 + MOVE_MAX
        return slots if is_calm else None

    def _slots_of(self, quotes: Quotes) -> Positions | None:
        """None unless the ids cover the members, and each stands at its last close."""
        ctx, market, known = self._ctx, self._ctx.state.market, self._quoted
        ids, positions = quotes.securities, quotes.positions
        layout = len(ids), None if positions is None else positions.tobytes()
        if known and known.ids is ids and known.layout == layout:
            return known.slots
        if not ctx.has_slots_for(ids):
            return None
        slots = ctx.slots_of(ids) if positions is None else ctx.slots_of(ids).take(positions)
        is_quoted, prices = np.zeros(len(market.prices), bool), market.prices[slots]
        is_quoted[slots] = True
        if not (is_quoted[checks.member_slots(ctx)].all() and 0 < is_quoted.sum() == len(slots)):
            return None
        if not ((prices == market.closes[slots]) & (prices < _PRICE_MAX)).all():
            return None
        if is_quoted[checks.gone_slots(ctx)].any():
            return None
        self._quoted = _Quoted(ids, layout, slots)
        return slots

    def _close_day(self, due: list[DueDividend], tomorrow: date) -> None:
        ctx, state = self._ctx, self._ctx.state
        day, figures = state.open_day, np.zeros((3, len(state.market.prices)))
        figures[0] = state.market.prices
        state.agenda.pop(day, None)
        for each in due:
            figures[1, each.slot], figures[2, each.slot] = each.gross, each.net
            each.entry.due = None
            each.entry.finish(day, each.payment, changed_nothing=False)
        state.sent, state.raised, state.last_close = {}, [], day
        levels.move_indexes(ctx, self._running, self._valuer.worth(figures, ctx.fx), {})
        levels.send(ctx)
        ctx.out.change("close_complete", {"actions": []})
        upkeep.forget_old(ctx, tomorrow)
        ctx.terms_indexes.clear()
        state.open_day, state.gate.joining = tomorrow, []

    def _send_open(self, due: list[DueDividend]) -> None:
        state, out = self._ctx.state, self._ctx.out
        for each in due:
            entry, currency = each.entry, each.payment.currency
            fields = batch.dividend([entry.id], entry.security, currency, each.gross, each.net)
            state.sent["dividend", "", entry.security, currency] = fields
            out.change("dividend", fields)
            out.decide(entry, "applied", each.reason, state.open_day)
        out.change("open_complete", {"actions": []})
