"""Real indexes, against their published closes."""

import csv
import subprocess
import sys

import pytest

from tests.cases import calculator

pytestmark = pytest.mark.shared


@pytest.mark.parametrize("name", ["dow", "dow-2019", "kse30"])
def test_a_real_index(name, shared, corpact, tmp_path):
    book = shared / "books" / name
    corpact("run", book, "--out", tmp_path)
    command = [sys.executable, "-B", shared / "books" / "compare.py", book, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert calculator.differences(book, tmp_path) == []


def test_bse_rounds_as_its_own_factors_of_2022_show(shared, corpact):
    folder = shared / "holdings" / "bse-float"
    with (folder / "published.csv").open() as file:
        published = {row["security"]: float(row["factor"]) for row in csv.DictReader(file)}
    rows = corpact("float", folder, "--rulebook", "bse", "--as-of", "2022-06-30").rows
    assert sum(float(row["float"]) == published[row["security"]] for row in rows) == 39


@pytest.mark.parametrize(
    ("name", "days"), [("dow", []), ("dow-2019", []), ("kse30", ["2024-04-02"])]
)
def test_the_gate_stops_only_the_day_that_has_no_closes(name, days, shared, corpact, gated):
    assert [row["date"] for row in corpact("breaks", shared / "books" / name).rows] == days
