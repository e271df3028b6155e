"""From vendors' files to the rows that a book lacks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from corpact.importers.entries import Cells, ImportedRow, NotUnderstoodError, Options, VendorEntry
from corpact.importers.ids import Directory
from corpact.importers.registry import format_named, format_of
from corpact.importers.vendor_file import VendorFile
from corpact.importers.versions import VendorAction, Versions, checked
from corpact.records.faults import quoted
from corpact.records.fields import MINOR_UNITS, parse_day
from corpact.records.rows import TABLES

# Beside its key, the columns that let a row stand next to another. By default, `announced`.
_APART_BY = {"securities": (), "members": ("change", "announced"), "acks": ("note", "announced")}
_MANY_TO_A_KEY = ("members", "holdings")
_CORRECTED_BY_DAY = ("prices", "fx")


@dataclass
class Known:
    """What a book holds already."""

    rows: Mapping[str, Sequence[Cells]] = field(default_factory=dict)  # of prices, the corrections
    closes_on: Callable[[date], Mapping[str, float]] = lambda _: {}
    currencies: Iterable[str] = ()  # of its indexes


@dataclass
class Imported:
    entries: list[VendorEntry]
    formats: dict[str, str]  # by file name
    rows: dict[str, list[Cells]] = field(default_factory=dict)  # the new ones, by table
    repeats: Counter[str] = field(default_factory=Counter)

    def tables(self) -> set[str]:
        return {found.table for entry in self.entries for found in entry.drafts}


def read_files(paths: Sequence[Path], format_name: str | None, options: Options) -> Imported:
    by_format: dict[str, list[VendorFile]] = defaultdict(list)
    names = Counter(path.name for path in set(paths))
    for path in dict.fromkeys(paths):
        source = VendorFile(path, path.name if names[path.name] == 1 else str(path))
        by_format[format_name or format_of(source)].append(source)
    return Imported(
        [
            e
            for name, sources in by_format.items()
            for e in format_named(name).read(sources, options)
        ],
        {source.name: name for name, sources in by_format.items() for source in sources},
    )


def merge(imported: Imported, known: Known, *, announced: date | None, only: str | None) -> None:
    """Fill in the rows that are new. An entry that does not fit gets its problem."""
    offered: dict[str, list[VendorAction]] = defaultdict(list)
    for entry in imported.entries:
        entry.drafts = [found for found in entry.drafts if only in (None, found.table)]
        for found in entry.drafts:
            offered[found.table].append((entry, found))
    securities = [*known.rows.get("securities", ())]
    if securities:
        securities += [
            found.cells for _, found in offered["securities"] if "security" in found.cells
        ]
    directory = Directory(securities, known.rows.get("actions", ()))
    versions = Versions(known.rows.get("actions", ()), announced)
    # By date, so that an action may name a security that an earlier one brings into the book.
    by_date = sorted(offered["actions"], key=lambda pair: pair[1].cells.get("effective", "9"))
    in_book = {id(found) for entry, found in by_date if _resolve(entry, found, directory)}
    versions.take([pair for pair in offered.pop("actions") if id(pair[1]) in in_book])
    rows, imported.repeats["actions"] = {"actions": versions.added}, versions.repeats
    if securities and "fx" in offered:
        used = [*securities, *known.rows.get("actions", ()), *versions.added]
        offered["fx"] = _in_use(
            offered["fx"], {*known.currencies, *(r.get("currency", "") for r in used)}
        )
    for table, pairs in offered.items():
        pairs = [pair for pair in pairs if _resolve(*pair, directory)]
        figures = _KeyedTable(table, known, announced)
        for group in _groups(table, pairs):
            figures.take(group)
        rows[table], imported.repeats[table] = figures.added, figures.repeats
    for entry in imported.entries:
        if entry.problem and any(entry.about) and directory.lacks(entry.about):
            entry.problem, entry.stranger = "", entry.about[0]
    imported.rows = {table: added for table, added in rows.items() if added}


def _resolve(entry: VendorEntry, found: ImportedRow, directory: Directory) -> bool:
    """Give the draft the book's ids, and say whether it concerns the book."""
    try:
        ids = {column: directory.find(names) for column, names in found.names.items()}
    except NotUnderstoodError as error:
        entry.problem = str(error)
        return False
    found.cells |= {column: id_ for column, id_ in ids.items() if id_}
    # The close of a stranger moves nothing, and is needed if a spin-off or a deal brings it in.
    if ids.get("security", "") is None and not directory.is_empty and found.table != "prices":
        entry.stranger = found.cells["security"]
        return False
    if found.table == "actions":
        if ids.get("other", "") is None and not directory.is_empty:
            entry.doubts.append(f"{quoted(found.cells['other'])} is not in the book, by any name.")
        directory.learn(found.cells)
    return True


