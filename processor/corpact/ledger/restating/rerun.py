"""Running a book's past again, as it went out and with its late rows delivered in time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain, groupby
from typing import Protocol

from corpact.ledger import checkpoint
from corpact.ledger.engine import Engine
from corpact.ledger.state import LateRows, PastOpen, State
from corpact.model.calendars import DAY
from corpact.model.figures import same_but_for_rounding
from corpact.records.actions import Action
from corpact.records.events import Close, Delivery, Event
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level
from corpact.records.rows import Row

LevelsByKey = dict[tuple[date, str], Level]  # by date and index


class History(Protocol):
    """What a restatement needs of the past."""

    def rewind(self, through: date) -> tuple[bytes | None, Iterable[Event]]:
        """A state from that day's close or earlier, and the events since, but the one in hand."""

    def published(self) -> Iterable[Level]:
        """The rows that went out."""


class Rerun:
    """The book with some rows delivered early. Where they really came, they are then repeats."""

    def __init__(self, state: State, early: Sequence[LateRows], levels: LevelsByKey) -> None:
        self.engine, self.levels = Engine(state, restate=None), dict(levels)
        self.refused: list[BadInputError] = []
        self._early = early

    @property
    def state(self) -> State:
        return self.engine.state

    def step(self, event: Delivery | Close) -> list[Level]:
        """Take an event, and give its levels."""
        if isinstance(event, Delivery):
            self._deliver(event)
            return []
        for late in self._early:
            for stamp, rows in late.deliveries if late.in_time_on == event.day else ():
                self.engine.take_in_time(rows, stamp)
        levels = self.engine.step(event).levels
        self.levels.update((row[:2], row) for row in levels)
        return levels

    def _deliver(self, delivery: Delivery) -> None:
        """Of a delivery that today's rules refuse, take each action and table that they allow."""
        try:
            self.engine.step(delivery)
        except BadInputError as error:
            if not self.engine.intact:
                raise
            parts = [list(rows) for _, rows in groupby(delivery.rows, _part_of)]
            if len(parts) == 1:
                self.refused.append(error)
                return
            for rows in parts:
                self._deliver(replace(delivery, rows=rows))

    def chain_onto(self, row: Level) -> None:
        if self.levels[row[:2]][:6] != row[:6] and chain_onto(self.engine, row):
            self.levels[row[:2]] = row


def chain_onto(engine: Engine, row: Level) -> bool:
    """Give an index that row's level and returns at the last close, if a divisor can do so."""
    state, index = engine.state, engine.state.indexes[row.index]
    if not (row.level and index.market_value):
        return False
    is_same_value = same_but_for_rounding(row.level * row.divisor, index.market_value)
    divisor = row.divisor if is_same_value else index.market_value / row.level
    if not same_but_for_rounding(index.divisor, divisor):  # a late dividend looks it up
        state.past_opens.append(PastOpen(row.date, {row.index: index.divisor}, {}))
    index.divisor, index.level = divisor, row.level
    index.total_return, index.net_return = row.total_return, row.net_return or row.total_return
    state.levels_digest += b"+"  # so that no plain rerun is taken for this one
    if engine.ctx:
        engine.ctx.open_is_stale = True
    return True


def _part_of(row: Row) -> object:
    return row.id if isinstance(row, Action) else type(row)


def _start(history: History, now: State, first: date) -> tuple[State, Iterable[Event]]:
    """The last state from before that day's close that no restatement has since outdated."""
    while True:
        saved, events = history.rewind(first - DAY)
        then = checkpoint.from_bytes(saved) if saved else State()
        since = now.restated[len(then.restated) :]
        first = min((late.in_time_on for late in since), default=date.max)
        if (then.last_close or date.min) < first:
            then.calendars = dict(now.calendars)
            return then, events


def run_again(
    history: History,
    now: State,
    event: Event,
    late: Sequence[LateRows],
    eve: date,
    standing: Mapping[tuple[date, str], Level],
) -> tuple[Rerun, Rerun]:
    """The past unchanged, and corrected. The two part only where they first differ.

    Through the close of `eve`, both are chained onto the rows in `standing`.
    """
    parts_on = min((each.in_time_on for each in late), default=date.max)
    state, events = _start(history, now, min(eve, parts_on))
    unchanged = corrected = Rerun(state, now.restated, {})
    for each in chain(events, [event]):
        if not isinstance(each, Delivery | Close):
            continue
        if corrected is unchanged and isinstance(each, Close) and each.day >= parts_on:
            copy = checkpoint.copy_of(unchanged.state)
            corrected = Rerun(copy, [*now.restated, *late], unchanged.levels)
        rows = unchanged.step(each)
        if corrected is not unchanged:
            corrected.step(each)
        for row in rows if standing else ():
            if row.date <= eve and (stands := standing.get(row[:2])):
                if corrected is not unchanged:
                    corrected.chain_onto(_moved(stands, row, corrected.levels[row[:2]]))
                unchanged.chain_onto(stands)
    if unchanged.state.last_close != now.last_close:
        raise BadInputError(Fault("Some of its events are missing."))
    return unchanged, corrected


def as_revised(history: History, now: State, day: date, *, with_next_rows: bool = False) -> Engine:
    """The book after a past close, with all the rows that restatements have taken in since.

    `with_next_rows` adds those that arrived on the next day.
    """
    state, events = _start(history, now, day)
    rerun = Rerun(state, now.restated, {})
    for event in events:
        if rerun.state.last_close == day and (isinstance(event, Close) or not with_next_rows):
            break
        if isinstance(event, Delivery | Close):
            rerun.step(event)
    for index in rerun.state.indexes:  # a restatement under changed rules may have moved a divisor
        if (row := now.withheld.get((day, index)) or now.published.get((day, index))) and (
            row.revision or (day, index) in now.withheld
        ):
            rerun.chain_onto(row)
    return rerun.engine


def _moved(row: Level, was: Level, now: Level) -> Level:
    """The row, moved as far as the late rows move that close."""
    figures = zip(row[2:6], was[2:6], now[2:6], strict=True)
    return Level._make(
        [*row[:2], *(x * (b / a) if a and x and b is not None else x for x, a, b in figures), 0]
    )
