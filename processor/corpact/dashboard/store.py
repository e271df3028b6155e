"""A book's history in a temporary SQLite file, so that memory does not grow with it.

The file has no name and goes with the process: it is not a stored format.
"""

import sqlite3
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
import orjson

from corpact.ledger.alerts import former_id
from corpact.ledger.queries.actions import ActionQueries
from corpact.records.events import Doubles
from corpact.records.messages import Level, Message
from corpact.records.rows import row_to_message

Json = dict[str, Any]

_SCHEMA = """
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA cache_size = -16000;
CREATE TABLE levels (
    name, date, level, total_return, net_return, divisor, revision, PRIMARY KEY (name, date)
) WITHOUT ROWID;
CREATE TABLE divisors (name, date, before, after, causes, PRIMARY KEY (name, date));
CREATE TABLE changes (seq INTEGER PRIMARY KEY, date, type, security, message);
CREATE INDEX adjustments ON changes (security, date)
    WHERE type IN ('price_adjustment', 'dividend', 'close_override');
CREATE TABLE caused (action, seq, PRIMARY KEY (action, seq)) WITHOUT ROWID;
CREATE TABLE actions (
    id PRIMARY KEY, type, security, category, outcome, status, effective, announce_on, reason
);
-- It has all that a search tests, in the order of the answer, so no search sorts or reads a row.
CREATE INDEX searched ON actions (effective DESC, id, security, category, outcome, announce_on);
CREATE TABLE versions (action, version, date, terms, PRIMARY KEY (action, version));
CREATE TABLE decisions (action, message);
CREATE INDEX decisions_by_action ON decisions (action);
CREATE TABLE alerts (id PRIMARY KEY, date, code, severity, security, action, reason, acknowledged);
CREATE TABLE former_ids (former, id, PRIMARY KEY (former, id));
CREATE TABLE prices (date PRIMARY KEY, figures);
"""


class Store:
    """Tables in which a row replaces any earlier one with its key. The caller holds a lock."""

    def __init__(self) -> None:
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.executescript(_SCHEMA)
        self._db.row_factory = sqlite3.Row
        # A restatement can put the ids in another order, so prices have columns of their own.
        self._columns: dict[str, int] = {}
        self._ids: list[str] = []
        self._order = np.empty(0, np.intp)

    def close(self) -> None:
        self._db.close()

    def rows(self, query: str, *values: object) -> list[Json]:
        return [dict(row) for row in self._db.execute(query, _plain(values))]

    def value(self, query: str, *values: object) -> Any:
        row = self._db.execute(query, _plain(values)).fetchone()
        return row[0] if row else None

    def prices(self, security: str, days: Iterable[str]) -> dict[str, float]:
        """The price in use at each of those closes that had one."""
        if (column := self._columns.get(security)) is None:
            return {}
        query = "SELECT substr(figures, ?, 8) FROM prices WHERE date = ?"
        figures = ((day, self.value(query, column * 8 + 1, day)) for day in days)
        prices = ((day, float(np.frombuffer(figure)[0])) for day, figure in figures if figure)
        return {day: price for day, price in prices if not np.isnan(price)}

    def _put(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            self._db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)

    def add_levels(self, levels: Iterable[Level]) -> None:
        self._put("levels", [(row.index, row.date.isoformat(), *row[2:]) for row in levels])

    def add_prices(self, day: date, ids: list[str], prices: Doubles) -> None:
        if ids != self._ids:
            columns = [self._columns.setdefault(name, len(self._columns)) for name in ids]
            self._ids, self._order = ids, np.array(columns, np.intp)
        figures = np.full(len(self._columns), np.nan)
        figures[self._order] = prices
        self._put("prices", [(day.isoformat(), figures.tobytes())])

    def add_changes(self, changes: Sequence[Message]) -> None:
        rows = [
            (c["seq"], c["effective"].isoformat(), c["type"], c.get("security"), orjson.dumps(c))
            for c in changes
        ]
        self._put("changes", rows)
        self._put("caused", [(action, c["seq"]) for c in changes for action in c["actions"]])

    def add_divisor(self, change: Message, causes: Sequence[Json]) -> None:
        key = change["index"], change["effective"].isoformat()
        if change["before"] == change["after"]:  # withdrawn
            self._db.execute("DELETE FROM divisors WHERE name = ? AND date = ?", key)
        else:
            self._put("divisors", [(*key, change["before"], change["after"], orjson.dumps(causes))])

    def explain_divisor(self, index: str, day: date, causes: Sequence[Json]) -> None:
        query = "UPDATE divisors SET causes = ? WHERE name = ? AND date = ?"
        self._db.execute(query, (orjson.dumps(causes), index, day.isoformat()))

    def add_decisions(self, messages: Iterable[Message], actions: ActionQueries) -> None:
        for message in messages:
            if message["type"] == "decision":
                self._add_decision(message, actions)
            elif message["type"] == "alert":
                names = "id", "date", "code", "severity", "security", "action", "reason"
                self._put("alerts", [_plain([*map(message.get, names), None])])
                self._put("former_ids", [(former_id(message), message["id"])])
            elif message["type"] == "ack":
                query = """UPDATE alerts SET acknowledged = ?1
                    WHERE id = ?2 OR id IN (SELECT id FROM former_ids WHERE former = ?2)"""
                self._db.execute(query, (message["by"], message["alert"]))

    def _add_decision(self, decision: Message, actions: ActionQueries) -> None:
        name, day = decision["action"], decision["date"]
        self._put("decisions", [(name, orjson.dumps(decision))])
        if known := actions.get(name):
            kind, status, dated = known.row.type, known.row.status, known.row.effective
            versions = [
                (name, number, day.isoformat(), orjson.dumps(row_to_message(version.action)))
                for number, version in enumerate(known.versions, 1)
                if version.arrived == day
            ]
            self._put("versions", versions)
        elif actions.is_retired(name):
            return  # a change that is too old, and leaves the action as it was
        else:
            kind, status, dated = name.partition(":")[0], "confirmed", day  # a filing
        row = (
            *(name, kind, decision["security"], decision["category"], decision["outcome"], status),
            *(decision["effective"] or dated, decision["announce_on"], decision["reason"]),
        )
        self._put("actions", [_plain(row)])


def _plain(values: Iterable[object]) -> list[object]:
    return [value.isoformat() if isinstance(value, date) else value for value in values]
