"""Each index's level and returns at the close."""

from hashlib import blake2b
from math import isfinite

import numpy as np
from msgspec import msgpack

from corpact.ledger.closing import first_closes
from corpact.ledger.closing.adjustments import Points
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.model.figures import double
from corpact.records.events import Doubles
from corpact.records.messages import Level


def per_share(draft: Draft) -> Doubles:
    """Three rows by slot: the close, and the gross and net cash in the trading currency."""
    ctx, market = draft.ctx, draft.state.market
    cash: dict[int, tuple[float, float]] = {}
    for (name, currency), payments in sorted(draft.dividends.items()):
        for _, paid in payments:
            gross, net = double(paid.gross), double(paid.net)
            if gross or net:
                fx = ctx.fx(currency, draft.state.securities[name].currency)
                before = cash.get(slot := market.slot(name), (0.0, 0.0))
                cash[slot] = before[0] + gross * fx, before[1] + net * fx
    figures = np.zeros((3, len(market.prices)))
    figures[0] = market.prices
    for slot, (gross, net) in cash.items():
        figures[1, slot], figures[2, slot] = gross, net
    return figures


def close_indexes(draft: Draft, figures: Doubles, adjustments: Points) -> None:
    """Work out each running index's level and returns at the close."""
    ctx, state = draft.ctx, draft.state
    if not draft.running:
        return
    worth = ctx.valuer(draft.running).worth(figures, ctx.fx).tolist()
    for name, value, gross, net in zip(draft.running, *worth, strict=True):
        index = state.indexes[name]
        level, (more_gross, more_net) = value / index.divisor, adjustments.get(name, (0.0, 0.0))
        if index.level:
            index.total_return *= (level + gross / index.divisor + more_gross) / index.level
            index.net_return *= (level + net / index.divisor + more_net) / index.level
        else:
            index.total_return = index.net_return = 0.0
        if not isfinite(level + index.total_return + index.net_return):
            raise OverflowError
        index.market_value, index.level = value, level


def start_indexes(ctx: Context) -> None:
    """Start the indexes that are due, and send every index's row of levels."""
    state, day = ctx.state, ctx.state.open_day
    if len(state.indexes) + len(state.ended) < len(ctx.settings.indexes):
        first_closes.start_due(ctx)
    rows = [
        Level(day, name, index.level, index.total_return, index.net_return, index.divisor, 0)
        for name, index in sorted(state.indexes.items())
    ]
    if not ctx.settings.net_return:
        rows = [row._replace(net_return=None) for row in rows]
    ctx.out.levels += rows
    state.levels_digest = blake2b(
        state.levels_digest + msgpack.encode(rows), digest_size=16
    ).digest()
