"""An index's levels, its divisor and why that changed, as published or as restated."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from corpact.dashboard.query import MARKS_MAX, Download, Json, Query, missing, thinned
from corpact.dashboard.replica import Replica
from corpact.dashboard.views.indexes import heading
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.divisors import DivisorCause
from corpact.records.actions import Action, Dividend, Split, StockDividend
from corpact.records.messages import Level
from corpact.reports import level_history
from corpact.reports.divisor_causes import explain_divisor, explain_restated_divisor
from corpact.reports.level_history import BP, SERIES, Basis, DivisorStep

CAUSES_NAMED_MAX = 3


class _IndexPast(NamedTuple):
    head: Json
    basis: Basis
    rows: list[Level]
    revised: set[date]  # the days whose first row a later one has replaced
    steps: list[DivisorStep]


def _past(replica: Replica, query: Query) -> _IndexPast:
    head = heading(replica, query, basis := query.basis("restated"))
    ask, name = replica.ask, head["index"]
    sent = replica.published.levels_of(name)
    rows = level_history.on_basis(sent, basis)
    at_open = (ask.open_day, ask.indexes.divisor_at_open(name)) if head["next_open"] else None
    steps = level_history.divisor_steps(rows, at_open)
    return _IndexPast(head, basis, rows, {row.date for row in sent if row.revision}, steps)


def _in_period(replica: Replica, query: Query, past: _IndexPast) -> tuple[Json, list[Level]]:
    """What every view of a period says of it, and its rows."""
    head = past.head
    period = query.period(head["start"], min(replica.ask.open_day, head["end"] or date.max))
    rows = [row for row in past.rows if period["from"] <= row.date <= period["to"]]
    if rows:
        period |= {"first": rows[0].date, "last": rows[-1].date}
        period |= {"returns": level_history.returns(rows[0], rows[-1])}
    revised = sum(row.date in past.revised for row in rows)
    about = {"basis": past.basis, "revised": revised, "is_ever_revised": bool(past.revised)}
    return {"index": head, "period": period, **about}, rows


def index(book: Watched, replica: Replica, query: Query) -> Json:
    about, rows = _in_period(replica, query, past := _past(replica, query))
    first, last = about["period"]["from"], about["period"]["to"]
    steps = [step for step in past.steps if first <= step.date <= last]
    marks = sorted(sorted(steps, key=lambda step: -abs(step.bp))[:MARKS_MAX])
    shown = thinned(rows, [row.date for row in rows], {mark.date for mark in marks})
    actions, page = _actions_by_day(replica, past), query.page_of(steps[::-1])

    def briefly(step: DivisorStep) -> Json:
        names = actions[step.date]
        causes = [_named(replica, name) for name in names[:CAUSES_NAMED_MAX]]
        return step._asdict() | {"causes": {"total": len(names), "rows": causes}}

    return about | {
        "live": book.live_level(past.head["index"]),
        "series": {key: [getattr(r, key) for r in shown] for key in ("date", *SERIES, "divisor")},
        "marks": list(map(briefly, marks)),
        "changes": page | {"rows": list(map(briefly, page["rows"]))},
    }


def _actions_by_day(replica: Replica, past: _IndexPast) -> dict[date, list[str]]:
    """Those that moved the divisor. As restated, a late one stands on its own day."""
    name, ask, found = past.head["index"], replica.ask, defaultdict[date, list[str]](list)
    found |= {c["effective"]: c["actions"] for c in replica.published.divisor_changes(name)}
    if past.basis == "published" or not past.revised:
        return found
    restatements = {a.id for a in ask.actions.all("applied") if a.row.type == "restatement"}
    late = {a.id: a for a in ask.actions.restated()}
    for day, names in found.items():
        found[day] = [each for each in names if each not in restatements and each not in late]
    for each in late.values():
        if each.outcome == "applied" and each.effective and _moves_value(each.row, past.head):
            found[each.effective] = [*found[each.effective], each.id]
    return found


def _moves_value(action: Action, index: Json) -> bool:
    """No message tells whether a late action moved a divisor, but these types never do."""
    is_split = isinstance(action, Split | StockDividend) and index["weighting"] != "price"
    return not is_split and type(action) is not Dividend


def _named(replica: Replica, name: str) -> Json:
    if action := replica.ask.actions.get(name):
        cause = action.row.type, action.row.security or None, action.reason
    else:
        filing = replica.ask.actions.filing(name)
        cause = name.partition(":")[0], filing and filing.security, filing.reason if filing else ""
    return {"actions": [name], **dict(zip(("type", "security", "reason"), cause, strict=True))}


def levels(book: Watched, replica: Replica, query: Query) -> Json:
    about, rows = _in_period(replica, query, past := _past(replica, query))
    page = query.page_of(rows[::-1])
    listed = [row._asdict() | {"is_revised": row.date in past.revised} for row in page["rows"]]
    return about | {"levels": page | {"rows": listed}}


def levels_csv(book: Watched, replica: Replica, query: Query) -> Download:
    about, rows = _in_period(replica, query, past := _past(replica, query))
    first, last = (about["period"].get(end, "none") for end in ("first", "last"))
    name = f"{past.head['index']}-levels-{first}-to-{last}-{past.basis}"
    return Download(name, Level._fields, rows)


def divisor(book: Watched, replica: Replica, query: Query) -> Json:
    past, ask = _past(replica, query), replica.ask
    name, day = past.head["index"], query.day("date") or ask.open_day
    if not (step := next((each for each in past.steps if each.date == day), None)):
        raise missing(f"change of divisor on {day}, as {past.basis}, for", name)
    is_restated = past.basis == "restated" and bool(past.revised)
    if day == ask.open_day:
        causes = ask.divisors.causes(name)
        causes = [each for each in causes if not (is_restated and each.type == "restatement")]
    else:
        report = explain_restated_divisor if is_restated else explain_divisor
        causes = book.questions.answer(replica, query, report, name, day, of_the_past=True)
    rows = [_cause(replica, cause, step) for cause in causes if cause.divisor_change]
    return {
        "index": past.head,
        "basis": past.basis,
        "is_ever_revised": bool(past.revised),
        "change": step._asdict(),
        "causes": query.page_of(sorted(rows, key=lambda row: -abs(row["bp"]))),
    }


def _cause(replica: Replica, cause: DivisorCause, step: DivisorStep) -> Json:
    row: Json = cause._asdict() | {"bp": cause.divisor_change / step.before * BP}
    name = row.pop("action")
    # A review names several actions at once, and an id may itself hold a semicolon.
    names = [] if not name else [name] if replica.ask.actions.get(name) else name.split(";")
    return {"actions": names, **row}
