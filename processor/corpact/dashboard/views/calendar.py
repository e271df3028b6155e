"""What is coming, as `corpact upcoming` gives it, with the reviews and the suspensions."""

from collections import Counter
from datetime import date

from corpact.dashboard.query import Json, Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.watched import Watched
from corpact.ledger.queries.schedule import ReviewDates
from corpact.model.calendars import DAY
from corpact.reports.upcoming import UpcomingEvent
from corpact.reports.upcoming import upcoming as forward_events
from corpact.sources.base import BookSource

WEEKS = 5
NEAR_LIMIT_DAYS = 10
SUSPENSIONS_SHOWN_MAX = 8
NEWS_SHOWN_MAX = 6
INDEXES_NAMED_MAX = 3


def _events(source: BookSource) -> list[Json]:
    """The rows of the forward file, with those that differ only in their index as one."""
    alike: dict[object, list[UpcomingEvent]] = {}
    for row in forward_events(source):
        key = row.effective, row.security, row.action, row.type, _membership(row), row.what_changed
        alike.setdefault(key, []).append(row)
    events = []
    for first, *others in alike.values():
        names = [row.index for row in (first, *others) if row.index]
        indexes = {"total": len(names), "rows": names[:INDEXES_NAMED_MAX]}
        events.append(first._asdict() | {"indexes": indexes, "membership": _membership(first)})
    return events


def _membership(row: UpcomingEvent) -> str | None:
    was, will = row.index_shares_before, row.index_shares_after
    return "joins" if will and was == 0 else "leaves" if was and will == 0 else None


def events_so_far(book: Watched, replica: Replica, query: Query) -> list[Json] | None:
    """None until they have been worked out."""
    return book.questions.latest(replica, query, _events)


def effective_days(book: Watched, replica: Replica, query: Query) -> dict[str, date]:
    """By action, the first open at which it is expected. Its decision may not say, as yet."""
    events = reversed(events_so_far(book, replica, query) or ())
    dated = (
        e for e in events if e["action"] and e["effective"] and e["what_changed"] != "withdrawn"
    )
    return {event["action"]: event["effective"] for event in dated}


def upcoming(book: Watched, replica: Replica, query: Query) -> Json:
    asked: Json = {name: query.day(name) for name in ("effective", "announce_on")}
    asked["changed"] = bool(query.choice("changed", ["true"]))
    events = book.questions.answer(replica, query, _events)
    rows = [e for e in events if all(e[name] == value for name, value in asked.items() if value)]
    return {"events": query.page_of(rows), "coming": weeks_ahead(replica, events)}


def news(events: list[Json] | None) -> Json | None:
    """The events that are new, changed or withdrawn since the close before last."""
    if events is None:
        return None
    changed = [event for event in events if event["changed"]]
    return {"total": len(changed), "rows": changed[:NEWS_SHOWN_MAX]}


def weeks_ahead(replica: Replica, events: list[Json] | None) -> Json:
    schedule, today = replica.ask.schedule, replica.ask.open_day
    first = today - DAY * today.weekday()
    days = [first + DAY * n for n in range(7 * WEEKS)]
    reviews = schedule.reviews(first)
    standing = [event for event in events or () if event["what_changed"] != "withdrawn"]
    actions, notices = (Counter(e[name] for e in standing) for name in ("effective", "announce_on"))
    lists = Counter(schedule.lists_due())
    suspensions = [
        each._asdict() | {"near": each.limit - each.days <= NEAR_LIMIT_DAYS}
        for each in sorted(schedule.suspensions(), key=lambda each: (-each.days, each.security))
    ]
    return {
        "is_worked_out": events is not None,
        "days": [
            {
                "date": day,
                "trading": schedule.calendar().is_open(day),
                "actions": actions[day],
                "lists": lists[day],
                "notices": notices[day],
                **_milestones(day, schedule.weekly_notice_for(day), reviews),
            }
            for day in days
        ],
        "review": next((r._asdict() for r in reviews if r.opens >= today), None),
        "suspensions": {"total": len(suspensions), "rows": suspensions[:SUSPENSIONS_SHOWN_MAX]},
    }


def _milestones(day: date, notice_for: date | None, reviews: list[ReviewDates]) -> Json:
    def is_frozen(day: date) -> bool:
        return any(r.freeze[0] <= day <= r.freeze[1] for r in reviews)

    return {
        "weekly_notice": notice_for is not None and not is_frozen(notice_for),
        "frozen": is_frozen(day),
        "cutoff": any(day == r.cutoff for r in reviews),
        "review": any(r.opens == day for r in reviews),
    }
