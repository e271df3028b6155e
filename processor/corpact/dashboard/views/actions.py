"""Finding an action, and all that became of one."""

from typing import get_args

import orjson

from corpact.dashboard.query import PAGE_ROWS, Query, missing
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.attention import needs
from corpact.dashboard.views.commands import with_commands
from corpact.dashboard.watched import Watched
from corpact.records.messages import Category, Outcome
from corpact.reports.action_history import in_order

CATEGORIES = get_args(Category)
TIMELINE_MAX = 200


def actions(book: Watched, replica: Replica, query: Query) -> Json:
    asked = {
        "instr(lower(id), lower(?))": query.text("q").strip(),
        "lower(security) = lower(?)": query.text("security").strip(),
        "category = ?": query.choice("category", CATEGORIES),
        "outcome = ?": query.choice("outcome", get_args(Outcome)),
        "effective = ?": query.day("effective"),
        "announce_on = ?": query.day("announce_on"),
    }
    tests = {test: value for test, value in asked.items() if value}
    matching, values = f"FROM actions WHERE {' AND '.join(tests) or 1}", tests.values()
    page = f"SELECT * {matching} ORDER BY effective DESC, id LIMIT {PAGE_ROWS} OFFSET ?"
    rows = replica.store.rows(page, *values, query.skipped)
    return {
        "actions": query.page(rows, replica.store.value(f"SELECT count(*) {matching}", *values))
    }


def action(book: Watched, replica: Replica, query: Query) -> Json:
    name, store = query.text("id"), replica.store
    if not (rows := store.rows("SELECT * FROM actions WHERE id = ?", name)):
        raise missing("action", name)
    caused = store.rows(
        "SELECT message FROM caused JOIN changes USING (seq) WHERE action = ? "
        "ORDER BY seq LIMIT ?, ?",
        *(name, query.skipped, PAGE_ROWS),
    )
    total = store.value("SELECT count(*) FROM caused WHERE action = ?", name)
    waiting = [row for row in replica.cached(needs) if row["action"] == name]
    timeline = _timeline(replica, name)
    return {
        "action": rows[0],
        "attention": with_commands(book, waiting[:PAGE_ROWS], replica.ask.open_day),
        "timeline": {"total": len(timeline), "rows": timeline[-TIMELINE_MAX:]},
        "changes": query.page([orjson.loads(row["message"]) for row in caused], total),
    }


def _timeline(replica: Replica, name: str) -> list[Json]:
    """The action's history, with an alert after its day's decisions."""
    rows = replica.store.rows
    versions = rows(
        "SELECT 'version' AS type, * FROM versions WHERE action = ? ORDER BY version", name
    )
    for version in versions:
        terms = orjson.loads(version["terms"])
        version["terms"] = {k: v for k, v in terms.items() if k not in ("table", "id")}
    decisions = rows("SELECT message FROM decisions WHERE action = ? ORDER BY rowid", name)
    messages = [orjson.loads(row["message"]) for row in decisions]
    messages += rows("SELECT 'alert' AS type, * FROM alerts WHERE action = ?", name)
    return list(in_order(versions, sorted(messages, key=lambda message: message["date"])))
