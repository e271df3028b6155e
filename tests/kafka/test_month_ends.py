"""Month-end checkpoints on Kafka, and restating a book that ran before a rule changed."""

import datetime as dt
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from corpact.folder.book import BookFolder
from corpact.kafka.admin.archive import archive, read_manifest
from corpact.kafka.admin.publish import publish
from corpact.kafka.admin.restore import restore
from corpact.kafka.client.reader import run
from corpact.kafka.journal import log
from corpact.ledger.engine import Engine
from corpact.records.events import Delivery
from corpact.sources.journal import JournalSource
from corpact.sources.replay import Replay
from tests.kafka.client.test_compaction import clean_eagerly
from tests.kafka.rig import TOML, until

pytestmark = pytest.mark.kafka
RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
EX_DATES = ("2025-02-12", "2025-03-05", "2025-03-12")


def write_book(folder):
    """A and B are worth 1bn each. A pays 10 three times, and falls by as much."""
    days = [dt.date(2025, 2, 3) + dt.timedelta(n) for n in range(44)]
    prices = [
        f"{day},{100 - 10 * sum(str(day) >= ex for ex in EX_DATES)},50"
        for day in days
        if day.weekday() < 5
    ]
    files = {
        "book.toml": [TOML.format(name="us", more="")],
        "securities.csv": ["security,currency,shares", "A,USD,10000000", "B,USD,20000000"],
        "members.csv": ["index,security", "main,A", "main,B"],
        "prices.csv": ["date,A,B", *prices],
        "actions.csv": [
            "id,type,security,effective,announced,amount,from,note",
            *(f"x{n},special_dividend,A,{ex},,10,," for n, ex in enumerate(EX_DATES)),
        ],
    }
    folder.mkdir()
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder


def overlook(monkeypatch, *ids):
    """Stands for a release whose rules give those actions no effect."""
    step = Engine.step

    def other_rule(engine, event, *gate):
        if isinstance(event, Delivery):
            event = replace(event, rows=[r for r in event.rows if getattr(r, "id", "") not in ids])
        return step(engine, event, *gate)

    monkeypatch.setattr(Engine, "step", other_rule)


def add_action(book, line):
    with (book / "actions.csv").open("a") as file:
        file.write(line + "\n")


def run_both_ways(rig, corpact, book, out, through):
    corpact("run", book, "--out", out, "--through", through, *["--resume"] * out.exists())
    publish(rig.address, BookFolder.read(book, through=dt.date.fromisoformat(through)), 2)
    worker = rig.worker()
    rig.wait_for("levels", date=through)
    worker.stop()
    rig.assert_holds(out)


@pytest.fixture
def days_read(monkeypatch):
    """The open day of each journal entry that is read for a restatement or a question."""
    days, load = [], log.load_event
    monkeypatch.setattr(log, "load_event", lambda entry: days.append(str(entry.day)) or load(entry))
    return days


@pytest.mark.parametrize("since_then", ["compacted", "restored"])
def test_a_restatement_under_changed_rules_starts_from_the_month_end_before_it(
    rig, new_rig, corpact, tmp_path, days_read, since_then
):
    book, out = write_book(tmp_path / "book"), tmp_path / "out"
    if since_then == "compacted":
        clean_eagerly(rig)
    with pytest.MonkeyPatch.context() as old_release:
        overlook(old_release, "x0", "x1", "x2")
        run_both_ways(rig, corpact, book, out, "2025-03-13")
        first = next(r.offset() for r in rig.records("checkpoints") if r.key() == b"head")
        run_both_ways(rig, corpact, book, out, "2025-03-14")
    assert rig.level("2025-03-14") == 850

    if since_then == "compacted":
        rig.worker()  # its checkpoint starts a new segment, so that the others can be cleaned
        rig.send("actions", {"end_of_day": "2025-03-14"})
        rig.wait_for("journal", type="position")
        rig.workers.pop().stop()
        until(lambda: first not in [record.offset() for record in rig.records("checkpoints")])
    else:
        archive(rig.address, tmp_path / "archive")
        rig = new_rig()
        run(
            rig.address,
            restore(rig.address, tmp_path / "archive", read_manifest(tmp_path / "archive"), 2),
        )

    add_action(book, "r,restatement,,2025-03-18,2025-03-17,,2025-03-10,New rule")
    run_both_ways(rig, corpact, book, out, "2025-03-18")
    # The two falls before the 10th stand, at 900. The third no longer counts.
    revised = {row["date"]: row["level"] for row in rig.read("levels", revision=1)}
    assert revised == pytest.approx({f"2025-03-{day}": 900 for day in (12, 13, 14, 17)})
    assert rig.level("2025-03-18") == pytest.approx(900)
    (alert,) = rig.read("decisions", code="rules_changed")
    assert "main from 2025-03-12 to 2025-03-17" in alert["reason"]
    assert min(days_read) == "2025-03-03"

    days_read.clear()
    question = Replay.from_before(JournalSource(rig.address), dt.date(2025, 3, 4))
    question.open(dt.date(2025, 3, 4))
    assert set(days_read) == {"2025-03-03", "2025-03-04"}


def test_a_book_of_0_1_0_is_restated_under_changed_rules_as_its_folder_is(
    new_rig, corpact, tmp_path, monkeypatch
):
    stored, rig = shutil.copytree(RELEASED, tmp_path / "stored"), new_rig(book="generated")
    run(rig.address, restore(rig.address, stored / "archive", read_manifest(stored / "archive"), 2))
    before = rig.read("levels")
    overlook(monkeypatch, "a37", "a20")  # special dividends of 28 April and 20 June
    add_action(
        stored / "book", "r,restatement,,2025-07-02,2025-07-01,,,,,,,,,,,,New,,,,,2025-06-16,"
    )
    run_both_ways(rig, corpact, stored / "book", stored / "out", "2025-07-02")

    assert rig.read("decisions", action="r", type="decision")[-1]["outcome"] == "applied"
    (alert,) = rig.read("decisions", code="rules_changed")
    assert {"index": "tilted", "first": "2025-06-20", "last": "2025-07-01"} in alert["spans"]
    levels = rig.read("levels")
    assert levels[: len(before)] == before
    assert min(row["date"] for row in levels[len(before) :]) >= "2025-06-16"
