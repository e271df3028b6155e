"""What an import tells the person: each entry that needs a look, and the counts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from corpact.importers.entries import VendorEntry
from corpact.importers.merge import Imported
from corpact.records.faults import quoted

OUTCOMES = ("read", "with no action", "outside the book", "not understood")
_NAMED_MAX = 10


def outcome_of(entry: VendorEntry) -> str:
    return OUTCOMES[3 if entry.problem else 2 if entry.stranger else 0 if entry.drafts else 1]


def lines_of(imported: Imported) -> Iterator[str]:
    by_source = defaultdict(list)
    for entry in imported.entries:
        by_source[entry.source].append(entry)
    for source, format_name in imported.formats.items():
        entries = sorted(by_source[source], key=lambda entry: entry.line or 0)
        for problem, run in groupby(entries, key=lambda entry: entry.problem):
            alike = list(run)
            if problem:
                yield f"{_place(alike)}: not understood: {problem}"
            for entry in alike:
                yield from (f"{_place([entry])}: check: {doubt}" for doubt in entry.doubts)
        if strangers := [*dict.fromkeys(entry.stranger for entry in entries if entry.stranger)]:
            more = f" and {len(strangers) - _NAMED_MAX:,} more" if strangers[_NAMED_MAX:] else ""
            yield (
                f"{source}: no id, ticker or isin in the book is "
                f"{', '.join(map(quoted, strangers[:_NAMED_MAX]))}{more}. Those are left out."
            )
        counts = Counter(map(outcome_of, entries))
        shown = (f"{counts[o]:,} {o}" for o in OUTCOMES if counts[o] or o != "outside the book")
        yield f"{source} ({format_name}): {', '.join(shown)}."


def totals_of(imported: Imported, book: str) -> str:
    added = ", ".join(f"{len(rows):,} to {table}" for table, rows in imported.rows.items())
    repeats = imported.repeats.total()
    left_out = f" Repeats left out: {repeats:,}." if repeats else ""
    return f"Rows added to {book}: {added or 'none'}.{left_out}"


def _place(entries: list[VendorEntry]) -> str:
    first, last = entries[0], entries[-1]
    lines = [
        f":{first.line}" if first.line else "",
        f"-{last.line}" if last.line != first.line else "",
    ]
    labels = [*dict.fromkeys(quoted(entry.label).strip("'") for entry in entries if entry.label)]
    return "".join([first.source, *lines, f": {', '.join(labels)}" if labels else ""])
