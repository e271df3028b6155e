"""The audit trail, as `corpact audit` gives it."""

from corpact.dashboard.query import Json, Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.watched import Watched
from corpact.reports.audit import audit


def trail(book: Watched, replica: Replica, query: Query) -> Json:
    period = query.period(replica.settings.start, replica.ask.open_day, "1m")
    entries = book.questions.answer(replica, query, audit, period["from"], period["to"])
    page = query.page_of(entries[::-1])
    return {"period": period, "entries": page | {"rows": [row._asdict() for row in page["rows"]]}}
