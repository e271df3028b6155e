"""Every day's weights from Python, beside a run of the same book."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from table import HERE, Row, big_book

import corpact

DOW = HERE.parents[1] / "shared" / "books" / "dow"


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def weights(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    """The Dow is other people's data, so a generated book of its size stands in without it."""
    name, folder = ("the Dow", DOW) if DOW.is_dir() else ("30 members", big_book(work, 30, 10, 1))
    book = corpact.load_book(folder)
    rows = book.weights().height  # which also loads polars and the calendars
    pairs = [(_seconds(book.weights), _seconds(book.run)) for _ in range(repeats)]
    ours, run = map(median, zip(*pairs, strict=True))
    yield Row(
        f"`Book.weights`: every close of {name}, {rows:,} rows",
        f"{ours:.2f} s",
        f"`Book.run` {run:.2f} s",
        f"{ours / run:.1f} times as long",
        "under 3",
        ours / run < 3,
    )
