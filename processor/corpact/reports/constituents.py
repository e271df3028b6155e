"""An index's members and their weights, at a close or at the open after it."""

import datetime as dt

from corpact.ledger.queries.indexes import Constituent
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay


def constituents(
    source: BookSource, index: str, day: dt.date | None = None, *, next_open: bool = False
) -> list[Constituent]:
    """The members as they were published that night, whatever was restated later."""
    day = source.day(day)
    replay = Replay(source, source.start(day))
    if replay.ledger.ask.indexes.is_restated() and not next_open:
        replay = Replay.from_before(source, day)  # the published close is gone from that state
    closed = replay.ledger.ask.indexes
    if replay.ledger.last_close != day:
        replay.open(day)
        closed = replay.ledger.ask.indexes  # a restatement at the next open leaves it as it is
        replay.take()
    replay.check_index(index)
    if not next_open:
        if index not in closed.closed():
            raise replay.not_running(index, day)
        return closed.members_at_close(index)
    ask = replay.ledger.ask
    if index not in ask.indexes.running():
        raise replay.not_running(index, ask.open_day)
    return ask.indexes.members_at_open(index)
