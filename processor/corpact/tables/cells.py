"""A table's cells in their clean spellings, a block of rows at a time and column by column."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.settings import Reading
from corpact.tables.columns import ColumnKind, fold, kinds_of
from corpact.tables.headers import Header
from corpact.tables.limits import Faults
from corpact.tables.sheets import ColumnsByPlace, NumberText, RowBlock, TextSheet
from corpact.tables.spellings import (
    ERROR_VALUES,
    FLAGS,
    Senses,
    clean_text,
    day_senses,
    number_senses,
)

# Each is tried once on a block's distinct cells, joined by zero bytes, which no cell can hold.
_UNCLEAN_TEXT = re.compile(r"\0[\s'=#]|\s\0")
_CLEAN_DAYS = re.compile(r"(?:\0(?:\d{4}-\d\d-\d\d)?+)*+", re.ASCII)
_POINT_OR_THOUSANDS = re.compile(r"\0[1-9]\d{0,2}\.\d{3}\0", re.ASCII)
_CUT_FIGURE = re.compile(r"\0\d++\0\d[\d.]*+%?\0", re.ASCII)
_DOTTED_DAY = re.compile(r"\d\d?\.")
NO_FIGURE = {"na", "n/a", "#n/a", "#n/a n/a", "nan", "null", "-"}
_NARROW = 100  # columns; a block of a wider table would have too few rows
_IDS = ("security", "id", "other", "index", "holder", "parent", "aggregate_into")
_PROBLEMS = {
    "number": 'Set decimal = "." or decimal = "," under [reading] in book.toml',
    "day": 'Set dates = "day_first" or dates = "month_first" under [reading] in book.toml',
}


class Columns(NamedTuple):
    lines: Sequence[int]
    cells: dict[str, Sequence[str]]  # by known column; "" for none

    def without_empty_rows(self) -> "Columns":
        if any(map(all, self.cells.values())):
            return self
        kept = [any(row) for row in zip(*self.cells.values(), strict=True)]
        cells = {name: [*compress(column, kept)] for name, column in self.cells.items()}
        return Columns([*compress(self.lines, kept)], dict(cells))


class CellReader:
    """Reads the rows under a header. A row with a fault is reported and left out.

    A vendor's table may have further `kinds` of column, and words to `respell` as ours first.
    """

    def __init__(
        self,
        header: Header,
        reading: Reading,
        faults: Faults,
        *,
        kinds: Mapping[str, ColumnKind] | None = None,
        respell: Callable[[str, Sequence[str]], Sequence[str]] = lambda _, column: column,
    ) -> None:
        self._header, self._reading, self._faults = header, reading, faults
        self._respell = respell
        self._has_commas = False  # in any figure; known once the evidence is gathered
        self._kinds = {**kinds_of(header.table), **(kinds or {})}
        self._securities = header.securities() if header.is_wide else None

    def __iter__(self) -> Iterator[Columns]:
        for lines, raw in self._raw(self._faults):
            refused: dict[int, list[Fault]] = {}
            cells = {name: self._clean(name, column, refused) for name, column in raw.items()}
            for row, faults in sorted(refused.items()):
                self._faults.add(lines[row], faults)
            if refused:
                kept = [row for row in range(len(lines)) if row not in refused]
                lines = [lines[row] for row in kept]
                cells = {name: [column[row] for row in kept] for name, column in cells.items()}
            yield Columns(lines, cells)

    def decimal_mark(self, name: str) -> str:
        """The mark with which a figure added to this column must be written."""
        if self._header.sheet.points_are_decimal:
            return "."
        shown = self._evidence.get(name) or self._marks_shown or {self._reading.decimal or "."}
        return "," if "," in shown and "." not in shown else "."

    def _raw(self, faults: Faults | None) -> Iterator[Columns]:
        known = self._header.known
        used = {*known.values(), *(self._securities or ())}
        sheet, width = self._header.sheet, len(self._header.cells)
        blocks: Iterator[ColumnsByPlace | RowBlock] = sheet.blocks(self._header.line, used)
        if isinstance(sheet, TextSheet) and not sheet.form.has_quotes and width <= _NARROW:
            blocks = (
                blocks
                if self._header.is_wide
                else sheet.plain_blocks(self._header.line, width, used)
            )
        while True:
            try:
                block = next(blocks, None)
            except BadInputError as error:
                if faults:
                    faults.add(None, error.faults)
                return
            if block is None:
                return
            if isinstance(block, ColumnsByPlace):
                cells = {name: self._respell(name, block.cells[at]) for name, at in known.items()}
                yield Columns(block.lines, cells)
                continue
            lines, rows = self._rectangle(block, faults)
            if self._securities is not None:
                yield self._one_close_a_row(lines, rows, self._securities)
            elif rows:
                columns = ((n, list(map(itemgetter(at), rows))) for n, at in known.items())
                yield Columns(lines, {n: self._respell(n, column) for n, column in columns})

    def _rectangle(self, block: RowBlock, faults: Faults | None) -> RowBlock:
        width = len(self._header.cells)
        if set(map(len, block.rows)) == {width}:
            return block
        lines, rows = [], []
        for line, row in zip(*block, strict=True) if any(block.rows) else ():
            if len(row) > width and self._overflows(row, width):
                problem = (
                    f"has {len(row)} cells, and the header has {width}. Put quotes around a cell "
                    "that holds the separator, or name the further column."
                )
                if faults:
                    faults.add(line, [Fault(problem)])
            elif row:
                lines.append(line)
                rows.append(row[:width] + [""] * (width - len(row)))
        return RowBlock(lines, rows)

    def _overflows(self, row: list[str], width: int) -> bool:
        if "".join(row[width:]).strip():
            return True
        # A bare 1,5 or 1,234 pushes only an empty cell off the end, if the last column is empty.
        return len(row) > self._usual_width and bool(_CUT_FIGURE.search("\0".join(["", *row])))

    @cached_property
    def _usual_width(self) -> float:
        """How many cells a row has, with any empty ones that the file puts at each row's end."""
        sheet = self._header.sheet
        if not (isinstance(sheet, TextSheet) and sheet.delimiter == ","):
            return math.inf
        header, *rows = sheet.head()[self._header.line - 1 :] or [[]]
        return max(len(header), min([len(row) for row in rows if row][:2], default=0))

    def _one_close_a_row(
        self, lines: Sequence[int], rows: list[list[str]], securities: dict[int, str]
    ) -> Columns:
        at_date = self._header.known["date"]
        found = [
            (line, row[at_date], security, row[at])
            for line, row in zip(lines, rows, strict=True)
            for at, security in securities.items()
            if row[at] and row[at].strip().lower() not in NO_FIGURE
        ]
        lines, days, ids, closes = zip(*found, strict=True) if found else ((), (), (), ())
        return Columns(lines, {"date": days, "security": ids, "close": closes})

    def _clean(
        self, name: str, column: Sequence[str], refused: dict[int, list[Fault]]
    ) -> Sequence[str]:
        kind = self._kinds[name]
        if self._is_clean(kind, column if kind.of == "number" else set(column)):
            return column if isinstance(self._header.sheet, TextSheet) else list(map(str, column))
        clean, problems = {}, {}
        for text in set(column):
            try:
                clean[text] = self._spelling(name, kind, text)
            except ValueError as error:
                clean[text], problems[text] = "", Fault(str(error), name)
        for row, text in enumerate(column) if problems else ():
            if text in problems:
                refused.setdefault(row, []).append(problems[text])
        return list(map(clean.__getitem__, column))

    def _is_clean(self, kind: ColumnKind, distinct: Collection[str]) -> bool:
        if kind.of in ("word", "flag"):
            return {*distinct} <= {"", *(kind.words or FLAGS).values()}
        joined = "\0" + "\0".join(distinct) + "\0"
        if kind.of == "text":
            return joined.isascii() and not _UNCLEAN_TEXT.search(joined)
        if kind.of == "day":
            return bool(_CLEAN_DAYS.fullmatch(joined))
        points = joined.encode(errors="replace").translate(None, b"0123456789")
        if points.strip(b"\0.") or b".." in points:
            return False
        return self._header.sheet.points_are_decimal or not _POINT_OR_THOUSANDS.search(joined)

    def _spelling(self, name: str, kind: ColumnKind, text: str) -> str:
        if isinstance(text, NumberText) and kind.of == "number":
            return _senses(kind, text).get(".", str(text))
        text = clean_text(text)
        if kind.of == "text":
            if text in ERROR_VALUES and name in _IDS:
                raise ValueError(f"is {text}, which a formula leaves when it fails. Correct it.")
            return text
        if kind.of == "flag":
            return FLAGS.get(text.lower(), text)
        if kind.of == "word":
            return kind.words.get(fold(text), text)
        senses = _senses(kind, text)
        if len(senses) != 1 and len(meanings := set(senses.values())) < 2:
            return meanings.pop() if meanings else text
        if kind.of == "number" and self._header.sheet.points_are_decimal:
            return senses.get(".", text)
        shown = self._evidence[name]
        if len(shown) > 1:
            first, second = (quoted(example) for example in shown.values())
            raise ValueError(
                f"cannot use {quoted(text)}, since the column has both {first} and {second}, "
                "which follow opposite conventions. Write them all in one way."
            )
        if (choice := next(iter(shown), None) or self._settled(kind, text)) not in senses:
            raise ValueError(
                f"{quoted(text)} is ambiguous: it may be {' or '.join(senses.values())}, and "
                f"nothing else in the column says which. {_PROBLEMS[kind.of]}."
            )
        return senses[choice]

    def _settled(self, kind: ColumnKind, text: str) -> str:
        """The convention to follow in a column that shows none."""
        if kind.of == "day":
            return self._reading.dates or ("day_first" if _DOTTED_DAY.match(text) else "")
        if "," not in text and "," not in self._marks_shown:
            # This is the clean spelling, and only a sign of decimal commas puts it in doubt.
            is_comma_file = getattr(self._header.sheet, "delimiter", ",") == ","
            may_group = self._has_commas and self._reading.decimal == ","
            if not may_group and (is_comma_file or "." in self._marks_shown):
                return "."
        return self._reading.decimal or ""

    @cached_property
    def _marks_shown(self) -> set[str]:
        return {mark for shown in self._evidence.values() for mark in shown} & {".", ","}

    @cached_property
    def _evidence(self) -> dict[str, dict[str, str]]:
        """For each column, a cell that can be read under only one convention, by convention."""
        kinds = {name: kind for name, kind in self._kinds.items() if kind.of in _PROBLEMS}
        shown: dict[str, dict[str, str]] = {name: {} for name in kinds}
        for _, cells in self._raw(None):
            for name in kinds.keys() & cells.keys():
                for text in _may_show_more(cells[name], kinds[name], shown[name]):
                    self._has_commas |= "," in text and kinds[name].of == "number"
                    if len(senses := _senses(kinds[name], clean_text(text))) == 1:
                        shown[name].setdefault(next(iter(senses)), text.strip())
        return shown


def _senses(kind: ColumnKind, text: str) -> Senses:
    if kind.of == "day":
        return day_senses(text)
    return number_senses(text, percent_power=kind.percent_power)


def _may_show_more(column: Sequence[str], kind: ColumnKind, shown: dict[str, str]) -> list[str]:
    """The cells worth a look: one with only a convention's own mark cannot show the other."""
    distinct = [text for text in dict.fromkeys(column) if not isinstance(text, NumberText)]
    if kind.of == "day" or not shown:
        return distinct
    mark = next(iter(shown))
    other = "," if mark == "." else "."
    return [text for text in distinct if other in text or text.count(mark) > 1]
