"""One partition's windows on their way to the ledger.

They come from `prices`. Where those are missing or late, the ledger conflates the ticks itself,
so `prices` can be lost, be made again or lack a partition, and no figure changes.
"""

from collections import Counter, deque
from collections.abc import Callable
from time import monotonic

from corpact.kafka.client.fetches import Fetch, KafkaRecord
from corpact.kafka.client.metadata import Layout
from corpact.kafka.ticks.day_prices import DayPrices, PartitionCursor
from corpact.kafka.ticks.windows import Pieces, Window, conflate

Clock = Callable[[], float]


class PartitionInbox:
    """The windows of one partition that have been fetched and not yet merged."""

    def __init__(
        self, number: int, cursor: PartitionCursor, source: str, clock: Clock, *, has_prices: bool
    ) -> None:
        self.number, self.cursor, self.has_prices = number, cursor, has_prices
        self._clock = clock
        self.next_offset = cursor.offset  # in `prices`
        self.fed_at = self.merged_at = self._clock()
        self.ticks_end = 0  # where the partition of `ticks` ended, a moment after `end_read_at`
        self.end_read_at = 0.0
        self._records: deque[KafkaRecord] = deque()
        self._windows: deque[Window] = deque()
        self._pieces = Pieces(source)

    def add_prices(self, fetch: Fetch) -> None:
        self._records += fetch.records
        self.next_offset, self.fed_at = fetch.end, self._clock()

    def add_ticks(self, fetch: Fetch) -> None:
        self._windows.extendleft(reversed(conflate(fetch, Counter())))

    def skip_deleted(self, first_kept: int) -> None:
        """Go on from the first tick that `ticks` still holds, or that a window covers."""
        first = min(first_kept, self._windows[0].start) if self._windows else first_kept
        if first > self.cursor.seen:
            self.cursor.seen, self.cursor.lost = first, True

    def has_gap(self) -> bool:
        return bool(self._windows) and self._windows[0].start > self.cursor.seen

    def has_input(self) -> bool:
        return not self.has_gap() and bool(self._windows or self._records)

    def is_empty(self) -> bool:
        return not (self._windows or self._records)

    def next_window(self) -> Window | None:
        while self._records and not self._windows:
            self._windows += self._pieces.add(self._records.popleft(), self.cursor.seen)
        self.merged_at = self._clock()
        return self._windows.popleft() if self._windows and not self.has_gap() else None

    def lost_its_marker(self, since: float) -> bool:
        """Whether ticks were deleted unread, and all that was left after `since` is merged."""
        return self.cursor.lost and self.end_read_at > since and self.cursor.seen >= self.ticks_end

    def update_cursor(self) -> None:
        """Bring the cursor up to date, before it is saved."""
        unread = self._records[0].offset if self._records else self.next_offset
        needed = self._pieces.needed_from(self.cursor.seen)
        self.cursor.offset = unread if needed is None else min(needed, unread)


def inboxes_of(prices: DayPrices, layout: Layout, clock: Clock = monotonic) -> list[PartitionInbox]:
    """Make an inbox for each partition of `ticks`, and reset the cursors of a remade topic."""
    count = layout.partitions["ticks"]
    if prices.ticks_id != layout.ids["ticks"]:
        # Nobody can say what the old topic held that was not yet read.
        prices.cursors = [PartitionCursor(lost=bool(prices.cursors)) for _ in range(count)]
    if prices.prices_id != layout.ids["prices"]:
        for cursor in prices.cursors:
            cursor.offset = 0
    prices.ticks_id, prices.prices_id = layout.ids["ticks"], layout.ids["prices"]
    prices.cursors += [PartitionCursor() for _ in range(len(prices.cursors), count)]
    return [
        PartitionInbox(
            number, cursor, prices.ticks_id, clock, has_prices=number < layout.partitions["prices"]
        )
        for number, cursor in enumerate(prices.cursors[:count])
    ]
