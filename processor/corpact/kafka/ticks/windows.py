"""Reduces a fetch of ticks to windows, which hold only what a close needs."""

import datetime as dt
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import repeat
from operator import attrgetter, sub
from typing import Any

import msgspec
from msgspec import Struct

from corpact.kafka.client.chunks import (
    RECORD_BYTES_MAX,
    check_format,
    compressed_slices,
    decompressed,
)
from corpact.kafka.client.fetches import Fetch, KafkaRecord
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.quotes import (
    EndOfDayMessage,
    SpotMessage,
    TickMessage,
    decode_tick,
    is_stray,
    read_quote,
    time_bounds,
)
from corpact.kafka.wire.rejections import (
    FLOOD_BLOCK,
    TICKS_LISTED_MAX,
    VALUE_BYTES_KEPT,
    RejectedMessage,
)
from corpact.records.fields import EPOCH

FORMAT = 2  # 1 had no spots
NO_TIME = -1.0
_DATE, _TIME, _ELIGIBLE = attrgetter("date"), attrgetter("time"), attrgetter("eligible")
_VALUE, _SECURITY = attrgetter("value"), attrgetter("security")


class Chosen(Struct):
    """One tick of each security, by the column."""

    securities: list[str]
    times: list[float]
    offsets: list[int]
    prices: list[float]


class TickRun(Struct):
    """The ticks of one date. Those with no time at all make a run of their own."""

    date: dt.date
    timed: bool
    first: Chosen
    last: Chosen
    offset: int  # of the record that began it, which is shown if the date is refused
    size: int
    value: bytes


class Window(Struct):
    """The offsets from `start` up to `end`. An end of day can only be its last record."""

    start: int
    end: int
    newest: int = -1  # the offset of its last record
    runs: list[TickRun] = []
    # Closes and rates pass whole, as (offset, time, value): any one may have to be rejected.
    fixings: list[tuple[int, float, bytes]] = []
    bad: list[RejectedMessage] = []
    unlisted: list[int] = []  # the offsets of bad messages past the stated rate
    marker: EndOfDayMessage | None = None
    spots: dict[dt.date, dict[str, tuple[float, int, float]]] = {}  # the last time, offset and rate


class Piece(Struct):
    """A record of `prices`. The windows of one fetch are stored together, cut to fit."""

    format: int
    source: str  # the id of the `ticks` topic that was read
    start: int
    end: int
    checksum: int
    part: int
    parts: int
    data: bytes


def time_of(record: KafkaRecord) -> float:
    return NO_TIME if record.timestamp is None or record.timestamp < 0 else record.timestamp / 1000


def conflate(fetch: Fetch, counts: Counter[str]) -> list[Window]:
    """Windows that cover the fetch. `counts` gains its messages, by kind."""
    (decoded := DecodedTicks()).add(fetch.records)
    return decoded.windows(fetch, counts)


class DecodedTicks:
    """A fetch's plain ticks, which may be decoded a part at a time."""

    def __init__(self) -> None:
        self._ticks: list[TickMessage | None] = []
        self._others: list[int] = []  # the positions of all other records

    def add(self, records: Sequence[KafkaRecord]) -> None:
        ticks, values, count = self._ticks, map(_VALUE, records), len(self._ticks) + len(records)
        while len(ticks) < count:
            try:
                ticks.extend(map(decode_tick, values))  # what came before an error stays
            except (msgspec.MsgspecError, ValueError, TypeError, RecursionError):
                self._others.append(len(ticks))
                ticks.append(None)

    def windows(self, fetch: Fetch, counts: Counter[str]) -> list[Window]:
        """What `conflate` gives, once all the fetch's records have been added."""
        ticks, found = self._ticks, Counter[str]()
        windows = _windows(fetch, ticks, self._others, found)
        # To test each tick's time would slow them all, so that waits until a run's ends give cause.
        runs = (run for window in windows for run in window.runs)
        if any(map(_may_stray, runs)) and (strays := _strays(ticks)):
            ticks = [None if position in strays else tick for position, tick in enumerate(ticks)]
            found.clear()
            windows = _windows(fetch, ticks, sorted({*self._others, *strays}), found)
        counts.update(found)
        return windows


def _may_stray(run: TickRun) -> bool:
    earliest, latest = (bound.timestamp() for bound in time_bounds(run.date))
    return min(run.first.times) < earliest or max(run.last.times) > latest


def _strays(ticks: list[TickMessage | None]) -> set[int]:
    """The positions of the ticks whose time is too far from their date."""
    return {
        position
        for position, tick in enumerate(ticks)
        if tick and tick.time and tick.eligible and is_stray(tick.date, tick.time)
    }


