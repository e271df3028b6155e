"""Each index at the last close, and what the next open does to it, in basis points."""

from contextlib import suppress

from corpact.dashboard.query import Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.weights import BP, value_at_open
from corpact.dashboard.watched import Watched
from corpact.ledger.opening.draft import Draft
from corpact.model.rates import NoRateError

ACTIONS_NAMED_MAX = 3


def indexes(book: Watched, replica: Replica, query: Query) -> Json:
    return {"indexes": replica.kept(index_rows)}


def summary(replica: Replica, shown: int) -> Json:
    running = [row for row in replica.kept(index_rows) if row["next_open"]]
    order = sorted(running, key=lambda row: -_size(row["next_open"]))
    changed = sum(row["next_open"]["changes"] for row in running)
    return {"total": len(running), "changed": changed, "rows": order[:shown]}


def _size(found: Json) -> float:
    figures = found["divisor_bp"], found["turnover_bp"], found["dividends_bp"], found["changes"]
    return float(sum(map(abs, figures)))


def index_rows(replica: Replica) -> list[Json]:
    draft, rows = replica.draft, []
    for name, settings in draft.ctx.settings.indexes.items():
        query = "SELECT * FROM levels WHERE name = ? ORDER BY date DESC LIMIT 2"
        last, before, *_ = *replica.store.rows(query, name), None, None
        index = draft.state.indexes.get(name)
        figures = "date", "level", "total_return", "net_return", "divisor"
        rows.append(
            {
                "index": name,
                "currency": settings.currency,
                "weighting": settings.weighting,
                "start": draft.ctx.settings.start_of(name),
                "members": len(index.holdings) if index else 0,
                **{figure: last and last[figure] for figure in figures},
                "move": last["level"] / before["level"] - 1
                if last and before and before["level"]
                else None,
                "next_open": _at_open(replica, name) if name in draft.running else None,
            }
        )
    return rows


def _at_open(replica: Replica, name: str) -> Json:
    draft = replica.draft
    held, changed = draft.state.indexes[name].holdings, draft.holdings.get(name, {})
    sent = draft.state.sent.get(("divisor_change", name, "", ""))
    actions = {a for cause in draft.moves.get(name, ()) for a in cause.actions}
    actions.update(sent["actions"] if sent else ())
    cash = 0.0
    for (security, currency), payments in draft.dividends.items():
        if holding := draft.holding(name, security):
            actions.update(action for action, _ in payments)
            with suppress(NoRateError):  # the rate may come with today's closes
                gross = float(sum(paid.gross for _, paid in payments))
                cash += holding.index_shares * gross * draft.fx(currency, name)
    divisor_bp = (sent["after"] / sent["before"] - 1) * BP if sent else 0.0
    turnover = _turnover(draft, name)
    return {
        "changes": bool(actions or divisor_bp or turnover),
        "divisor_bp": divisor_bp,
        "turnover_bp": turnover * BP,
        "dividends_bp": cash / (value_at_open(draft, name) or 1) * BP,
        "added": sum(bool(new) and each not in held for each, new in changed.items()),
        "removed": sum(not new and each in held for each, new in changed.items()),
        "actions": {"total": len(actions), "rows": sorted(actions)[:ACTIONS_NAMED_MAX]},
    }


def _turnover(draft: Draft, name: str) -> float:
    """Half the sum of the changes in weight."""
    index, total = draft.state.indexes[name], value_at_open(draft, name)
    moved = any(move.is_real for move in draft.moves.get(name, {}).values())
    if not (moved and total and index.market_value):
        return 0.0
    gap = 0.0
    for security in index.holdings.keys() | draft.holdings.get(name, {}).keys():
        before = 0.0
        if holding := index.holdings.get(security):
            price = draft.state.market.price(security) or 0.0
            before = holding.index_shares * price * draft.fx(holding.currency, name)
        gap += abs(draft.value(name, security) / total - before / index.market_value)
    return gap / 2
