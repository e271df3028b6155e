"""What a reader makes of each entry of a vendor's file: a row, a message or an item."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from corpact.records.fields import Fraction, decimal_text
from corpact.records.settings import Reading

NEW_ISIN = ":isin"  # ends the id of the change of ISIN that comes with a split

Cells = dict[str, str]
Names = tuple[str, ...]  # all that the vendor calls one security, the surest first
Value = str | Names | Fraction | date | bool | None


class NotUnderstoodError(Exception):
    """An entry that only a person can judge. The message says why, and what to do."""


class Options(NamedTuple):
    """What some files do not say of themselves."""

    reading: Reading
    warn: Callable[[str], None]
    security: str | None = None
    later_splits: Fraction | None = None


@dataclass
class ImportedRow:
    """A row whose securities still have the vendor's names."""

    table: str
    cells: Cells
    names: dict[str, Names] = field(default_factory=dict)  # by column
    is_verbatim: bool = False  # a person wrote it in our columns, versions and all
    # The rest is for an action.
    sent: str = ""  # when the vendor sent this version, in ISO form
    stage: int = 0  # orders versions sent at once or at no known time: new, replacing, ending
    variety: str = ""  # what tells it from another of its type and day: interim, say, or final
    # Finishes a row that leans on earlier ones, which it is given with the latest last.
    complete: Callable[[Cells, Sequence[Cells]], Cells] | None = None


@dataclass
class VendorEntry:
    """With no draft and no problem, it holds nothing that moves an index."""

    source: str
    line: int | None = None
    label: str = ""  # where a line number cannot say which it is
    drafts: list[ImportedRow] = field(default_factory=list)
    problem: str = ""  # why it is not understood
    about: Names = ()  # in a whole market's list, so that a problem outside the book is no noise
    stranger: str = ""  # its security, if that is not in the book
    doubts: list[str] = field(default_factory=list)  # it is taken, but someone should look

    def read(self, reader: Callable[["VendorEntry"], Iterable[ImportedRow]]) -> "VendorEntry":
        try:
            self.drafts = list(reader(self))
        except NotUnderstoodError as error:
            self.problem, self.doubts = str(error), []
        return self


def draft(table: str, values: Mapping[str, Value]) -> ImportedRow:
    """A draft of the values that are given."""
    found = ImportedRow(table, {})
    for column, value in values.items():
        if isinstance(value, tuple):
            if names := tuple(dict.fromkeys(name for name in value if name)):
                found.names[column], found.cells[column] = names, names[0]
        elif isinstance(value, Fraction):
            found.cells[column] = decimal_text(value)
        elif value:
            found.cells[column] = "true" if value is True else str(value)
    return found


def action(
    id_: str, kind: str, security: Names, effective: date | None, /, **terms: Value
) -> ImportedRow:
    head = {"id": id_, "type": kind, "security": security, "effective": effective}
    return draft("actions", {**head, **terms})


def pending(id_: str, kind: str, security: Names, effective: date, note: str) -> ImportedRow:
    return action(id_, kind, security, effective, status="pending", note=note)
