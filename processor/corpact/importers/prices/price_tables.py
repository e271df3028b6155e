"""A table of closes, in our columns or mapped to them, with any dividends and splits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np

from corpact.importers.entries import (
    Cells,
    ImportedRow,
    Names,
    NotUnderstoodError,
    Options,
    PriceBlock,
    VendorEntry,
    action,
)
from corpact.importers.matching.numbering import number_alike
from corpact.importers.prices.histories import refuse_long_bars, split_of, split_ratio
from corpact.importers.prices.rows import PriceRows
from corpact.importers.values import optional_number, positive
from corpact.importers.vendor_file import VendorFile
from corpact.records.fields import ATTRIBUTES, Fraction
from corpact.tables.cells import Columns
from corpact.tables.columns import ColumnKind

# Columns of `securities` that a table of closes may have too, from which `init` starts a book.
FACTS = ("currency", "exchange", "country", "name", "isin", *ATTRIBUTES)
FURTHER_KINDS = {
    **dict.fromkeys((*FACTS, "notice"), ColumnKind("text")),
    **dict.fromkeys(("dividend", "split"), ColumnKind("number")),
}
_NO_EVENT = {"dividend": ("", "0", "0.0"), "split": ("", "0", "0.0", "1", "1.0"), "notice": ("",)}


def price_entries(
    source: VendorFile,
    blocks: Iterable[Columns],
    options: Options,
    *,
    vendor: str | None,
    has_bars: bool = False,
) -> Iterator[VendorEntry]:
    """Read a table of prices.

    With no `vendor`, the table is in our own columns and has the book's ids.
    """
    rows, events, all_days = PriceRows(source), list[VendorEntry](), set[int]()
    sole, named = Names(), set[str]()
    for lines, cells in (block for block in blocks if block.lines):
        if "announced" in cells:
            corrections, (lines, cells) = _parted(source, Columns(lines, cells), not vendor)
            yield from corrections
        names: Sequence[Names]
        if "security" in cells and not (has_bars and options.security):
            names = list(
                zip(cells["security"], *[cells["isin"]] if "isin" in cells else (), strict=True)
            )
        else:
            named.update(filter(None, cells.get("security", ())))
            if len(named) > 1:
                raise source.refuse("has several securities, so --security cannot name them.")
            sole = sole or source.security(options)
            names = [sole] * len(lines)
        days = rows.days(lines, cells["date"])
        all_days.update(np.unique(days).tolist() if has_bars else ())
        for row, kind in _events_in(cells):
            if days[row]:
                head = f"{vendor}-{names[row][0]}-{date.fromordinal(days[row])}", names[row]
                entry = rows.entry(lines[row])
                _read_event(entry, kind, cells[kind][row], *head, date.fromordinal(days[row]))
                events += [entry] * (entry not in events[-1:])
        facts = (
            (name[0], column, value)
            for column in cells.keys() & FACTS
            for name, value in dict.fromkeys(zip(names, cells[column], strict=True))
            if value
        )
        closes = rows.figures(lines, cells["close"], "The close", may_be_zero=False)
        opens = rows.figures(lines, cells.get("open"), "The open", may_be_zero=True)
        has_our_ids = not vendor or bool(sole and options.security)
        numbers = np.array(lines, np.int32)
        yield from rows.finish(PriceBlock(numbers, days, names, closes, opens, has_our_ids, facts))
    refuse_long_bars(source, all_days)
    number_alike(events)
    for found in (found for entry in events for found in entry.drafts):
        found.has_our_ids = bool(sole and options.security)


def _parted(
    source: VendorFile, block: Columns, has_our_ids: bool
) -> tuple[list[VendorEntry], Columns]:
    """An entry for each correction, and the other rows."""
    cells, corrections, others = block.cells, [], []
    for row, line in enumerate(block.lines):
        if cells["announced"][row] and cells["close"][row]:
            own = (name for name in cells if name not in FURTHER_KINDS)
            given = {name: cells[name][row] for name in own if cells[name][row]}
            found = row_of("prices", given, has_our_ids=has_our_ids)
            corrections.append(VendorEntry(source.name, line, drafts=[found]))
        else:
            others.append(row)
    rest: dict[str, Sequence[str]] = {n: [c[row] for row in others] for n, c in cells.items()}
    return corrections, Columns([block.lines[row] for row in others], rest)


def row_of(table: str, cells: Cells, *, has_our_ids: bool) -> ImportedRow:
    """A draft of a row in our columns. In a table that a person wrote so, it stands as written."""
    columns = () if table == "securities" else ("security", "other")
    names: dict[str, Names] = {name: (cells[name],) for name in columns if name in cells}
    return ImportedRow(table, cells, names, has_our_ids, has_our_ids or "announced" in cells)


def _events_in(cells: Mapping[str, Sequence[str]]) -> list[tuple[int, str]]:
    columns = ((kind, cells[kind]) for kind in _NO_EVENT if kind in cells)
    return sorted(
        (row, kind)
        for kind, column in columns
        for row, text in enumerate(column)
        if text not in _NO_EVENT[kind]
    )


def _read_event(
    entry: VendorEntry, kind: str, text: str, id_: str, security: Names, day: date
) -> None:
    entry.concerns(f"{id_}-{kind}", security, day, f"{kind.capitalize()} {text}")
    entry.read(partial(_event, kind, text, (f"{id_}-{kind}", security, day)))
    if len(entry.drafts) > 1 and not entry.problem:
        entry.doubts.append("Its dividend is taken to be for a share held before that day's split.")


def _event(
    kind: str, text: str, head: tuple[str, Names, date], entry: VendorEntry
) -> list[ImportedRow]:
    if kind == "notice":
        raise NotUnderstoodError(f"{text} has no type of ours. If it moves an index, enter it.")
    if kind == "split":
        ratio = split_ratio(text) or Fraction(1)
        sides = map(Fraction, ratio.as_integer_ratio())
        return [] if ratio == 1 else [split_of(entry, *head, *sides)]
    if not optional_number(text, "The dividend"):
        return []
    return [action(head[0], "dividend", *head[1:], amount=positive(text, "The dividend"))]
