"""The European Central Bank's reference rates, which are units for one euro."""

import re
from collections.abc import Iterator, Sequence

from corpact.importers.entries import ImportedRow, NotUnderstoodError, Options, VendorEntry, draft
from corpact.importers.values import day, optional_number, positive, rounded
from corpact.importers.vendor_file import VendorFile, VendorRow

_LAYOUT = ("date", "usd")


def recognises(source: VendorFile) -> bool:
    """Closes with a column for each security look much the same, and USD is a ticker too."""
    header = source.header_with(*_LAYOUT) or []
    return "jpy" in header and all(len(name) in (0, 3) for name in header if name != "date")


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        yield from source.entries([_LAYOUT], _row)


def _row(row: VendorRow, entry: VendorEntry) -> Iterator[ImportedRow]:
    dated, dollars = day(row["date"], "Date"), positive(row["usd"], "USD")
    yield draft("fx", {"date": dated, "currency": "EUR", "usd_per_unit": dollars})
    for name, text in row.items():
        currency = name.upper()
        try:
            if re.fullmatch("(?!USD)[A-Z]{3}", currency) and optional_number(text, currency):
                rate = rounded(dollars / positive(text, currency))
                yield draft("fx", {"date": dated, "currency": currency, "usd_per_unit": rate})
        except NotUnderstoodError as error:  # which costs no other currency its rate
            entry.refuse(str(error))
