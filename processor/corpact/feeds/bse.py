"""The Bombay Stock Exchange's list of corporate actions."""

from collections.abc import Iterator, Sequence

from corpact.feeds.entries import Draft, Entry, Options
from corpact.feeds.nse import draft_of
from corpact.feeds.numbering import number_alike
from corpact.feeds.sources import Source, VendorRow
from corpact.feeds.values import day
from corpact.feeds.wordings import actions_in

_LAYOUT = ("securitycode", "exdate", "purpose")


def recognises(source: Source) -> bool:
    return source.has_columns(*_LAYOUT)


def read(sources: Sequence[Source], options: Options) -> list[Entry]:
    entries = [entry for source in sources for entry in source.entries([_LAYOUT], _row)]
    number_alike(entries)
    return entries


def _row(row: VendorRow, entry: Entry) -> Iterator[Draft]:
    names = row["securitycode"], row.get("securityname", "")
    entry.label, entry.about = names[1] or names[0], names
    for said in actions_in(row["purpose"]):
        yield draft_of("bse", names, day(row["exdate"], "Ex Date"), said)
