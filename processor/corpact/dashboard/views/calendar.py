"""The weeks ahead, the next review, and suspensions on their way to a write-off."""

from collections import Counter
from datetime import date

from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.ledger.queries.schedule import ReviewDates
from corpact.model.calendars import DAY

WEEKS = 5
NEAR_LIMIT_DAYS = 10
SUSPENSIONS_SHOWN_MAX = 8


def weeks_ahead(replica: Replica) -> Json:
    schedule, today = replica.ask.schedule, replica.ask.open_day
    first = today - DAY * today.weekday()
    days = [first + DAY * n for n in range(7 * WEEKS)]
    reviews = schedule.reviews(first)
    actions, notices = (_counts(replica, column, today) for column in ("effective", "announce_on"))
    lists = Counter(schedule.lists_due())
    suspensions = [
        each._asdict() | {"near": each.limit - each.days <= NEAR_LIMIT_DAYS}
        for each in sorted(schedule.suspensions(), key=lambda each: (-each.days, each.security))
    ]
    return {
        "days": [
            {
                "date": day,
                "trading": schedule.calendar().is_open(day),
                "actions": actions.get(day.isoformat(), 0),
                "lists": lists[day],
                "notices": notices.get(day.isoformat(), 0),
                **_milestones(day, schedule.weekly_notice_for(day), reviews),
            }
            for day in days
        ],
        "review": next((r._asdict() for r in reviews if r.opens >= today), None),
        "suspensions": {"total": len(suspensions), "rows": suspensions[:SUSPENSIONS_SHOWN_MAX]},
    }


def _counts(replica: Replica, column: str, since: date) -> dict[str, int]:
    query = (
        f"SELECT {column} AS day, count(*) AS count FROM actions WHERE effective >= ? "
        "AND outcome IN ('scheduled', 'applied', 'pending', 'held') GROUP BY day"
    )
    return {row["day"]: row["count"] for row in replica.store.rows(query, since)}


def _milestones(day: date, notice_for: date | None, reviews: list[ReviewDates]) -> Json:
    def is_frozen(day: date) -> bool:
        return any(r.freeze[0] <= day <= r.freeze[1] for r in reviews)

    return {
        "weekly_notice": notice_for is not None and not is_frozen(notice_for),
        "frozen": is_frozen(day),
        "cutoff": any(day == r.cutoff for r in reviews),
        "review": any(r.opens == day for r in reviews),
    }
