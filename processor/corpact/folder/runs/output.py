"""An output folder, which changes only when a run is complete.

A run writes aside and then commits. The checkpoint is replaced last and records each file's size,
so whatever a killed run left beyond that is cut off by the next one.
"""

import hashlib
import os
import shutil
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import date
from functools import cache, lru_cache
from pathlib import Path
from types import TracebackType
from typing import IO, Any, NamedTuple, Self

import orjson

from corpact import __version__
from corpact.folder import parsed
from corpact.folder.book import BookFolder
from corpact.folder.runs.dated import FOLDER, DatedCheckpoints, name_of
from corpact.records.faults import BadInputError, Fault, StoppedError
from corpact.records.messages import Level, Output
from corpact.runtime.disk import BLOCK_BYTES, blocks_up_to, flush, locked
from corpact.tables.writing import csv_cell

FILES = CHANGES, DECISIONS, LEVELS = "changes.jsonl", "decisions.jsonl", "levels.csv"
CHECKPOINT, MANIFEST, _SCRATCH = "checkpoint.bin", "manifest.json", ".corpact-partial"
MANIFEST_FORMAT = 1
LEVELS_HEADER = ",".join(Level._fields).encode() + b"\n"
_MESSAGES_AT_A_TIME = 1000
_INDENTED = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE


class Written(NamedTuple):
    size: int
    sha256: str


@cache
def _cell(text: str) -> bytes:
    return f",{csv_cell(text)},".encode()


@lru_cache(maxsize=1)
def _start_of_line(day: date) -> bytes:
    return day.isoformat().encode()


def level_lines(levels: Iterable[Level]) -> bytes:
    lines = bytearray()
    for row in levels:  # JSON has the same shortest digits as repr, in a fraction of the time
        lines += _start_of_line(row[0]) + _cell(row[1]) + orjson.dumps(row[2:])[1:-1] + b"\n"
        if row[4] is None:
            at = lines.rindex(b",null,") + 1
            del lines[at : at + 4]
    return bytes(lines)


def _json_lines(messages: list[dict[str, Any]]) -> bytearray:
    # Each result of orjson holds kilobytes of spare room, so none is kept for a join.
    lines = bytearray()
    for message in messages:
        lines += orjson.dumps(message, option=orjson.OPT_APPEND_NEWLINE)
    return lines


