"""`corpact run` beside py-beacon-kit, and how it grows."""

import csv
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from table import CORPACT, HERE, Measured, Row, big_book, compare, in_turn, measure, require_close

HEAVY = ("numpy", "pydantic", "polars", "pandas", "faust", "aiokafka", "exchange_calendars")


def check_levels(book: Path, found: Iterable[dict[str, str]]) -> None:
    """Against the figures that the book's generator worked out by itself."""
    last = {(row["date"], row["index"]): row for row in deque(found, maxlen=1000)}
    with (book / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            for name in ("level", "total_return"):
                figure = float(last[row["date"], row["index"]][name])
                require_close(f"The {name} of {row['index']}", figure, float(row[name]))


def run(book: Path, work: Path, *options: str) -> Measured:
    measured = measure(*CORPACT, "run", book, "--out", work / "out", "--replace", *options)
    if (book / "expected.csv").exists():
        with (work / "out" / "levels.csv").open() as file:
            check_levels(book, csv.DictReader(file))
    return measured


def backfill(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    def beacon() -> Measured:
        measured = measure(peers, HERE / "peer_beacon.py", book)
        check_levels(book, csv.DictReader(measured.stdout.splitlines()[:-1]))
        return measured

    run(book := big_book(work, 500, 10, 5), work)  # warms the file cache and the bytecode
    ours, peer = in_turn(repeats, lambda: run(book, work), beacon)
    what = "`run`: 500 securities, 10 years, 5 indexes"
    yield compare(what, ours.seconds, ("py-beacon-kit", peer.seconds), least=10)


def gate(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    """The difference is small beside the noise, so it takes more runs."""
    book = big_book(work, 500, 10, 5)
    on, off = in_turn(3 * repeats, lambda: run(book, work), lambda: run(book, work, "--no-gate"))
    what = "The gate, in a `run` of 500 securities and 10 years"
    yield compare(what, on.seconds, ("`--no-gate`", off.seconds), most=1.05)


def growth(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    many, few = (big_book(work, 3000, years, 50, "--all-types") for years in (20, 2))
    long, short = in_turn(repeats, lambda: run(many, work), lambda: run(few, work))
    measure(sys.executable, HERE / "follow.py", few, work / "out")
    what = "`run`: 20 years of 3,000 securities and 50 indexes"
    yield compare(what, long.seconds, ("2 years", short.seconds), most=11)
    yield compare("The same: peak memory", long.mib, ("2 years", short.mib), "MiB", most=1.4)


def size(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    book = big_book(work, 10_000, 10, 200)
    (found,) = in_turn(repeats, lambda: run(book, work))
    what = "`run`: 10,000 securities, 200 indexes, 10 years"
    ours = f"{found.mib:.0f} MiB, {found.seconds:.0f} s"
    yield Row(what, ours, "", "", "under 1,536 MiB", found.mib < 1536)


def start(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    code = (
        "import atexit, sys; from corpact.cli import main; sys.argv[1:] = ['--help']; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    jobs = (partial(measure, sys.executable, "-c", c) for c in (code, "import typer.rich_utils"))
    ours, bare = in_turn(repeats, *jobs)
    row = compare("`corpact --help`", ours.seconds, ("importing typer", bare.seconds))
    is_light = not {*HEAVY} & {*ours.stdout.splitlines()[-1].split()}
    yield row._replace(target="no heavy import", met=is_light)
