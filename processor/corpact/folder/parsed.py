"""What a run has parsed of a book's large tables, kept so that the next need not parse it again.

Each file stands alone, and says of which bytes it was made. One that is lost, damaged, or from
another release is passed over, and the table is read as usual.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from msgspec import DecodeError, msgpack

from corpact import __version__
from corpact.runtime.disk import OpenFile

FORMAT = 1
PATTERN = "parsed-*.bin"
_VERSION = f"corpact parsed {FORMAT} {__version__}".encode()
_SIZE_BYTES, _DIGEST_BYTES = 8, 32
T = TypeVar("T")


class Parsed(NamedTuple, Generic[T]):
    contents: T
    file: OpenFile  # which starts with the body that was saved


def name_of(table: str) -> str:
    return PATTERN.replace("*", table)


def save(path: Path, contents: object, body: Iterable[bytes] = ()) -> None:
    """Write the body, a table of its contents, that table's size, and a digest of it all."""
    digest, table = hashlib.sha256(_VERSION), msgpack.encode(contents)
    with path.open("wb") as file:
        for blocks in (body, (table, len(table).to_bytes(_SIZE_BYTES))):
            for block in blocks:
                digest.update(block)
                file.write(block)
        file.write(digest.digest())


def load(folder: Path | None, table: str, kind: type[T]) -> Parsed[T] | None:
    if folder is None:
        return None
    with suppress(OSError, DecodeError):
        file, digest = OpenFile(folder / name_of(table)), hashlib.sha256(_VERSION)
        end = os.fstat(file.handle).st_size - _DIGEST_BYTES
        for block in file.blocks(0, end):
            digest.update(block)
        if digest.digest() == file.read(end, _DIGEST_BYTES):
            size = int.from_bytes(file.read(end - _SIZE_BYTES, _SIZE_BYTES))
            contents = msgpack.decode(file.read(end - _SIZE_BYTES - size, size), type=kind)
            return Parsed(contents, file)
    return None
