"""What a release has promised: its names stay, and what it stored opens whole."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.kafka.rig import Rig
from tests.released.surface import surface

HERE = Path(__file__).parent
RELEASES = sorted(path.name for path in HERE.glob("[0-9]*"))
releases = pytest.mark.parametrize("release", RELEASES)


def test_no_public_name_goes_away():
    promised, now = set((HERE / "promised.txt").read_text().splitlines()), surface()
    assert sorted(promised - now) == []
    assert sorted(now - promised) == [], "Promise them: python -m tests.released.surface"


def levels(folder):
    with (folder / "levels.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {(r["date"], r["index"], r["revision"]): float(r["total_return"]) for r in rows}


def going_on(before, whole):
    """The rows that went out, and from them on the daily returns of a whole run by today's code.

    The two pasts differ where a release has mended a rule.
    """
    rows, scales = dict(before), {}
    for key in sorted(whole):
        if key in before:
            scales[key[1]] = before[key] / whole[key]
        else:
            rows[key] = whole[key] * scales.get(key[1], 1)
    return rows


@pytest.fixture
def stored(release, tmp_path, corpact):
    """A copy of the release's files, beside a whole run of its book by today's code."""
    folder = shutil.copytree(HERE / release, tmp_path / "stored")
    corpact("run", folder / "book", "--out", folder / "whole")
    return folder


@releases
def test_its_run_and_its_calculator_go_on(stored, corpact):
    book, out, before = stored / "book", stored / "out", levels(stored / "out")
    whole = going_on(before, levels(stored / "whole"))
    new_days = {day for day, _, _ in whole} - {day for day, _, _ in before}
    assert f"Closed {len(new_days)} days" in corpact("run", book, "--out", out, "--resume").err
    assert len(before) < len(whole)
    assert levels(out) == pytest.approx(whole, rel=1e-12)

    corpact("calculate", book, "--run", out, "--out", stored / "calculated")
    first = {key: figure for key, figure in whole.items() if key[2] == "0"}
    calculated = levels(stored / "calculated")
    assert {key: calculated[key] for key in first} == pytest.approx(first, rel=1e-9)


@releases
@pytest.mark.kafka
def test_its_archive_and_journal_go_on(stored, kafka, tmp_path):
    rig = Rig(kafka, tmp_path, book="generated")
    try:
        rig.corpact("restore", stored / "archive")
        rig.assert_holds(stored / "out")
        rig.corpact("replay", "--out", stored / "replayed")
        before, whole = levels(stored / "out"), levels(stored / "whole")
        again = {key: whole[key] for key in before}
        assert levels(stored / "replayed") == pytest.approx(again, rel=1e-12)

        rig.corpact("publish", stored / "book")
        rig.worker()
        whole = going_on(before, whole)
        rig.wait_for("levels", count=len(whole))
        rows = map(json.loads, rig.values("levels"))
        found = {(r["date"], r["index"], str(r["revision"])): r["total_return"] for r in rows}
        assert found == pytest.approx(whole, rel=1e-12)
    finally:
        rig.close_down()
