"""Locking a folder, replacing a file in one step, and reading one at any place."""

import fcntl
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from corpact.records.faults import StoppedError

BLOCK_BYTES = 1 << 20
HASHED_BYTES = 8 << 20  # at a time in a thread, which waits milliseconds for its turn after each


class OpenFile:
    """A file that stays open for as long as it is held. With no path, a new temporary one."""

    def __init__(self, path: Path | None = None) -> None:
        self._file = path.open("rb") if path else tempfile.TemporaryFile()  # noqa: SIM115
        self.handle = self._file.fileno()
        weakref.finalize(self, self._file.close)

    def append(self, data: bytes | memoryview) -> None:
        self._file.write(data)
        self._file.flush()

    def read(self, start: int, size: int) -> bytes:
        # Not mmap: pages that were once touched would count as this process's memory.
        return os.pread(self.handle, size, start)

    def close(self) -> None:
        self._file.close()
        self.handle = -1  # since the system may give its number to another file

    def blocks(self, start: int, end: int) -> Iterator[bytes]:
        return (self.read(at, min(BLOCK_BYTES, end - at)) for at in range(start, end, BLOCK_BYTES))


def blocks_up_to(file: IO[bytes], end: int) -> Iterator[bytes]:
    """Read on to that offset, or to the file's end if that is sooner, in blocks for hashing."""
    while block := file.read(min(HASHED_BYTES, end - file.tell())):
        yield block


@contextmanager
def locked(folder: Path, *, if_busy: str | None = None) -> Iterator[None]:
    """Keep other processes out of a folder. Wait for one that has it, or else say `if_busy`.

    The folder itself is locked, so that no lock file is left among a user's own.
    """
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | (fcntl.LOCK_NB if if_busy else 0))
        except BlockingIOError:
            raise StoppedError(if_busy) from None
        yield
    finally:
        os.close(handle)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which then takes the file's place and mode, whole or not at all."""
    path = path.resolve()
    draft = path.with_name(f".draft.{path.name}")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def flush(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
