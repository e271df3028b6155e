"""`corpact run` beside py-beacon-kit, and how it grows."""

import csv
import math
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

from table import CORPACT, HERE, Measured, Row, big_book, measure, middle

HEAVY = ("numpy", "pydantic", "polars", "pandas", "faust", "aiokafka", "exchange_calendars")


def check_levels(book: Path, found: Iterable[dict[str, str]]) -> None:
    """Against the figures that the book's generator worked out by itself."""
    last = {(row["date"], row["index"]): row for row in deque(found, maxlen=1000)}
    with (book / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            for name in ("level", "total_return"):
                figure = float(last[row["date"], row["index"]][name])
                if not math.isclose(figure, float(row[name]), rel_tol=1e-9):
                    sys.exit(f"{book.name}: {row['index']} has {name} {figure}, not {row[name]}")


def run(book: Path, work: Path, *options: str) -> Measured:
    measured = measure(*CORPACT, "run", book, "--out", work / "out", "--replace", *options)
    if (book / "expected.csv").exists():
        with (work / "out" / "levels.csv").open() as file:
            check_levels(book, csv.DictReader(file))
    return measured


def backfill(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    book, ours, peers = big_book(work, 500, 10, 5), [], []
    run(book, work)  # warms the file cache and the bytecode
    for _ in range(repeats):
        ours.append(run(book, work))
        peers.append(measure(peers_python, HERE / "peer_beacon.py", book))
        check_levels(book, csv.DictReader(peers[-1].stdout.splitlines()[:-1]))
    own, peer = middle(ours).seconds, middle(peers).seconds
    yield Row(
        "`run`: 500 securities, 10 years, 5 indexes",
        f"{own:.2f} s",
        f"py-beacon-kit {peer:.1f} s",
        f"{peer / own:.1f} times as fast",
        "5 times",
        peer / own >= 5,
    )


def gate(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    """The difference is small beside the noise, so it takes the best of more runs."""
    book = big_book(work, 500, 10, 5)
    runs = [
        [run(book, work, *off).seconds for off in ((), ("--no-gate",))] for _ in range(3 * repeats)
    ]
    on, off = map(min, zip(*runs, strict=True))
    figures = f"{on:.2f} s", f"`--no-gate` {off:.2f} s", f"{on / off:.3f} times as long"
    yield Row("That `run`, for the cost of the gate", *figures, "under 1.05", on / off < 1.05)


def growth(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    books = [big_book(work, 3000, years, 50, "--all-types") for years in (20, 2)]
    runs = [[run(book, work) for book in books] for _ in range(repeats)]
    measure(sys.executable, HERE / "follow.py", books[1], work / "out")
    long, short = (middle(list(each)) for each in zip(*runs, strict=True))
    what = "20 years against 2: 3,000 securities, 50 indexes, all types"
    time, memory = long.seconds / short.seconds, long.mib / short.mib
    figures = f"{long.seconds:.1f} s", f"2 years {short.seconds:.1f} s", f"{time:.1f} times"
    yield Row(f"{what}: time", *figures, "11 at most", time <= 11)
    figures = f"{long.mib:.0f} MiB", f"2 years {short.mib:.0f} MiB", f"{memory:.2f} times"
    yield Row("The same: memory", *figures, "2 at most", memory <= 2)


def size(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    book = big_book(work, 10_000, 10, 200)
    found = middle([run(book, work) for _ in range(repeats)])
    what = "`run`: 10,000 securities, 200 indexes, 10 years"
    ours = f"{found.mib:.0f} MiB, {found.seconds:.0f} s"
    yield Row(what, ours, "", "", "under 1,536 MiB", found.mib < 1536)


def start(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    code = (
        "import atexit, sys; from corpact.cli import main; sys.argv[1:] = ['--help']; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    ours = middle([measure(sys.executable, "-c", code) for _ in range(repeats)])
    bare = middle(
        [measure(sys.executable, "-c", "import typer.rich_utils") for _ in range(repeats)]
    )
    heavy = sorted({*HEAVY} & {*ours.stdout.splitlines()[-1].split()})
    yield Row(
        "`corpact --help`",
        f"{ours.seconds:.2f} s; heavy imports: {', '.join(heavy) or 'none'}",
        f"importing typer {bare.seconds:.2f} s",
        f"{ours.seconds / bare.seconds:.1f} times",
        "no heavy import",
        not heavy,
    )
