"""An index's members, to sort and to download."""

import io
from operator import attrgetter

from corpact.dashboard.query import Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views.index import head
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.indexes import Constituent
from corpact.tables.writing import write_csv

ORDERS = [sign + name for name in Constituent._fields for sign in ("", "-")]


def _order(query: Query) -> str:
    return query.choice("sort", ORDERS, "-weight")


def _members(replica: Replica, query: Query) -> list[Constituent]:
    indexes, name = replica.ask.indexes, head(replica, query)["index"]
    at_open = query.choice("at", ("close", "open")) == "open"
    rows = indexes.members_at_open(name) if at_open else indexes.members_at_close(name)
    key = attrgetter(_order(query).lstrip("-"))
    known = [row for row in rows if key(row) is not None]
    known.sort(key=key, reverse=_order(query).startswith("-"))
    return known + [row for row in rows if key(row) is None]


def constituents(book: Watched, replica: Replica, query: Query) -> Json:
    rows = _members(replica, query)
    page = query.page_of(rows)
    return {
        "index": head(replica, query),
        "sort": _order(query),
        "largest": max((row.weight for row in rows), default=0),
        "constituents": page | {"rows": [row._asdict() for row in page["rows"]]},
    }


def constituents_csv(book: Watched, replica: Replica, query: Query) -> str:
    text = io.StringIO()
    write_csv(text, Constituent._fields, _members(replica, query))
    return text.getvalue()