def _windows(
    fetch: Fetch, ticks: list[TickMessage | None], others: list[int], counts: Counter[str]
) -> list[Window]:
    records, window = fetch.records, Window(fetch.start, fetch.end)
    windows, begun, listed = [], 0, Counter[int]()

    def finish(stop: int) -> None:
        if stop > begun:
            window.newest = records[stop - 1].offset
            window.runs = _runs(records[begun:stop], ticks[begun:stop], counts)
        windows.append(window)

    for position in others:
        record = records[position]
        try:
            quote = read_quote(record.value)
        except BadMessageError as error:
            counts["bad"] += 1
            listed[block := record.offset // FLOOD_BLOCK] += 1
            if listed[block] <= TICKS_LISTED_MAX:
                window.bad.append(RejectedMessage.of(record.offset, record.value, error))
            else:
                window.unlisted.append(record.offset)
            continue
        if isinstance(quote, TickMessage):
            ticks[position] = quote
        elif isinstance(quote, EndOfDayMessage):
            window.marker, window.end = quote, fetch.end_of(position)
            finish(position + 1)
            window, begun = Window(window.end, fetch.end), position + 1
            listed.clear()
        elif isinstance(quote, SpotMessage):
            counts["close_or_rate"] += 1
            time = quote.time.timestamp() if quote.time else time_of(record)
            spots, spot = window.spots.setdefault(quote.date, {}), (time, record.offset, quote.spot)
            spots[quote.currency] = max(spot, spots.get(quote.currency, spot))
        elif quote is None:
            counts["tombstone"] += 1
        else:
            counts["close_or_rate"] += 1
            window.fixings.append((record.offset, time_of(record), record.value or b""))
    if begun < len(records) or not windows:
        finish(len(records))
    return windows


def _runs(
    records: list[KafkaRecord], found: list[TickMessage | None], counts: Counter[str]
) -> list[TickRun]:
    ticks = list(filter(None, found))
    if len(ticks) < len(found) or not all(map(_ELIGIBLE, ticks)):
        records = [r for r, tick in zip(records, found, strict=True) if tick and tick.eligible]
        counts["ineligible"] += len(ticks) - len(records)
        ticks = list(filter(_ELIGIBLE, ticks))
    counts["tick"] += len(ticks)
    if not ticks:
        return []
    times, all_timed = _times(records, ticks)
    if all_timed and len(set(map(_DATE, ticks))) == 1:
        return [_run(records, ticks, times, range(len(ticks)), timed=True)]
    groups = defaultdict(list)
    for position, tick in enumerate(ticks):
        groups[tick.date, tick.time is not None or times[position] != NO_TIME].append(position)
    return [_run(records, ticks, times, group, timed) for (_, timed), group in groups.items()]


def _times(records: list[KafkaRecord], ticks: list[TickMessage]) -> tuple[list[Any], bool]:
    """Each tick's time, and whether all have one. Datetimes stay so, as converting is slow."""
    stated = list(map(_TIME, ticks))
    if all(stated):
        return stated, True
    if not any(stated):
        times = [(record.timestamp or 0) / 1000 for record in records]
        if min(times) > 0:
            return times, True
    pairs = zip(records, stated, strict=True)
    return [time.timestamp() if time else time_of(record) for record, time in pairs], False


def _run(
    records: list[KafkaRecord],
    ticks: list[TickMessage],
    times: list[Any],
    group: Sequence[int],
    timed: bool,
) -> TickRun:
    order = sorted(group, key=times.__getitem__)  # stable, so equal times go by offset
    securities = list(map(_SECURITY, map(ticks.__getitem__, order)))

    def chosen(positions: dict[str, int]) -> Chosen:
        kept = positions.values()
        return Chosen(
            list(positions),
            _seconds(list(map(times.__getitem__, kept))),
            [records[position].offset for position in kept],
            [ticks[position].price for position in kept],
        )

    first = chosen(dict(zip(reversed(securities), reversed(order), strict=True)))
    last = chosen(dict(zip(securities, order, strict=True)))
    record = records[group[0]]
    value = record.value or b""
    day = ticks[group[0]].date
    return TickRun(day, timed, first, last, record.offset, len(value), value[:VALUE_BYTES_KEPT])


def _seconds(times: list[Any]) -> list[float]:
    """Convert times to seconds since the epoch, three times as fast as `timestamp` does."""
    if not isinstance(times[0], dt.datetime):
        return times
    epoch = repeat(EPOCH.astimezone(times[0].tzinfo))
    return list(map(dt.timedelta.total_seconds, map(sub, times, epoch)))


def to_pieces(windows: list[Window], source: str) -> Iterator[bytes]:
    slices = compressed_slices(msgspec.msgpack.encode(windows), RECORD_BYTES_MAX)
    whole = FORMAT, source, windows[0].start, windows[-1].end, zlib.crc32(b"".join(slices))
    for part, data in enumerate(slices):
        yield msgspec.msgpack.encode(Piece(*whole, part, len(slices), data))


class _FormatOnly(Struct):
    format: int


class Pieces:
    """Joins the records of `prices` into windows, even if they are interleaved or incomplete."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._begun: dict[tuple[int, int, int], tuple[int, dict[int, bytes]]] = {}

    def add(self, record: KafkaRecord, seen: int) -> list[Window]:
        """The windows that this record completes, unless all their ticks have been seen."""
        value = record.value or b""
        try:
            check_format(msgspec.msgpack.decode(value, type=_FormatOnly).format, "`prices`", FORMAT)
            piece = msgspec.msgpack.decode(value, type=Piece)
        except msgspec.MsgspecError:
            return []  # no conflator wrote it
        self._begun = {key: begun for key, begun in self._begun.items() if key[1] > seen}
        if piece.end <= seen or piece.source != self._source:
            return []
        key = piece.start, piece.end, piece.checksum
        _, parts = self._begun.setdefault(key, (record.offset, {}))
        parts[piece.part] = piece.data
        if len(parts) < piece.parts:
            return []
        data = decompressed(parts[part] for part in range(piece.parts))
        return msgspec.msgpack.decode(data, type=list[Window])

    def needed_from(self, seen: int) -> int | None:
        """The first record that holds a piece of ticks not yet seen."""
        return min((at for key, (at, _) in self._begun.items() if key[1] > seen), default=None)
