"""The European Central Bank's reference rates, which are units for one euro."""

import re
from collections.abc import Iterator, Sequence
from decimal import Context

from corpact.importers.entries import ImportedRow, Options, VendorEntry, draft
from corpact.importers.values import day, optional_number, positive
from corpact.importers.vendor_file import VendorFile, VendorRow

_LAYOUT = ("date", "usd")
_QUOTIENT = Context(prec=12)  # twice the digits that the bank gives


def recognises(source: VendorFile) -> bool:
    """Closes with a column for each security look much the same, and USD is a ticker too."""
    header = source.header_with(*_LAYOUT) or []
    return header[:3] == [*_LAYOUT, "jpy"] and all(len(name) in (0, 3) for name in header[1:])


def read(sources: Sequence[VendorFile], options: Options) -> Iterator[VendorEntry]:
    for source in sources:
        yield from source.entries([_LAYOUT], _row)


def _row(row: VendorRow, entry: VendorEntry) -> Iterator[ImportedRow]:
    dated, dollars = day(row["date"], "Date"), positive(row["usd"], "USD")
    yield draft("fx", {"date": dated, "currency": "EUR", "usd_per_unit": dollars})
    for name, text in row.items():
        currency = name.upper()
        if re.fullmatch("(?!USD)[A-Z]{3}", currency) and (units := optional_number(text, currency)):
            rate = dollars / units
            rounded = f"{_QUOTIENT.divide(rate.numerator, rate.denominator):f}"
            yield draft("fx", {"date": dated, "currency": currency, "usd_per_unit": rounded})
