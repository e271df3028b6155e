"""Which files a book folder has, and their hashes."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from corpact.records.settings import SOURCE, Settings
from corpact.tables.reading import find_table

NEEDED = ("securities", "members", "prices")
OPTIONAL = ("fx", "actions", "acks")
FILED = ("holdings", "limits")  # read only under a `float_rulebook`, and delivered last

Hashes = dict[str, dict[str, Any]]


def tables_read(settings: Settings) -> tuple[str, ...]:
    return NEEDED + OPTIONAL + FILED * bool(settings.float_rulebook)


def table_paths(folder: Path, settings: Settings) -> dict[str, Path]:
    """The file of each table that the book has and reads."""
    return {table: path for table in tables_read(settings) if (path := find_table(folder, table))}


def hashes(folder: Path, tables: Iterable[Path]) -> Hashes:
    """The size and SHA-256 of book.toml and of those tables, by name."""
    found = {}
    for path in sorted([folder / SOURCE, *tables]):
        with path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            found[path.name] = {"bytes": file.tell(), "sha256": sha256}
    return found


def versions(folder: Path) -> dict[str, tuple[int, int, int]]:
    """What changes when any of a book's files is written, replaced, added or removed."""
    names = {*NEEDED, *OPTIONAL, *FILED, "book"}
    paths = (path for path in folder.glob("*") if path.name.lower().partition(".")[0] in names)
    stats = {path.name: path.stat() for path in paths if path.exists()}
    return {name: (stat.st_ino, stat.st_size, stat.st_ctime_ns) for name, stat in stats.items()}
