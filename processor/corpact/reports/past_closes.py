"""A security's closes as a book received them, from further back than the ledger remembers."""

import datetime as dt

import numpy as np

from corpact.model.calendars import DAY
from corpact.model.security import Security
from corpact.records.events import Close
from corpact.sources.base import BookSource


def close_in(close: Close, security: str) -> float | None:
    """That security's figure for the day of the close."""
    for quotes in close.quotes:
        if quotes.day == close.day and security in quotes.securities:
            at = quotes.securities.index(security)
            found = [at] if quotes.positions is None else np.flatnonzero(quotes.positions == at)
            if len(found):
                return float(quotes.closes[found[0]])
    return None


def past_closes(
    source: BookSource, security: Security, first: dt.date, last: dt.date
) -> dict[dt.date, float]:
    """It reads the events, and runs no ledger."""
    closes = {}
    for event in source.start(first - DAY).after():
        if not isinstance(event, Close) or event.day < first:
            continue
        if event.day > last:
            break
        if close := close_in(event, security.id_on(event.day)):
            closes[event.day] = close
    return closes
