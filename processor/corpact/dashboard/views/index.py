"""An index: its levels, its divisor and why that changed, and its constituents."""

from datetime import date

import orjson

from corpact.dashboard.query import MARKS_MAX, PAGE_ROWS, Query, missing, thinned
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.next_open import index_rows
from corpact.dashboard.views.weights import BP
from corpact.dashboard.watched import Watched
from corpact.records.fields import MINOR_UNITS

CAUSES_NAMED_MAX = 3
SERIES = ("date", "level", "total_return", "net_return", "divisor")
_CHANGES = "FROM divisors WHERE name = ? AND date BETWEEN ? AND ?"


def head(replica: Replica, query: Query) -> Json:
    name = query.text("id")
    if not (row := next((r for r in replica.kept(index_rows) if r["index"] == name), None)):
        raise missing("index", name)
    return row


def index(book: Watched, replica: Replica, query: Query) -> Json:
    found, store = head(replica, query), replica.store
    period = query.period(found["start"], _last_day(replica, found["index"]))
    span = found["index"], period["from"], period["to"]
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
        "index": found,
        "indicative": _indicative(book, replica, found["index"]),
        "period": period,
        "series": {name: [row[name] for row in shown] for name in SERIES},
        "marks": [_briefly(mark) for mark in sorted(marks, key=lambda mark: mark["date"])],
        "changes": query.page(
            list(map(_briefly, listed)), store.value(f"SELECT count(*) {_CHANGES}", *span)
        ),
    }


def _last_day(replica: Replica, name: str) -> date:
    """The open after an index's last close takes its divisor to 0, which no chart should show."""
    draft = replica.draft
    return min(draft.day, draft.ctx.settings.indexes[name].end or draft.day)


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
    found, day = head(replica, query), query.day("date") or replica.draft.day
    if not (rows := replica.store.rows(f"SELECT * {_CHANGES}", found["index"], day, day)):
        raise missing(f"change of divisor on {day} for", found["index"])
    change, causes = _change(rows[0])
    return {"index": found, "change": change, "causes": query.page_of(causes)}


def _indicative(book: Watched, replica: Replica, name: str) -> Json | None:
    """The level if the day closed now. A member with no tick stands at its opening price."""
    draft, ticks = replica.draft, book.ticks()
    if ticks is None or name not in draft.running:
        return None

    def drift(currency: str) -> float:
        major = MINOR_UNITS.get(currency, currency)
        last = draft.state.rates.on(major, draft.close)
        return ticks.rates.get(major, last) / last if last else 1.0

    value, priced, members = 0.0, 0, draft.members(name)
    home = draft.ctx.settings.indexes[name].currency
    fx = {
        currency: draft.fx(currency, name) * drift(currency) / drift(home)
        for currency in {holding.currency for holding in members.values()}
    }
    for security, holding in members.items():
        price = ticks.prices.get(security)
        priced += price is not None
        value += holding.index_shares * (price or draft.mark(security)) * fx[holding.currency]
    if not priced:
        return None
    last, new = draft.state.indexes[name], draft.divisors.get(name)
    level = value / (new.after if new else last.divisor)
    move = level / last.level - 1 if last.level else None
    return {"level": level, "move": move, "priced": priced, "members": len(members)}
