"""Why a divisor changes at the open, cause by cause."""

from collections.abc import Iterator
from math import fsum
from typing import NamedTuple

from corpact.ledger.closing.prices import resumed_by
from corpact.ledger.draft import Cause, Draft
from corpact.ledger.opening.order import work_out
from corpact.ledger.queries.base import QueryTopic
from corpact.ledger.state import Baseline
from corpact.model.figures import same_but_for_rounding
from corpact.records.events import Close


class DivisorCause(NamedTuple):
    """What one cause did to an index at an open."""

    action: str | None  # a review's actions are joined by semicolons
    security: str | None
    type: str
    market_value_change: float
    divisor_change: float
    reason: str


class DivisorQueries(QueryTopic):
    def changed(self) -> list[str]:
        """The indexes for which this open has published a change of divisor."""
        return [index for kind, index, *_ in self._state.sent if kind == "divisor_change"]

    def causes(self, index: str) -> list[DivisorCause]:
        """The causes at the open as it stands. They add up to the change of divisor."""
        return _causes(self._draft, index)

    def causes_corrected_by(self, close: Close) -> dict[str, list[DivisorCause]]:
        """Each index's causes, if this close ends a suspension and so corrects its own open.

        Ask before the ledger takes the close, since it keeps nothing of the corrected open.
        """
        if (ctx := self._engine.ctx) is None or not (resumed := resumed_by(ctx, close)):
            return {}
        draft = work_out(ctx, resumed)
        return {index: _causes(draft, index) for index in self._state.indexes}


def _causes(draft: Draft, index: str) -> list[DivisorCause]:
    held, causes = draft.state.indexes[index], list(_restated(draft, index))
    if index in draft.ending:
        reason = "The index has had its last close."
        return [*causes, DivisorCause(None, None, "end", -held.market_value, -held.divisor, reason)]
    repricings = draft.repricings.get(index, {})
    for cause, move in repricings.items():
        part = _part(draft, cause, move.net, 0.0)
        reason = "The last close went out without the exit price, so the level bears this."
        causes.append(part._replace(reason=reason))
    moves = draft.moves.get(index, {})
    changes = {cause: move.net if move.is_real else 0.0 for cause, move in moves.items()}
    before = fsum([held.market_value, *(move.net for move in repricings.values())])
    if reset := draft.divisors.get(index):
        per_value = held.divisor / reset.market_value_before
    elif before > 0 and same_but_for_rounding(before, fsum([before, *changes.values()])):
        per_value = held.divisor / before  # they cancel
    else:
        per_value = 0.0  # the index is worth nothing on one side, so its divisor stays
    return causes + [_part(draft, c, net, net * per_value + 0.0) for c, net in changes.items()]


def _part(draft: Draft, cause: Cause, value: float, divisor: float) -> DivisorCause:
    reason = cause.reason or " ".join(_reason(draft, action) for action in cause.actions)
    return DivisorCause(
        ";".join(cause.actions) or None, cause.security, cause.type, value, divisor, reason
    )


def _reason(draft: Draft, action: str) -> str:
    return (draft.verdicts.get(action) or draft.state.actions[action]).reason


def _restated(draft: Draft, index: str) -> Iterator[DivisorCause]:
    if (baseline := draft.state.baseline) and index in baseline.since:
        held = draft.state.indexes[index]
        divisor, value = baseline.divisors.get(index, (held.divisor, None))
        if value is None:
            value = _published_value(draft, index, baseline)
        cause = Cause(tuple(baseline.actions), "", "restatement")
        part = _part(draft, cause, held.market_value - value, held.divisor - divisor)
        yield part._replace(security=None)


def _published_value(draft: Draft, index: str, baseline: Baseline) -> float:
    state = draft.state
    holdings = {**state.indexes[index].holdings, **baseline.holdings.get(index, {})}
    return fsum(
        holding.index_shares
        * baseline.prices.get(name, state.market.price(name) or 0.0)
        * draft.fx(holding.currency, index)
        for name, holding in holdings.items()
        if holding
    )
