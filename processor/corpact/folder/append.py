"""A delivery to a folder: rows added to its files."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date

from corpact.folder.book import BookFolder
from corpact.folder.row_keys import dated_cells, is_part, same_day_key
from corpact.records.digest import row_digest
from corpact.records.faults import BadInputError, Fault
from corpact.records.rows import FILE_TABLES, BookRow, Row, table_of, validate_row
from corpact.records.settings import SOURCE
from corpact.runtime.commits import committing
from corpact.tables.writing import NewRows, append_tables, cells_of


def append(book: BookFolder, rows: Sequence[Row], day: date) -> str:
    """Write the rows, announced on that day, to every table or to none. Say what was written."""
    tomls = [row.toml for row in rows if isinstance(row, BookRow) and row.toml != book.toml]
    next_open = book.calendar.after(day) if day > book.settings.start else None
    dated = [
        validate_row(table_of(row), dated_cells(row, day=day, next_open=next_open))
        for row in rows
        if not isinstance(row, BookRow)
    ]
    new = _not_yet_there(book, dated, day)
    tables = {
        table: cells
        for table in FILE_TABLES
        if (cells := [cells_of(row) for row in new if table_of(row) == table])
    }
    with committing(book.folder) as draft_for:
        if tomls:
            draft_for(book.folder / SOURCE).write_text(tomls[-1], "utf-8")
        added = {table: NewRows.of(table, cells) for table, cells in tables.items()}
        paths = append_tables(book.folder, added, draft_for, reading=book.settings.reading)
    written = [f"a new {SOURCE}"] * bool(tomls) + [
        f"{len(cells):,} row{'s' * (len(cells) != 1)} to {path.name}"
        for path, cells in zip(paths, tables.values(), strict=True)
    ]
    if not written:
        return f"{book.folder} has all of it already."
    summary = f"Wrote {' and '.join(written)}, announced on {day}."
    priced = (vars(row)["date"] for row in new if table_of(row) == "prices")
    if (last := max(priced, default=date.min)) >= day:
        summary += f" The prices now reach {last}, so a run closes every day up to it."
    return summary


def _by_key(rows: Iterable[Row]) -> dict[Hashable, set[bytes]]:
    digests = defaultdict[Hashable, set[bytes]](set)
    for row in rows:
        digest = row_digest(row)
        digests[same_day_key(row) or digest].add(digest)
    return digests


def _not_yet_there(book: BookFolder, rows: Sequence[Row], day: date) -> list[Row]:
    """The rows that the folder lacks. A second entry under one key and `announced` is refused.

    Two such lists would be read as one, and two such closes could not be read at all.
    """
    there = _by_key(row for row in book.rows(day) if vars(row).get("announced") == day)
    given, faults = _by_key(rows), []
    for row in rows:
        key = same_day_key(row)
        if key is None or not ((len(given[key]) > 1 and not is_part(row)) or key in there):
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
    return [row for row in rows if (same_day_key(row) or row_digest(row)) not in there]
