"""A delivery to a folder: rows added to its files."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date

from corpact.folder.book import BookFolder
from corpact.folder.row_keys import is_whole, stamped, subject
from corpact.records.digest import row_digest
from corpact.records.faults import BadInputError, Fault
from corpact.records.rows import TABLES, BookRow, Row, table_of, validate_row
from corpact.records.settings import SOURCE
from corpact.runtime.disk import replacing
from corpact.tables.writing import append_rows, cells_of


def append(book: BookFolder, rows: Sequence[Row], day: date) -> str:
    tomls = [row.toml for row in rows if isinstance(row, BookRow) and row.toml != book.toml]
    next_open = book.calendar.after(day)
    dated = [
        validate_row(table_of(row), stamped(row, day=day, next_open=next_open))
        for row in rows
        if not isinstance(row, BookRow)
    ]
    new = _not_yet_there(book, dated, day)
    written = [_replace_settings(book, tomls[-1])] if tomls else []
    for table in TABLES:  # a security before what names it, in case the disk fills in between
        if cells := [cells_of(row) for row in new if table_of(row) == table]:
            path = append_rows(book.folder, table, cells, reading=book.settings.reading)
            written.append(f"{len(cells):,} row{'s' * (len(cells) != 1)} to {path.name}")
    if not written:
        return f"{book.folder} has all of it already."
    said = f"Wrote {' and '.join(written)}, announced on {day}."
    priced = (vars(row)["date"] for row in new if table_of(row) == "prices")
    if (last := max(priced, default=date.min)) >= day:
        said += f" The prices now reach {last}, so a run closes every day up to it."
    return said


def _by_subject(rows: Iterable[Row]) -> dict[Hashable, set[bytes]]:
    found = defaultdict[Hashable, set[bytes]](set)
    for row in rows:
        digest = row_digest(row)
        found[subject(row) or digest].add(digest)
    return found


def _not_yet_there(book: BookFolder, rows: Sequence[Row], day: date) -> list[Row]:
    """Two lists of one `announced` would be read as one, and two closes not at all."""
    there = _by_subject(row for row in book.rows(day) if vars(row).get("announced") == day)
    given, faults = _by_subject(rows), []
    for row in rows:
        key = subject(row)
        if key is None or not ((len(given[key]) > 1 and not is_whole(row)) or key in there):
            continue
        if given[key] != there.get(key):
            cells = cells_of(row)
            name = cells.get("index") or cells.get("security") or cells["currency"]
            problem = (
                f"would have two entries for {name} that are both announced on {day}, and a "
                "folder cannot tell which is the later. Keep one: that day is still open, so its "
                "rows can be edited."
            )
            faults.append(Fault(problem).at(f"{table_of(row)}.csv"))
    if faults:
        raise BadInputError(*dict.fromkeys(faults))
    return [row for row in rows if (subject(row) or row_digest(row)) not in there]


def _replace_settings(book: BookFolder, toml: str) -> str:
    with replacing(book.folder / SOURCE) as draft:
        draft.write_text(toml, encoding="utf-8")
    return f"a new {SOURCE}"
