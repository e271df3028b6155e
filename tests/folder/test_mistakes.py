"""What a run refuses though every row is well formed, and files that change as they are read."""

import hashlib
import json

import pytest

from corpact.folder import book as book_module
from tests.runtime.test_calendars import days_closed, write_book


@pytest.fixture
def book(tmp_path):
    folder = write_book(tmp_path / "book", "weekdays", "2026-02-02", "2026-02-03")
    (folder / "actions.csv").unlink()
    return folder


def add_closes(book, *lines):
    with (book / "prices.csv").open("a") as file:
        file.writelines(f"{line}\n" for line in lines)


@pytest.mark.parametrize(
    "name", ["action.csv", "actions.xls", "Actions (1).csv", "actions.csv.csv", "fx_rates.csv"]
)
def test_a_near_miss_of_a_file_that_the_book_lacks_is_refused(corpact, book, name):
    (book / name).write_text("")
    assert f"{name}: is not read" in corpact("check", book, code=2).err


@pytest.mark.parametrize("name", ["x_action.csv", "actions.md", "notes.csv", "~$actions.xlsx"])
def test_any_other_file_is_left_alone(corpact, book, name):
    (book / name).write_text("")
    assert name not in corpact("run", book, "--out", book.parent / "out").err


@pytest.mark.parametrize(("more", "code"), [("", 2), (",currency", 0)])
def test_another_name_for_a_column_is_refused_while_ours_is_lacking(corpact, book, more, code):
    (book / "actions.csv").write_text(f"id,type,security,effective,CCY{more}\n")
    err = corpact("run", book, "--out", book.parent / "out", code=code).err
    assert ("another name for `currency`" in err) == bool(code)


# There is no close from the 4th, so the 18th follows ten empty days and the 19th eleven.
@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (["2026-02-18,A,100"], 0),
        (["2026-02-19,A,100"], 2),
        (["2026-02-19,A,100", "2026-02-19,B,100"], 0),
        (["2027-02-06,A,100"], 2),
    ],
)
def test_a_few_closes_after_a_long_gap_are_refused(corpact, book, lines, code):
    add_closes(book, *lines)
    err = corpact("run", book, "--out", book.parent / "out", code=code).err
    assert ("prices.csv:6" in err) == bool(code)


def test_a_gap_that_is_closed_is_not_tested_again(corpact, book):
    add_closes(book, "2026-02-19,A,100", "2026-02-20,A,100")
    out = book.parent / "out"
    assert "prices.csv:6" in corpact("upcoming", book, code=2).err
    corpact("run", book, "--out", out, "--through", "2026-02-19")
    corpact("run", book, "--out", out, "--resume")
    assert days_closed(out)[-1] == "2026-02-20"


def test_the_manifest_has_the_hash_of_the_prices_that_were_used(corpact, book, monkeypatch):
    real, lines = book_module.Prices.read, ["2026-02-04,A,100", "2026-02-04,B,100"]

    def read_and_then_change(*args, **options):
        prices = real(*args, **options)
        if lines:
            add_closes(book, *lines)
            lines.clear()
        return prices

    monkeypatch.setattr(book_module.Prices, "read", read_and_then_change)
    corpact("run", book, "--out", out := book.parent / "out")
    hashed = json.loads((out / "manifest.json").read_text())["input"]["prices.csv"]["sha256"]
    assert hashed == hashlib.sha256((book / "prices.csv").read_bytes()).hexdigest()
    assert days_closed(out)[-1] == "2026-02-04"
