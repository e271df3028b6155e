"""An index's members on any day, and its pro forma beside them."""

from datetime import date
from operator import attrgetter
from typing import get_args

from corpact.dashboard.query import Download, Json, Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.views.indexes import closed_day, heading
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.indexes import Constituent
from corpact.records.index_settings import Grouping
from corpact.reports import constituents as members
from corpact.reports import proforma as next_strike
from corpact.sources.base import BookSource

ORDERS = [sign + name for name in Constituent._fields for sign in ("", "-")]


def _on_day(source: BookSource, index: str, day: date, at: str, basis: str) -> list[Constituent]:
    revised = basis == "restated"
    return members.constituents(source, index, day, next_open=at == "open", revised=revised)


def _members(book: Watched, replica: Replica, query: Query) -> tuple[Json, list[Constituent]]:
    """`date` is that of a close, and `at=open` gives the open after it."""
    head = heading(replica, query, basis := query.basis("published"))
    ask, name, order = replica.ask, head["index"], query.choice("sort", ORDERS, "-weight")
    day = closed_day(replica, query, head["date"])
    at = query.choice("at", ("close", "open"), "close")
    is_last = day == replica.ledger.last_close
    if is_last and at == "open":  # with the rows that have come since the close
        rows = ask.indexes.members_at_open(name)
    elif is_last and (basis == "restated" or not ask.indexes.is_restated()):
        rows = ask.indexes.members_at_close(name)
    else:
        rows = book.questions.answer(
            replica, query, _on_day, name, day, at, basis, of_the_past=True
        )
    key = attrgetter(order.lstrip("-"))
    known = sorted((row for row in rows if key(row) is not None), key=key, reverse=order[0] == "-")
    sent = replica.published.levels_on(day)
    about = {
        "index": head,
        "date": day,
        "at": at,
        "moment": ask.schedule.calendar().after(day) if at == "open" else day,
        "basis": basis,
        "is_revised": any(row.revision and row.index == name for row in sent),
        "sort": order,
    }
    return about, known + [row for row in rows if key(row) is None]


def constituents(book: Watched, replica: Replica, query: Query) -> Json:
    about, rows = _members(book, replica, query)
    page = query.page_of(rows)
    return about | {
        "largest": max((row.weight for row in rows), default=0),
        "constituents": page | {"rows": [row._asdict() for row in page["rows"]]},
    }


def constituents_csv(book: Watched, replica: Replica, query: Query) -> Download:
    about, rows = _members(book, replica, query)
    name = f"{about['index']['index']}-constituents-{about['moment']}-{about['at']}"
    return Download(name + "-restated" * (about["basis"] == "restated"), Constituent._fields, rows)


def _struck(source: BookSource, index: str) -> tuple[list[next_strike.ProFormaRow], list[str]]:
    warnings: list[str] = []
    return next_strike.proforma(source, index, warn=warnings.append), warnings


def proforma(book: Watched, replica: Replica, query: Query) -> Json:
    head, ask = heading(replica, query), replica.ask
    key = next(
        k for k in get_args(Grouping) if k == query.choice("by", get_args(Grouping), "sector")
    )
    rows, warnings = book.questions.answer(replica, query, _struck, head["index"])
    then = next_strike.weights_by(rows, ask, key)
    now = {each.group: each for each in ask.families.weights_by(head["index"], key)}
    page = query.page_of(sorted(rows, key=lambda row: (not row.change, -row.weight)))
    return {
        "index": head,
        "by": key,
        "effective": rows[0].effective if rows else None,
        "is_final": all(row.final for row in rows),
        "warnings": warnings,
        "groups": [
            {
                "group": name,
                "members": now[name].members if name in now else 0,
                "weight_now": now[name].weight if name in now else 0.0,
                "weight": then.get(name, 0.0) if rows else None,
            }
            for name in now | then
        ],
        "proforma": page | {"rows": [row._asdict() for row in page["rows"]]},
    }
