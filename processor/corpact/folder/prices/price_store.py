"""Closes by day, kept in a temporary file so that memory does not grow with history."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corpact.records.events import Doubles
from corpact.runtime.disk import OpenFile

Ints = NDArray[np.int32]
PriceArray = NDArray[Any]
READ_AHEAD_BYTES = 1 << 17


class PriceColumns(NamedTuple):
    """Rows of a price table, column by column."""

    lines: Ints
    days: Ints  # ordinals
    positions: Ints
    closes: Doubles
    opens: Doubles | None


class Conflict(NamedTuple):
    day: int
    column: str
    first: Any  # a record
    second: Any


class StoredDays(NamedTuple):
    """Where a store has each day's records in its file."""

    runs: dict[int, list[tuple[int, int]]]
    size: int
    is_in_order: bool


class PriceStore:
    def __init__(self, *, has_opens: bool, file: OpenFile | None = None) -> None:
        self.has_opens = has_opens
        fields = [("close", "f8"), ("position", "i4"), ("line", "i4")]
        self._dtype = np.dtype(fields + [("open", "f8")] * has_opens)
        self._file = file or OpenFile()
        self._size, self._writer = 0, os.getpid()
        self._runs: dict[int, list[tuple[int, int]]] = defaultdict(list)  # offsets and sizes
        self._last_key = -1
        self._ahead = 0, b""  # the last block that was read, after its offset
        self.is_in_order = True  # by day and then by security, so that nothing can be repeated

    def add(self, rows: PriceColumns) -> None:
        if not len(days := rows.days):
            return
        if self.is_in_order:
            keys = days.astype(np.int64) << 32 | rows.positions
            self.is_in_order = keys[0] > self._last_key and bool((keys[1:] > keys[:-1]).all())
            self._last_key = keys[-1]
        records = np.empty(len(days), self._dtype)
        records["close"] = rows.closes
        records["position"] = rows.positions
        records["line"] = rows.lines
        if self.has_opens:
            records["open"] = rows.opens
        if not self.is_in_order and (days[1:] < days[:-1]).any():
            order = np.argsort(days, kind="stable")
            days, records = days[order], records[order]
        starts = np.flatnonzero(np.concatenate(([True], days[1:] != days[:-1])))
        offsets = (np.append(starts, len(days)) * self._dtype.itemsize + self._size).tolist()
        for day, start, end in zip(days[starts].tolist(), offsets, offsets[1:], strict=False):
            self._runs[day].append((start, end - start))
        self._write(records)

    def _write(self, records: PriceArray) -> None:
        if os.getpid() != self._writer:  # it shares the file, and would shift the other's records
            raise RuntimeError("A forked process may only read its parent's prices.")
        self._file.append(records.data)
        self._size += records.nbytes

    def stored_days(self) -> StoredDays:
        return StoredDays(self._runs, self._size, self.is_in_order)

    def take_stored(self, days: StoredDays) -> None:
        """Read what another process has put in the same file. Nothing may be added after this."""
        self._runs, self._size, self.is_in_order = days

    def days(self) -> list[int]:
        return sorted(self._runs)

    def read(self, day: int) -> PriceArray:
        runs = self._runs.get(day, ())
        if not (self.is_in_order and len(runs) == 1):
            return np.frombuffer(b"".join([self._file.read(*run) for run in runs]), self._dtype)
        (at, size), (start, block) = runs[0], self._ahead
        if not start <= at <= start + len(block) - size:
            start, block = self._ahead = at, self._file.read(at, max(size, READ_AHEAD_BYTES))
        return np.frombuffer(block, self._dtype, size // self._dtype.itemsize, at - start)

    def drop_repeats(self, days: Iterable[int]) -> Iterator[Conflict]:
        """Leave one row for each day and security, and yield each repeat that differs."""
        for day in [] if self.is_in_order else days:
            records = self.read(day)
            positions = np.sort(records["position"])
            if (positions[1:] != positions[:-1]).all():
                continue
            records = records[np.argsort(records["position"], kind="stable")]
            is_first = np.concatenate(([True], positions[1:] != positions[:-1]))
            kept, group = records[is_first], np.cumsum(is_first) - 1
            if self.has_opens:  # a repeat may give the open that the first row lacks
                given = np.flatnonzero(~np.isnan(records["open"]))
                groups, firsts = np.unique(group[given], return_index=True)
                kept[groups] = np.where(
                    kept["close"][groups] == records["close"][given[firsts]],
                    records[given[firsts]],
                    kept[groups],
                )
            for column in ("close", "open") if self.has_opens else ("close",):
                for row in np.flatnonzero(np.abs(records[column] - kept[column][group]) > 0):
                    yield Conflict(day, column, kept[group[row]], records[row])
            self._runs[day] = [(self._size, kept.nbytes)]
            self._write(kept)

    def close(self) -> None:
        self._file.close()
