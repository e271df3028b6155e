"""Merges windows into the prices of the open day, and tracks how far each partition is read.

Every choice is a maximum or a minimum by time, partition and offset, so it does not matter in
what order the windows come, or how they were cut, repeated or overlapped.
"""

import datetime as dt
from collections.abc import Callable, Set
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from msgspec import Struct

from corpact.kafka.ticks.date_prices import OUTSIDE_IDS_MAX, PriceMessage, PricesOfDate
from corpact.kafka.ticks.windows import Window
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.quotes import (
    ClosesMessage,
    EndOfDayMessage,
    FixingMessage,
    read_quote,
)
from corpact.kafka.wire.rejections import TICKS_LISTED_MAX, Flood, RejectedMessage
from corpact.records.events import Close, Quotes, Rate
from corpact.records.faults import quoted

AHEAD_DAYS_MAX = 7
REFUSED_DATES_MAX = 1_000


class BookDates(Protocol):
    """What must be known of the book to judge a price by its date."""

    @property
    def open_day(self) -> dt.date | None: ...
    @property
    def last_close(self) -> dt.date | None: ...
    def close_used(self, security: str, day: dt.date) -> float | None: ...
    def rate_used(self, currency: str, day: dt.date) -> float | None: ...


class PartitionCursor(Struct):
    """How far one partition has been read."""

    seen: int = 0  # the offset in `ticks`
    offset: int = 0  # where in `prices` to read from
    marker: EndOfDayMessage | None = None  # the open day's, past which nothing is read
    lost: bool = False  # some ticks were deleted before they were read
    flood: Flood | None = None
    refused_dates: list[dt.date] = []
    # Where the partition ended when the open day's close was last rejected. A marker before that
    # may lie before the cure too, so it counts only by an id that no rejected close has had.
    rejected_at: int = 0
    rejected_ids: list[str] = []
    marker_at: int = 0

    def stop_at(self, marker: EndOfDayMessage, offset: int) -> None:
        """Take a marker of the open day, unless no close can use it."""
        if offset >= self.rejected_at or marker.id not in (None, *self.rejected_ids):
            self.marker, self.marker_at = marker, offset

    def note_rejection(self, on_actions: EndOfDayMessage, end: int) -> None:
        self.rejected_at = end
        self.rejected_ids = [*filter(None, (*self.rejected_ids, on_actions.id))]
        if marker := self.marker:
            self.marker = None
            self.stop_at(marker, self.marker_at)

    def has_ended(self, on_actions: EndOfDayMessage) -> bool:
        if not (found := self.marker) or found.date != on_actions.date:
            return False
        return on_actions.id == found.id if on_actions.id else self.marker_at >= self.rejected_at


class Closing(NamedTuple):
    close: Close
    priced: set[str]  # the securities that have a price