def _in_use(rates: list[VendorAction], currencies: set[str]) -> list[VendorAction]:
    majors = {MINOR_UNITS.get(currency, currency) for currency in currencies}
    return [(e, rate) for e, rate in rates if rate.is_verbatim or rate.cells["currency"] in majors]


def _key(table: str, cells: Cells) -> tuple[str, ...]:
    apart = (cells.get(name, "") for name in _APART_BY.get(table, ("announced",)))
    return *TABLES[table].key_of(defaultdict(str, cells)), *apart


def _groups(table: str, pairs: list[VendorAction]) -> Iterable[list[VendorAction]]:
    if table not in _MANY_TO_A_KEY:
        return ([pair] for pair in pairs)
    groups = defaultdict(list)
    for entry, found in pairs:
        groups[entry.source, _key(table, found.cells)].append((entry, found))
    return groups.values()


class _KeyedTable:
    """A table other than actions, in which a key has one figure, list or filing."""

    def __init__(self, table: str, known: Known, announced: date | None) -> None:
        self.added: list[Cells] = []
        self.repeats = 0
        self._table, self._known, self._announced = table, known, announced
        self._held: dict[tuple[str, ...], list[Cells]] = defaultdict(list)
        for cells in known.rows.get(table, ()):
            self._held[_key(table, cells)].append(cells)
        self._corrected = {_key(table, cells)[:2]: cells for cells in known.rows.get(table, ())}

    def take(self, group: list[VendorAction]) -> None:
        try:
            self._take([checked(self._table, found.cells) for _, found in group])
        except NotUnderstoodError as error:
            for entry, _ in group:
                entry.problem = str(error)

    def _take(self, rows: list[Cells]) -> None:
        is_dated = self._table in _CORRECTED_BY_DAY
        if (
            self._announced
            and self._agrees(rows) is not True
            and (not is_dated or self._agrees(rows) is False)
        ):
            rows = [{"announced": str(self._announced)} | cells for cells in rows]
        agrees = self._agrees(rows)
        if agrees is False:
            cure = (
                "Change it there."
                if self._table == "securities"
                else "Give --announced if this corrects it."
            )
            raise NotUnderstoodError(f"The book or an earlier row says otherwise. {cure}")
        if agrees:
            self.repeats += len(rows)
        else:
            self._held[_key(self._table, rows[0])] = rows
            self.added += rows

    def _agrees(self, rows: list[Cells]) -> bool | None:
        """Whether what is held under their key says the same, or None if nothing is."""
        first, key = rows[0], _key(self._table, rows[0])
        if self._table not in _CORRECTED_BY_DAY:
            held = self._held.get(key)
            return None if held is None else _as_set(held) == _as_set(rows)
        figure = "close" if self._table == "prices" else "usd_per_unit"
        figures = [float(cells[figure]) for cells in self._held.get(key, ())]
        if "announced" not in first:
            closes = self._known.closes_on(parse_day(first["date"])) if figure == "close" else {}
            figures += [closes[first["security"]]] if first.get("security") in closes else []
            if corrected := self._corrected.get(key[:2]):
                figures.append(float(corrected[figure]))
        return float(first[figure]) in figures if figures else None


def _as_set(rows: list[Cells]) -> set[frozenset[tuple[str, str]]]:
    return {frozenset(cells.items()) for cells in rows}
