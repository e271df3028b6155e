"""The closes of an import, kept by day in a temporary file, and those of them that are news."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import chain, count

import numpy as np

from corpact.folder.prices.price_store import Ints, PriceArray, PriceColumns, PriceStore
from corpact.folder.prices.price_table import STORED_ROWS_MIN, joined
from corpact.importers.entries import Names, Options, PriceBlock, VendorEntry, draft
from corpact.importers.ids import AmbiguousNameError, Directory
from corpact.importers.known import Known
from corpact.importers.matching.keyed import conflict
from corpact.importers.values import figure_text, figure_texts
from corpact.records.faults import quoted
from corpact.records.rows import COLUMNS
from corpact.tables.writing import ColumnBlock, NewRows

CONFLICTS_NAMED_MAX = 100
_BY_DAY = -1  # for the id of a name that has had several owners
_NONE = -2


class OfferedCloses:
    """Under the vendors' own names. A record's `line` counts on from file to file."""

    def __init__(self) -> None:
        self.names: list[tuple[Names, bool]] = []  # by position, and whether they are our ids
        # By a security's name and a column of `securities`: each value given, and in which file.
        self.facts: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
        self.days_of: dict[str, set[int]] = defaultdict(set)  # by file
        self.taken = PriceStore(has_opens=True)  # those that are news, under the book's ids
        self._store, self._waiting = PriceStore(has_opens=True), list[PriceColumns]()
        self._waiting_rows = self._lines = 0
        self._starts: list[tuple[int, str]] = []  # the lines before each file's own
        numbers = count()
        self._positions = [defaultdict[Names, int](numbers.__next__) for _ in (False, True)]

    def add(self, source: str, block: PriceBlock) -> None:
        if not self._starts or self._starts[-1][1] != source:
            self._starts.append((self._lines, source))
        lines = block.lines + self._starts[-1][0]
        self._lines = max(self._lines, int(lines.max()))
        known = self._positions[block.has_our_ids]
        positions = np.fromiter(map(known.__getitem__, block.names), np.int32, len(lines))
        if positions.max() >= len(self.names):
            new = (names for names in dict.fromkeys(block.names) if known[names] >= len(self.names))
            self.names += [(names, block.has_our_ids) for names in new]
        for name, column, value in block.facts:
            self.facts[name][column].setdefault(value, source)
        self.days_of[source].update(np.unique(block.days).tolist())
        self._waiting.append(PriceColumns(lines, block.days, positions, block.closes, block.opens))
        self._waiting_rows += len(lines)
        if self._waiting_rows >= STORED_ROWS_MIN:
            self._flush()

    def _flush(self) -> None:
        if self._waiting:
            self._store.add(joined(self._waiting))
        self._waiting, self._waiting_rows = [], 0

    def days(self) -> list[date]:
        self._flush()
        return list(map(date.fromordinal, self._store.days()))

    def on(self, day: date) -> PriceArray:
        return self._store.read(day.toordinal())

    def place(self, line: int) -> tuple[str, int]:
        """The file of a record, and its line there."""
        before, source = self._starts[bisect_right(self._starts, (line, "")) - 1]
        return source, line - before

    def close(self) -> None:
        self._store.close()
        self.taken.close()


class NewCloses:
    """Compares the closes with a book's, a day at a time.

    One that differs has an entry: a conflict, or a draft if it may be a correction.
    """

    def __init__(
        self, offered: OfferedCloses, directory: Directory, known: Known, options: Options
    ) -> None:
        self.entries: list[VendorEntry] = []
        self.repeats = self._size = self._conflicts = 0
        self._offered, self._directory, self._known = offered, directory, known
        self._is_correcting, self._has_opens = bool(options.announced), False
        self._unnamed: dict[str, VendorEntry] = {}  # the conflicts past those that are named
        numbers = defaultdict[str, int](count().__next__)
        self._numbers = numbers
        owners = ((names, directory.candidates(names)) for names, _ in offered.names)
        fixed = [_BY_DAY if len(o) > 1 else numbers[min(o, default=n[0])] for n, o in owners]
        self._fixed = np.array(fixed, np.int32)
        self._corrected = defaultdict(list)
        for cells in known.rows.get("prices", ()):
            self._corrected[cells["date"]].append(numbers[cells["security"]])
        self._ids = np.array([*numbers], object)
        self._check_currencies()
        for at, day in enumerate(days := offered.days()):
            options.progress(f"Comparing {day}", at / len(days))
            self._take(day, offered.on(day))
        self._progress = options.progress

    def followed_by(self, corrections: NewRows) -> NewRows:
        used = {*corrections.columns, *["open"] * self._has_opens}
        columns = [name for name in COLUMNS["prices"] if name in used]
        size = self._size + corrections.size
        return NewRows(columns, size, lambda: chain(self._blocks(), corrections.blocks()))

    def _blocks(self) -> Iterator[ColumnBlock]:
        for at, day in enumerate(days := self._offered.taken.days()):
            self._progress(f"Writing {date.fromordinal(day)}", at / len(days))
            records = self._offered.taken.read(day)
            block = {
                "date": [str(date.fromordinal(day))] * len(records),
                "security": self._ids[records["position"]].tolist(),
            }
            for name in ("close", "open")[: 1 + self._has_opens]:
                block[name] = figure_texts(records[name])
            yield block

    def _check_currencies(self) -> None:
        stated = defaultdict(set)
        for row in (*self._known.rows.get("securities", ()), *self._known.rows.get("actions", ())):
            if row.get("type", "identifier_change") in ("identifier_change", "listing_transfer"):
                stated[row.get("other") or row["security"]].add(row.get("currency"))
        for name, facts in self._offered.facts.items():
            ours = set().union(*(stated[id_] for id_ in self._directory.candidates((name,))))
            for code, source in facts["currency"].items():
                if ours - {None} and code not in ours:
                    doubt = f"{quoted(name)} is in {quoted(code)} here, and not so in the book."
                    self.entries.append(VendorEntry(source, count=0, doubts=[doubt]))

    def _positions(self, day: date, records: PriceArray) -> Ints:
        """The place of each record's security among the book's ids."""
        positions: Ints = self._fixed[records["position"]]
        for row in np.flatnonzero(positions == _BY_DAY).tolist():
            names, has_our_ids = self._offered.names[records["position"][row]]
            try:
                found = self._directory.find(names, str(day), has_our_ids=has_our_ids)
                positions[row] = self._numbers[found or names[0]]
            except AmbiguousNameError as error:
                self._entry(records[row]).problem, positions[row] = str(error), _NONE
        if len(self._numbers) > len(self._ids):
            self._ids = np.array([*self._numbers], object)
        return positions

    def _take(self, day: date, records: PriceArray) -> None:
        positions = self._positions(day, records)
        records, positions = records[positions != _NONE], positions[positions != _NONE]
        ids, closes = self._ids[positions].tolist(), records["close"]
        held = np.full(len(ids), np.nan)
        if in_book := self._known.closes_on(day):
            held[:] = [in_book.get(security, np.nan) for security in ids]
        is_corrected = np.isin(positions, self._corrected.get(str(day), []))
        _, firsts, groups = np.unique(positions, return_index=True, return_inverse=True)
        is_new = np.isnan(held) & ~is_corrected & (firsts[groups] == np.arange(len(ids)))
        is_in_book = ~np.isnan(held)
        held = np.where(is_in_book, held, closes[firsts[groups]])
        is_odd = (closes != held) | is_corrected
        self.repeats += int((~is_new & ~is_odd).sum())
        is_late = is_new & self._known.has_closed(day)
        for row in np.flatnonzero(is_odd | is_late).tolist():
            if is_corrected[row] or is_late[row] or (self._is_correcting and is_in_book[row]):
                figures = {n: figure_text(float(records[n][row])) for n in ("close", "open")}
                found = draft("prices", {"date": day, "security": ids[row], **figures})
                self._entry(records[row]).drafts.append(found)
            else:
                self._conflict(day, ids[row], records[row], float(held[row]))
        is_new &= ~is_late
        new = records[is_new]
        days = np.full(len(new), day.toordinal(), np.int32)
        columns = PriceColumns(new["line"], days, positions[is_new], new["close"], new["open"])
        self._offered.taken.add(columns)
        self._size += len(new)
        self._has_opens |= not np.isnan(new["open"]).all()

    def _entry(self, record: PriceArray) -> VendorEntry:
        source, line = self._offered.place(int(record["line"]))
        self.entries.append(VendorEntry(source, line, is_of_a_block=True))
        return self.entries[-1]

    def _conflict(self, day: date, security: str, record: PriceArray, held: float) -> None:
        source, _ = self._offered.place(int(record["line"]))
        self._conflicts += 1
        if source in self._unnamed:
            self._unnamed[source].count += 1
            return
        entry = self._entry(record)
        entry.trouble = "conflict"
        entry.problem = conflict("close", security, day, offered=float(record["close"]), held=held)
        if self._conflicts >= CONFLICTS_NAMED_MAX:
            entry.problem += " Any further conflicts in this file are only counted."
            self._unnamed[source] = entry
