"""What an import tells the person: each entry that needs a look, and the counts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from corpact.importers.entries import VendorEntry
from corpact.importers.intake import Imported
from corpact.records.faults import first_few, quoted

# By what each is called in the counts, whether it is shown when there is none.
_OUTCOMES = {
    "read": True,
    "with no action": True,
    "outside the book": False,
    "not understood": True,
    "in conflict": False,
}
_NAMED_MAX = 10


def counts_of(entries: list[VendorEntry]) -> Counter[str]:
    counts = Counter[str]()
    for entry in entries:
        if entry.problem:
            outcome = "in conflict" if entry.trouble == "conflict" else "not understood"
        elif entry.stranger:
            outcome = "outside the book"
        else:
            outcome = "read" if entry.drafts or entry.has_closes else "with no action"
        counts[outcome] += entry.count
        counts["read"] -= entry.count * entry.is_of_a_block
    return +counts


def needs_a_person(imported: Imported, *, strict: bool) -> bool:
    """A conflict or a missing page always does, and under `strict` whatever is not understood."""
    troubles = {entry.trouble for entry in imported.entries if entry.problem}
    return bool(troubles if strict else troubles - {"not understood"})


def lines_of(imported: Imported) -> Iterator[str]:
    by_source = defaultdict(list)
    for entry in imported.entries:
        by_source[entry.source].append(entry)
    for source, format_name in imported.formats.items():
        entries = sorted(by_source[source], key=lambda entry: entry.line or 0)
        for (trouble, problem), run in groupby(entries, key=lambda e: (e.trouble, e.problem)):
            alike = list(run)
            if problem:
                yield f"{_place(alike)}: {trouble}: {problem}"
            for entry in alike:
                yield from (f"{_place([entry])}: check: {doubt}" for doubt in entry.doubts)
        if strangers := [*dict.fromkeys(entry.stranger for entry in entries if entry.stranger)]:
            yield (
                f"{source}: no id, ticker or isin in the book is "
                f"{first_few(strangers, _NAMED_MAX)}. Those are left out."
            )
        passed = Counter[str]()
        for entry in entries:
            for reason in entry.passed:
                passed[reason] += entry.count
        if passed:
            reasons = (f"{why} ({count:,})" if count else why for why, count in passed.items())
            yield f"{source}: passed over: {'; '.join(reasons)}."
        counts = counts_of(entries)
        shown = (f"{counts[o]:,} {o}" for o, is_usual in _OUTCOMES.items() if counts[o] or is_usual)
        yield f"{source} ({format_name}): {', '.join(shown)}."


def totals_of(imported: Imported, book: str) -> str:
    added = ", ".join(f"{rows.size:,} to {table}" for table, rows in imported.tables.items())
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
