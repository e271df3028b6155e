"""A book during the day: what has been read of it, and the messages that a beat is to send."""

import datetime as dt
import time
from typing import NamedTuple

from corpact.calculator.calculator import (
    Calculated,
    Calculator,
    ChangeMessage,
    Marks,
    state_of,
)
from corpact.calculator.follower import Follower
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.ticks.date_prices import PricesOfDate
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.ticks.windows import Pieces
from corpact.live.levels import DayQuotes, LiveFigures, OpenIndexes
from corpact.records.messages import SERIES, Message

REPEAT_SECONDS = 14  # every index is sent at least every 15 s, with a beat that is a little late
PATIENCE_SECONDS = 2  # a transaction shows in one topic a moment before another


class LiveOptions(NamedTuple):
    interval: float = 1.0
    move_max: float = 0.30


class _LiveDates(NamedTuple):
    """The two days by which prices are sorted. It knows no figures, so it rejects none."""

    open_day: dt.date | None
    last_close: dt.date | None

    def close_used(self, security: str, day: dt.date) -> None:
        return None

    def rate_used(self, currency: str, day: dt.date) -> None:
        return None


class _Unsent(NamedTuple):
    """An official close that has yet to go out."""

    row: Calculated
    coverage: float | None
    seq: int
    since: float


class LiveBook(Follower):
    """Follows a book's outputs and its windows of ticks. Nothing in it outlives the process."""

    def __init__(self, name: str, calculator: Calculator, prices: DayPrices, options: LiveOptions):
        super().__init__(calculator)
        self.name, self.prices, self._options = name, prices, options
        self.is_started = False  # the closes before that are history, and are not sent
        self.lacks_ticks = False  # only a new start, from the worker's checkpoint, mends that
        self._state = state_of(calculator)
        self._pieces = [Pieces(prices.ticks_id) for _ in prices.cursors]
        self._indexes: OpenIndexes | None = None
        self._official: dict[tuple[str, str], Message] = {}  # rows of `levels`, by date and index
        self._unsent: list[_Unsent] = []
        self._coverage: dict[str, float | None] = {}
        self._sent: dict[str, tuple[float, object]] = {}
        self._has_dropped = False  # prices too far ahead, which in a backfill the ledger will take
        self._waiting_since: float | None = None

    def take_level(self, row: ChangeMessage) -> None:
        if not row["revision"]:
            self._official[row["date"], row["index"]] = dict(row)

    def go_on_after(self, sent: Message | None) -> None:
        """Start sending, given the last live level. A close that it came before is still owed."""
        state, self.is_started = self._state, True
        if not sent:
            return  # nobody has followed a live level, so nobody waits for its close
        last = sent["date"], sent["status"] == "closed", sent["index"]
        for name, index in sorted(state.indexes.items()):
            if (
                (row := index.last)
                and row.date == state.closed
                and last < (str(row.date), True, name)
            ):
                self._unsent.append(_Unsent(row, None, state.seq, -PATIENCE_SECONDS))

    def take_prices(self, partition: int, record: KafkaRecord) -> None:
        dates = _LiveDates(self._state.opened, self._state.closed)
        cursor = self.prices.cursors[partition]
        for window in self._pieces[partition].add(record, cursor.seen):
            self.lacks_ticks |= window.start > cursor.seen
            refused = self.prices.merge(partition, window, dates)
            self._has_dropped |= any(bad.code == "too_far_ahead" for bad in refused)
            self.prices.trim_if_due(
                lambda: {*self._state.currencies, *self._state.priced_as.values()}
            )

    def _take(self, message: ChangeMessage) -> list[Calculated]:
        rows = super()._take(message)
        if message["type"] == "close_complete" and self.is_started and rows:
            now, coverage = time.monotonic(), self._coverage
            self._unsent += [
                _Unsent(r, coverage.get(r.index, 1), self._state.seq, now) for r in rows
            ]
            self.lacks_ticks |= self._has_dropped
        return rows

    def _marks(self, day: dt.date) -> Marks:
        marks = super()._marks(day)
        if self.is_started:
            figures = self._open_indexes().figures(DayQuotes(marks.closes), is_stale=False)
            self._coverage = {name: each.coverage for name, each in figures}
        return marks

    def _open_indexes(self) -> OpenIndexes:
        if not self._indexes or self._indexes.seq != self._state.seq:
            self._indexes = OpenIndexes(self._state, self._options.move_max)
        return self._indexes

    def due(self, *, is_stale: bool) -> list[Message]:
        """The messages of this beat. Those that `note_sent` is not told of are due again."""
        state, now = self._state, time.monotonic()
        self._waiting_since = (self._waiting_since or now) if self.is_waiting else None
        if now - (self._waiting_since or now) > PATIENCE_SECONDS:
            self.settle()
        if any(
            _key(each.row) not in self._official and now - each.since < PATIENCE_SECONDS
            for each in self._unsent
        ):
            return []
        messages = [self._closed_message(each) for each in self._unsent]
        if not state.opened or not state.closed or state.opened <= state.closed:
            return messages
        self._build_on_close(state.closed)
        is_stale |= self.lacks_ticks
        for name, figures in self._open_indexes().figures(self._quotes(), is_stale=is_stale):
            sent_at, sent = self._sent.get(name, (0.0, None))
            is_old = now + self._options.interval > sent_at + REPEAT_SECONDS
            if is_old or sent != (state.opened, figures):
                messages.append(self._message(name, state.opened, figures, state.seq))
        return messages

    def note_sent(self, messages: list[Message], at: float) -> None:
        del self._unsent[: sum(message["status"] == "closed" for message in messages)]
        for m in messages:
            self._sent[m["index"]] = at, (m["date"], tuple(map(m.get, LiveFigures._fields)))

    def _build_on_close(self, closed: dt.date) -> None:
        """Build on the figures of `levels`, as a start from the next snapshot would."""
        for index in self._state.indexes.values():
            if index.last and not index.last.revision:
                index.last = self._as_published(index.last)
        if not self._unsent:
            self._official = {k: row for k, row in self._official.items() if k[0] > str(closed)}
        if min(self.prices.days, default=dt.date.max) <= closed:
            self.prices.forget_through(closed)

    def _as_published(self, row: Calculated) -> Calculated:
        official = self._official.get(_key(row))
        return row._replace(**{name: official[name] for name in SERIES}) if official else row

    def _quotes(self) -> DayQuotes:
        day = self.prices.days.get(self._state.opened or dt.date.min) or PricesOfDate()
        spots = {currency: spot[-1] for currency, spot in day.spots.items()}
        return DayQuotes(day.last("closes"), day.ticks("last", max), spots | day.last("rates"))

    def _closed_message(self, each: _Unsent) -> Message:
        row = each.row if each.row.revision else self._as_published(each.row)
        figures = LiveFigures(*row[2:5], "closed", each.coverage, [])
        return self._message(row.index, row.date, figures, each.seq)

    def _message(self, index: str, day: dt.date, figures: LiveFigures, seq: int) -> Message:
        now = dt.datetime.now(dt.UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        head = {"book": self.name, "index": index, "date": day, "time": now}
        return head | figures._asdict() | {"seq": seq}


def _key(row: Calculated) -> tuple[str, str]:
    return str(row.date), row.index
