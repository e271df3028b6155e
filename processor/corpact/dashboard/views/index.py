"""An index: its levels, its divisor and why that changed, and its constituents."""

from datetime import date

import orjson

from corpact.dashboard.query import MARKS_MAX, PAGE_ROWS, Query, missing, thinned
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.next_open import BP, index_rows
from corpact.dashboard.watched import Watched

CAUSES_NAMED_MAX = 3
SERIES = ("date", "level", "total_return", "net_return", "divisor")
_CHANGES = "FROM divisors WHERE name = ? AND date BETWEEN ? AND ?"


def head(replica: Replica, query: Query) -> Json:
    name = query.text("id")
    if not (row := next((r for r in replica.cached(index_rows) if r["index"] == name), None)):
        raise missing("index", name)
    return row


def index(book: Watched, replica: Replica, query: Query) -> Json:
    heading, store = head(replica, query), replica.store
    period = query.period(heading["start"], _last_day(replica, heading["index"]))
    span = heading["index"], period["from"], period["to"]
    marks = store.rows(
        f"SELECT * {_CHANGES} ORDER BY abs(after / before - 1) DESC LIMIT ?", *span, MARKS_MAX
    )
    listed = store.rows(
        f"SELECT * {_CHANGES} ORDER BY date DESC LIMIT ?, ?", *span, query.skipped, PAGE_ROWS
    )
    levels = store.rows(
        "SELECT * FROM levels WHERE name = ? AND date BETWEEN ? AND ? ORDER BY date", *span
    )
    shown = thinned(levels, [row["date"] for row in levels], {mark["date"] for mark in marks})
    return {
        "index": heading,
        "indicative": _indicative(book, replica, heading["index"]),
        "period": period,
        "series": {name: [row[name] for row in shown] for name in SERIES},
        "marks": [_briefly(mark) for mark in sorted(marks, key=lambda mark: mark["date"])],
        "changes": query.page(
            list(map(_briefly, listed)), store.value(f"SELECT count(*) {_CHANGES}", *span)
        ),
    }


def _last_day(replica: Replica, name: str) -> date:
    """The last day to chart. It leaves out the open at which an ended index's divisor is 0."""
    return min(replica.ask.open_day, replica.settings.indexes[name].end or date.max)


def _change(row: Json) -> tuple[Json, list[Json]]:
    before, after, causes = row["before"], row["after"], orjson.loads(row["causes"])
    causes = [cause | {"bp": cause["divisor_change"] / before * BP} for cause in causes]
    causes.sort(key=lambda cause: -abs(cause["bp"]))
    change = {"date": row["date"], "before": before, "after": after}
    return change | {"bp": (after / before - 1) * BP}, causes


def _briefly(row: Json) -> Json:
    change, causes = _change(row)
    return change | {"causes": {"total": len(causes), "rows": causes[:CAUSES_NAMED_MAX]}}


def divisor(book: Watched, replica: Replica, query: Query) -> Json:
    heading, day = head(replica, query), query.day("date") or replica.ask.open_day
    if not (rows := replica.store.rows(f"SELECT * {_CHANGES}", heading["index"], day, day)):
        raise missing(f"change of divisor on {day} for", heading["index"])
    change, causes = _change(rows[0])
    return {"index": heading, "change": change, "causes": query.page_of(causes)}


def _indicative(book: Watched, replica: Replica, name: str) -> Json | None:
    """The level if the day closed now. A member with no tick stands at its opening price."""
    if (ticks := book.ticks()) is None:
        return None
    level = replica.ask.indexes.indicative_level(name, ticks.prices, ticks.rates)
    return level._asdict() if level else None
