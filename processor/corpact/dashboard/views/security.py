"""Finding a security, and its prices, shares, float and register."""

from datetime import date

from corpact.dashboard.query import MARKS_MAX, Json, Query, folded, missing, thinned
from corpact.dashboard.replica import Replica
from corpact.dashboard.watched import Watched
from corpact.methodologies.free_float.report import FLOAT_COLUMNS
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.model.calendars import DAY
from corpact.model.security import DESCRIPTION, Security
from corpact.reports.past_closes import past_closes

COUNTS_MAX = 200
ADJUSTMENTS = ("price_adjustment", "dividend", "close_override")
REMEMBERED = DAY * 366  # the ledger keeps prices for longer than this


def search_texts(replica: Replica) -> dict[str, str]:
    """By id, each id, name, ticker and ISIN that its company has had, with one on each line."""
    securities, texts = replica.ask.securities, {}
    for each in securities.all():
        now = securities.at_open(each.successor or each.id) or each
        names = (now.id, now.name, now.ticker, now.isin, *now.former_names)
        formers = (former.id for former in now.former_ids)
        texts[each.id] = folded("\n".join(filter(None, (each.id, *names, *formers))))
    return texts


def _described(replica: Replica, security: Security, *, at_open: bool) -> Json:
    """The price and the count are of one moment. One that the open brings has no other."""
    ask, day = replica.ask, replica.ledger.last_close or date.min
    traded, close = ask.market.last_trade(security.id)
    at_open = at_open or not ask.securities.has(security.id)
    then = security if at_open else ask.securities.at_close(security.id)
    used = ask.market.past_price(security.id, day)
    return {
        "security": security.id,
        **{name: getattr(security, name) for name in (*DESCRIPTION, "entered", "left")},
        "formerly": [*(each.id for each in security.former_ids), *security.former_names],
        "successor": security.successor,
        "at": "open" if at_open else "close",
        "moment": ask.open_day if at_open else day,
        "currency": then.currency,
        "price": ask.securities.opening_price(security.id) if at_open else used,
        "shares": then.count.shares,
        "float": then.count.free_float,
        "close": close,
        "traded": traded,
    }


def securities(book: Watched, replica: Replica, query: Query) -> Json:
    wanted, texts = folded(query.text("q").strip()), replica.cached(search_texts)
    page = query.page_of([s for s in replica.ask.securities.all() if wanted in texts[s.id]])
    rows = [_described(replica, each, at_open=False) for each in page["rows"]]
    return {"securities": page | {"rows": rows}}


def security(book: Watched, replica: Replica, query: Query) -> Json:
    name, ask = query.text("id"), replica.ask
    if not (known := ask.securities.at_open(name)):
        raise missing("security", name)
    head = _described(replica, known, at_open=query.choice("at", ("close", "open")) == "open")
    weights = ask.indexes.weights_of if head["at"] == "open" else ask.indexes.weights_at_last_close
    period = query.period(known.entered, known.left or ask.open_day)
    first, last = period["from"], period["to"]
    marks = _adjustments(replica, known, first, last)
    prices = ask.market.past_prices(name)
    if first < ask.open_day - REMEMBERED - DAY * 7:
        until = min(last, min(prices, default=date.max) - DAY)
        older = book.questions.answer(
            replica, query, past_closes, known, first, until, of_the_past=True
        )
        prices = older | prices
    days = [day for day in prices if first <= day <= last]
    days = thinned(days, days, {mark["effective"] for mark in marks})
    return {
        "security": head,
        "indexes": [each._asdict() for each in weights(name)],
        "period": period,
        "series": {"date": days, "price": [prices[day] for day in days]},
        "marks": marks,
        "counts": [
            {"date": day, "shares": count.shares, "float": count.free_float, "actions": actions}
            for day, count, actions in ask.securities.counts(known)[-COUNTS_MAX:]
        ],
        "register": _register(replica, name, query),
    }


def _adjustments(replica: Replica, security: Security, first: date, last: date) -> list[Json]:
    """A correction replaces the message with its key, and may withdraw it."""
    ids = {security.id, *(former.id for former in security.former_ids)}
    final = {
        (m["effective"], m["type"], m.get("currency") or ""): m
        for name in ids
        for m in replica.published.changes_of(name)
        if m["type"] in ADJUSTMENTS and first <= m["effective"] <= last
        if security.id_on(m["effective"]) == name
    }
    for late in replica.ask.actions.restated(security.id):  # no message has it on its own day
        if late.outcome == "applied" and (day := late.effective) and first <= day <= last:
            mark = {"type": "restated", "effective": day, "reason": late.reason}
            final[day, "restated", late.id] = mark | {"actions": [late.id]}
    return [final[key] for key in sorted(final) if _stands(final[key])][-MARKS_MAX:]


def _stands(message: Json) -> bool:
    if message["type"] == "dividend":
        return bool(message["gross"] or message["net"])
    return message["type"] != "price_adjustment" or bool(message["before"] != message["after"])


def _register(replica: Replica, name: str, query: Query) -> Json | None:
    """The rulebooks differ in whose registers they count, so a holder is known by its class."""
    in_use = replica.settings.float_rulebook
    chosen = query.choice("rulebook", RULEBOOKS, in_use or "")
    if (report := replica.ask.securities.float_report(name)) is None or name not in report.listings:
        return None
    holders: dict[object, Json] = {}
    for rulebook in RULEBOOKS:
        for _, security, holder, kind, percent, restricted, reason in report.holders(
            name, rulebook
        ):
            new = {"security": security, "holder": holder, "type": kind, "percent": percent}
            row = holders.setdefault((security, holder, kind), new | {"rulings": {}})
            row["rulings"][rulebook] = {"restricted": restricted, "reason": reason}
    if not holders:
        return None
    rows = {key: dict(zip(FLOAT_COLUMNS, report.line(name, key), strict=True)) for key in RULEBOOKS}
    page = query.page_of(list(holders.values()))
    return {"rulebook": in_use, "chosen": chosen, "floats": rows, "holders": page}
