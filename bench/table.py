"""A row of the benchmark's table, and the measuring of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

HERE = Path(__file__).parent
CORPACT = [sys.executable, "-m", "corpact"]


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    ratio: str
    target: str
    met: bool


class Measured(NamedTuple):
    seconds: float
    mib: float  # the peak of resident memory
    stdout: str


def measure(*command: object) -> Measured:
    # An installed package has its bytecode, so a checkout gets to keep its own too.
    env = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=out, stderr=errors, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        return Measured(seconds, usage.ru_maxrss / 1024, out.read())


def middle(runs: list[Measured]) -> Measured:
    return Measured(median(r.seconds for r in runs), median(r.mib for r in runs), runs[-1].stdout)


def big_book(work: Path, securities: int, years: int, indexes: int, *flags: str) -> Path:
    """Made once, since the same arguments give the same bytes."""
    folder = work / f"book-{securities}-{years}-{indexes}{''.join(flags)}"
    if not (folder / "complete").exists():
        sizes = "--securities", securities, "--years", years, "--indexes", indexes
        measure(sys.executable, HERE / "big_book.py", folder, *sizes, *flags)
        (folder / "complete").touch()
    return folder
