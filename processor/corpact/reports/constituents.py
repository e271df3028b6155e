"""Indexes' members and their weights, at a close or at the open after it."""

import datetime as dt

from corpact.ledger.queries import Queries
from corpact.ledger.queries.indexes import Constituent
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay


def after_close(source: BookSource, day: dt.date) -> tuple[Replay, Queries]:
    """A replay that has just taken that day's close, and the close as it was published."""
    replay = Replay(source, source.start(day))
    if replay.ledger.ask.indexes.is_restated():
        replay = Replay.from_before(source, day)  # the published close is gone from that state
    closed = replay.ledger.ask
    if replay.ledger.last_close != day:
        replay.open(day)
        closed = replay.ledger.ask  # a restatement at the next open leaves it as it is
        replay.take()
    return replay, closed


def constituents(
    source: BookSource,
    index: str | None = None,
    day: dt.date | None = None,
    *,
    next_open: bool = False,
    revised: bool = False,
) -> list[Constituent]:
    """The members of one index or of all, as published that night or else as restated since."""
    replay, closed = after_close(source, day := source.day(day))
    opened = replay.ledger.ask
    if index is not None:
        replay.check_index(index)
    if revised:
        closed = opened = Replay.now(source).ledger.as_revised(day)
    ask = opened.indexes if next_open else closed.indexes
    names = sorted(ask.running() if next_open else ask.closed())
    if index is not None and index not in names:
        raise replay.not_running(index, opened.open_day if next_open else day)
    members = ask.members_at_open if next_open else ask.members_at_close
    return [row for name in (names if index is None else [index]) for row in members(name)]
