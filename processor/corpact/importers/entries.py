"""What a reader makes of each entry of a vendor's file: a row, a message or an item."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

from corpact.folder.prices.price_store import Ints
from corpact.records.events import Doubles
from corpact.records.fields import Fraction, decimal_text
from corpact.records.settings import Reading

# Each ends the id of a further action that one notice gives, as a split may give a new ISIN.
NEW_ISIN, CASH_PART, SHARES_PART = PARTS = ":isin", ":cash", ":shares"

Cells = dict[str, str]
Names = tuple[str, ...]  # all that the vendor calls one security, the surest first
Value = str | Names | Fraction | date | bool | None
Trouble = Literal["not understood", "conflict", "cut short"]


class NotUnderstoodError(Exception):
    """An entry that only a person can judge. The message says why, and what to do."""


class NoActionError(Exception):
    """An entry that moves no index. The message says what it is, as in "a meeting"."""


class Options(NamedTuple):
    """What some files do not say of themselves."""

    reading: Reading
    warn: Callable[[str], None]
    security: str | None = None
    later_splits: Fraction | None = None
    announced: date | None = None
    only: str | None = None  # the one table to take
    format_name: str | None = None
    mappings: Sequence[Path] = ()
    progress: Callable[[str, float], object] = lambda *_: None  # the work, and the part done


@dataclass
class ImportedRow:
    """A row whose securities still have the vendor's names."""

    table: str
    cells: Cells
    names: dict[str, Names] = field(default_factory=dict)  # by column
    has_our_ids: bool = False  # so an id outranks a ticker
    is_verbatim: bool = False  # a person wrote it in our columns, versions and all
    # The rest is for an action.
    sent: str = ""  # when the vendor sent this version, in ISO form
    stage: int = 0  # orders versions sent at once or at no known time: new, replacing, ending
    variety: str = ""  # what tells it from another of its type and day: interim, say, or final
    paid: date | None = None  # which tells an instalment from a repeat
    market: str = ""  # the one from which it is delisted
    is_advice: bool = False  # it gives way to any notice of its event that has terms
    parts: tuple[str, ...] | None = None  # those of PARTS that this version has; the others end
    # Finishes a row that leans on earlier ones, which it is given with the latest last.
    complete: Callable[[Cells, Sequence[Cells]], Cells] | None = None


class PriceBlock(NamedTuple):
    """Closes by the column."""

    lines: Ints
    days: Ints  # ordinals
    names: Sequence[Names]
    closes: Doubles
    opens: Doubles  # NaN for none
    has_our_ids: bool = False
    # What further columns say of a security: its name, a column of `securities` and a value.
    facts: Iterable[tuple[str, str, str]] = ()


@dataclass
class VendorEntry:
    """One row, message or item, or `count` rows that are alike."""

    source: str
    line: int | None = None
    label: str = ""  # where a line number cannot say which it is
    drafts: list[ImportedRow] = field(default_factory=list)
    problem: str = ""  # why it is left out
    trouble: Trouble = "not understood"
    count: int = 1
    closes: PriceBlock | None = None  # until the engine has put them aside
    has_closes: bool = False
    is_of_a_block: bool = False  # so it has been counted as read once already
    passed: list[str] = field(default_factory=list)  # why it, or a part of it, is passed over
    unused: list[str] = field(default_factory=list)  # amounts and ratios that no draft took
    stand_in: ImportedRow | None = None  # what the book gets if it is not understood
    dismisses: str = ""  # the id of an event that moves no index, so that its `unknown` can end
    about: Names = ()  # in a whole market's list, so that a problem outside the book is no noise
    covers: tuple[str, str] | None = None  # the first and last ex-date of a list without ids
    stranger: str = ""  # its security, if that is not in the book
    doubts: list[str] = field(default_factory=list)  # it is taken, but someone should look

    def read(self, reader: Callable[["VendorEntry"], Iterable[ImportedRow]]) -> "VendorEntry":
        try:
            self.drafts += list(reader(self))
        except NoActionError as reason:
            self.passed.append(str(reason))
        except NotUnderstoodError as error:
            self.doubts = self.doubts if self.drafts else []
            self.refuse(str(error))
        return self

    def concerns(self, id_: str, security: Names, day: date | None, words: str) -> None:
        """Say which notice this is before reading it, so that a failure leaves a trace."""
        is_placed = id_ and any(security) and day
        self.stand_in = pending(id_, "unknown", security, day, words) if is_placed else None

    def refuse(self, problem: str) -> None:
        """Add a reason why it is not understood. Its other drafts stand."""
        if problem not in self.problem:
            self.problem = f"{self.problem} {problem}".strip()
        if found := self.stand_in:
            self.drafts.append(as_unknown(found, problem))
            self.stand_in = None

    def drop(self, found: ImportedRow, reason: str) -> None:
        self.drafts = [other for other in self.drafts if other is not found]
        self.passed.append(reason)


Offer = tuple[VendorEntry, ImportedRow]
_NOTE_CHARS_MAX = 2000


def as_unknown(found: ImportedRow, problem: str) -> ImportedRow:
    """Make an action's draft the trace of a notice that is not understood."""
    kept = {n: text for n, text in found.cells.items() if n in ("id", "security", "effective")}
    words = found.cells.get("note") or found.cells.get("type", "")
    note = f"{words}. Not understood: {problem}"[:_NOTE_CHARS_MAX]
    found.cells = kept | {"type": "unknown", "status": "pending", "note": note}
    found.is_verbatim, found.complete = False, None
    return found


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


def pending(id_: str, kind: str, security: Names, effective: date | None, note: str) -> ImportedRow:
    return action(id_, kind, security, effective, status="pending", note=note)


def hold_back(entry: VendorEntry, found: ImportedRow, why: str) -> None:
    """Make an action pending, and tell the person."""
    found.cells |= {"status": "pending", "note": f"{why} {found.cells.get('note', '')}".strip()}
    if (doubt := f"{why} It is pending.") not in entry.doubts:
        entry.doubts.append(doubt)
