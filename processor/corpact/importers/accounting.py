"""The rule for every format: nothing in the input is lost in silence.

Each row, amount and ratio is used, or is passed over for a reason that has a name, or waits in the
book as a `pending` action. A reader only says what it did, and what it left undone is caught here.
"""

import re
from collections.abc import Container, Mapping
from typing import Any

from corpact.importers.entries import VendorEntry, hold_back
from corpact.importers.values import text_of
from corpact.records.actions import STATUSES_WITHOUT_TERMS
from corpact.records.faults import quoted
from corpact.records.fields import NUMBER_PATTERN
from corpact.tables.columns import fold

_NAMES_A_TERM = re.compile("amount|rate|(?<!du)ratio|price|cash|dividend|split|factor|premium")
_NOT_ZERO = re.compile(rf"(?=[^eE]*[1-9]){NUMBER_PATTERN}", re.ASCII)
_NAMED_MAX = 5


class TrackedItem:
    """A vendor's object, which knows the fields that were never asked for."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = {fold(name): (name, value) for name, value in fields.items()}
        self._asked: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._fields

    def get(self, name: str) -> Any:
        self._asked.add(key := fold(name))
        return self._fields.get(key, (name, None))[1]

    def text(self, name: str) -> str:
        return text_of(self.get(name))

    def unused(self, passed_over: Container[str] = ()) -> list[str]:
        """Its amounts and ratios that nobody read, but for those whose folded names are given."""
        return [
            f"{name} {value}"
            for key, (name, value) in self._fields.items()
            if key not in self._asked and key not in passed_over and _NAMES_A_TERM.search(key)
            if isinstance(value, str) and _NOT_ZERO.fullmatch(value)
        ]


def account_for(entry: VendorEntry) -> None:
    """Hold an entry, as its reader left it, to the rule."""
    if entry.unused:
        figures = " and ".join(map(quoted, [*dict.fromkeys(entry.unused)][:_NAMED_MAX]))
        for found in entry.drafts:
            if found.table == "actions" and found.cells.get("status") not in STATUSES_WITHOUT_TERMS:
                hold_back(entry, found, f"It also gives {figures}, for which its type has no use.")
    if not (entry.drafts or entry.has_closes or entry.passed or entry.problem):
        entry.refuse("Nothing in it could be read. If it moves an index, enter it by hand.")
