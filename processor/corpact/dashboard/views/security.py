"""Finding a security, and its prices, shares, float and register."""

from datetime import date

import orjson

from corpact.dashboard.query import MARKS_MAX, Query, missing, thinned
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched
from corpact.methodologies.free_float.report import FLOAT_COLUMNS
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.model.calendars import DAY
from corpact.model.security import DESCRIPTION, Security
from corpact.records.faults import BadInputError

COUNTS_MAX = 200


def _described(replica: Replica, security: Security) -> Json:
    traded, close = replica.ask.market.last_trade(security.id)
    return {
        "security": security.id,
        **{name: getattr(security, name) for name in (*DESCRIPTION, "currency", "entered", "left")},
        "successor": security.successor,
        "shares": security.count.shares,
        "float": security.count.free_float,
        "close": close,
        "traded": traded,
    }


def securities(book: Watched, replica: Replica, query: Query) -> Json:
    wanted = query.text("q").strip().casefold()
    matches = [
        security
        for security in replica.ask.securities.all()
        if any(
            wanted in text.casefold()
            for text in (security.id, security.name, security.ticker, security.isin)
            if text
        )
    ]
    page = query.page_of(matches)
    return {"securities": page | {"rows": [_described(replica, each) for each in page["rows"]]}}


def security(book: Watched, replica: Replica, query: Query) -> Json:
    name, ask = query.text("id"), replica.ask
    if not (known := ask.securities.at_open(name)):
        raise missing("security", name)
    period = query.period(known.entered, known.left or ask.open_day)
    first, last = period["from"], period["to"]
    marks = _adjustments(replica, name, first, last)
    through = min(last, known.left - DAY) if known.left else last
    closes = "SELECT date FROM prices WHERE date BETWEEN ? AND ? ORDER BY date"
    days = [row["date"] for row in replica.store.rows(closes, first, through)]
    prices = replica.store.prices(name, thinned(days, days, {mark["effective"] for mark in marks}))
    return {
        "security": _described(replica, known),
        "indexes": [each._asdict() for each in ask.indexes.weights_of(name)],
        "period": period,
        "series": {"date": list(prices), "price": list(prices.values())},
        "marks": marks,
        "counts": _counts(known)[-COUNTS_MAX:],
        "register": _register(book, replica, name, query),
    }


def _adjustments(replica: Replica, name: str, first: date, last: date) -> list[Json]:
    rows = replica.store.rows(
        "SELECT message FROM changes WHERE security = ? AND date BETWEEN ? AND ? "
        "AND type IN ('price_adjustment', 'dividend', 'close_override') ORDER BY seq",
        *(name, first, last),
    )
    # A correction repositions the message with its key, and may withdraw it.
    messages = (orjson.loads(row["message"]) for row in rows)
    final = {(m["effective"], m["type"], m.get("currency")): m for m in messages}
    return [message for message in final.values() if _stands(message)][-MARKS_MAX:]


def _stands(message: Json) -> bool:
    if message["type"] == "dividend":
        return bool(message["gross"] or message["net"])
    return message["type"] == "close_override" or bool(message["before"] != message["after"])


def _counts(security: Security) -> list[Json]:
    """The shares and float in use from each open at which they changed."""
    count = security.first_count
    first = min([security.entered, *(step.applied for step in security.steps)])
    rows: list[Json] = [{"date": first, "count": count, "actions": []}]
    for step in security.steps:
        before, count = count, step.onto(count)
        if count != before:
            if rows[-1]["date"] != step.applied:
                rows.append({"date": step.applied, "actions": []})
            rows[-1]["count"] = count
            rows[-1]["actions"] += [step.action] if step.action else []
    for row in rows:
        count = row.pop("count")
        row |= {"shares": count.shares, "float": count.free_float}
    return rows


def _register(book: Watched, replica: Replica, name: str, query: Query) -> Json | None:
    try:
        report = book.float_report(replica, name)
    except BadInputError as error:
        return {"faults": list(map(str, error.faults[:10]))}
    if report is None or name not in report.listings:
        return None
    holders: list[Json] = []
    for rulebook in RULEBOOKS:
        for position, cells in enumerate(report.holders(name, rulebook)):
            _, security, holder, kind, percent, restricted, reason = cells
            if position == len(holders):
                holders.append({"security": security, "holder": holder, "type": kind})
                holders[-1] |= {"percent": percent, "rulings": {}}
            holders[position]["rulings"][rulebook] = {"restricted": restricted, "reason": reason}
    if not holders:
        return None
    rows = {key: dict(zip(FLOAT_COLUMNS, report.line(name, key), strict=True)) for key in RULEBOOKS}
    in_use = replica.settings.float_rulebook
    return {"rulebook": in_use, "floats": rows, "holders": query.page_of(holders)}
