"""Ids for a vendor that has none, where one security has several actions of a type on a day."""

from collections import defaultdict
from collections.abc import Iterable

from corpact.importers.entries import ImportedRow, VendorEntry
from corpact.records.fields import decimal_text, parse_number

TermPairs = tuple[tuple[str, str], ...]


def number_alike(entries: Iterable[VendorEntry]) -> None:
    """Within a file, those that differ are told apart. A later file's are the next versions."""
    alike: dict[tuple[str, str], dict[TermPairs, list[ImportedRow]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for entry in entries:
        for found in entry.drafts:
            aside = "" if found.cells.get("type") == "unknown" else "note"  # which is all it has
            terms = tuple(sorted(item for item in found.cells.items() if item[0] != aside))
            alike[entry.source, found.cells.get("id", "")][terms].append(found)
    for by_terms in (by_terms for (_, id_), by_terms in alike.items() if id_):
        # Sorted, so that the order of the rows does not matter. What is pending goes last.
        ordered = sorted(by_terms, key=lambda terms: ("status" in dict(terms), terms))
        for number, terms in enumerate(ordered, start=1):
            count = len({found.variety for found in by_terms[terms]})
            for cells in (found.cells for found in by_terms[terms]):
                cells["id"] += f"-{number}" if number > 1 else ""
                # The ledger would take the second of two equal payments for a duplicate.
                if count > 1 and "amount" in cells:
                    cells["note"] = f"The sum of {count} payments of {cells['amount']} each."
                    cells["amount"] = decimal_text(parse_number(cells["amount"]) * count)
