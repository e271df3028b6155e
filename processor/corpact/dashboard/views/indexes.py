"""The families of indexes at a close, and what the open does to each, in basis points."""

from datetime import date

from corpact.dashboard.query import Json, Query, QueryError, missing
from corpact.dashboard.replica import Replica
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.indexes import IndexAtOpen
from corpact.records.messages import Level
from corpact.reports.level_history import BP, SERIES, Basis, on_basis, returns

ACTIONS_NAMED_MAX = 3


def indexes(book: Watched, replica: Replica, query: Query) -> Json:
    day, basis = closed_day(replica, query), query.basis("restated")
    rows, opens = _at_close(replica, day, basis), {}
    if day == replica.ledger.last_close:
        opens = replica.cached(_at_open)
    rows = [row | {"next_open": opens.get(row["index"])} for row in rows]
    return {"date": day, "basis": basis, "indexes": rows}


def closed_day(replica: Replica, query: Query, default: date | None = None) -> date:
    """The day that is asked for, which must have closed."""
    last, calendar = replica.ledger.last_close or date.min, replica.ask.schedule.calendar()
    day, start = query.day("date") or default or last, replica.settings.start
    if not start <= day <= last:
        raise QueryError(400, f"date: the book has no close of {day}. Give {start} to {last}.")
    if not calendar.is_open(day):
        near = f"{calendar.before(day)} or {calendar.after(day)}"
        raise QueryError(400, f"date: {day} is no trading day of the book. Give {near}.")
    return day


def heading(replica: Replica, query: Query, basis: Basis = "restated") -> Json:
    """The index that is asked for, at its last close."""
    name, day = query.text("id"), replica.ledger.last_close or date.min
    if name not in replica.settings.indexes:
        raise missing("index", name)
    (row,) = _at_close(replica, day, basis, only=name)
    ask = replica.ask.indexes
    return row | {"next_open": _in_bp(ask.at_open(name)) if name in ask.running() else None}


def summary(replica: Replica, shown: int) -> Json:
    opens, day = replica.cached(_at_open), replica.ledger.last_close or date.min
    rows = (row for row in _at_close(replica, day, "restated") if row["index"] in opens)
    order = sorted(rows, key=lambda row: -_size(opens[row["index"]]))
    return {
        "total": len(opens),
        "changed": sum(each["changes"] for each in opens.values()),
        "rows": [row | {"next_open": opens[row["index"]]} for row in order[:shown]],
    }


def _size(row: Json) -> float:
    figures = row["divisor_bp"], row["turnover_bp"], row["dividends_bp"], row["changes"]
    return float(sum(map(abs, figures)))


def _at_close(replica: Replica, day: date, basis: Basis, only: str | None = None) -> list[Json]:
    """In the order of the tree. An index that had ended has its last close."""
    ask, settings, rows = replica.ask, replica.settings, []
    calendar, by_day = ask.schedule.calendar(), dict[date, dict[str, Level]]()
    for name, depth, own in ask.families.tree():
        if only not in (None, name):
            continue
        last_day = calendar.on_or_before(own.end) if own.end and own.end < day else day
        days = last_day, calendar.before(last_day)
        for each in set(days) - by_day.keys():
            by_day[each] = {r.index: r for r in on_basis(replica.published.levels_on(each), basis)}
        last, before = (by_day[each].get(name) for each in days)
        held = ask.indexes.at_close(name) if day == replica.ledger.last_close else None
        figures = "date", *SERIES, "divisor", "revision"
        rows.append(
            {
                "index": name,
                "depth": depth,
                **{key: getattr(own, key) for key in ("name", "parent", "currency", "weighting")},
                "start": settings.start_of(name),
                "end": own.end,
                "members": held.members if held else None,
                **{figure: getattr(last, figure, None) for figure in figures},
                "move": returns(before, last)["level"] if last and before else None,
            }
        )
    return rows


def _at_open(replica: Replica) -> dict[str, Json]:
    ask = replica.ask.indexes
    return {name: _in_bp(ask.at_open(name)) for name in ask.running()}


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
