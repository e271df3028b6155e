"""The first screen: can today close, what needs a person, and what has changed."""

from corpact.dashboard.needs.cures import Cure, as_json
from corpact.dashboard.needs.finding import needs
from corpact.dashboard.query import Json, Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.views import attention, calendar, indexes, inputs
from corpact.dashboard.watched import Watched

BREAKS_SHOWN = 5
NEEDS_SHOWN = 8
INDEXES_SHOWN = 6


def overview(book: Watched, replica: Replica, query: Query) -> Json:
    events = calendar.events_so_far(book, replica, query)
    others = [need for need in replica.cached(needs) if not need.stop]
    next_open = replica.ask.schedule.calendar().after(replica.ask.open_day)
    return {
        "closing": _closing(book, replica),
        "attention": {
            "total": len(others),
            "due": sum(bool(need.due and need.due <= next_open) for need in others),
            "critical": sum(need.severity == "critical" for need in others),
            "rows": attention.described(book, replica, others[:NEEDS_SHOWN]),
        },
        "inputs": inputs.inputs(book, replica),
        "next_open": indexes.summary(replica, INDEXES_SHOWN),
        "news": calendar.news(events),
        "coming": calendar.weeks_ahead(replica, events),
    }


def _closing(book: Watched, replica: Replica) -> Json:
    gate, day = replica.gate, replica.ask.open_day
    stops = [need for need in replica.cached(needs) if need.stop]
    today = sum(need.due == day for need in stops)
    if gate is None:
        answer = "unknown"
    elif today or (gate.fault and gate.is_ended):
        answer = "no"
    else:
        answer = "yes" if gate.is_ended else "waiting"
    # The gate has turned an end of day away, so another must be sent.
    is_to_end = answer == "yes" and book.source == "kafka"
    ending = Cure("End the day again", "close", [str(day)], ["--wait"])
    return {
        "answer": answer,
        "gate": not gate or gate.is_on,
        "fault": gate and gate.fault,
        "commands": [as_json(book.arguments, ending)] if is_to_end else [],
        "breaks": {
            "total": len(stops),
            "today": today,
            "rows": attention.described(book, replica, stops[:BREAKS_SHOWN]),
        },
    }
