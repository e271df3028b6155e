"""The nightly run: in pieces, killed, short of disk, and fed a past that has changed."""

import csv
import hashlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import date

import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from corpact.folder.runs.output import FILES, OutputFolder
from corpact.records.faults import BadInputError, PastChangedError, StoppedError
from tests.simulation.generated_book import generate

# Kills itself, or finds the disk full, at its nth call that could change the folder.
FAULTY_RUN = """
import errno, os, signal, sys
from pathlib import Path
from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder

book, out = BookFolder.read(Path(sys.argv[1])), Path(sys.argv[2])
for strike in range(1, 100):
    folder = out.with_name(f"{sys.argv[3]}-{strike}")
    if out.exists():
        __import__("shutil").copytree(out, folder)
    if os.fork():
        if os.wait()[1] == 0:
            break
        continue
    calls = iter(range(1, 1000))
    def faulty(real):
        def call(*args, **keys):
            if next(calls) == strike:
                if sys.argv[3] == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*args, **keys)
        return call
    os.fsync, os.replace = faulty(os.fsync), faulty(os.replace)
    try:
        run_to_folder(book, folder, resume=True)
    except OSError:
        os._exit(1)
    os._exit(0)
"""


def run(folder, out, *, resume=True, **options):
    return run_to_folder(BookFolder.read(folder, **options), out, resume=resume)


def contents(out, names=FILES):
    return {name: (out / name).read_bytes() for name in names}


def every_file(out):
    return {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}


def as_known_on(book, day):
    """Without the prices and the announced rows that come later."""

    def is_known(row):
        return (row.get("announced") or row.get("date") or day) <= day

    return replace(book, tables={k: [*filter(is_known, rows)] for k, rows in book.tables.items()})


@pytest.fixture
def night(tmp_path):
    """A book that has been run to its thirtieth day."""
    book = generate(1, length=40)
    run(book.write(tmp_path / "book"), tmp_path / "out", through=book.days[29])
    return book, tmp_path / "book", tmp_path / "out"


@pytest.mark.parametrize("seed", range(5))
def test_a_run_in_pieces_has_the_bytes_of_a_whole_run(seed, tmp_path):
    book = generate(seed)
    run(book.write(tmp_path / "whole"), tmp_path / "expected", resume=False)
    for day in (*sorted(random.Random(seed).sample(book.days, 5)), book.days[-1]):
        run(as_known_on(book, day).write(tmp_path / "book"), tmp_path / "out", through=day)
    names = (*FILES, "manifest.json")
    assert contents(tmp_path / "out") == contents(tmp_path / "expected")
    manifests = (json.loads(contents(tmp_path / n, names)[names[-1]]) for n in ("out", "expected"))
    assert next(manifests)["output"] == next(manifests)["output"]


@pytest.mark.parametrize("fault", ["kill", "full"])
@pytest.mark.parametrize("first_night", [True, False])
def test_a_run_that_fails_at_any_write_is_completed_by_the_next(fault, first_night, night):
    _, folder, out = night
    run(folder, out.with_name("expected"))
    if first_night:
        shutil.rmtree(out)
    subprocess.run([sys.executable, "-c", FAULTY_RUN, folder, out, fault], check=True)
    struck = list(out.parent.glob(f"{fault}-*"))
    assert len(struck) >= 5
    for each in struck:
        run(folder, each)
        assert contents(each) == contents(out.with_name("expected"))
        assert {path.name for path in each.iterdir()} == {
            *FILES,
            "checkpoint.bin",
            "checkpoints",
            "manifest.json",
        }


def test_a_run_that_is_killed_on_its_way_is_completed_by_the_next(night):
    _, folder, out = night
    run(folder, out.with_name("expected"))
    code = (
        "import os, sys; from corpact.folder import book; from corpact.folder.runs import nightly; "
        "nightly.run_to_folder(book.BookFolder.read(sys.argv[1]), sys.argv[2], resume=True, "
        "on_close=lambda day: os.kill(os.getpid(), 9))"
    )
    done = subprocess.run([sys.executable, "-c", code, folder, out], check=False)
    assert done.returncode == -signal.SIGKILL
    run(folder, out)
    assert contents(out) == contents(out.with_name("expected"))


def test_a_second_run_on_one_folder_is_refused(night):
    _, folder, out = night
    with pytest.raises(StoppedError, match="Another run is writing"), OutputFolder(out):
        run(folder, out)


def changed(book, table, change):
    return replace(book, tables=book.tables | {table: change(list(book.tables[table]))})


