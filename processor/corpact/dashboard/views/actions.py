"""Finding an action, and all that became of one."""

from collections.abc import Sequence
from datetime import date
from typing import get_args

from corpact.dashboard.needs.finding import alerts_of, needs
from corpact.dashboard.published import LastDecision
from corpact.dashboard.query import Json, Query, folded, missing
from corpact.dashboard.replica import Replica
from corpact.dashboard.views import attention, calendar
from corpact.dashboard.views.security import search_texts
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.actions import Version
from corpact.records.messages import Category, Message, Outcome
from corpact.records.rows import row_to_message
from corpact.reports import action_history

CATEGORIES = get_args(Category)
TIMELINE_MAX = 200


def _dated(last: LastDecision, expected: date | None) -> LastDecision:
    """With the day on which it is expected, unless it has taken effect."""
    is_ahead = expected and last.outcome != "applied"
    return last._replace(effective=str(expected)) if is_ahead else last


def _described(replica: Replica, name: str, last: LastDecision) -> Json:
    ask = replica.ask
    known, security = ask.actions.get(name), ask.securities.at_open(last.security or "")
    kind = "dividend" if ask.actions.is_retired(name) else name.partition(":")[0]  # or a filing
    return last._asdict() | {
        "id": name,
        "type": known.row.type if known else kind,
        "status": known.row.status if known else "confirmed",
        "effective": last.effective or (known.row.effective if known else last.date),
        "name": security and security.name,
        "ticker": security and security.ticker,
    }


def _all_actions(replica: Replica) -> list[tuple[str, str, LastDecision]]:
    """Every action with its day and its last decision, in the order of their ids."""
    stated = {each.id: str(each.row.effective) for each in replica.ask.actions.all()}
    found = sorted(replica.published.last_decisions().items())
    return [(last.effective or stated.get(name, last.date), name, last) for name, last in found]


def actions(book: Watched, replica: Replica, query: Query) -> Json:
    wanted, security = folded(query.text("q").strip()), query.text("security").strip()
    asked = {
        "category": query.choice("category", CATEGORIES),
        "outcome": query.choice("outcome", get_args(Outcome)),
        "announce_on": str(query.day("announce_on") or ""),
    }
    expected, effective = calendar.effective_days(book, replica, query), query.day("effective")
    rows, texts = replica.cached(_all_actions), replica.cached(search_texts)
    rows = [
        (str(expected[name]) if name in expected and last.outcome != "applied" else day, name, last)
        for day, name, last in rows
    ]
    rows.sort(key=lambda row: row[0], reverse=True)
    if wanted:
        named = {name for name, text in texts.items() if wanted in text}
        rows = [row for row in rows if wanted in folded(row[1]) or row[2].security in named]
    if security:
        named = {name for name, text in texts.items() if folded(security) in text.split("\n")}
        rows = [row for row in rows if row[2].security in named or row[2].security == security]
    for key, value in asked.items():
        rows = [row for row in rows if getattr(row[2], key) == value] if value else rows
    page = query.page_of([row for row in rows if row[0] == str(effective)] if effective else rows)
    shown = [_described(replica, n, _dated(last, expected.get(n))) for _, n, last in page["rows"]]
    return {"actions": page | {"rows": shown}}


def action(book: Watched, replica: Replica, query: Query) -> Json:
    name, ask = query.text("id"), replica.ask
    messages = (
        [m for m in replica.published.decisions(name) if m.get("action") == name] if name else []
    )
    if not (decisions := [m for m in messages if m["type"] == "decision"]):
        raise missing("action", name)
    versions: Sequence[Version] = known.versions if (known := ask.actions.get(name)) else ()
    if ask.actions.is_retired(name):
        days = messages[0]["date"], messages[-1]["date"]
        report = action_history.retired_versions
        versions = book.questions.answer(replica, query, report, name, *days, of_the_past=True)
    last = LastDecision._make(decisions[-1][key] for key in LastDecision._fields)
    expected = calendar.effective_days(book, replica, query).get(name)
    waiting = [need for need in replica.cached(needs) if need.action == name]
    timeline = _timeline(replica, versions, messages)
    return {
        "action": _described(replica, name, _dated(last, expected)),
        "attention": attention.described(book, replica, waiting),
        "timeline": {"total": len(timeline), "rows": timeline[-TIMELINE_MAX:]},
        "changes": query.page_of(_changes(replica, name, decisions)),
    }


def _timeline(replica: Replica, versions: Sequence[Version], messages: list[Message]) -> list[Json]:
    acked = {alert.id: alert.acked_by for alert in replica.cached(alerts_of)}
    rows = list(action_history.as_they_came(versions, messages))
    for row in rows:
        terms = row_to_message(row.pop("row"))
        row["terms"] = {key: value for key, value in terms.items() if key not in ("table", "id")}
    told = [m | {"acknowledged": acked.get(m["id"])} if "id" in m else m for m in messages]
    return list(action_history.in_order(rows, told))


def _changes(replica: Replica, name: str, decisions: list[Message]) -> list[Message]:
    """Those that name it, and those by which a restatement took it in."""
    found = {change["seq"]: change for change in replica.published.caused_by(name)}
    security = replica.ask.securities.present_id(decisions[-1]["security"] or "")
    for other in replica.ask.actions.restatements_named_in([each["reason"] for each in decisions]):
        for change in replica.published.caused_by(other):
            if change.get("security") in (None, security, decisions[-1]["security"]):
                found.setdefault(change["seq"], change | {"restatement": other})
    return [found[seq] for seq in sorted(found)]
