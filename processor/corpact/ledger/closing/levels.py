"""Each index's level and returns at the close, and the first close of a new one."""

from hashlib import blake2b
from math import isfinite

import numpy as np
from msgspec import msgpack

from corpact.ledger.closing import commit
from corpact.ledger.closing.adjustments import Points
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.opening import batch, divisors
from corpact.ledger.opening.membership import Members
from corpact.ledger.state import PastOpen
from corpact.model.calendars import DAY
from corpact.model.index import Index
from corpact.model.rates import NoRateError
from corpact.records.events import Doubles
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level

BASE_LEVEL = 1000


def _per_share(draft: Draft) -> Doubles:
    """Three rows by slot: the close, and the gross and net cash in the trading currency."""
    ctx, market = draft.ctx, draft.state.market
    cash: dict[int, tuple[float, float]] = {}
    for (name, currency), payments in sorted(draft.dividends.items()):
        try:
            fx = ctx.fx(currency, draft.state.securities[name].currency)
        except NoRateError:
            if any(draft.holders(name)):
                raise
            continue
        slot = market.slot(name)
        gross, net = cash.get(slot, (0.0, 0.0))
        for _, paid in payments:
            gross, net = gross + float(paid.gross) * fx, net + float(paid.net) * fx
        cash[slot] = gross, net
    figures = np.zeros((3, len(market.prices)))
    figures[0] = market.prices
    for slot, (gross, net) in cash.items():
        figures[1, slot], figures[2, slot] = gross, net
    return figures


def close_indexes(draft: Draft, adjustments: Points) -> None:
    """Work out each running index's level and returns at the close."""
    ctx, state = draft.ctx, draft.state
    if not draft.running:
        return
    worth = ctx.valuer(draft.running).worth(_per_share(draft), ctx.fx).tolist()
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
        faults: list[Fault] = []
        for name in sorted(ctx.settings.indexes.keys() - state.indexes.keys() - {*state.ended}):
            try:
                if ctx.settings.start_of(name) <= day:
                    _start(ctx, name)
            except BadInputError as error:
                faults += error.faults
        if faults:
            raise BadInputError(*dict.fromkeys(faults))
    rows = [
        Level(day, name, index.level, index.total_return, index.net_return, index.divisor, 0)
        for name, index in sorted(state.indexes.items())
    ]
    ctx.out.levels += rows
    state.levels_digest = blake2b(
        state.levels_digest + msgpack.encode(rows), digest_size=16
    ).digest()


def _start(ctx: Context, name: str) -> None:
    state, settings, day = ctx.state, ctx.settings.indexes[name], ctx.state.open_day
    index = state.indexes[name] = Index({}, 0.0, 0.0, 0.0, 0.0, 0.0)
    draft = Draft(ctx)
    listings = state.standing_lists.get(ctx.settings.source_of(name) or name, [])
    Members(draft, name, starting=True).apply(listings)
    commit.take_holdings(draft)
    for alert in draft.alerts:
        ctx.out.alert(alert)
    value = divisors.market_value(draft, name, state.market.prices)
    if not value > 0:
        problem = (
            f"{name} has no member with a value at its first close, {day}. "
            "List its members, with an empty `effective` or one on or before that day."
        )
        raise BadInputError(Fault(problem, "index", "members"))
    if settings.divisor:
        index.divisor, index.level = float(settings.divisor), value / float(settings.divisor)
    else:
        index.level = float(settings.base_level or BASE_LEVEL)
        index.divisor = value / index.level
    index.market_value = value
    index.total_return = float(settings.base_total_return or index.level)
    index.net_return = float(settings.base_net_return or index.level)
    # It held nothing at this day's open, so this day's dividends can never be its.
    state.past_opens.append(PastOpen(day + DAY, {name: 0.0}, {}))
    for member, holding in sorted(index.holdings.items()):
        if holding.index_shares:
            fields = batch.share_change(
                name, settings.weighting, state.securities[member], None, holding
            )
            ctx.out.change("share_change", {"actions": []} | fields)
    ctx.out.change(
        "divisor_change",
        {
            "actions": [],
            "index": name,
            "before": 0.0,
            "after": index.divisor,
            "currency": settings.currency,
            "market_value_before": 0.0,
            "market_value_after": value,
            "total_return": index.total_return,
            "net_return": index.net_return,
        },
    )