class OutputFolder:
    """A run's output folder. Leaving it without an error commits what was written."""

    def __init__(self, path: Path) -> None:
        self.path, self._scratch = Path(path), Path(path) / _SCRATCH
        self._stack = ExitStack()
        self._files: dict[str, IO[bytes]] = {}
        self._hashes = {name: hashlib.sha256() for name in FILES}
        self._sizes = dict.fromkeys(FILES, 0)
        self._waiting = Output([], [], [])
        self._kept: Mapping[str, Written] | None = None
        self._dated = DatedCheckpoints(self.path)
        self._writer = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._syncs: list[Future[None]] = []
        self._parsed: list[str] = []
        self.checkpoint: list[bytes] | None = None
        self.manifest: dict[str, Any] = {}

    def __enter__(self) -> Self:
        if self.path.exists() and not self.path.is_dir():
            raise BadInputError(Fault("is a file. Name a folder.", "--out").at(str(self.path)))
        with self._stack as stack:
            made = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
            self.path.mkdir(parents=True, exist_ok=True)
            busy = f"Another run is writing to {self.path}. Wait for it, or name another folder."
            stack.enter_context(locked(self.path, if_busy=busy))
            for folder in reversed(made):
                stack.callback(_remove_if_empty, folder)
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir()
            stack.callback(shutil.rmtree, self._scratch, ignore_errors=True)
            for name in FILES:
                self._files[name] = (self._scratch / name).open("w+b", BLOCK_BYTES)
                stack.callback(_close_quietly, self._files[name])
            stack.enter_context(self._writer)
            self._add(LEVELS, LEVELS_HEADER)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        with self._stack:
            if kind is None:
                self._commit()

    def go_on_from(self, kept: Mapping[str, Written], dated: dict[date, str]) -> None:
        """Append to the files as a checkpoint recorded them. Call it before any `write`.

        They are checked on another core, for which the caller must `wait` before it writes.
        """
        for name in FILES:
            self._files[name].truncate(self._files[name].seek(0))
            self._hashes[name], self._sizes[name] = hashlib.sha256(), kept[name].size
        self._kept, self._dated = kept, DatedCheckpoints(self.path, dated)
        self._writing = self._writer.submit(self._hash_kept, kept)

    def _hash_kept(self, kept: Mapping[str, Written]) -> None:
        for name in FILES:
            with suppress(FileNotFoundError), (self.path / name).open("rb") as file:
                for block in blocks_up_to(file, kept[name].size):
                    self._hashes[name].update(block)
            if self._hashes[name].hexdigest() != kept[name].sha256:
                raise StoppedError(
                    f"{self.path / name} is not as the last run left it. Put it back, or run "
                    "without --resume to write all three files again."
                )

    def wait(self) -> None:
        """Wait for the work that is on another core, and raise its error."""
        if self._writing:
            self._writing.result()

    @property
    def dated(self) -> DatedCheckpoints:
        self.wait()
        return self._dated

    def keep(self, day: date, saved: bytes, months_apart: int) -> None:
        """Add a dated checkpoint, on another core. One at a time keeps memory flat."""
        self._writing = self._writer.submit(self.dated.add, day, saved, self._scratch, months_apart)
        if self._kept is None:  # so that the commit has little left to wait for
            self._syncs += [self._writer.submit(os.fsync, f.fileno()) for f in self._files.values()]

    def keep_parsed(self, book: BookFolder) -> None:
        self._parsed = book.keep_parsed(self._scratch.joinpath)

    def write(self, output: Output) -> None:
        changes, decisions, levels = self._waiting
        changes += output.changes
        decisions += output.decisions
        levels += output.levels
        if len(changes) + len(decisions) + len(levels) >= _MESSAGES_AT_A_TIME:
            self._flush()

    def _flush(self) -> None:
        (changes, decisions, levels), self._waiting = self._waiting, Output([], [], [])
        self._add(CHANGES, _json_lines(changes))
        self._add(DECISIONS, _json_lines(decisions))
        self._add(LEVELS, level_lines(levels))

    def _add(self, name: str, data: bytes | bytearray) -> None:
        self._files[name].write(data)
        self._hashes[name].update(data)
        self._sizes[name] += len(data)

    def written(self) -> dict[str, Written]:
        self._flush()
        return {name: Written(self._sizes[name], self._hashes[name].hexdigest()) for name in FILES}

    def new_levels(self) -> bytes:
        """What this run adds to `levels.csv`, or puts in its place."""
        self._flush()
        self._files[LEVELS].flush()
        return (self._scratch / LEVELS).read_bytes()

    def _commit(self) -> None:
        outputs = {
            name: {"bytes": w.size, "sha256": w.sha256} for name, w in self.written().items()
        }
        manifest = {"format": MANIFEST_FORMAT, "release": __version__, **self.manifest}
        manifest["checkpoints"] = {name_of(day): sha for day, sha in self.dated.hashes.items()}
        last = {MANIFEST: [orjson.dumps(manifest | {"output": outputs}, option=_INDENTED)]}
        if self.checkpoint is not None:
            last[CHECKPOINT] = self.checkpoint
        for name, pieces in last.items():  # a full disk is met before anything is replaced
            with (self._scratch / name).open("wb") as file:
                file.writelines(pieces)
                _sync(file)
        for name in (*FILES, *last):
            with suppress(FileNotFoundError):
                shutil.copymode(self.path / name, self._scratch / name)
        if self._kept is None:
            self._replace()
        else:
            self._append(self._kept)
        self.dated.move_in()
        self._move_parsed_in()
        for name in last:
            (self._scratch / name).replace(self.path / name)
        flush(self.path)
        self.dated.remove_unlisted()

    def _move_parsed_in(self) -> None:
        """Put the parsed tables in place, unflushed, since one that is damaged is passed over."""
        for draft in list(self._scratch.glob(parsed.PATTERN)):
            (self.path / FOLDER).mkdir(exist_ok=True)
            shutil.copymode(self._scratch / MANIFEST, draft)
            draft.replace(self.path / FOLDER / draft.name)
        for path in list((self.path / FOLDER).glob(parsed.PATTERN)):
            if path.name not in self._parsed:
                path.unlink()

    def _replace(self) -> None:
        for sync in self._syncs:
            sync.result()  # the system reports a failed write only once
        for file in self._files.values():
            _sync(file)
        for name in (CHECKPOINT, MANIFEST):
            (self.path / name).unlink(missing_ok=True)
        flush(self.path)
        for name in FILES:
            (self._scratch / name).replace(self.path / name)
        flush(self.path)

    def _append(self, kept: Mapping[str, Written]) -> None:
        for name, new in self._files.items():
            with (self.path / name).open("ab") as file:
                file.truncate(kept[name].size)
                new.seek(0)
                shutil.copyfileobj(new, file)
                _sync(file)


def _sync(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())


def _close_quietly(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk, the first error is the one to report
        file.close()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
