"""A running book is upgraded as the changelog says, with default settings."""

import json
import shutil
from pathlib import Path

import pytest

from corpact import Ledger
from corpact.folder.runs.output import FILES
from tests.kafka.rig import Rig
from tests.released import in_flight
from tests.released.test_promises import levels, releases

HERE = Path(__file__).parent
WAIVE = ("--by", "ana", "--note", "Seen")


def wrong_close(folder, day):
    """A file that corrects a close of 94.71 from before the upgrade, and restates it that day."""
    close = {"table": "prices", "date": "2025-06-30", "security": "A", "close": 99}
    fix = {"id": "fix", "type": "restatement", "effective": day, "from": "2025-06-30", "note": "A"}
    (path := folder / "fix.jsonl").write_text(f"{json.dumps(close)}\n{json.dumps(fix)}\n")
    return path


@releases
def test_what_was_under_way_ends_with_no_gain_or_loss(release):
    ledger = Ledger.restore((HERE / release / in_flight.FILE).read_bytes())
    outputs = [ledger.step(event) for event in in_flight.events(in_flight.AFTER)]
    returns = [row.total_return for output in outputs for row in output.levels]
    assert returns == pytest.approx([1000] * 2 * len(in_flight.AFTER), rel=1e-12)

    changes = [m for output in outputs for m in output.changes if m["type"] == "share_change"]
    shares = {(m["index"], m["security"]): m["after"] for m in changes}
    in_main = {name: count for (index, name), count in shares.items() if index == "main"}
    assert in_main == {"A": 2000, "K": 0, "Q": 0, "R": 1000, "S": 2000, "T": 0, "X": 2000}
    values = [
        shares["capped", name] * price
        for name, price in zip("GBRS", (25, 100, 100, 50), strict=True)
    ]
    assert values[0] / sum(values) == pytest.approx(0.3)


@pytest.mark.kafka
def test_a_book_on_kafka_does_the_same(gated, corpact, kafka, tmp_path):
    stored = shutil.copytree(HERE / "0.1.0", tmp_path / "stored")
    rig, book = Rig(kafka, tmp_path, book="generated"), stored / "book"
    place = "--book", "generated", *rig.place()
    with (book / "book.toml").open("a") as toml:
        toml.write("[gate]\nsince = 2025-07-01\n")
    try:
        corpact("restore", stored / "archive", *rig.place())
        rig.worker()
        corpact("publish", book, *rig.place(), code=5)
        corpact("ack", book, "--all", *WAIVE)
        corpact("publish", book, "--through", "2025-07-02", *rig.place())
        rig.wait_for("levels", date="2025-07-02")
        verify = "replay", *place, "--out", tmp_path / "again", "--verify"
        assert "and the alerts of" in corpact(*verify, "--through", "2025-06-10").err
        assert "Another release" in corpact(*verify, code=1).err  # a child's rule has changed

        corpact("send", *place, wrong_close(tmp_path, "2025-07-03"), "--wait")
        (revised,) = rig.wait_for("levels", date="2025-06-30", index="cap", revision=1)
        assert revised["total_return"] > levels(stored / "out")["2025-06-30", "cap", "0"]
        corpact("calculate", *place, "--out", tmp_path / "check")
        (last,) = rig.read("levels", date="2025-07-02", index="cap", revision=0)
        followed = levels(tmp_path / "check")["2025-07-02", "cap", "0"]
        assert followed == pytest.approx(last["total_return"], rel=1e-9)
    finally:
        rig.close_down()


def test_a_folder_closes_its_next_days_takes_a_restatement_and_its_calculator_goes_on(
    gated, corpact, tmp_path
):
    stored = shutil.copytree(HERE / "0.1.0", tmp_path / "stored")
    book, out, calculated = stored / "book", stored / "out", stored / "calculated"
    run, before = ("--run", out), {name: (out / name).read_bytes() for name in FILES}
    was = levels(out)

    def night(*through, code):
        corpact("run", book, "--out", out, "--resume", *through, code=code)

    def open_alerts():
        return {row["id"] for row in json.loads(corpact("ack", book, "--json", *run).out)}

    old_alerts = open_alerts()
    corpact("ack", book, acked := min(old_alerts), *WAIVE, *run)
    night(code=5)
    assert min(row["date"] for row in corpact("breaks", book, *run).rows) > "2025-06-30"
    corpact("ack", book, "--all", *WAIVE, *run)
    night("--through", "2025-07-08", code=0)
    assert old_alerts - open_alerts() == {acked}

    corpact("send", book, wrong_close(tmp_path, "2025-07-09"), *run)
    corpact("ack", book, "--all", *WAIVE, *run)  # the book is doubtful on most days
    night(code=0)
    assert all((out / name).read_bytes().startswith(old) for name, old in before.items())
    now = levels(out)
    assert was.items() <= now.items()
    assert now["2025-06-30", "cap", "1"] > now["2025-06-30", "cap", "0"]

    corpact("calculate", book, *run, "--out", calculated)
    first = {key: figure for key, figure in now.items() if key[2] == "0"}
    followed = levels(calculated)
    assert {key: followed[key] for key in first} == pytest.approx(first, rel=1e-9)
