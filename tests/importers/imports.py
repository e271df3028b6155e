"""Importing as the command does, for the tests of each format."""

from collections import Counter
from pathlib import Path

from corpact.importers.entries import Options
from corpact.importers.merge import Known, merge, read_files
from corpact.importers.summary import lines_of, outcome_of
from corpact.records.settings import Reading

SAMPLES = Path(__file__).parent / "samples"
ALDER = "ZZ00ALDER012"


class Import:
    def __init__(self, *paths, book=None, announced=None, format_name=None, **options):
        said = []
        found = read_files(paths, format_name, Options(Reading(), said.append, **options))
        merge(found, Known(book or {}), announced=announced, only=None)
        self.rows, self.entries = found.rows, found.entries
        self.said = "\n".join([*said, *lines_of(found)])
        outcomes = Counter(map(outcome_of, found.entries))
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
