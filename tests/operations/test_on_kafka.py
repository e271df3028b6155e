"""The desk on a real broker. The first test takes its commands and its file from the docs."""

import json
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from corpact.sources.journal import JournalSource
from tests.kafka.rig import Rig, until
from tests.reports.hand_book import feb, missed_split, write_book
from tests.simulation.generated_book import generate

pytestmark = pytest.mark.kafka
PAGE = (Path(__file__).parents[2] / "docs/how-to/correct-the-past.md").read_text()


@pytest.fixture
def published(kafka, tmp_path, monkeypatch, corpact):
    rigs = []

    def publish(folder, name):
        rigs.append(rig := Rig(kafka, tmp_path, name))
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("CORPACT_BROKER", kafka)
        monkeypatch.setenv("CORPACT_PREFIX", rig.address.prefix)
        corpact("publish", folder, "--partitions", rig.partitions)
        return rig

    yield publish
    for rig in rigs:
        rig.close_down()


def calculated(folder):
    path = folder / "check" / "levels.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]] if path.exists() else []
    return [(row[0], float(row[2])) for row in rows if len(row) == 6]


def test_a_missed_split_from_alert_to_corrected_level(published, corpact, tmp_path):
    rig = published(missed_split(tmp_path / "book"), "demo")
    rig.worker()
    follow = rig.command("calculate", "--out", "check", "--follow")
    rig.workers.append(calculator := subprocess.Popen(follow))
    until(lambda: calculated(tmp_path)[-1:] == [("2025-02-06", 808)])
    calculator.kill()
    calculator.wait()
    rig.workers.append(calculator := subprocess.Popen(follow))

    (tmp_path / "cure.csv").write_text(re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1])
    see, size, send, life, why = map(shlex.split, re.findall(r"^\$ corpact (.*)", PAGE, re.M))
    [alert] = corpact(*see).rows
    assert (alert["security"], "split" in alert["reason"]) == ("A", True)
    gaps = [float(row["level_change_bp"]) for row in corpact(*size).rows]
    assert gaps == pytest.approx([(r / w - 1) * 1e4 for r, w in [(1008, 804), *[(1016, 808)] * 2]])
    assert all(f"| {gap:.1f} |" in PAGE for gap in gaps)
    assert len(rig.read("levels")) == 4
    corpact(*send)
    assert corpact(*see).rows == []
    corpact("ack", "--book", "demo", alert["id"], "--by", "ana", "--wait")
    assert [row["level"] for row in rig.read("levels", revision=1)] == [1008, 1016]
    assert corpact(*life).rows[-1]["outcome"] == "applied"
    assert [row["action"] for row in corpact(*why).rows] == ["r1"]

    assert rig.close_day("2025-02-07", {"A": 53, "B": 40}) == 1024
    until(lambda: len(calculated(tmp_path)) == 6)
    calculator.kill()
    calculator.wait()
    assert [level for _, level in calculated(tmp_path)] == [1000, 1000, 804, 808, 1016, 1024]

    # The start of a backfill: the export holds the whole story.
    corpact("export", "--book", "demo", "--to", "copy")
    corpact("replay", "--book", "demo", "--out", "published")
    corpact("run", "copy", "--out", "same")
    corpact("diff", "published", "same")
    assert "ana" in (tmp_path / "copy" / "acks.csv").read_text()


def test_kafka_gives_the_answers_that_the_folder_gives(published, corpact, tmp_path):
    generated = generate(1, length=30)
    book, last = generated.write(tmp_path / "book"), generated.days[-1]
    corpact("run", book, "--out", tmp_path / "out")
    rig = published(book, "generated")
    worker = rig.worker()
    rig.wait_for("levels", date=str(last))
    worker.stop()  # which leaves a checkpoint
    source = JournalSource(rig.address)
    assert source.start(last).saved
    assert not source.start(generated.days[9]).saved
    for name, *words in (
        ("constituents", "--index", "capped", "--next-open"),
        ("upcoming",),
        ("explain", "--index", "cap", "--date", generated.days[9]),
        ("explain", "--action", first_action(tmp_path / "out"), "--date", last),
    ):
        assert corpact(name, "--book", "generated", *words) == corpact(name, book, *words)
    corpact("calculate", "--book", "generated", "--out", "check")
    corpact("calculate", book, "--run", "out", "--out", "from-files")
    levels = ((tmp_path / name / "levels.csv").read_text() for name in ("check", "from-files"))
    assert next(levels) == next(levels)
    corpact("export", "--book", "generated", "--to", "copy")


def first_action(out):
    decisions = map(json.loads, (out / "decisions.jsonl").read_text().splitlines())
    return next(m["action"] for m in decisions if m["type"] == "decision")


def test_amend_on_kafka_outranks_the_feed(published, corpact, tmp_path):
    rig = published(missed_split(tmp_path / "book"), "demo")
    worker = rig.worker()
    split = {"id": "t", "type": "split", "security": "B", "effective": "2025-02-11", "old": 1}
    rig.send("actions", split | {"new": 2})
    rig.wait_for("decisions", action="t")
    worker.stop()
    rig.worker()
    assert not JournalSource(rig.address).start(feb(6)).saved  # it holds today's delivery
    corpact(
        "amend", "--book", "demo", "t", "--set", "new=4", "--by", "ana", "--note", "n", "--wait"
    )
    rig.send("actions", split | {"new": 3})
    rig.wait_for("decisions", code="feed_overruled")
    assert corpact("upcoming", "--book", "demo", "--date", "2025-02-06").rows == []
    [row] = corpact("upcoming", "--book", "demo", "--date", "2025-02-07").rows
    assert (row["index_shares_after"], row["what_changed"]) == ("12000.0", "new")


def test_a_familys_pack_is_the_same_from_kafka_and_from_its_folder(published, corpact, tmp_path):
    family = 'rebalance_months = [2]\n[indexes.cut]\nparent = "main"\ncap = 0.5\nalso_in = ["USD"]'
    actions = "t,split,A,2025-02-05,2025-02-07,,,2,1,,,\n"
    actions += "r,restatement,,2025-02-07,2025-02-07,,,,,,2025-02-05,Why\n"
    book = write_book(tmp_path / "book", actions, closes_of_a=(100, 100, 51, 52, 53), toml=family)
    rig = published(book, "demo")
    rig.worker()
    until(lambda: len(rig.read("levels", date="2025-02-07")) == 3)
    corpact("pack", book, "--out", "packs")
    assert len((tmp_path / "packs/2025-02-07/corrections.csv").read_text().splitlines()) == 1 + 18
    assert "nothing is written" in corpact("pack", "--book", "demo", "--out", "packs").err
    question = "constituents", "--date", "2025-02-05", "--revised"
    assert corpact(*question, "--book", "demo").out == corpact(*question, book).out
