"""Calculators that join a book on Kafka whose topics have lost their start."""

import csv
import json
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from corpact import Calculator, latest_snapshot
from corpact.calculator.runner import catch_up
from corpact.calculator.topic_feed import TopicFeed
from corpact.folder.book import BookFolder
from corpact.kafka.admin.publish import publish
from corpact.kafka.admin.status import wait_until_taken
from corpact.records.faults import StoppedError
from tests.kafka.admin.test_schemas import validator
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, OPENING_CLOSES, START, until

EXAMPLES = Path(__file__).parents[2] / "examples"
SERIES = ("level", "total_return", "net_return")
pytestmark = pytest.mark.kafka
needs_node = pytest.mark.skipif(
    not (shutil.which("node") and (EXAMPLES / "node" / "node_modules").is_dir()),
    reason="needs Node.js, and the `npm ci` that `make test` runs",
)
TOML = 'name = "us"\ncalendar = "weekdays"\nstart = 2025-02-03\n[indexes.main]\ncurrency = "USD"\n'
TOML += '[indexes.even]\ncurrency = "GBP"\nweighting = "alternative"\nmembers = "main"\n'
TOML += "[withholding_tax]\nUS = 0.3\nGB = 0\n"
BOOK = {
    "book.toml": TOML,
    "securities.csv": "security,currency,shares,country\nA,USD,1000,US\nG,GBp,4000,GB\n",
    "members.csv": "index,security\nmain,A\nmain,G\n",
    "actions.csv": "id,type,security,effective,announced,amount,new,old\n"
    f"d,dividend,A,{DAY_3},{START},1,,\ns,split,G,{DAY_4},{START},,2,1\n",
    "prices.csv": "date,security,close\n"
    + "".join(
        f"{day},A,{a}\n{day},G,{g}\n"
        for day, a, g in (
            (START, 100, 2000),
            (DAY_2, 101, 2010),
            (DAY_3, 99, 2030),
            (DAY_4, 98, 990),
        )
    ),
    "fx.csv": f"date,currency,usd_per_unit\n{START},GBP,1.25\n{DAY_3},GBP,1.26\n",
}


class Example:
    """A program that prints rows as JSON lines."""

    def __init__(self, rig, *command):
        address, self.out = rig.address, rig.folder / f"{Path(command[1]).name}.out"
        env = {"BOOK": address.book, "BROKER": address.servers, "PREFIX": address.prefix}
        env = os.environ | {f"CORPACT_{name}": value for name, value in env.items()}
        with self.out.open("w") as out:
            self.process = subprocess.Popen(command, stdout=out, env=env, cwd=rig.folder)
        rig.workers.append(self)

    def text(self):
        assert self.process.poll() is None
        return self.out.read_text()

    def rows(self):
        lines = self.text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line[0] + line[-2:] == "{}\n"]

    def kill(self):
        self.process.kill()
        self.process.wait()


def send_days(rig, folder, through=None):
    book = BookFolder.read(folder, through=through and date.fromisoformat(through))
    wait_until_taken(rig.address, publish(rig.address, book).offset, 300)


def lose_the_start(rig, day):
    rig.wait_for("snapshots", date=day)
    for topic in ("changes", "closes"):
        rig.delete_records(topic, before=rig.end_of(topic) - 2)


def abort_a_batch(rig):
    """It has the very `seq` that the next committed batch will have."""
    last = rig.records("changes")[-1]
    end, headers = json.loads(last.value()), dict(last.headers())
    wrong = {"type": "divisor_change", "index": "main", "before": 1, "after": 1, "currency": "USD"}
    with rig.transaction(commit=False) as producer:
        for seq, message in enumerate((end | wrong, end), end["seq"] + 1):
            stamp = headers | {"seq": str(seq)}
            rig.send("changes", message | {"seq": seq}, producer=producer, headers=stamp)


def figures(rows):
    return {(r["date"], r["index"]): [float(r[name]) for name in SERIES] for r in rows}


def join_and_follow(rig, folder, joins_on, correct):
    """Give the Node program's rows, once all three have matched every later level."""
    rig.worker()
    send_days(rig, folder, joins_on)
    lose_the_start(rig, joins_on)
    node = Example(rig, "node", EXAMPLES / "node" / "levels.js")
    agent = Example(
        rig, sys.executable, EXAMPLES / "faust" / "levels.py", "worker", "--without-web"
    )
    assert f"snapshot of {joins_on}" in rig.corpact("calculate", "--out", rig.folder / "own").stderr
    until(lambda: node.rows() and agent.text(), 120)
    abort_a_batch(rig)
    send_days(rig, folder)
    correct()

    rows = [row for row in rig.read("levels") if row["date"] > joins_on]
    first = figures(row for row in rows if not row["revision"])
    revised = figures(row for row in rows if row["revision"])
    assert revised
    rig.corpact("calculate", "--out", rig.folder / "own")
    own = list(csv.DictReader((rig.folder / "own" / "levels.csv").read_text().splitlines()))
    until(lambda: len(agent.rows()) == len(own), 120)
    until(lambda: len(figures(r for r in node.rows() if r["at"] == "close")) == len(first), 120)
    closes = [row | {"revision": 0} for row in node.rows() if row["at"] == "close"]
    for found in (own, agent.rows(), closes):
        assert figures(row for row in found if not int(row["revision"])) == {
            key: pytest.approx(row, rel=1e-10) for key, row in first.items()
        }
    for found in (own, agent.rows()):
        ours = figures(row for row in found if int(row["revision"]))
        assert ours == {key: revised[key] for key in ours} != {}
    return node.rows()


