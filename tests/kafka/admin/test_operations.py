"""What a platform engineer relies on: health, metrics, logs, the doctor, and the archive."""

import json
import socket

import pytest

from corpact.demo import BOOK
from corpact.demo.run import on_files, topic_lines
from corpact.folder.book import BookFolder
from corpact.kafka.admin.doctor import examine
from corpact.kafka.admin.publish import publish
from corpact.kafka.admin.status import wait_until_taken
from corpact.kafka.client.reader import run
from corpact.kafka.worker import metrics
from tests.kafka.brokers import cluster
from tests.kafka.rig import DAY_2, OPENING_CLOSES, dividend, until

kafka = pytest.mark.kafka


@kafka
def test_a_worker_reports_its_work_and_stops_cleanly(new_rig):
    rig = new_rig()
    worker = rig.process()
    until(lambda: worker.get("/healthz")[0] == 200)
    until(lambda: any("has no topic of the book us" in line["message"] for line in worker.log()))
    assert worker.get("/readyz")[0] == 503
    rig.make_topics()
    until(worker.is_ready)
    rig.open_book()
    rig.send("actions", dividend("d"), {"type": "users' text"})
    ticks = [{"security": "B", "date": DAY_2, "price": 50}] * 3
    rig.send("ticks", *ticks, None, {"security": "A", "date": DAY_2, "close": 100})
    until(lambda: worker.metric("corpact_closes_received") == 1 and rig.lag() == 0)
    until(lambda: worker.metric("corpact_lag") == 0 and worker.metric("corpact_rejections_total"))

    assert worker.metric("corpact_closes_expected", book="us") == 2
    assert worker.metric("corpact_ticks_total", kind="tick") == 3
    assert worker.metric("corpact_ticks_total", kind="tombstone") == 1
    assert worker.metric("corpact_decisions_total", category="mandatory", outcome="scheduled") == 1
    assert worker.metric("corpact_changes_total", type="share_change") == 2
    assert worker.metric("corpact_rejections_total", topic="actions", code="bad_row") == 1
    assert worker.metric("corpact_commit_seconds_count") >= 2
    assert worker.metric("corpact_open_day_age_seconds") > 0
    assert "users" not in worker.get("/metrics")[1]

    assert worker.stop() == 0
    assert [line["level"] for line in worker.log()] == ["warning", "info"]
    head = json.loads(rig.values("checkpoints")[-1])
    assert head["ledger"]["seq"] == len(rig.values("journal"))


def test_health_is_judged_by_progress(monkeypatch):
    watched, now = metrics.Metrics("us"), metrics.time.monotonic()
    watched.expects_ledger = True
    watched.beat("ledger")
    monkeypatch.setattr(metrics.time, "monotonic", lambda: now + 200)
    assert watched.why_unhealthy() == "the group's loop is stuck"
    watched.beat("group")
    assert watched.why_unhealthy() == "the ledger's loop is stuck"
    with watched.working():
        assert watched.why_unhealthy() is None


@kafka
def test_a_worker_outlasts_a_broker_that_is_away_during_a_rebalance(new_rig, tmp_path):
    with cluster(tmp_path, 1) as (broker,):
        rig = new_rig(broker=broker.address)
        rig.make_topics()
        leaving, staying = rig.process(), rig.process()
        rig.open_book()
        until(lambda: leaving.is_ready() and staying.is_ready())
        leaving.process.terminate()
        broker.kill()
        until(lambda: staying.get("/readyz")[0] == 503)
        assert staying.get("/healthz")[0] == 200
        assert leaving.process.wait(40) == 0
        broker.start()
        assert rig.close_day(DAY_2, OPENING_CLOSES) == 1000
        assert len(staying.log()) < 30


@kafka
def test_the_doctor_names_each_setting_that_would_lose_data(rig):
    rig.configure("journal", "retention.ms", 86_400_000)
    rig.configure("actions", "cleanup.policy", "compact")
    rig.configure("prices", "max.message.bytes", 100_000)
    rig.configure("changes", "unclean.leader.election.enable", "true")
    findings = run(rig.address, examine(rig.address))
    assert [(f.check, f.detail.split(":")[0]) for f in findings if f.result == "failed"] == [
        ("retention", "actions"),
        ("retention", "journal"),
        ("replication", "changes"),
        ("size", "prices"),
    ]


def test_a_broker_that_is_not_there_is_said_so(new_rig):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        rig = new_rig(broker=f"127.0.0.1:{deaf.getsockname()[1]}")
        (line,) = rig.corpact("status", code=1).stderr.splitlines()
    assert line.startswith(f"Kafka cannot be reached at {rig.address.servers}")


@kafka
def test_a_restored_book_goes_on_with_the_same_seq_and_history(new_rig, tmp_path):
    old, new, folder = new_rig(book="example"), new_rig(book="example"), tmp_path / "archive"
    for through in ("2025-05-05", "2025-05-21"):
        old.corpact("publish", BOOK, "--through", through)
        old.send("ticks", b"bad")
        worker = old.worker()
        old.level(through)
        worker.stop()
        old.corpact("archive", "--to", folder)
    assert len(list(folder.glob("journal-*"))) == 2

    new.corpact("restore", folder, "--partitions", 3)
    assert "overwrites nothing" in new.corpact("restore", folder, code=1).stderr
    for topic in ("changes", "decisions", "levels", "closes", "rejected"):
        kept, was = ([(r.value(), r.headers()) for r in rig.records(topic)] for rig in (new, old))
        assert kept == was != []
    new.worker()
    wait_until_taken(new.address, publish(new.address, BookFolder.read(BOOK)).offset, 60)
    assert topic_lines(new.address) == on_files(BOOK)
    assert len({dict(record.headers())["history"] for record in new.records("changes")}) == 1
    new.corpact("replay", "--out", tmp_path / "out", "--verify")

    damaged = next(folder.glob("changes-*"))
    damaged.write_bytes(damaged.read_bytes()[:-9])
    assert damaged.name in new_rig(book="example").corpact("restore", folder, code=2).stderr


@kafka
def test_replay_verify_finds_a_record_that_the_ledger_never_wrote(live):
    live.send("levels", {"date": DAY_2, "level": 1})
    out = live.folder / "out"
    assert "goes on after seq 1" in live.corpact("replay", "--out", out, "--verify", code=1).stderr
    live.close_day(DAY_2, OPENING_CLOSES)
    until(lambda: len(live.values("levels")) == 3)
    assert "differs at seq 2" in live.corpact("replay", "--out", out, "--verify", code=1).stderr
    live.corpact("replay", "--out", out, "--through", "2025-02-03")
    assert len((out / "levels.csv").read_text().splitlines()) == 2
