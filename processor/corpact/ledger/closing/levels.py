"""Each index's level and returns at the close."""

from collections.abc import Sequence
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
    if running := draft.running:
        ctx = draft.ctx
        move_indexes(ctx, running, ctx.valuer(running).worth(figures, ctx.fx), adjustments)


def move_indexes(ctx: Context, names: Sequence[str], worth: Doubles, adjustments: Points) -> None:
    """Set levels and returns from three rows by index: its value, and its gross and net cash."""
    for name, value, gross, net in zip(names, *worth.tolist(), strict=True):
        index = ctx.state.indexes[name]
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
    """Start the indexes that are due."""
    if len(ctx.state.indexes) + len(ctx.state.ended) < len(ctx.settings.indexes):
        first_closes.start_due(ctx)


def send(ctx: Context) -> None:
    """Send every index's row of levels."""
    state, day = ctx.state, ctx.state.open_day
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
