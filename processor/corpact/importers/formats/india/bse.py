"""The Bombay Stock Exchange's list of corporate actions."""

from collections.abc import Iterator, Sequence

from corpact.importers.entries import ImportedRow, Options, VendorEntry
from corpact.importers.formats.india.nse import draft_of, list_in, place_row
from corpact.importers.formats.india.wordings import actions_in
from corpact.importers.matching.numbering import number_alike
from corpact.importers.values import day
from corpact.importers.vendor_file import VendorFile, VendorRow

_LAYOUT = ("securitycode", "exdate", "purpose")


def recognises(source: VendorFile) -> bool:
    return source.has_columns(*_LAYOUT)


def read(sources: Sequence[VendorFile], options: Options) -> list[VendorEntry]:
    entries = [entry for source in sources for entry in list_in(source, [_LAYOUT], _row)]
    number_alike(entries)
    return entries


def _row(row: VendorRow, entry: VendorEntry) -> Iterator[ImportedRow]:
    names = row["securitycode"], row.get("securityname", "")
    place_row("bse", names, row, entry)
    for said in actions_in(row["purpose"]):
        yield draft_of("bse", names, day(row["exdate"], "Ex Date"), said)
