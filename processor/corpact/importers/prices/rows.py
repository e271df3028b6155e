"""From a table's columns of text to a block of closes, and an entry for each row that is odd."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from corpact.folder.prices.price_store import Ints
from corpact.importers.entries import NotUnderstoodError, PriceBlock, VendorEntry
from corpact.importers.values import day, optional_number
from corpact.importers.vendor_file import VendorFile
from corpact.records.events import Doubles
from corpact.records.faults import quoted
from corpact.records.fields import DIGITS_MAX, ID_CHARS_MAX, MAGNITUDE_MAX

FAULTY_ROWS_MAX = 10_000
_NO_CLOSE = "a row with no close"


class PriceRows:
    """The rows of one file. A cell that cannot be read costs no other, unless it is the date."""

    def __init__(self, source: VendorFile) -> None:
        self._source, self._faults = source, 0
        self._entries: dict[int, VendorEntry] = {}

    def entry(self, line: int) -> VendorEntry:
        """The entry of one row, for a problem or an action."""
        if line not in self._entries:
            self._entries[line] = VendorEntry(self._source.name, line)
        return self._entries[line]

    def refuse(self, line: int, problem: str) -> None:
        self.entry(line).refuse(problem)
        self._faults += 1
        if self._faults > FAULTY_ROWS_MAX:
            many = f"It is one of over {FAULTY_ROWS_MAX:,} that cannot be read, so none is taken."
            raise self._source.refuse(f"{problem} {many}", line)

    def days(self, lines: Sequence[int], texts: Sequence[str]) -> Ints:
        """The dates as ordinals, with 0 for one that cannot be read."""
        ordinals, problems = dict.fromkeys(texts, 0), {}
        for text in ordinals:
            try:
                ordinals[text] = _ordinal(text)
            except NotUnderstoodError as error:
                problems[text] = str(error)
        for line, text in zip(lines, texts, strict=True) if problems else ():
            if text in problems:
                self.refuse(line, problems[text])
        return np.fromiter(map(ordinals.__getitem__, texts), np.int32, len(texts))

    def figures(
        self, lines: Sequence[int], texts: Sequence[str] | None, name: str, *, may_be_zero: bool
    ) -> Doubles:
        """A column's figures, with NaN for none and for one that cannot be read."""
        if texts is None:
            return np.full(len(lines), np.nan)
        figures = _plain(texts)
        if figures is None:
            figures = np.full(len(lines), np.nan)
            for row, text in enumerate(texts):
                try:
                    figure = optional_number(text, name)
                    figures[row] = np.nan if figure is None else float(figure)
                except NotUnderstoodError as error:
                    self.refuse(lines[row], str(error))
        for row in np.flatnonzero(figures < 0 if may_be_zero else figures <= 0).tolist():
            problem = f"{name} is {quoted(texts[row])}, not a number above zero."
            self.refuse(lines[row], f"{problem} Ask the vendor for it.")
        figures[figures <= 0] = np.nan
        return figures

    def finish(self, block: PriceBlock) -> Iterator[VendorEntry]:
        """An entry for the block's sound closes, one for its rows with none, and the rows' own."""
        is_sound = (block.days > 0) & ~np.isnan(block.closes)
        lengths = np.fromiter(map(len, map(itemgetter(0), block.names)), int, len(block.names))
        if (is_unnamed := (lengths == 0) | (lengths > ID_CHARS_MAX)).any():
            for line in block.lines[is_unnamed & is_sound].tolist():
                self.refuse(line, f"It names no security, in up to {ID_CHARS_MAX} characters.")
            is_sound &= ~is_unnamed
        entries, self._entries = self._entries, {}
        has_own = np.isin(block.lines, [*entries]) if entries else np.zeros(len(is_sound), bool)
        for line in block.lines[has_own & is_sound].tolist():
            entries[line].has_closes = True
        for entry in entries.values():
            entry.passed += [_NO_CLOSE] * (not (entry.drafts or entry.problem or entry.has_closes))
        name = self._source.name
        if is_sound.any():
            count, sound = int((is_sound & ~has_own).sum()), rows_of(block, is_sound)
            yield VendorEntry(name, count=count, closes=sound, has_closes=True)
        if count := int((~is_sound & ~has_own).sum()):
            yield VendorEntry(name, count=count, passed=[_NO_CLOSE])
        yield from entries.values()


def rows_of(block: PriceBlock, chosen: NDArray[np.bool_]) -> PriceBlock:
    if chosen.all():
        return block
    return block._replace(
        lines=block.lines[chosen],
        days=block.days[chosen],
        names=list(compress(block.names, chosen.tolist())),
        closes=block.closes[chosen],
        opens=block.opens[chosen],
    )


@lru_cache(maxsize=1 << 16)
def _ordinal(text: str) -> int:
    return day(text, "The date").toordinal()


def _plain(texts: Sequence[str]) -> Doubles | None:
    """The figures, if none needs a closer look."""
    if (
        not "".join(texts).encode(errors="replace").strip(b"0123456789.")
        and max(map(len, texts), default=0) <= DIGITS_MAX
    ):
        with suppress(ValueError):
            given = texts if all(texts) else [text or "nan" for text in texts]
            figures = np.fromiter(map(float, given), np.float64, len(texts))
            if not (
                (figures > MAGNITUDE_MAX) | (figures > 0) & (figures < 1 / MAGNITUDE_MAX)
            ).any():
                return figures
    return None
