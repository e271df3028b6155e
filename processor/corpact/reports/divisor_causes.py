"""Why a divisor moved, cause by cause."""

import datetime as dt

from corpact.ledger.queries.divisors import DivisorCause
from corpact.model.figures import show
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay


def explain_divisor(
    source: BookSource, index: str, day: dt.date | None = None
) -> list[DivisorCause]:
    """The causes at that day's open, with every correction up to its close, or up to now."""
    day = source.day(day, may_be_open=True)
    replay = Replay.from_before(source, day)
    close, ask = replay.open(day), replay.ledger.ask
    replay.check_index(index)
    if index in ask.indexes.closed():
        corrected = ask.divisors.causes_corrected_by(close) if close else {}
        return corrected[index] if corrected else ask.divisors.causes(index)
    if close:
        replay.take()
    if not (started := replay.ledger.ask.indexes.at_close(index)):
        raise replay.not_running(index, day)
    reason = f"The index starts at this close, at a level of {show(started.level)}."
    return [DivisorCause(None, None, "start", started.market_value, started.divisor, reason)]


def explain_restated_divisor(source: BookSource, index: str, day: dt.date) -> list[DivisorCause]:
    """The causes at that open in the book as restated, where no restatement is itself a cause."""
    now = Replay.now(source).ledger
    eve = now.ask.schedule.calendar().before(day)
    ask = now.ask if day == now.open_day else now.as_revised(eve, with_next_rows=True)
    causes = ask.divisors.causes(index) if index in ask.indexes.closed() else []
    return [cause for cause in causes if cause.type != "restatement"]
