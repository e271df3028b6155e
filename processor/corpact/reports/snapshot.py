"""The ledger from which a snapshot of a past close is taken."""

import datetime as dt

from corpact.ledger import Ledger
from corpact.model.calendars import DAY
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay


def ledger_after(source: BookSource, day: dt.date | None = None) -> Ledger:
    """The ledger with that day closed, and with all that arrived before the next close."""
    day = source.day(day)
    replay = Replay(source, source.start(day))
    if replay.ledger.last_close != day:
        replay.open(day)
    replay.until_close(day + DAY)
    return replay.ledger
