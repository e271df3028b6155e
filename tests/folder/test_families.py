"""A family in a running book: what may change, and attributes that come after their securities."""

import csv
import shutil
from pathlib import Path

import pytest

from tests.reports.hand_book import write_book

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
CUT = '[indexes.cut]\nparent = "{parent}"\nstart = {start}\nwhere = {{ sector = ["tech"] }}\n'
CAPPED = '[indexes.capped]\nparent = "main"\n'


def add_columns(path, cells_of):
    with path.open(newline="") as file:
        rows = [row | cells_of(row) for row in csv.DictReader(file)]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def test_a_folder_of_0_1_0_with_a_sector_column_resumes_and_has_its_values(corpact, tmp_path):
    # That release skipped the columns, so its checkpoint is the same with them as without.
    book, out = (shutil.copytree(RELEASED / name, tmp_path / name) for name in ("book", "out"))
    add_columns(
        book / "securities.csv",
        lambda row: {"sector": "tech" if row["security"] == "B" else "other", "subsector": "x"},
    )
    add_columns(book / "actions.csv", lambda row: {"company": "Some company"})
    last = (book / "prices.csv").read_text().splitlines()[1:]
    with (book / "book.toml").open("a") as file:
        file.write(CUT.format(parent="cap", start=max(line[:10] for line in last)))
    corpact("run", book, "--out", out, "--resume")
    assert "`company`" not in (out / "decisions.jsonl").read_text()
    rows = corpact("constituents", book, "--run", out, "--index", "cut").rows
    assert [row["security"] for row in rows] == ["B"]

    add_columns(book / "securities.csv", lambda row: {"sector": "tech"})
    assert "have changed" in corpact("run", book, "--out", out, "--resume", code=4).err


def test_a_row_that_only_adds_attributes_is_taken_in_a_running_book(corpact, tmp_path):
    book, out = write_book(tmp_path / "book"), tmp_path / "out"
    corpact("run", book, "--out", out)
    write_book(book, closes_of_a=[100] * 4, toml=CUT.format(parent="main", start="2025-02-06"))
    add_columns(book / "securities.csv", lambda _: {"sector": "", "announced": ""})
    with (book / "securities.csv").open("a") as file:
        file.write("B,USD,3000,1,US,Beta,tech,2025-02-05\n")
    corpact("run", book, "--out", out, "--resume", "--strict")
    rows = corpact("constituents", book, "--run", out, "--index", "cut").rows
    assert [row["security"] for row in rows] == ["B"]


@pytest.mark.parametrize(
    ("now", "refusal"),
    [
        ('cap = 0.7\nname = "Capped"\ndecimals = 2\ncalendar = "XNYS"', ""),
        ("cap = [{ value = 0.7 }, { since = 2025-02-06, value = 0.6 }]", ""),
        ("cap = [{ value = 0.7 }, { since = 2025-02-05, value = 0.6 }]", "capped.cap: is in use"),
        ("cap = 0.7\nreweight_days = 2", "has started"),
        ('cap = 0.7\nalso_in = ["USD"]', "Write [indexes.capped-usd] instead"),
    ],
)
def test_what_a_running_index_may_change(corpact, tmp_path, now, refusal):
    book, out = write_book(tmp_path / "book", toml=f"{CAPPED}cap = 0.7"), tmp_path / "out"
    corpact("run", book, "--out", out)
    write_book(book, closes_of_a=[100] * 3, toml=CAPPED + now)
    assert refusal in corpact("run", book, "--out", out, "--resume", code=4 if refusal else 0).err


def test_an_index_with_a_parent_takes_no_rows(corpact, tmp_path):
    book = write_book(tmp_path, toml=CAPPED, members="capped,A,,,\n")
    assert "members.csv:4: index" in corpact("run", book, "--out", tmp_path / "out", code=2).err


def test_explain_gives_the_rank_of_each_that_comes_or_goes(corpact, tmp_path):
    toml = f"rebalance_months = [2]\n{CAPPED}select = {{ top = 1 }}"
    book = write_book(tmp_path, toml=toml, closes_of_a=(100, 120))
    with (book / "prices.csv").open("a") as file:
        for day in (5, 6, 7, 10, 11, 12, 13, 14, 17, 18, 19, 20, 21, 24):
            file.write(f"2025-02-{day:02},A,155\n2025-02-{day:02},B,40\n")
    assert [row["reason"] for row in corpact("explain", book, "--index", "capped").rows] == [
        "B leaves, as its rank 2 of 2 is past 1.",
        "A joins, as its rank 1 of 2 is within the first 1.",
    ]
