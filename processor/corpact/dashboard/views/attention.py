"""What needs a person, by deadline and then by basis points at stake."""

from collections.abc import Callable
from functools import cache

from corpact.dashboard.query import Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.commands import with_commands
from corpact.dashboard.views.next_open import BP
from corpact.dashboard.watched import Watched
from corpact.ledger.queries import Queries
from corpact.ledger.queries.actions import Unsettled
from corpact.ledger.queries.indexes import IndexWeight
from corpact.records.actions import MODEL_OF_TYPE, Action, Rights
from corpact.tables.writing import cells_of

Weights = Callable[[str], list[IndexWeight]]
LATE_TABLES = {
    "late_close": "prices",
    "late_rate": "fx",
    "late_list": "members",
    "late_security": "securities",
}


def attention(book: Watched, replica: Replica, query: Query) -> Json:
    page = query.page_of(replica.cached(needs))
    return {"attention": page | {"rows": with_commands(book, page["rows"], replica.ask.open_day)}}


def summary(book: Watched, replica: Replica, shown: int) -> Json:
    rows = replica.cached(needs)
    due = sum(row["deadline"] <= replica.ask.open_day for row in rows)
    return {
        "total": len(rows),
        "due": due,
        "rows": with_commands(book, rows[:shown], replica.ask.open_day),
    }


def needs(replica: Replica) -> list[Json]:
    """A row for each unsettled action, and for each open alert that is not about one of them."""
    ask, weights = replica.ask, cache(replica.ask.indexes.weights_of)
    actions = {each.summary.id: _of_action(ask, each, weights) for each in ask.actions.unsettled()}
    rows = list(actions.values())
    for alert in replica.store.rows("SELECT * FROM alerts WHERE acknowledged IS NULL"):
        if (row := actions.get(alert["action"])) is None:
            rows.append(_of_alert(ask, alert, weights))
        else:
            row["alerts"].append(alert)  # one matter, so one row
    rows.reverse()  # among equals, the newest first
    return sorted(rows, key=lambda row: (row["deadline"], -(row["bp"] or 0)))


def _of_action(ask: Queries, unsettled: Unsettled, weights: Weights) -> Json:
    action, kind, due, missed = unsettled
    return {
        "kind": kind,
        "action": action.id,
        "type": action.row.type,
        "security": action.security or None,
        "deadline": max(due, ask.open_day),
        "since": due if due < ask.open_day else None,
        **_stake(weights(action.security), ask.actions.part_at_stake(action.id)),
        "reason": action.reason,
        "missed": missed,
        "lacks": _lacks(action.row) if kind == "pending" else [],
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


def _of_alert(ask: Queries, alert: Json, weights: Weights) -> Json:
    action = ask.actions.get(alert["action"])
    security = ask.securities.present_id(alert["security"] or "")
    return {
        "kind": alert["severity"],
        "action": alert["action"],
        "type": alert["code"],
        "security": alert["security"],
        "deadline": max((action and action.effective) or ask.open_day, ask.open_day),
        "since": alert["date"],
        **_stake(weights(security), ask.actions.part_at_stake(alert["action"])),
        "reason": alert["reason"],
        "missed": ask.actions.restate_from(LATE_TABLES.get(alert["code"], "")),
        "lacks": [],
        "alerts": [alert],
    }


def _stake(weights: list[IndexWeight], part: float) -> Json:
    if not weights:
        return {"bp": None, "index": None}
    return {"bp": weights[0].weight * part * BP, "index": weights[0].index}
