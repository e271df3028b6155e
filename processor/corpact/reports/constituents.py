"""An index's members and their weights, at a close or at the open after it."""

import datetime as dt
from collections.abc import Callable, Mapping
from math import fsum
from typing import NamedTuple

from corpact.ledger.opening.draft import Draft
from corpact.ledger.state import State
from corpact.methodologies.actions.morningstar.weighting import awf_of
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.records.settings import Settings
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay

WeightFigure = float  # a column has the type's name


class Constituent(NamedTuple):
    date: dt.date
    index: str  # type: ignore[assignment]
    security: str
    name: str | None
    isin: str | None
    currency: str
    price: WeightFigure
    fx: WeightFigure
    shares: WeightFigure | None
    float: WeightFigure
    awf: WeightFigure | None
    index_shares: WeightFigure
    market_value: WeightFigure
    weight: WeightFigure
    divisor: WeightFigure


def constituents(
    source: BookSource, index: str, day: dt.date | None = None, *, next_open: bool = False
) -> list[Constituent]:
    """As they went out that night, whatever was restated later."""
    day = source.day(day)
    replay = Replay(source, source.start(day))
    if replay.ledger.state.baseline and not next_open:  # the close as it went out is gone from it
        replay = Replay.from_before(source, day)
    closed = replay.ledger.state
    if replay.ledger.last_close != day:
        replay.open(day)
        closed = replay.ledger.state  # a restatement at the next open leaves this one as it is
        replay.take()
    replay.check_index(index)
    draft = replay.draft
    if index not in (draft.running if next_open else closed.indexes):
        raise replay.not_running(index, draft.day if next_open else day)
    return at_open(draft, index) if next_open else at_close(closed, replay.settings, index)


def at_close(state: State, settings: Settings, index: str) -> list[Constituent]:
    day, held = state.last_close or state.open_day, state.indexes[index]
    members = {name: (state.securities[name], h) for name, h in held.holdings.items()}
    return _rows(state, settings, index, day, members, state.market.price, held.divisor)


def at_open(draft: Draft, index: str) -> list[Constituent]:
    state, reset = draft.state, draft.divisors.get(index)
    members = {
        name: (draft.securities.get(name) or state.securities[name], holding)
        for name, holding in draft.members(index).items()
    }
    divisor = reset.after if reset else state.indexes[index].divisor
    return _rows(state, draft.ctx.settings, index, draft.day, members, draft.mark, divisor)


def _rows(
    state: State,
    settings: Settings,
    index: str,
    day: dt.date,
    members: Mapping[str, tuple[Security, Holding]],
    price_of: Callable[[str], float | None],
    divisor: float,
) -> list[Constituent]:
    own, rows = settings.indexes[index], []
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
