"""Every day's weights from Python, beside a run of the same book."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

from table import HERE, Row, big_book, compare, in_turn

import corpact

DOW = HERE.parents[1] / "shared" / "books" / "dow"


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def weights(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    """The Dow is other people's data, so a generated book of its size stands in without it."""
    name, folder = ("the Dow", DOW) if DOW.is_dir() else ("30 members", big_book(work, 30, 10, 1))
    book = corpact.load_book(folder)
    rows = book.weights().height  # which also loads polars and the calendars
    ours, run = in_turn(repeats, lambda: _seconds(book.weights), lambda: _seconds(book.run))
    what = f"`Book.weights`: every close of {name}, {rows:,} rows, in CPU time"
    yield compare(what, ours, ("`Book.run`", run), most=3)
