"""The formats that `corpact import` reads. To add one, write a mapping or a module, and name it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from corpact.importers.entries import Options, VendorEntry
from corpact.importers.mappings.mapped_table import MappedTable
from corpact.importers.mappings.suggestion import refusal_of
from corpact.importers.vendor_file import VendorFile
from corpact.records.faults import BadInputError, Fault, quoted

# Each name's module or mapping in formats/, in the order in which they are asked to know a file.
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
    "crsp": "crsp",
    "tiingo": "layouts/tiingo.toml",
    "quandl": "layouts/quandl.toml",
    "alphavantage": "layouts/alphavantage.toml",
    "bloomberg": "layouts/bloomberg.toml",
    "nasdaq": "layouts/nasdaq.toml",
    "pairs": "layouts/pairs.toml",
    "yahoo": "yahoo.history",
    "ecb": "ecb",
    "corpact": "own_tables",
    "history": "layouts/history.toml",
}
_NAMED_ONLY = "history"  # its columns do not say whose closes they are, so a person must


class Format(Protocol):
    def recognises(self, source: VendorFile) -> bool: ...

    def read(self, sources: Sequence[VendorFile], options: Options) -> Iterable[VendorEntry]:
        """All files of this format together, since one may explain another."""


@cache
def format_named(name: str) -> Format:
    if name not in FORMATS:
        problem = f"cannot use {quoted(name)}. Use one of {', '.join(FORMATS)}."
        raise BadInputError(Fault(problem, "--format"))
    if FORMATS[name].endswith(".toml"):
        return MappedTable.from_file(Path(__file__).parent / "formats" / FORMATS[name], name)
    return cast(Format, import_module(f"corpact.importers.formats.{FORMATS[name]}"))


def format_of(source: VendorFile, mapped: Mapping[str, MappedTable], options: Options) -> str:
    """The name of a file's format, or of the user's mapping that fits it."""
    for name, mapping in mapped.items():
        if mapping.recognises(source):
            return name
    if options.format_name:
        return options.format_name
    for name in FORMATS:
        if (name != _NAMED_ONLY or options.security) and format_named(name).recognises(source):
            return name
    if mapped:
        raise next(iter(mapped.values())).misfit(source)
    raise refusal_of(source, FORMATS)
