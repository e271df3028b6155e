"""A row of the benchmark's table, and the measuring of a whole process."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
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


def compare(
    work: str,
    ours: float,
    peer: tuple[str, float],
    unit: str = "s",
    *,
    most: float | None = None,
    least: float | None = None,
) -> Row:
    """A row whose figure may be `most` times the peer's, or must be `least` times as fast."""
    name, theirs = peer
    ratio = theirs / ours if least and unit == "s" else ours / theirs
    how = "as fast" if least else "as much" if unit == "MiB" else "as long"
    own, other = (f"{x:,.{0 if x >= 50 else 1 if x >= 5 else 2}f} {unit}" for x in (ours, theirs))
    said = f"{ratio:.1%}" if ratio < 0.5 else f"{ratio:.2f} times {how}"
    target = f"at least {least}" if least else f"at most {most}" if most else "none"
    target = f"at most {most:.0%}" if most and most < 0.5 else target
    is_met = (least or 0) <= ratio <= (most or math.inf)
    return Row(work, own, f"{name}: {other}", said, target, is_met)


def require_close(what: str, found: float, expected: float) -> None:
    if not math.isclose(found, expected, rel_tol=1e-9):
        sys.exit(f"{what} is {found}, and should be {expected}.")


class Measured(NamedTuple):
    seconds: float
    mib: float  # the peak of resident memory
    stdout: str


def measure(*command: object) -> Measured:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=out, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
        return Measured(seconds, usage.ru_maxrss / 1024, out.read())


def _middle(runs: tuple[Measured, ...]) -> Measured:
    return Measured(median(r.seconds for r in runs), median(r.mib for r in runs), runs[-1].stdout)


def in_turn(repeats: int, *jobs: Callable[[], Measured | float]) -> list:
    """The median of each job. They take turns, so that a slow spell falls on all alike."""
    results = zip(*([job() for job in jobs] for _ in range(repeats)), strict=True)
    return [_middle(runs) if isinstance(runs[0], Measured) else median(runs) for runs in results]


def big_book(work: Path, securities: int, years: int, indexes: int, *flags: str) -> Path:
    """Made once, since the same arguments give the same bytes."""
    folder = work / f"book-{securities}-{years}-{indexes}{''.join(flags)}"
    if not (folder / "complete").exists():
        sizes = "--securities", securities, "--years", years, "--indexes", indexes
        measure(sys.executable, HERE / "big_book.py", folder, *sizes, *flags)
        (folder / "complete").touch()
    return folder
