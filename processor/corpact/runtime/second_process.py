"""Work that a forked process does on another core, where that is safe."""

import multiprocessing
import os
import pickle
import tempfile
import weakref
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.process import BaseProcess
from typing import IO, Generic, TypeVar

T = TypeVar("T")
_THREADS = "/proc/self/task"  # which only Linux has


def can_fork() -> bool:
    """Whether there is a second core, and no other thread whose locks a fork would inherit."""
    return (
        os.path.isdir(_THREADS)
        and len(os.listdir(_THREADS)) == 1
        and len(os.sched_getaffinity(0)) > 1
        and not multiprocessing.current_process().daemon  # which may have no children
    )


class SecondProcess(Generic[T]):
    """Starts on some work, if it can. It only saves time: the caller must be able to do without.

    The work sees this process as it is now, and must write to nothing that others can see. It is
    ended when this object is dropped.
    """

    def __init__(self, work: Callable[[], T]) -> None:
        self._process: BaseProcess | None = None
        with suppress(OSError):
            if can_fork():
                self._file = file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, file.close)
                forking = multiprocessing.get_context("fork")
                (process := forking.Process(target=_do, args=(work, file), daemon=True)).start()
                weakref.finalize(self, process.kill)
                self._process = process

    def is_working(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def result(self) -> T | None:
        """Wait for the result. None if the work was never started, or failed in any way."""
        if self._process is None:
            return None
        self._process.join()
        if self._process.exitcode != 0:
            return None
        self._file.seek(0)
        found: T = pickle.load(self._file)
        return found


def _do(work: Callable[[], object], file: IO[bytes]) -> None:
    try:
        pickle.dump(work(), file)
        file.flush()
    except BaseException:
        os._exit(1)  # in silence, since the first process will meet the same error and report it