def restatement(effective, since):
    return {"id": "r", "type": "restatement", "effective": effective, "from": since, "note": "n"}


@pytest.fixture
def book(tmp_path):
    (folder := tmp_path / "book").mkdir()
    for name, text in BOOK.items():
        (folder / name).write_text(text)
    return folder


@needs_node
def test_they_follow_a_restated_close_and_rate_and_no_aborted_message(rig, book):
    def correct():
        close = {"table": "prices", "security": "A", "date": DAY_4, "close": 90}
        rate = {"table": "fx", "currency": "GBP", "date": DAY_3, "usd_per_unit": 1.3}
        rig.send("actions", {"rows": [close, rate, restatement("2025-02-07", DAY_3)]})
        rig.close_day("2025-02-07", {"A": 91, "G": 1000})

    rows = join_and_follow(rig, book, DAY_2, correct)
    opens = [
        r["level"]
        for r in rows
        if (r["at"], r["date"], r["index"]) == ("open", "2025-02-07", "main")
    ]
    # The book starts at 200,000 USD, and G has 8,000 shares after its split.
    sent, right = 98_000 + 79_200 * 1.26, 90_000 + 79_200 * 1.3
    assert (opens[0], opens[-1]) == pytest.approx((sent / 200, right / 200))
    assert [(m["date"], m["corrected"]) for m in rig.read("closes", type="corrected")] == [
        (DAY_3, {"rates": {"GBP": 1.3}}),
        (DAY_4, {"closes": {"A": 90}, "rates": {"GBP": 1.3}}),
    ]
    for topic in ("closes", "snapshots"):
        for message in rig.read(topic):
            validator(topic).validate(message)


@needs_node
@pytest.mark.shared
def test_they_join_the_dow(new_rig, shared):
    folder = shared / "books" / "dow"
    book = BookFolder.read(folder)
    *_, joins_on = list(book.days())[:-250]
    last, today = str(book.last_day), str(book.calendar.after(book.last_day))
    (rig := new_rig(book=book.settings.name)).make_topics()

    def correct():
        security, price = next(iter(rig.read("closes", date=last)[0]["closes"].items()))
        close = {"table": "prices", "security": security, "date": last, "close": price + 1}
        rig.send("actions", {"rows": [close, restatement(today, last)]})
        rig.wait_for("levels", revision=1)

    join_and_follow(rig, folder, str(joins_on), correct)


def test_a_backfill_pays_for_one_snapshot_which_is_that_of_the_folder(rig, book, corpact):
    sent = publish(rig.address, BookFolder.read(book))
    worker = rig.worker()
    wait_until_taken(rig.address, sent.offset, 60)
    worker.stop()
    (on_kafka,) = rig.read("snapshots")
    printed = json.loads(corpact("snapshot", book).out)
    assert printed["resume"]["changes"]["seq"] == len(rig.read("changes")) + 1
    assert printed | {key: on_kafka[key] for key in ("history", "resume")} == on_kafka
    whole = latest_snapshot("us", broker=rig.address.servers, prefix=rig.address.prefix)
    assert Calculator.from_snapshot(whole).seq == len(rig.read("changes"))


def test_a_book_runs_without_the_topic_and_gains_it(rig):
    for done in rig.admin.delete_topics([*map(rig.address.topic, ("snapshots", "live"))]).values():
        done.result(60)
    rig.worker()
    rig.open_book()
    own = rig.folder / "own"
    with pytest.raises(StoppedError, match="has no snapshot"):
        catch_up(TopicFeed(rig.address, latest=True), own)
    assert len(catch_up(TopicFeed(rig.address), own)) == 1
    rig.close_day(DAY_2, OPENING_CLOSES)
    rig.make_topics()
    lose_the_start(rig, DAY_2)
    with pytest.raises(StoppedError, match="give --latest"):
        catch_up(TopicFeed(rig.address), own)
    assert catch_up(TopicFeed(rig.address, latest=True), own) == []
    rig.close_day(DAY_3, {"A": 110, "B": 50})
    assert [row.level for row in catch_up(TopicFeed(rig.address), own)] == [1050]


def test_a_restore_rebuilds_what_the_outputs_had_lost(new_rig, rig, book, corpact):
    worker, names = rig.worker(), ("changes", "decisions", "levels", "closes")
    send_days(rig, book)
    close = {"table": "prices", "security": "A", "date": DAY_3, "close": 90}
    rig.send("actions", {"rows": [close, restatement("2025-02-07", DAY_3)]})
    rig.wait_for("levels", revision=1)
    worker.stop()

    def held(rig):
        return [[(r.value(), r.headers()) for r in rig.records(name)] for name in names]

    whole, place = held(rig), ["--book", "us", *rig.place()]
    for name in names:
        rig.delete_records(name, before=3 if name == "changes" else -1)
    said = corpact("replay", *place, "--out", rig.folder / "out", "--verify").err
    assert said.count("could not be compared") == 3
    assert "same bytes" not in said
    corpact("archive", *place, "--to", rig.folder / "archive")
    new = new_rig()
    assert (
        "of `changes` that the archive lacked"
        in corpact("restore", rig.folder / "archive", *new.place()).err
    )
    assert held(new) == whole