class DayPrices(Struct):
    """The prices read from `ticks` that no close has used yet, and where reading goes on."""

    ticks_id: str = ""
    prices_id: str = ""
    cursors: list[PartitionCursor] = []
    days: dict[dt.date, PricesOfDate] = {}

    def merge(self, partition: int, window: Window, book: BookDates) -> list[RejectedMessage]:
        """Take in a window that starts at or before `seen`, and give what is to be rejected."""
        cursor = self.cursors[partition]
        seen, cursor.seen = cursor.seen, max(cursor.seen, window.end)
        if window.newest < seen or not book.open_day:
            return []
        found: dict[int, RejectedMessage | None] = dict.fromkeys(window.unlisted)
        found.update((bad.offset, bad) for bad in window.bad)
        for run in window.runs:
            if error := _too_far(run.date, book.open_day):
                # Each date once, or the count would depend on how the windows were cut.
                dates = cursor.refused_dates
                if run.offset >= seen and run.date not in dates and len(dates) < REFUSED_DATES_MAX:
                    dates.append(run.date)
                    reason = f"{error.reason} Other ticks of that date are dropped in silence."
                    found[run.offset] = RejectedMessage(
                        run.offset, error.code, reason, run.size, run.value
                    )
            elif run.date >= book.open_day:
                self._day(run.date).add_run(run, partition)
        for date, spots in window.spots.items():
            if date >= book.open_day and not _too_far(date, book.open_day):
                kept = self._day(date).spots
                for currency, (time, offset, rate) in spots.items():
                    spot = time, partition, offset, rate
                    kept[currency] = max(spot, kept.get(currency, spot))
        for offset, time, value in window.fixings:
            if offset >= seen and (error := self._add_fixing(partition, offset, time, value, book)):
                found[offset] = RejectedMessage.of(offset, value, error)
        return self._report(cursor, window, [(o, found[o]) for o in sorted(found) if o >= seen])

    def _report(
        self,
        cursor: PartitionCursor,
        window: Window,
        found: list[tuple[int, RejectedMessage | None]],
    ) -> list[RejectedMessage]:
        if not (found or cursor.flood):
            return []
        flood = cursor.flood = cursor.flood or Flood()
        due = [bad for item in found for bad in flood.add(*item, TICKS_LISTED_MAX)]
        due += flood.reach(window.newest)
        if window.marker:
            due += flood.end()
            cursor.flood = None
        return due

    def _day(self, date: dt.date) -> PricesOfDate:
        if date not in self.days:
            self.days[date] = PricesOfDate()
        return self.days[date]

    def _add_fixing(
        self, partition: int, offset: int, time: float, value: bytes, book: BookDates
    ) -> BadMessageError | None:
        try:
            quote = read_quote(value)
        except BadMessageError as refusal:  # an earlier release's conflator let it pass
            return refusal
        if not isinstance(quote, ClosesMessage | FixingMessage) or not book.open_day:
            return None
        message = PriceMessage(quote.time.timestamp() if quote.time else time, partition, offset)
        if isinstance(quote, ClosesMessage):
            message.closes, message.opens = quote.closes, quote.opens
        else:
            message.rates = {quote.currency: quote.usd_per_unit}
        if book.last_close and quote.date <= book.last_close:
            return _differs(message, quote.date, book)
        if not (error := _too_far(quote.date, book.open_day)):
            self._day(quote.date).add(message)
        return error

    def trim_if_due(self, ids_in_book: Callable[[], Set[str]]) -> None:
        """After a merge, keep the ids outside the book from filling the memory."""
        for day in self.days.values():
            if day.room < 0:
                day.trim(ids_in_book())

    def trim(self, open_day: dt.date, ids_in_book: Callable[[], Set[str]]) -> str | None:
        """Before a close, drop the surplus of ids outside the book. Give an alert's reason once."""
        reason = None
        for date, day in sorted(self.days.items()):
            if date <= open_day and day.may_be_over():
                day.trim(ids_in_book())
                if day.dropped_from and not day.is_drop_reported:
                    day.is_drop_reported = True
                    reason = (
                        f"Prices of {date} came for over {OUTSIDE_IDS_MAX:,} ids outside the book, "
                        f"so those from {quoted(day.dropped_from)} on are dropped. Filter the "
                        "feed. If one of them has since joined, send its close to `actions`."
                    )
        return reason

    def close(self, open_day: dt.date, *, use_ticks: bool) -> Closing:
        """The day's close as it would be now."""
        quotes, rates, from_ticks = [], [], []
        priced: set[str] = set()
        for date, day in sorted(item for item in self.days.items() if item[0] <= open_day):
            closes, opens = day.last("closes"), day.last("opens")
            if use_ticks and date == open_day and (last := day.ticks("last", max)):
                first = day.ticks("first", min)
                from_ticks = sorted(last.keys() - closes.keys())
                closes.update((security, last[security]) for security in from_ticks)
                opens = {
                    security: first[security] for security in from_ticks if security in first
                } | opens
            rates += [Rate(date, *rate) for rate in sorted(day.last("rates").items())]
            if closes:
                quotes.append(_quotes(date, closes, opens))
            if date == open_day:
                priced = set(closes)
        return Closing(Close(open_day, quotes, rates, from_ticks), priced)

    def forget_through(self, closed: dt.date) -> None:
        """Forget the day that has closed, and let every partition be read again."""
        self.days = {date: day for date, day in self.days.items() if date > closed}
        for cursor in self.cursors:
            cursor.marker, cursor.lost, cursor.refused_dates = None, False, []
            cursor.rejected_at, cursor.rejected_ids = 0, []


@lru_cache(maxsize=1)
def _sorted(ids: tuple[str, ...]) -> list[str]:
    """Sort the ids. Days with the same ids share one list, which the ledger looks up once."""
    return sorted(ids)


def _quotes(date: dt.date, closes: dict[str, float], opens: dict[str, float]) -> Quotes:
    ids = _sorted(tuple(closes))
    figures = np.fromiter(map(closes.__getitem__, ids), np.float64, len(ids))
    opened = np.array([opens.get(security, np.nan) for security in ids]) if opens else None
    return Quotes(date, ids, figures, opens=opened)


def _too_far(date: dt.date, open_day: dt.date) -> BadMessageError | None:
    if (date - open_day).days <= AHEAD_DAYS_MAX:
        return None
    return BadMessageError(
        "too_far_ahead",
        f"It is dated {date}, over a week after the open day, {open_day}. Correct the date, or "
        "close the days between and send it again.",
    )


def _differs(message: PriceMessage, date: dt.date, book: BookDates) -> BadMessageError | None:
    for table, what, figures, used_for in (
        ("prices", "close", message.closes, book.close_used),
        ("fx", "rate", message.rates, book.rate_used),
    ):
        for name, figure in figures.items():
            if (used := used_for(name, date)) not in (None, figure):
                return BadMessageError(
                    "day_closed",
                    f"{date} is closed, with {used} as the {what} of {quoted(name)}, not {figure}. "
                    f'Send a correction to `actions`: a row with "table": "{table}".',
                )
    return None
