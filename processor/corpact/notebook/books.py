"""Books that a program makes: from data frames, or from another book with changes.

Each is written to a temporary folder that lasts as long as it does, and is read as any other.
"""

import datetime as dt
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from corpact.folder.book import BookFolder
from corpact.folder.book_files import NEEDED, hashes
from corpact.records.faults import BadInputError, Fault, StoppedError
from corpact.records.rows import REQUIRED_COLUMNS, BookRow, Row, table_of
from corpact.records.settings import SOURCE
from corpact.runtime.commits import committing
from corpact.sources.folder import FolderSource
from corpact.tables.headers import Warn, quiet
from corpact.tables.reading import read_cells
from corpact.tables.writing import Cells, NewRows, append_tables, cells_of

# A what-if's row replaces one with the same of these. Any other is added, as to a file.
_KEYS = {
    "securities": ("security", "effective", "announced"),
    "members": ("index", "security", "effective", "announced", "change"),
    "prices": ("date", "security", "announced"),
    "fx": ("date", "currency", "announced"),
}


@dataclass(frozen=True)
class Origins:
    """What a book's files stand for, so that a fault names a place that its user knows."""

    frames: Mapping[str, str] = field(default_factory=dict)  # the table, by file
    rewritten: Mapping[str, str] = field(default_factory=dict)  # the same; their lines mean nothing

    @contextmanager
    def named(self) -> Iterator[None]:
        try:
            yield
        except BadInputError as error:
            error.args = error.faults = tuple(map(self._placed, error.faults))
            raise

    def _placed(self, fault: Fault) -> Fault:
        if table := self.rewritten.get(fault.source or ""):
            return fault.at(table)
        if not (table := self.frames.get(fault.source or "")):
            return replace(fault, column=fault.column and fault.column.removeprefix("--"))
        problem = re.sub(r"\bline (\d+)", lambda line: f"row {int(line[1]) - 1}", fault.problem)
        row = (fault.line or 1) - 1  # the names of the columns are line 1
        return replace(fault, problem=problem).at(f"{table}, row {row}" if row else table)


@dataclass(frozen=True)
class Loaded:
    """A folder that has been read, and where its files came from."""

    folder: BookFolder
    origins: Origins = field(default_factory=Origins)

    @classmethod
    def from_frames(
        cls,
        toml: str,
        frames: Mapping[str, Any],
        *,
        hindsight: bool,
        through: dt.date | None,
        warn: Warn,
    ) -> Self:
        from corpact.notebook.frames_in import as_polars

        origins = Origins({f"{table}.parquet": table for table in frames})
        with _temporary_folder() as path, origins.named():
            (path / SOURCE).write_text(toml, "utf-8")
            for table, frame in frames.items():
                if (found := as_polars(table, frame)).width:
                    found.write_parquet(path / f"{table}.parquet")
                elif table in NEEDED:
                    problem = f"has no columns. Give {', '.join(REQUIRED_COLUMNS[table])}."
                    raise BadInputError(Fault(problem, source=table))

            def warn_of_frame(text: str) -> None:
                warn(re.sub(r"^(\w+)\.parquet(:1)?", r"\1", text))

            folder = BookFolder.read(path, hindsight=hindsight, through=through, warn=warn_of_frame)
            return cls._owning(folder, origins)

    def changed(self, rows: Sequence[Row]) -> Self:
        """A copy whose tables have these rows too, and whose settings are those of a `book` row."""
        old, tables = self.folder, dict[str, list[Cells]]()
        tomls = [old.toml, *(row.toml for row in rows if isinstance(row, BookRow))]
        for row in rows:
            if not isinstance(row, BookRow):
                tables.setdefault(table_of(row), []).append(cells_of(row))
        rewritten = {f"{table}.csv": table for table in tables} | {SOURCE: "settings"}
        origins = Origins(self.origins.frames, {**self.origins.rewritten, **rewritten})
        with _temporary_folder() as path, origins.named():
            self._copy_to(path)
            (path / SOURCE).write_text(tomls[-1], "utf-8")
            for table, added in tables.items():
                _rewrite(old, path, table, added)
            folder = BookFolder.read(path, hindsight=old.hindsight, through=old.through)
            return self._owning(folder, origins)

    def _copy_to(self, path: Path) -> None:
        old = self.folder
        files = [each for each in (old.folder / SOURCE, *old.paths.values()) if each.exists()]
        copies = [Path(shutil.copyfile(each, path / each.name)) for each in files]
        if len(copies) <= len(old.paths) or hashes(path, copies[1:]) != old.hashes:
            raise StoppedError(f"{old.folder} has changed since it was loaded. Load it again.")

    @classmethod
    def _owning(cls, folder: BookFolder, origins: Origins) -> Self:
        weakref.finalize(folder, shutil.rmtree, folder.folder, ignore_errors=True)
        return cls(folder, origins)


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    """A new folder, which is removed if the block fails."""
    path = Path(tempfile.mkdtemp(prefix="corpact-"))
    try:
        yield path
    except BaseException:
        shutil.rmtree(path)
        raise


def _rewrite(old: BookFolder, folder: Path, table: str, added: list[Cells]) -> None:
    """Write a table again as CSV, whatever form it had, with the new rows at its end."""
    rows, reading = list[Cells](), old.settings.reading
    if path := old.paths.get(table):
        copy = folder / path.name
        rows = [row for _, row in read_cells(copy, table, reading=reading, warn=quiet)]
        copy.unlink()
    if key := _KEYS.get(table):

        def key_of(row: Cells) -> tuple[str, ...]:
            return tuple(row.get(name, "") for name in key)

        replaced = set(map(key_of, added))
        rows = [row for row in rows if key_of(row) not in replaced]
    elif table == "actions":  # whatever its dates, a version from the file must not outrank it
        replaced_ids = {row["id"] for row in added if "announced" not in row}
        rows = [row for row in rows if row["id"] not in replaced_ids]
    # Rows that are added to a header are spelt so that the book's `[reading]` cannot mistake them.
    (folder / f"{table}.csv").write_text(",".join(REQUIRED_COLUMNS[table]) + "\n")
    with committing(folder) as draft_for:
        append_tables(folder, {table: NewRows.of(table, rows + added)}, draft_for, reading=reading)


class LoadedSource(FolderSource):
    """A folder that has been read already, as the source for a question."""

    def __init__(self, book: BookFolder) -> None:
        self.book, self.folder, self._settings = book, book.folder, book.settings
        self.last_close, self._run, self._checkpoint = book.last_day, None, None

    def checkpoint(self, through: dt.date) -> None:
        return None
