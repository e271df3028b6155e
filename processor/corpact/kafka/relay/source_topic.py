"""Turning the records of one of a firm's topics into ticks, with no I/O."""

import datetime as dt
import logging
from collections import Counter, defaultdict
from collections.abc import Iterator

import orjson

from corpact.importers.entries import NotUnderstoodError
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.writer import Outgoing
from corpact.kafka.relay.cancellations import DayTrades, RelayedTick
from corpact.kafka.relay.mapping import TradeMapping
from corpact.kafka.relay.trades import KEY, TIMESTAMP, Trade, TradeReader
from corpact.kafka.relay.trading_hours import MICROSECOND
from corpact.kafka.wire.envelopes import BadMessageError, open_envelope
from corpact.records.fields import EPOCH

LOGGED_MAX = 20  # bad messages between one report of the counts and the next
log = logging.getLogger(__name__)


class SourceTopic:
    """One mapped topic, with the trades of open days that may yet be cancelled."""

    def __init__(self, mapping: TradeMapping, counts: Counter[str]) -> None:
        self.topic, self._reader, self._counts = mapping.topic, TradeReader(mapping), counts
        self._wants_record = not {KEY, TIMESTAMP}.isdisjoint(
            map(str, vars(mapping.fields).values())
        )
        self._closed = dt.date.min
        self._trades: dict[dt.date, dict[str, DayTrades]] = defaultdict(
            lambda: defaultdict(DayTrades)
        )
        self._first_offsets: dict[dt.date, dict[int, int]] = defaultdict(dict)  # by partition

    def ticks(self, partition: int, records: list[KafkaRecord], sent: int) -> Iterator[Outgoing]:
        """The ticks of those records. One before the offset `sent` is remembered, but not sent."""
        for record in records:
            trade = self._trade(partition, record, is_new=record.offset >= sent)
            if not trade:
                continue
            if self._reader.mapping.amends_trades:
                self._first_offsets[trade.day].setdefault(partition, record.offset)
                ticks = self._trades[trade.day][trade.security].take(trade)
            else:
                ticks = [RelayedTick(trade.time, trade.price or 0)]
            for tick in ticks if record.offset >= sent else ():
                yield Outgoing(_value(trade, tick), key=trade.security.encode())

    def needed_from(self, partition: int, position: int) -> int:
        """Where a restart must read from, to know the trades that may yet be cancelled."""
        firsts = (offsets.get(partition, position) for offsets in self._first_offsets.values())
        return min(firsts, default=position)

    def forget_through(self, closed: dt.date) -> None:
        self._closed = closed
        for day in [day for day in self._trades if day <= closed]:
            del self._trades[day], self._first_offsets[day]

    def _trade(self, partition: int, record: KafkaRecord, *, is_new: bool) -> Trade | None:
        trade, outcome = None, "other"
        try:
            if (message := open_envelope(record.value, exact=True)) is not None:
                if self._wants_record:
                    message[KEY] = record.key and record.key.decode(errors="replace")
                    message[TIMESTAMP] = record.timestamp
                if isinstance(found := self._reader.read(message), str):
                    outcome = found
                elif found.day <= self._closed:
                    outcome = "day_closed"
                else:
                    trade, outcome = found, "trades" if found.price else "cancellations"
        except (BadMessageError, NotUnderstoodError) as error:
            outcome = "bad"
            if is_new and self._counts["bad"] < LOGGED_MAX:
                reason = error.reason if isinstance(error, BadMessageError) else error
                log.warning("%s[%d] at %d: %s", self.topic, partition, record.offset, reason)
        self._counts[outcome] += is_new
        return trade


def _value(trade: Trade, tick: RelayedTick) -> bytes:
    time = EPOCH + tick.time * MICROSECOND
    message = {"security": trade.security, "date": trade.day, "price": tick.price, "time": time}
    withdrawal = {"eligible": False, "withdrawn": True} if tick.is_withdrawn else {}
    return orjson.dumps(message | withdrawal)
