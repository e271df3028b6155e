"""Reading the files of one import, each by its format, into entries and closes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from corpact.importers.accounting import account_for
from corpact.importers.entries import Options, VendorEntry
from corpact.importers.mappings.mapped_table import MappedTable
from corpact.importers.prices.closes import OfferedCloses
from corpact.importers.registry import format_named, format_of
from corpact.importers.vendor_file import BYTES_MAX, VendorFile
from corpact.tables.reading import sniff_table
from corpact.tables.writing import NewRows


@dataclass
class Imported:
    entries: list[VendorEntry]
    formats: dict[str, str]  # by file name
    closes: OfferedCloses
    tables: dict[str, NewRows] = field(default_factory=dict)  # the rows that the book lacks
    repeats: Counter[str] = field(default_factory=Counter)

    def offered_tables(self) -> set[str]:
        drafted = {found.table for entry in self.entries for found in entry.drafts}
        return drafted | ({"prices"} if self.closes.days() else set())


@contextmanager
def reading_files(
    paths: Sequence[Path], options: Options, *, own_prices_bytes_max: int = BYTES_MAX
) -> Iterator[Imported]:
    """Closes wait in a temporary file, which lasts as long as this context."""
    names = Counter(path.name for path in set(paths))
    sources = [
        VendorFile(path, path.name if names[path.name] == 1 else str(path), own_prices_bytes_max)
        for path in dict.fromkeys(paths)
    ]
    mapped = {f"--map {path}": MappedTable.from_file(path) for path in options.mappings}
    by_format: dict[str, list[VendorFile]] = defaultdict(list)
    for at, source in enumerate(sources):
        options.progress(f"Looking at {source.name}", at / len(sources))
        by_format[name := format_of(source, mapped, options)].append(source)
        if name != "corpact" or sniff_table(source.path) != "prices":
            source.bytes_max = BYTES_MAX
        source.check_size()
    for name in mapped.keys() - by_format.keys():
        raise mapped[name].misfit(sources[0])
    formats = {source.name: name for name, some in by_format.items() for source in some}
    places = {name: at for at, name in enumerate(formats)}
    by_name = {source.name: source for source in sources}
    with closing(OfferedCloses()) as closes:
        entries = []
        for name, some in by_format.items():
            for entry in (mapped.get(name) or format_named(name)).read(some, options):
                entries.append(entry)
                if (block := entry.closes) is not None:
                    part = by_name[entry.source].part_read(int(block.lines[-1]))
                    done = (places[entry.source] + part) / len(sources)
                    options.progress(f"Reading {entry.source}", done)
                    if options.only in (None, "prices"):
                        closes.add(entry.source, block)
                    entry.closes = None
        for entry in entries:
            account_for(entry)
            _keep_only(entry, options.only)
        yield Imported(entries, formats, closes)


def _keep_only(entry: VendorEntry, table: str | None) -> None:
    reason = "a row of another table"
    for found in entry.drafts:
        if table not in (None, found.table):
            entry.drop(found, reason)
    if entry.has_closes and table not in (None, "prices"):
        entry.has_closes = False
        entry.passed.append(reason)
