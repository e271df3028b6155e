"""The formats that `corpact import` reads. To add one, write a module and name it here."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Protocol, cast

from corpact.importers.entries import Options, VendorEntry
from corpact.importers.formats.own_tables import refuse_near_miss
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import BadInputError, Fault, quoted

# Each name's module in this package, in the order in which they are asked to know a file.
FORMATS = {
    "mt564": "iso.mt564",
    "seev": "iso.seev",
    "xbrl": "india.shareholding_pattern",
    "alpaca": "alpaca",
    "databento": "databento",
    "massive": "massive",
    "nse": "india.nse",
    "bse": "india.bse",
    "bhavcopy": "india.bhavcopy",
    "yahoo": "yahoo.history",
    "ecb": "ecb",
    "corpact": "own_tables",
}


class Format(Protocol):
    def recognises(self, source: VendorFile) -> bool: ...

    def read(self, sources: Sequence[VendorFile], options: Options) -> Iterable[VendorEntry]:
        """All files of this format together, since one may explain another."""


def format_named(name: str) -> Format:
    if name not in FORMATS:
        problem = f"cannot use {quoted(name)}. Use one of {', '.join(FORMATS)}."
        raise BadInputError(Fault(problem, "--format"))
    return cast(Format, import_module(f"corpact.importers.formats.{FORMATS[name]}"))


def format_of(source: VendorFile) -> str:
    for name in FORMATS:
        if format_named(name).recognises(source):
            return name
    refuse_near_miss(source)
    raise source.refuse(
        f"is in no known format. If it is one of {', '.join(FORMATS)}, give --format."
    )
