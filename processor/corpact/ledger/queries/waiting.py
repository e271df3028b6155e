"""What waits for a person: actions that are not settled, and rows that came too late."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple

from corpact.ledger import stalled
from corpact.ledger.queries.base import QueryTopic
from corpact.ledger.stored.action_state import ActionState
from corpact.model.rates import NoRateError
from corpact.records.actions import (
    MODEL_OF_TYPE,
    Action,
    Dividend,
    Nonmandatory,
    Rights,
    Split,
    StockDividend,
    columns,
)
from corpact.records.rows import PriceRow, RateRow

# `late`, `second_split`, `impossible` and `blocked` are the ledger's holds. `on_hold` is a row's.
WaitsFor = Literal["late", "second_split", "impossible", "blocked", "on_hold", "terms", "estimate"]


class Unsettled(NamedTuple):
    """An action that waits for a person, or for final terms."""

    action: str
    kind: str  # held, pending or estimated
    why: WaitsFor
    due: date
    missed: date | None  # if it came too late, the day from which a restatement would take it
    lacks: list[str]  # the terms without which it cannot go ahead
    is_minor: bool  # an ordinary dividend or an estimate, which a later version can put right
    has_applied: bool  # an earlier version has


class LateFigure(NamedTuple):
    date: date
    used: float | None
    given: float


class LateInput(NamedTuple):
    """The late rows of one security, currency or index, in a table other than the actions."""

    table: str
    name: str
    due: date
    figures: list[LateFigure]  # of closes and rates
    alerts: list[str]  # those that the ledger will close when they are restated


class WaitingQueries(QueryTopic):
    def unsettled(self) -> Iterator[Unsettled]:
        """Not those that only wait for the market, such as a size test or a tender offer."""
        state = self._state
        for known in state.actions.values():
            if not (why := self._why(known)):
                continue
            kind = "estimated" if why == "estimate" else str(known.outcome)
            due = state.estimates.get(known.id) or known.effective or known.action.effective
            late = state.late.get(("actions", known.id, ""))
            is_minor = why == "estimate" or (why != "impossible" and stalled.is_ordinary(known))
            facts = _lacks(known), is_minor, known.done_on is not None
            yield Unsettled(known.id, kind, why, due, late.due if late else None, *facts)

    def _why(self, known: ActionState) -> WaitsFor | None:
        action, state = known.action, self._state
        if known.outcome == "held":
            if ("actions", known.id, "") in state.late:
                return "late"
            if action.status == "held":
                return "on_hold"
            if known.rival:
                return "second_split"
            codes = (alert.code for alert in state.action_alerts.get(known.id, ()))
            return "blocked" if {"action_held", "restatement_held"} & {*codes} else "impossible"
        if known.outcome == "pending" and (action.status == "pending" or _lacks(known)):
            return None if action.type == "tender_offer" else "terms"
        if action.status != "estimated" or known.outcome in ("ignored", "duplicate", "pending"):
            return None
        return "estimate" if known.done_on is None or known.id in state.estimates else None

    def late_inputs(self) -> list[LateInput]:
        """They stand until they are restated or replaced, whoever has acknowledged their alerts."""
        state, found = self._state, dict[tuple[str, str], LateInput]()
        for subject, late in sorted(state.late.items(), key=lambda pair: pair[1].due):
            table, name, _ = subject
            if table == "actions" or (table == "prices" and name not in state.securities):
                continue
            row, figures = late.deliveries[-1][1][-1], []
            if isinstance(row, PriceRow):
                used = state.market.price_on(name, row.date)
                figures = [LateFigure(row.date, used, float(row.close))]
            elif isinstance(row, RateRow):
                used = state.rates.on(name, row.date)
                figures = [LateFigure(row.date, used, float(row.usd_per_unit))]
            its = found.setdefault((table, name), LateInput(table, name, late.due, [], []))
            its.figures.extend(figures)
            its.alerts.extend(alert.id for alert in state.late_alerts.get(subject, ()))
        return list(found.values())

    def part_at_stake(self, name: str) -> float:
        """The part of its security's value that an action moves; 1 if its terms do not say."""
        draft, known = self._draft, self._state.actions.get(name)
        security = draft.after_move(known.security) if known else None
        if not known or not security or not (price := draft.mark(security.id)):
            return 1.0
        rows = (version.action for version in reversed(known.versions))
        kinds = Dividend, Nonmandatory, Rights, Split, StockDividend
        action = next((each for each in rows if isinstance(each, kinds)), None)
        if isinstance(action, Split):
            return abs(1 - float(action.old / action.new))
        if isinstance(action, StockDividend):
            return float(action.new / (action.new + action.old))
        if isinstance(action, Nonmandatory) and security.count.shares:
            return float(action.shares / security.count.shares)
        if not isinstance(action, Dividend | Rights):
            return 1.0
        try:
            fx = draft.ctx.fx(draft.ctx.currency_of(action, security), security.currency)
        except NoRateError:
            return 1.0
        if isinstance(action, Dividend):
            return min(1.0, float(action.amount) * fx / price)
        discount = max(0.0, 1 - float(action.price or 0) * fx / price)
        return discount * float(action.new / (action.new + action.old))


def _lacks(known: ActionState) -> list[str]:
    """A version with no terms goes back to the last that had them, when it is released."""
    rows = [version.action for version in reversed(known.versions)]
    row = rows[0]
    if row.status == "held":
        row = next((each for each in rows if type(each) is not Action), row)
    if row.type == "unknown":
        return ["type"]
    model, given = MODEL_OF_TYPE[row.type], {**columns(row), **(row.model_extra or {})}
    needed = {name: f.alias or name for name, f in model.model_fields.items() if f.is_required()}
    if model is Rights and not given.get("ineligible"):
        needed["price"] = "price"
    return [term for name, term in needed.items() if given.get(name, given.get(term)) is None]
