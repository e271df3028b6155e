"""Importing as the command does, for the tests of each format."""

from pathlib import Path

from corpact.importers.entries import Options
from corpact.importers.intake import reading_files
from corpact.importers.known import Known
from corpact.importers.merge import merge
from corpact.importers.summary import counts_of, lines_of
from corpact.records.settings import Reading

SAMPLES = Path(__file__).parent / "samples"
ALDER = "ZZ00ALDER012"


class Import:
    def __init__(self, *paths, book=None, reading=None, **options):
        said, closes = [], {}
        book = dict(book or {})
        prices = book.pop("prices", ())
        book["prices"] = [row for row in prices if "announced" in row]
        for row in (row for row in prices if "announced" not in row):
            closes.setdefault(row["date"], {})[row["security"]] = float(row["close"])
        options = Options(reading or Reading(), said.append, **options)
        with reading_files(paths, options) as found:
            merge(found, Known(book, closes_on=lambda day: closes.get(str(day), {})), options)
            self.rows = {table: list(rows.cells()) for table, rows in found.tables.items()}
        self.entries = found.entries
        self.said = "\n".join([*said, *lines_of(found)])
        outcomes = counts_of(found.entries)
        self.counts = outcomes["read"], outcomes["with no action"], outcomes["not understood"]

    def brief(self, table="actions", *, ids=False, **where):
        """Each row on a line: what it is about, and then its terms in order of name."""
        first = ["id"] * ids + ["type", "security", "effective", "date"]
        hidden = {*first, "id", "note", *([] if ids else ["announced"])}
        return [
            " ".join(
                [row[name] for name in first if name in row]
                + [f"{name}={row[name]}" for name in sorted(row.keys() - hidden)]
            )
            for row in self.rows.get(table, ())
            if where.items() <= row.items()
        ]


def message(code, *lines, function="NEWM", event="E1", security=ALDER, sent="", general=(), **more):
    """An MT564 with one option, which holds `lines`."""
    ex = more.get("ex", "20250312")
    options = [lines, *more.get("options", ())]
    fields = [
        ":16R:GENL",
        f":20C::CORP//{event}",
        f":23G:{function}",
        f":22F::CAEV//{code}",
        *([f":98A::PREP//{sent}"] if sent else []),
        *general,
        *(":16S:GENL", ":16R:USECU", f":35B:ISIN {security}", ":16S:USECU", ":16R:CADETL"),
        *([f":98A::XDTE//{ex}"] if ex else []),
        *more.get("details", ()),
        ":16S:CADETL",
        *(line for option in options for line in (":16R:CAOPTN", *option, ":16S:CAOPTN")),
    ]
    return "{1:F01A}{2:I564N}{4:\r\n" + "\r\n".join(fields) + "\r\n-}"


def of_text(folder, *texts, name="input", **options):
    (path := folder / name).write_text("".join(texts), newline="")
    return Import(path, **options)
