"""Which files a book folder has, and their hashes."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict

from corpact.records.settings import SOURCE, Settings
from corpact.runtime.disk import HASHED_BYTES, blocks_up_to
from corpact.tables.reading import find_table

NEEDED = ("securities", "members", "prices")
OPTIONAL = ("fx", "actions", "acks")
DELIVERED = ("securities", "actions", "members", "acks")  # in the order of a delivery
FILED = ("holdings", "limits")  # read only under a `float_rulebook`, and delivered last


class FileHash(TypedDict):
    bytes: int
    sha256: str


Hashes = dict[str, FileHash]


def tables_read(settings: Settings) -> tuple[str, ...]:
    return NEEDED + OPTIONAL + FILED * bool(settings.float_rulebook)


def table_paths(folder: Path, settings: Settings) -> dict[str, Path]:
    """The file of each table that the book has and reads."""
    return {table: path for table in tables_read(settings) if (path := find_table(folder, table))}


def hashes(folder: Path, tables: Iterable[Path]) -> Hashes:
    """The size and SHA-256 of book.toml and of those tables, by name."""
    return {path.name: hash_of(path)[0] for path in sorted([folder / SOURCE, *tables])}


def hash_of(path: Path, earlier: FileHash | None = None) -> tuple[FileHash, bool]:
    """A file's size and SHA-256, and whether it starts with the bytes that had the earlier one."""
    digest, size = hashlib.sha256(), earlier["bytes"] if earlier else 0
    with path.open("rb") as file:
        for block in blocks_up_to(file, size):
            digest.update(block)
        starts_alike = earlier is not None and digest.hexdigest() == earlier["sha256"]
        while block := file.read(HASHED_BYTES):
            digest.update(block)
        return {"bytes": file.tell(), "sha256": digest.hexdigest()}, starts_alike


def versions(folder: Path) -> dict[str, tuple[int, int, int]]:
    """What changes when any of a book's files is written, replaced, added or removed."""
    names = {*NEEDED, *OPTIONAL, *FILED, "book"}
    paths = (path for path in folder.glob("*") if path.name.lower().partition(".")[0] in names)
    stats = {path.name: path.stat() for path in paths if path.exists()}
    return {name: (stat.st_ino, stat.st_size, stat.st_ctime_ns) for name, stat in stats.items()}
