"""A worker goes on from the topics that a killed worker of 0.1.0 left, also under other rules."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from corpact import Calculator, Marks
from corpact.kafka.client.metadata import MetadataClient
from corpact.kafka.journal.verify import DifferenceError, replay
from corpact.ledger import Ledger
from tests.kafka.rig import DAY_3, Rig
from tests.released.test_promises import RELEASES
from tests.released.topics import FILE, OPEN_DAY, dividend, part, produce

pytestmark = pytest.mark.kafka
OUTPUTS = ("changes", "decisions", "levels")


@pytest.fixture
def release():
    return "0.1.0"


@pytest.fixture
def left(release, kafka, tmp_path, monkeypatch):
    """The stored topics on a broker. Kafka chooses topics' ids, so the old ones are patched in."""
    rig = Rig(kafka, tmp_path)
    rig.make_topics()
    ids, look = produce(rig, Path(__file__).with_name(release) / FILE), MetadataClient.look

    async def with_old_ids(*given):
        return replace(await look(*given), ids=ids)

    monkeypatch.setattr(MetadataClient, "look", with_old_ids)
    yield rig
    rig.close_down()


def change_rule(monkeypatch, edit):
    step = Ledger.step
    monkeypatch.setattr(Ledger, "step", lambda ledger, *given: edit(ledger, step(ledger, *given)))


def go_on(rig):
    """Finish the open day, and give the decisions that are new."""
    before = {topic: rig.values(topic) for topic in OUTPUTS}
    rig.worker()
    rig.send("actions", part(2, dividend("d2", "B", 2)))
    # The ticks were read before the kill. 70 × 20m + 60 × 20m, over a divisor of 2m:
    assert rig.close_day(OPEN_DAY) == 1300
    assert [m["gross"] for m in rig.read("changes", type="dividend")] == [1, 2]
    assert {topic: rig.values(topic)[: len(old)] for topic, old in before.items()} == before
    seqs = [
        (json.loads(r.value())["seq"], dict(r.headers())["seq"]) for r in rig.records("changes")
    ]
    assert seqs == [(n, b"%d" % n) for n in range(1, len(seqs) + 1)]
    return rig.read("decisions")[len(before["decisions"]) :]


def alerts_in(decisions):
    return [m for m in decisions if m["type"] == "alert" and m["code"] != "close_from_ticks"]


def verify(rig):
    return " ".join(replay(rig.address, lambda _: None, verify=True)[1])


@pytest.mark.parametrize("release", RELEASES[1:])
def test_a_later_releases_topics_go_on_and_its_snapshot_starts_a_calculator(left):
    calculator = Calculator.from_snapshot(left.read("snapshots")[-1])
    assert alerts_in(go_on(left)) == []
    marks = Marks({"A": 70, "B": 60})
    rows = [row for m in left.read("changes") for row in calculator.take(m, lambda _: marks)]
    assert [(str(row.date), row.level) for row in rows] == [(OPEN_DAY, 1300)]


def test_other_words_and_alert_ids_stop_nothing_and_an_old_alert_can_be_acknowledged(
    left, monkeypatch
):
    def reword(_, output):
        decisions = [m | {"reason": "New."} if "reason" in m else m for m in output.decisions]
        return output._replace(decisions=decisions)

    change_rule(monkeypatch, reword)
    (old,) = left.read("decisions", code="missing_close")
    assert alerts_in(go_on(left)) == []
    left.corpact("ack", old["id"], "--by", "ana")
    left.wait_for("decisions", type="ack", alert=old["id"])
    assert "but for the reason or the alert id in 4 of the decisions" in verify(left)


def test_verify_allows_an_upgraded_book_other_alerts_but_no_other_outcome(left, monkeypatch):
    def without(kind):
        return lambda _, out: out._replace(
            decisions=[m for m in out.decisions if m["type"] != kind]
        )

    change_rule(monkeypatch, without("alert"))
    assert "the alerts of" in verify(left)
    change_rule(monkeypatch, without("decision"))
    with pytest.raises(DifferenceError, match="decisions differs at seq"):
        verify(left)


def test_other_levels_are_chained_onto_those_that_went_out_with_one_alert(left, monkeypatch):
    def other(ledger, output):
        """One change more, and a divisor that is a tenth higher from the next day on."""
        if [str(row.date) for row in output.levels] != [DAY_3]:
            return output
        row = output.levels[0]._replace(level=1000.0, divisor=2_200_000.0, total_return=7.0)
        ledger.continue_after(ledger.seq + 1, [row])
        return output._replace(changes=[*output.changes, output.changes[-1]])

    change_rule(monkeypatch, other)
    (alert,) = alerts_in(go_on(left))
    assert f"From {DAY_3} on, this release works out the journal otherwise" in alert["reason"]
    last = left.read("levels")[-1]
    assert (last["divisor"], last["total_return"]) == (2_000_000, pytest.approx(1300))
    with pytest.raises(DifferenceError, match=r"release \(0.1.0, with journal format 1\) wrote"):
        verify(left)


@pytest.mark.parametrize("figure", ["the shares of A in main", "the market value of main"])
def test_a_worker_stops_before_it_would_part_from_its_calculators(left, monkeypatch, figure):
    def other(_, output):
        if "shares" in figure:
            changes = [m for m in output.changes if m["type"] != "share_change"]
            return output._replace(changes=changes)
        return output._replace(levels=[row._replace(level=1.0) for row in output.levels])

    change_rule(monkeypatch, other)
    journal = left.values("journal")
    assert f"would change {figure}. Start a worker of that release" in left.worker().last_words()
    assert left.values("journal") == journal
