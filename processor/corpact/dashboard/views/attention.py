"""What needs a person, by deadline and then by basis points at stake."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, partial

from corpact.dashboard.query import Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.commands import with_commands
from corpact.dashboard.views.weights import BP, weights_of
from corpact.dashboard.watched import Watched
from corpact.ledger.opening.draft import Draft
from corpact.ledger.state import ActionState
from corpact.model.rates import NoRateError
from corpact.records.actions import (
    MODEL_OF_TYPE,
    Action,
    Dividend,
    Nonmandatory,
    Rights,
    Split,
    StockDividend,
)
from corpact.tables.writing import cells_of

Weights = Callable[[str], list[Json]]
LATE_TABLES = {
    "late_close": "prices",
    "late_rate": "fx",
    "late_list": "members",
    "late_security": "securities",
}


def attention(book: Watched, replica: Replica, query: Query) -> Json:
    found = query.page_of(replica.kept(needs))
    return {"attention": found | {"rows": with_commands(book, found["rows"], replica.draft.day)}}


def summary(book: Watched, replica: Replica, shown: int) -> Json:
    rows = replica.kept(needs)
    due = sum(row["deadline"] <= replica.draft.day for row in rows)
    return {
        "total": len(rows),
        "due": due,
        "rows": with_commands(book, rows[:shown], replica.draft.day),
    }


def needs(replica: Replica) -> list[Json]:
    draft = replica.draft
    state, weights = draft.state, cache(partial(weights_of, draft))
    actions = {
        tracked.id: _of_action(draft, tracked, kind, weights)
        for tracked in state.actions.values()
        if (kind := _kind(draft, tracked))
    }
    rows = list(actions.values())
    for alert in replica.store.rows("SELECT * FROM alerts WHERE acknowledged IS NULL"):
        if (row := actions.get(alert["action"])) is None:
            rows.append(_of_alert(draft, alert, weights))
        else:
            row["alerts"].append(alert)  # one matter, so one row
    rows.reverse()  # among equals, the newest first
    return sorted(rows, key=lambda row: (row["deadline"], -(row["bp"] or 0)))


def _kind(draft: Draft, tracked: ActionState) -> str | None:
    if tracked.outcome in ("held", "pending"):
        return tracked.outcome
    if tracked.action.status != "estimated" or tracked.outcome in ("ignored", "duplicate"):
        return None
    return "estimated" if tracked.done_on is None or tracked.id in draft.state.estimates else None


def _of_action(draft: Draft, tracked: ActionState, kind: str, weights: Weights) -> Json:
    due = draft.state.estimates.get(tracked.id) or tracked.effective or tracked.action.effective
    return {
        "kind": kind,
        "action": tracked.id,
        "type": tracked.action.type,
        "security": tracked.security or None,
        "deadline": max(due, draft.day),
        "since": due if due < draft.day else None,
        **_stake(weights(tracked.security), _part_moved(draft, tracked)),
        "reason": tracked.reason,
        "missed": late.due if (late := draft.state.late.get(("actions", tracked.id, ""))) else None,
        "lacks": _lacks(tracked.action) if kind == "pending" else [],
        "alerts": [],
    }


def _lacks(action: Action) -> list[str]:
    """The terms that a pending action waits for."""
    given = cells_of(action)
    if action.type == "tender_offer":
        return ["accepted"]
    model = MODEL_OF_TYPE[action.type]
    names = [
        field.alias or name for name, field in model.model_fields.items() if field.is_required()
    ]
    return [name for name in names + ["price"] * (model is Rights) if name not in given]


def _missed(draft: Draft, alert: Json) -> date | None:
    """The day from which a restatement would take in the rows that came too late."""
    table = LATE_TABLES.get(alert["code"])
    dues = (late.due for subject, late in draft.state.late.items() if subject[0] == table)
    return min(dues, default=None)


def _of_alert(draft: Draft, alert: Json, weights: Weights) -> Json:
    tracked = draft.state.actions.get(alert["action"])
    security = draft.security(alert["security"] or "")
    due = (tracked and tracked.effective) or draft.day
    return {
        "kind": alert["severity"],
        "action": alert["action"],
        "type": alert["code"],
        "security": alert["security"],
        "deadline": max(due, draft.day),
        "since": alert["date"],
        **_stake(weights(security.id if security else ""), _part_moved(draft, tracked)),
        "reason": alert["reason"],
        "missed": _missed(draft, alert),
        "lacks": [],
        "alerts": [alert],
    }


def _stake(weights: Sequence[Json], part: float) -> Json:
    if not weights:
        return {"bp": None, "index": None}
    return {"bp": weights[0]["weight"] * part * BP, "index": weights[0]["index"]}


def _part_moved(draft: Draft, tracked: ActionState | None) -> float:
    """Of the security's value. Where the terms do not say, all of it is at stake."""
    security = draft.security(tracked.security) if tracked else None
    if not tracked or not security or not (price := draft.mark(security.id)):
        return 1.0
    versions = (version.action for version in reversed(tracked.versions))
    kinds = Dividend, Nonmandatory, Rights, Split, StockDividend
    action = next((each for each in versions if isinstance(each, kinds)), None)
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
