"""A format that is only a mapping."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Self

from corpact.importers.entries import Options, VendorEntry
from corpact.importers.mappings.mapped_rows import action_of, rate_of
from corpact.importers.mappings.mapping import FURTHER, TableMapping, read_table_mapping
from corpact.importers.matching.numbering import number_alike
from corpact.importers.prices.price_tables import price_entries, row_of
from corpact.importers.vendor_file import HeadRow, VendorFile
from corpact.records.faults import BadInputError, first_few, quoted
from corpact.tables.cells import NO_FIGURE, CellReader, Columns
from corpact.tables.columns import ColumnKind, fold, kinds_of
from corpact.tables.headers import Header, PlacedHeader
from corpact.tables.limits import Faults
from corpact.tables.reading import rows_in
from corpact.tables.spellings import clean_text

_NAMES_AN_ACTION = re.compile("divid|dvd|split")
_NAMED_MAX = 12


class MappedTable:
    """Reads a table through a mapping of its columns.

    `vendor` names a layout that we ship. A user's own mapping has none.
    """

    def __init__(
        self,
        mapping: TableMapping,
        name: str,
        vendor: str = "",
        kinds: Mapping[str, ColumnKind] | None = None,
    ) -> None:
        self._mapping, self._name, self._vendor = mapping, name, vendor
        self._kinds = {**kinds_of(mapping.table), **FURTHER.get(mapping.table, {}), **(kinds or {})}
        self._words = {
            column: {_plain(theirs): ours for theirs, ours in words.items()}
            for column, words in mapping.values.items()
        }
        # A type that the mapping lacks must keep its words, and not pass for one of ours.
        self._types = self._words.pop("type", None) if mapping.table == "actions" else None
        if self._types is not None:
            self._kinds["type"] = ColumnKind("text")

    @classmethod
    def from_file(cls, path: Path, vendor: str = "") -> Self:
        return cls(read_table_mapping(path), path.name, vendor)

    def recognises(self, source: VendorFile) -> bool:
        if not (header := self._header(source)):
            return False
        if not self._vendor:
            return True
        names = set(map(fold, header.cells))
        signs = self._mapping.known_by or [[]]
        is_shown = any(all(fold(name) in names for name in sign) for sign in signs)
        return is_shown and not any(_NAMES_AN_ACTION.search(fold(c)) for c in _unread(header))

    def misfit(self, source: VendorFile) -> BadInputError:
        head = max(source.heads, key=lambda h: (len(self._places(h)), len(h.cells)), default=None)
        lacking = self._lacking(self._places(head) if head else {})
        wanted = (self._mapping.columns[name] for name in lacking or self._mapping.columns)
        theirs = [name if isinstance(name, str) else " or ".join(name) for name in wanted]
        has = f" It has {_listed(head.cells)}." if head else ""
        cure = "Check --format." if self._vendor else f"Correct {self._name}."
        return source.refuse(f"has no header with {_listed(theirs)}.{has} {cure}")

    def read(self, sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
        if self._mapping.caution:
            options.warn(self._mapping.caution)
        for source in sources:
            header = self.header_in(source)
            blocks = self.columns(source, header, options)
            if self._mapping.table != "prices":
                yield from self._rows(source, header, blocks)
            else:
                is_history = "security" not in (*header.known, *self._mapping.fixed)
                has_bars = is_history or bool(self._vendor)
                vendor = self._vendor or "mapped"
                yield from price_entries(source, blocks, options, vendor=vendor, has_bars=has_bars)
            yield from columns_passed_over(source, header)

    def header_in(self, source: VendorFile) -> Header:
        if not (header := self._header(source)):
            raise self.misfit(source)
        for cell in (header.cells[at] for at in header.known.values()):
            if header.cells.count(cell) > 1:
                raise source.refuse(f"has {quoted(cell)} twice. Keep one of them.", header.line)
        return header

    def columns(self, source: VendorFile, header: Header, options: Options) -> Iterator[Columns]:
        """The file's cells, under our names and in our spellings."""
        given = self._mapping.reading.model_dump(exclude_none=True)
        reading, faults = options.reading.model_copy(update=given), Faults(source.name)
        fixed = self._mapping.fixed | _stated_above(source, header)
        reader = CellReader(header, reading, faults, kinds=self._kinds, respell=self._respelt)
        for lines, cells in map(Columns.without_empty_rows, reader):
            yield Columns(lines, {**{n: [text] * len(lines) for n, text in fixed.items()}, **cells})
        faults.raise_any()

    def _rows(
        self, source: VendorFile, header: Header, blocks: Iterator[Columns]
    ) -> list[VendorEntry]:
        table, entries = self._mapping.table, []
        for line, cells in rows_in(blocks):
            entries.append(entry := VendorEntry(source.name, line))
            if table == "actions":
                kind = cells.get("type", "")
                ours = kind if self._types is None else self._types.get(_plain(kind))
                entry.read(partial(action_of, cells, ours, header.known))
            elif table == "fx" and "pair" in self._mapping.needed:
                entry.read(partial(rate_of, cells))
            else:
                entry.drafts = [row_of(table, cells, has_our_ids=False)]
        if table == "actions" and "id" not in header.known:
            number_alike(entries)
        return entries

    def _header(self, source: VendorFile) -> Header | None:
        for head in () if self in source.headers else source.heads:
            if (places := self._places(head)) and not self._lacking(places):
                found = PlacedHeader(head.sheet, self._mapping.table, head.line, head.cells, places)
                return source.headers.setdefault(self, found)
        return source.headers.get(self)

    def _places(self, head: HeadRow) -> dict[str, int]:
        """A name as it is written outranks one that differs in case or punctuation."""
        places = {}
        for ours, theirs in self._mapping.columns.items():
            for name in [theirs] if isinstance(theirs, str) else theirs:
                if name in head.cells:
                    places[ours] = head.cells.index(name)
                elif (key := fold(name)) and key in head.names:
                    places[ours] = head.names.index(key)
                if ours in places:
                    break
        return places

    def _lacking(self, places: Mapping[str, int]) -> list[str]:
        columns = self._mapping.columns.items()
        lacking = ((ours, theirs) for ours, theirs in columns if ours not in places)
        return [o for o, theirs in lacking if isinstance(theirs, str) or o in self._mapping.needed]

    def _respelt(self, name: str, column: Sequence[str]) -> Sequence[str]:
        if words := self._words.get(name):
            column = [words.get(_plain(text), text) for text in column]
        kind = self._kinds[name].of
        if kind == "day" or (kind == "number" and "".join(column).encode().strip(b"0123456789.,")):
            bare = {text: _bare(text) for text in set(column)}
            column = list(map(bare.__getitem__, column))
        return column


