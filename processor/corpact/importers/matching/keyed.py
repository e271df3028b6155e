"""The tables other than actions, in which a key has one figure, list or filing."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from corpact.importers.entries import Cells, NotUnderstoodError, Offer
from corpact.importers.known import Known
from corpact.importers.matching.versions import checked
from corpact.importers.values import figure_text
from corpact.records.faults import quoted
from corpact.records.fields import parse_day
from corpact.records.rows import TABLES

# Beside its key, the columns that let a row stand next to another. By default, `announced`.
_APART_BY = {"securities": (), "members": ("change", "announced"), "acks": ("note", "announced")}
_MANY_TO_A_KEY = ("members", "holdings")
_FIGURES = {"prices": "close", "fx": "usd_per_unit"}  # of the tables that are corrected by day
_CURE = "Give --announced if this corrects it."


def conflict(column: str, name: str, day: object, *, offered: float, held: float) -> str:
    return (
        f"The {'close' if column == 'close' else 'rate'} of {quoted(name)} on {day} is "
        f"{figure_text(offered)} here, and {figure_text(held)} in the book or an earlier row, "
        f"which stays. {_CURE}"
    )


class KeyedTable:
    def __init__(self, table: str, known: Known, announced: date | None) -> None:
        self.added: list[Cells] = []
        self.repeats = 0
        self._table, self._known, self._announced = table, known, announced
        self._figure = _FIGURES.get(table)
        self._held: dict[tuple[str, ...], list[Cells]] = defaultdict(list)
        self._corrected: dict[tuple[str, ...], Cells] = {}
        for cells in sorted(known.rows.get(table, ()), key=lambda row: row.get("announced", "")):
            self._held[key := self._key(cells)].append(cells)
            self._corrected[key[:2]] = cells

    def take(self, offers: list[Offer]) -> None:
        for group in self._groups(offers):
            try:
                rows = self._dated([checked(self._table, found.cells) for _, found in group])
                problem, is_conflict = self._take(rows), bool(self._figure)
            except NotUnderstoodError as error:
                problem, is_conflict = str(error), False
            for entry, _ in group if problem else ():
                entry.trouble = "conflict" if is_conflict else entry.trouble
                entry.refuse(problem)

    def _key(self, cells: Cells) -> tuple[str, ...]:
        apart = (cells.get(name, "") for name in _APART_BY.get(self._table, ("announced",)))
        return *TABLES[self._table].key_of(defaultdict(str, cells)), *apart

    def _groups(self, offers: list[Offer]) -> Iterable[list[Offer]]:
        if self._table not in _MANY_TO_A_KEY:
            return ([offer] for offer in offers)
        groups = defaultdict(list)
        for entry, found in offers:
            groups[entry.source, self._key(found.cells)].append((entry, found))
        return groups.values()

    def _dated(self, rows: list[Cells]) -> list[Cells]:
        """With --announced, if they are news. A first close or rate needs a date only if late."""
        agrees, day = self._agrees(rows), self._announced
        if self._figure and agrees is None:
            is_late = self._known.has_closed(parse_day(rows[0]["date"]))
            day = self._known.run_open_day if is_late else None
        return [{"announced": str(day)} | cells for cells in rows] if day and not agrees else rows

    def _take(self, rows: list[Cells]) -> str:
        """Add or count the rows, or say why not."""
        agrees, first = self._agrees(rows), rows[0]
        if agrees:
            self.repeats += len(rows)
        elif agrees is None:
            self._held[self._key(first)] = rows
            self.added += rows
        elif self._figure:
            (name, day, *_), offered = self._key(first), float(first[self._figure])
            return conflict(self._figure, name, day, offered=offered, held=self._figures(first)[-1])
        else:
            cure = "Change it there." if self._table == "securities" else _CURE
            return f"The book or an earlier row says otherwise. {cure}"
        return ""

    def _agrees(self, rows: list[Cells]) -> bool | None:
        """Whether what is held under their key says the same, or None if nothing is."""
        if self._figure:
            figures = self._figures(rows[0])
            return float(rows[0][self._figure]) in figures if figures else None
        held = self._held.get(self._key(rows[0]))
        if held and self._table == "securities":  # whose row may say less than the book's
            return any(rows[0].items() <= cells.items() for cells in held)
        return None if held is None else _as_set(held) == _as_set(rows)

    def _figures(self, row: Cells) -> list[float]:
        """The figures that are held for a close or a rate, with the one in force last."""
        key, column = self._key(row), _FIGURES[self._table]
        figures = [float(cells[column]) for cells in self._held.get(key, ())]
        if "announced" not in row:
            closes = self._known.closes_on(parse_day(row["date"])) if column == "close" else {}
            figures += [closes[row["security"]]] if row.get("security") in closes else []
            if corrected := self._corrected.get(key[:2]):
                figures.append(float(corrected[column]))
        return figures


def _as_set(rows: list[Cells]) -> set[frozenset[tuple[str, str]]]:
    return {frozenset(cells.items()) for cells in rows}