def test_a_change_to_a_closed_day_is_named_and_nothing_is_written(night):
    book, folder, out = night
    before, day = every_file(out), book.days[5]
    new = {"id": "new", "type": "split", "security": "A", "effective": day, "new": 2, "old": 1}
    first_close = next(row for row in book.tables["prices"] if row["date"] == day)

    def other_close(rows):
        return [row | {"close": 1.5} if row is first_close else row for row in rows]

    line = len(book.tables["actions"]) + 2
    for table, change, named in [
        ("prices", other_close, f"prices.csv: the closes of {day}.*A has 1.5"),
        ("fx", lambda rows: rows[:5] + rows[6:], f"fx.csv: the rates used on {day}"),
        ("actions", lambda rows: [*rows, new], f"actions.csv:{line}: .*this row of new"),
        ("members", lambda rows: rows[1:], f"members.csv: the rows that arrive on {book.days[0]}"),
    ]:
        with pytest.raises(PastChangedError, match=named):
            run(changed(book, table, change).write(folder), out)
        assert every_file(out) == before


def test_a_row_for_the_next_open_needs_announced(night):
    book, folder, out = night
    day = book.days[30]
    new = {"id": "new", "type": "dividend", "security": "A", "effective": day, "amount": 0.1}
    with pytest.raises(PastChangedError, match=f"`announced` is {day} or later"):
        run(changed(book, "actions", lambda rows: [*rows, new]).write(folder), out)
    changed(book, "actions", lambda rows: [*rows, new | {"announced": day}]).write(folder)
    assert run(folder, out).ledger.ask.actions.get("new").outcome == "applied"


def test_a_file_that_is_saved_again_in_another_style_is_no_change(night):
    _, folder, out = night
    run(folder, out.with_name("expected"))
    for name in ("securities", "prices", "actions"):
        rows = list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
        for row in rows:
            row |= {k: f"{float(row[k]):.5f}" for k in ("float", "close", "amount") if row.get(k)}
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, sorted(rows[0]))
            writer.writeheader()
            writer.writerows(rows[::-1] if name == "prices" else rows)
    run(folder, out)
    assert contents(out) == contents(out.with_name("expected"))


def test_book_toml_may_change_only_after_the_open_day(night):
    book, folder, out = night
    added = '[indexes.later]\ncurrency = "USD"\nmembers = "cap"\nstart = {}\n'
    (folder / "book.toml").write_text(book.toml + added.format(book.days[30]))
    with pytest.raises(PastChangedError, match=r"book.toml:\d+: indexes.later: is new"):
        run(folder, out)
    (folder / "book.toml").write_text(book.toml.replace("US = 0.3", "US = 0.15"))
    with pytest.raises(PastChangedError, match=r"withholding_tax\.US: changes a value in use"):
        run(folder, out)
    (folder / "book.toml").write_text(book.toml + added.format(book.days[32]))
    run(folder, out, through=book.days[33])
    run(folder, out)
    run(folder, out.with_name("expected"))
    assert b",later," in contents(out)["levels.csv"]
    assert contents(out) == contents(out.with_name("expected"))


@pytest.mark.parametrize(
    ("name", "damage", "said"),
    [
        ("levels.csv", lambda data: data[:-9], "is not as the last run left it"),
        ("checkpoint.bin", lambda data: data[:-1] + b"?", "is damaged"),
        ("checkpoint.bin", lambda data: data.replace(b"run 2", b"run 3", 1), "a later release"),
    ],
)
def test_a_damaged_folder_is_refused_with_the_cure(name, damage, said, night):
    _, folder, out = night
    (out / name).write_bytes(damage((out / name).read_bytes()))
    with pytest.raises(StoppedError, match=said):
        run(folder, out)


def test_bad_input_leaves_the_folder_as_it_was_and_lists_every_fault(night):
    book, folder, out = night
    before = every_file(out)
    bad = [
        {"id": "x", "type": "split", "security": "A", "effective": book.days[35], "new": 2},
        {
            "id": "y",
            "type": "dividend",
            "security": "A",
            "effective": date(2040, 1, 2),
            "amount": -1,
        },
    ]
    changed(book, "actions", lambda rows: rows + bad).write(folder)
    for target in (out, out / "new" / "deeper"):
        with pytest.raises(BadInputError) as raised:
            run(folder, target, resume=False)
        line = len(book.tables["actions"]) + 2
        places = [(fault.source, fault.line, fault.column) for fault in raised.value.faults]
        assert places == [("actions.csv", line, "old"), ("actions.csv", line + 1, "amount")]
    assert every_file(out) == before


def test_the_manifest_has_the_hashes_of_input_and_output(night):
    _, folder, out = night
    manifest = json.loads((out / "manifest.json").read_text())
    for side, where, names in (("input", folder, os.listdir(folder)), ("output", out, FILES)):
        assert manifest[side] == {
            name: {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
            for name, data in contents(where, names).items()
        }