def columns_passed_over(source: VendorFile, header: Header) -> Iterator[VendorEntry]:
    if unread := _unread(header):
        reason = f"the column{'s' * (len(unread) > 1)} {_listed(unread)}"
        yield VendorEntry(source.name, count=0, passed=[reason])


def _plain(word: str) -> str:
    return " ".join(clean_text(word).lower().split())


def _bare(text: str) -> str:
    """A figure without its dollar sign, and nothing for a vendor's mark of an empty cell."""
    if text.strip().lower() in NO_FIGURE:
        return ""
    return text.strip().removeprefix("$") if "$" in text else text


def _unread(header: Header) -> list[str]:
    return [
        cell for at, cell in enumerate(header.cells) if cell and at not in header.known.values()
    ]


def _stated_above(source: VendorFile, header: Header) -> dict[str, str]:
    """The currency of a history, which Bloomberg gives on a line above the header."""
    heads = source.heads if header.line > 1 else ()
    above = (head for head in heads if head.line < header.line and len(head.cells) == 2)
    codes = [head.cells[1] for head in above if head.names[0] == "currency"]
    return (
        {"currency": codes[0]} if header.table == "prices" and codes and len(codes[0]) == 3 else {}
    )


def _listed(names: Sequence[str]) -> str:
    return first_few(names, _NAMED_MAX)
