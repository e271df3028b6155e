"""A large book gives the same whether or not a second process reads its prices."""

import filecmp
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from corpact.folder.book import BookFolder
from corpact.folder.prices import price_scan, price_table
from tests.runtime.test_second_process import HAS_TWO_CORES

MAKE = Path(__file__).parents[2] / "bench" / "big_book.py"
RUN = """
import atexit, sys
from corpact.cli import main
from corpact.runtime import second_process
if sys.argv.pop() == "alone":
    second_process.can_fork = lambda: False
atexit.register(lambda: print("polars" in sys.modules))
main()
"""


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    sizes = "--securities", "300", "--years", "2"
    subprocess.run([sys.executable, MAKE, folder, *sizes], check=True)
    return folder


@pytest.fixture
def book(large, tmp_path, gated):
    return shutil.copytree(large, tmp_path / "book")


def run(book, how, *options):
    """The exit code and the messages, and whether the first process parsed the prices itself."""
    out = book.parent / how
    command = [sys.executable, "-c", RUN, "run", book, "--out", out, *options, how]
    done = subprocess.run(command, capture_output=True, text=True)
    return (done.returncode, done.stderr.replace(str(out), "OUT")), done.stdout == "True\n"


def differing_files(book):
    folders = [book.parent / "alone", book.parent / "both"]
    names = {str(path.relative_to(each)) for each in folders for path in each.rglob("*.*")}
    assert len(names) > 5
    return sorted(names - {*filecmp.cmpfiles(*folders, names, shallow=False)[0]})


def append(book, *lines):
    with (book / "prices.csv").open("a") as file:
        print(*lines, sep="\n", file=file)


@pytest.mark.parametrize("is_in_order", [True, False])
def test_every_file_is_the_same(book, is_in_order):
    if not is_in_order:
        append(book, (book / "prices.csv").read_text().splitlines()[1], "2024-01-03,OTHER,5")
    (alone, _), (both, has_parsed) = run(book, "alone"), run(book, "both")
    assert (both, both[0], has_parsed) == (alone, 0, not HAS_TWO_CORES)
    assert differing_files(book) == []


def test_a_run_that_the_gate_stops_is_the_same_and_can_be_resumed(book):
    text = (book / "prices.csv").read_text()
    (book / "prices.csv").write_text(text.replace("2025-06-02,S000,", "2025-06-02,S000,99"))
    stopped = run(book, "both")[0]
    assert (stopped, stopped[0]) == (run(book, "alone")[0], 5)
    assert differing_files(book) == []
    (book / "prices.csv").write_text(text)
    assert run(book, "both", "--resume")[0][0] == 0


def test_a_whole_run_of_prices_that_are_parsed_only_on_demand_is_the_same(book):
    run(book, "alone")
    code = """
import pathlib, sys
from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
book = pathlib.Path(sys.argv[1])
kept = book.parent / "alone" / "checkpoints"
run_to_folder(BookFolder.read(book, parsed_in=kept), book.parent / "both", resume=False)
"""
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", code, book], env=one_thread, check=True)
    assert differing_files(book) == []


def test_a_fault_in_the_prices_is_named_alike(book):
    append(book, "2025-12-31,S000,1")
    (code, said), _ = run(book, "both")
    assert (code, said) == run(book, "alone")[0]
    assert "prices.csv:156602: close: differs from line 156302" in said


def test_prices_that_change_after_the_scan_began_are_read_again(book, monkeypatch):
    class AtOnce:
        def __init__(self, work):
            found = work()
            self.result, self.is_working = lambda: found, lambda: False

    monkeypatch.setattr(price_scan, "SecondProcess", AtOnce)
    scan = price_scan.PriceScan(book)
    append(book, "2026-01-01,S000,50")
    assert BookFolder.read(book, scan=scan).last_day == date(2026, 1, 1)


def test_a_last_line_from_an_earlier_year_does_not_cut_the_calendar_short(tmp_path, monkeypatch):
    monkeypatch.setattr(price_table, "FAST_PATH_BYTES_MIN", 0)
    files = {
        "book.toml": 'name = "t"\ncalendar = "XNYS"\nstart = 2022-01-03\n'
        '[indexes.i]\ncurrency = "USD"',
        "securities.csv": "security,currency,shares\nA,USD,10",
        "members.csv": "index,security\ni,A",
        "actions.csv": "id,type,security,effective,amount\nd,dividend,A,2025-07-07,1",
        "prices.csv": "date,security,close\n2025-07-07,A,10\n2022-01-03,A,10",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    # It arrives on the trading day before its ex-date, and Friday 4 July is a holiday.
    assert [row.id for row in BookFolder.read(tmp_path).rows(date(2025, 7, 3))] == ["d"]
