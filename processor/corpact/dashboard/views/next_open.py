"""Each index at the last close, and what the next open does to it, in basis points."""

from corpact.dashboard.query import Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.indexes import IndexAtOpen

BP = 10_000
ACTIONS_NAMED_MAX = 3


def indexes(book: Watched, replica: Replica, query: Query) -> Json:
    return {"indexes": replica.cached(index_rows)}


def summary(replica: Replica, shown: int) -> Json:
    running = [row for row in replica.cached(index_rows) if row["next_open"]]
    order = sorted(running, key=lambda row: -_size(row["next_open"]))
    changed = sum(row["next_open"]["changes"] for row in running)
    return {"total": len(running), "changed": changed, "rows": order[:shown]}


def _size(row: Json) -> float:
    figures = row["divisor_bp"], row["turnover_bp"], row["dividends_bp"], row["changes"]
    return float(sum(map(abs, figures)))


def index_rows(replica: Replica) -> list[Json]:
    ask, rows = replica.ask.indexes, []
    running = set(ask.running())
    for name, settings in replica.settings.indexes.items():
        query = "SELECT * FROM levels WHERE name = ? ORDER BY date DESC LIMIT 2"
        last, before, *_ = *replica.store.rows(query, name), None, None
        index = ask.at_close(name)
        figures = "date", "level", "total_return", "net_return", "divisor"
        rows.append(
            {
                "index": name,
                "currency": settings.currency,
                "weighting": settings.weighting,
                "start": replica.settings.start_of(name),
                "members": index.members if index else 0,
                **{figure: last and last[figure] for figure in figures},
                "move": last["level"] / before["level"] - 1
                if last and before and before["level"]
                else None,
                "next_open": _in_bp(ask.at_open(name)) if name in running else None,
            }
        )
    return rows


def _in_bp(index: IndexAtOpen) -> Json:
    return {
        "changes": bool(index.actions or index.divisor_change or index.turnover),
        "divisor_bp": index.divisor_change * BP,
        "turnover_bp": index.turnover * BP,
        "dividends_bp": index.dividends * BP,
        "added": index.added,
        "removed": index.removed,
        "actions": {"total": len(index.actions), "rows": index.actions[:ACTIONS_NAMED_MAX]},
    }
