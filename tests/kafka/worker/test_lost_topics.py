"""Records that were deleted, and topics that were made again or gained partitions."""

import json
import shlex

import pytest

from corpact.kafka.admin.send import end_day
from corpact.kafka.admin.status import read_status
from corpact.kafka.client.topics import WEEK_MS
from tests.kafka.rig import DAY_2, DAY_3, OPENING_CLOSES, dividend, restatement, until

pytestmark = pytest.mark.kafka
HIGHER = {"date": DAY_2, "closes": {"A": 120, "B": 50}}


def end_open_day(rig, **options):
    end_day(rig.address, read_status(rig.address).open_day, **options)


@pytest.mark.parametrize("with_marker", [False, True])
def test_ticks_that_expired_unread_stop_the_close_until_it_is_forced(
    live, with_marker, monkeypatch
):
    monkeypatch.setattr("corpact.kafka.worker.ledger_session.CONFLATOR_PATIENCE_SECONDS", 1)
    live.workers[0].stop()
    live.send("ticks", {"date": DAY_2, "closes": {"A": 90}})
    live.send("ticks", {"date": DAY_2, "closes": {"B": 50}}, partition=1)
    if with_marker:
        end_open_day(live)
    live.delete_records("ticks")
    if not with_marker:
        end_open_day(live)
    live.worker()
    assert "partition 0 were deleted" in live.wait_for("rejected", code="ticks_lost")[0]["reason"]
    assert not live.read("levels", date=DAY_2)

    live.send("ticks", HIGHER)
    end_open_day(live, force=True)
    assert live.level(DAY_2) == 1100
    assert live.close_day(DAY_3, OPENING_CLOSES) == 1000


def test_ticks_made_again_are_not_taken_for_those_already_seen(live):
    live.send("ticks", *[{"date": DAY_2, "closes": OPENING_CLOSES}] * 20)
    until(lambda: live.lag() == 0)
    live.make_again("ticks")
    live.send("ticks", HIGHER)
    end_open_day(live)
    live.wait_for("rejected", code="ticks_lost")
    end_open_day(live, force=True)
    assert live.level(DAY_2) == 1100


@pytest.mark.parametrize("harm", ["make_again", "delete_records"])
def test_lost_windows_are_made_again_from_the_ticks(rig, harm):
    first = rig.worker()
    rig.send("ticks", {"date": "2025-02-03", "closes": OPENING_CLOSES})
    until(lambda: rig.lag() == 0)  # conflated, but unread by a ledger that has no book yet
    first.stop()
    getattr(rig, harm)("prices")
    second = rig.worker()
    rig.send_book()
    assert rig.close_day("2025-02-03") == 1000
    assert second.metric("corpact_ticks_reread_total") > 0


def test_added_partitions_count_from_the_first_marker_that_names_them(live):
    live.workers[0].stop()
    live.send("ticks", HIGHER)
    end_open_day(live)
    live.add_partitions(3)
    live.send("ticks", {"date": DAY_2, "closes": {"A": 1}}, partition=2)  # after the day's end
    worker = live.worker()
    assert live.level(DAY_2) == 1100
    live.send("ticks", {"date": DAY_3, "closes": {"A": 140, "B": 50}}, partition=2)
    assert live.close_day(DAY_3) == 1200
    assert [bad["code"] for bad in live.read("rejected")] == ["day_closed"]
    assert worker.metric("corpact_ticks_reread_total") == 0


@pytest.mark.parametrize(
    ("harm", "said"), [("delete_records", "before they were read"), ("make_again", "made again")]
)
def test_lost_actions_stop_the_worker_until_an_operator_says_go_on(live, harm, said):
    live.workers.pop().stop()
    live.send("actions", dividend("lost"))
    getattr(live, harm)("actions")
    live.send("actions", *[dividend("lost")] * 5)  # past the old offset, so that it looks sound
    live.worker()
    words = live.workers.pop().last_words()
    assert said in words
    assert "--accept-lost-actions" in words

    live.worker(accept_lost=True)
    live.wait_for("decisions", action="lost")
    assert "operator told the worker to go on" in json.dumps(live.read("journal", type="rejection"))


@pytest.mark.parametrize("topic", ["actions", "journal"])
def test_a_running_worker_stops_when_its_record_is_made_again(live, topic):
    live.make_again(topic)
    live.send("actions", *[dividend(str(number)) for number in range(5)])
    words = live.workers.pop().last_words()
    assert live.address.topic(topic) in words
    assert not live.read("decisions", type="decision")


@pytest.mark.parametrize("has_checkpoint", [False, True])
def test_a_journal_that_lost_records_that_no_checkpoint_covers_stops_the_worker(
    live, has_checkpoint
):
    if has_checkpoint:
        live.workers.pop().stop()
        live.process()
        live.send("actions", dividend("d"))
        live.wait_for("decisions", action="d")
    live.workers.pop().kill()
    if not has_checkpoint:
        live.make_again("checkpoints")
    live.delete_records("journal")
    live.worker()
    assert "corpact restore" in live.workers.pop().last_words()


@pytest.mark.parametrize("before", [1, -1])
def test_an_expiring_journal_is_refused_and_then_goes_on_without_what_it_lost(live, before):
    live.close_day(DAY_2, OPENING_CLOSES)
    live.workers.pop().stop()
    live.configure("journal", "retention.ms", WEEK_MS)
    live.delete_records("journal", before=before)
    live.worker()
    words = shlex.split(live.workers.pop().last_words().split("`")[1])
    assert (words[0], words[-3]) == ("kafka-configs.sh", live.address.topic("journal"))
    for pair in words[-1].split(","):
        live.configure("journal", *pair.split("="))

    live.worker()
    until(lambda: str(read_status(live.address).open_day) == DAY_3)
    correction = {"table": "prices", "date": DAY_2, "security": "A", "close": 110}
    live.send("actions", correction, restatement(DAY_2, DAY_3))
    assert (
        "has lost its record" in live.wait_for("decisions", action="r", outcome="held")[0]["reason"]
    )
    assert live.close_day(DAY_3, {"A": 120, "B": 50}) == 1100
    assert not live.read("levels", revision=1)
    live.corpact("amend", "r", "--cancel", "--by", "ana", "--note", "No past", "--wait")
    said = live.corpact("replay", "--out", live.folder / "out", code=1).stderr
    assert "`corpact restore --prefix OTHER`" in said


def test_an_output_made_again_goes_on_from_its_seq(live):
    count = len(live.read("changes"))
    live.make_again("changes")
    live.close_day(DAY_2, OPENING_CLOSES)
    assert live.read("changes")[0]["seq"] == count + 1
    said = live.corpact("replay", "--out", live.folder / "out", "--verify").stderr
    assert f"no longer holds its first {count} records" in said


@pytest.mark.parametrize("topic", ["journal", "checkpoints"])
def test_a_newer_format_stops_the_worker(live, topic):
    live.workers.pop().stop()
    live.send(topic, {"format": 99}, key="head")
    live.worker()
    assert "is in format 99" in live.workers.pop().last_words()
