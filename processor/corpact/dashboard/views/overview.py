"""The first screen: what needs a person, the inputs, the next open and the weeks ahead."""

from corpact.dashboard.query import Query
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views import attention, calendar, inputs, next_open
from corpact.dashboard.watched import Watched

NEEDS_SHOWN = 3
INDEXES_SHOWN = 6


def overview(book: Watched, replica: Replica, query: Query) -> Json:
    return {
        "attention": attention.summary(book, replica, NEEDS_SHOWN),
        "inputs": inputs.inputs(book, replica),
        "next_open": next_open.summary(replica, INDEXES_SHOWN),
        "coming": replica.cached(calendar.weeks_ahead),
    }
