"""What is coming: the weeks ahead, the next review, and suspensions on their way to a write-off."""

from collections import Counter
from datetime import date

from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.ledger.context import Context
from corpact.ledger.filings.valuation import rules_on
from corpact.methodologies.actions.morningstar import nonmandatory
from corpact.methodologies.actions.morningstar.reviews import Review
from corpact.model.calendars import DAY, FRIDAY

WEEKS = 5
NEAR_LIMIT_DAYS = 10
SUSPENSIONS_SHOWN_MAX = 8


def coming(replica: Replica) -> Json:
    ctx, today = replica.draft.ctx, replica.draft.day
    first = today - DAY * today.weekday()
    days = [first + DAY * n for n in range(7 * WEEKS)]
    reviews = [
        {
            "cutoff": review.cutoff,
            "float_cutoff": _float_cutoff(ctx, review),
            "freeze": nonmandatory.freeze(review.opens.year, review.month, ctx.parameters),
            "opens": review.opens,
        }
        for review in ctx.reviews_from(first)
    ]
    actions, notices = (_counts(replica, column, today) for column in ("effective", "announce_on"))
    lists = Counter(
        due
        for waiting in ctx.state.waiting_lists.values()
        for due in {listing.due for listing in waiting}
    )
    suspensions = _suspensions(ctx, replica.draft.close)
    return {
        "days": [
            {
                "date": day,
                "trading": ctx.calendar.is_open(day),
                "actions": actions.get(day.isoformat(), 0),
                "lists": lists[day],
                "notices": notices.get(day.isoformat(), 0),
                **_milestones(day, reviews),
            }
            for day in days
        ],
        "review": next((r for r in reviews if r["opens"] >= today), None),  # type: ignore[operator]
        "suspensions": {"total": len(suspensions), "rows": suspensions[:SUSPENSIONS_SHOWN_MAX]},
    }


def _float_cutoff(ctx: Context, review: Review) -> date | None:
    """That of the book's float rulebook, if it has one of its own."""
    if not ctx.settings.float_rulebook:
        return None
    return rules_on(ctx, review.opens).cutoff(review.opens.year, review.month, ctx.calendar)


def _counts(replica: Replica, column: str, since: date) -> dict[str, int]:
    query = (
        f"SELECT {column} AS day, count(*) AS count FROM actions WHERE effective >= ? "
        "AND outcome IN ('scheduled', 'applied', 'pending', 'held') GROUP BY day"
    )
    return {row["day"]: row["count"] for row in replica.store.rows(query, since)}


def _milestones(day: date, reviews: list[Json]) -> Json:
    # A notice is for the Thursday after it, so none is given for one that is frozen.
    lands = day + DAY * 6
    return {
        "weekly_notice": day.weekday() == FRIDAY
        and not any(r["freeze"][0] <= lands <= r["freeze"][1] for r in reviews),
        "frozen": any(r["freeze"][0] <= day <= r["freeze"][1] for r in reviews),
        "cutoff": any(day in (r["cutoff"], r["float_cutoff"]) for r in reviews),
        "review": any(r["opens"] == day for r in reviews),
    }


def _suspensions(ctx: Context, close: date) -> list[Json]:
    limit, rows = ctx.parameters.count("suspension_days", close), list[Json]()
    for name in ctx.state.halts:
        if halts := ctx.suspensions(name, ctx.state.open_day):
            since, write_off = halts[0].effective, ctx.state.write_offs.get(name)
            days = sum(
                ctx.calendar.is_open(since + DAY * n) for n in range((close - since).days + 1)
            )
            rows.append(
                {
                    "security": name,
                    "action": halts[0].id,
                    "since": since,
                    "days": days,
                    "limit": limit,
                    "near": limit - days <= NEAR_LIMIT_DAYS,
                    "leaves": write_off.opens if write_off else None,
                }
            )
    return sorted(rows, key=lambda row: (-row["days"], row["security"]))
