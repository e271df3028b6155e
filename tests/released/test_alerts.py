"""Alerts that 0.1.0 raised, whose ids were made from their reasons."""

import json
import shutil
from pathlib import Path

import pytest

from corpact import Ledger
from corpact.ledger.alerts import former_id
from corpact.operations.acks import Alerts
from corpact.records.events import Delivery
from corpact.records.rows import row_from_message
from tests.kafka.rig import Rig

RELEASE = Path(__file__).with_name("0.1.0")


def alerts_in(folder):
    messages = map(json.loads, (folder / "decisions.jsonl").read_text().splitlines())
    # 0.1.0 raised none for a17, which stays held for its amount once it is restated.
    newer = ("impossible_amount", "action_incomplete")  # nor had it the second at all
    return [m for m in messages if m["type"] == "alert" and m["code"] not in newer]


OLD = alerts_in(RELEASE / "out")


@pytest.fixture
def stored(tmp_path, corpact):
    folder = shutil.copytree(RELEASE, tmp_path / "stored")
    corpact("run", folder / "book", "--out", folder / "whole")
    return folder


def open_ids(said):
    return {row["id"] for row in json.loads(said)}


def test_a_run_of_today_still_knows_each_by_its_old_id(stored):
    """If this fails after a rewording, `former_id` must keep that alert's old sentence."""
    new = alerts_in(stored / "whole")
    assert [former_id(alert) for alert in new[: len(OLD)]] == [alert["id"] for alert in OLD]
    assert len({alert["id"] for alert in new}) == len({former_id(alert) for alert in new})


@pytest.mark.parametrize("with_run", [False, True])
@pytest.mark.parametrize("by_old_id", [False, True])
def test_an_ack_under_either_id_counts_with_and_without_the_run(
    stored, corpact, with_run, by_old_id
):
    book, run = stored / "book", ("--run", stored / "out")
    old, new = OLD[4]["id"], alerts_in(stored / "whole")[4]["id"]
    before = open_ids(corpact("ack", book, "--json").out)
    corpact("ack", book, old if by_old_id else new, "--by", "ana", *run * with_run)
    assert before - open_ids(corpact("ack", book, "--json").out) == {new}
    corpact("run", book, "--out", stored / "out", "--resume")
    listed = open_ids(corpact("ack", book, "--json", *run).out)
    assert {alert["id"] for alert in OLD} - listed == {old}
    assert alerts_in(stored / "out")[len(OLD) :] == alerts_in(stored / "whole")[len(OLD) :]


def test_a_new_id_that_could_mean_two_stored_alerts_closes_neither(stored):
    twin, new = OLD[0] | {"id": "a0123456789"}, alerts_in(stored / "whole")[0]["id"]
    alerts = Alerts([OLD[0], twin, {"type": "ack", "alert": new, "by": "ana"}])
    assert [row.acked_by for row in alerts.rows()] == [None, None]


def test_an_open_that_it_had_sent_raises_no_alert_again():
    """The fixture's open holds `i`, which gives A the id of another member."""
    ledger = Ledger.restore((RELEASE / "held-open.ledger").read_bytes())
    row = {"type": "identifier_change", "effective": "2026-02-03", "security": "C"}
    for name, other in ("j", "A"), ("k", "B"):
        sent = Delivery([row_from_message(row | {"id": name, "other": other})])
        raised = [m["action"] for m in ledger.step(sent).decisions if m["type"] == "alert"]
        assert raised == [name]
        ledger = Ledger.restore(ledger.save())


@pytest.mark.kafka
def test_they_are_acknowledged_on_kafka_under_either_id(stored, kafka, tmp_path):
    rig = Rig(kafka, tmp_path, book="generated")
    try:
        rig.corpact("restore", stored / "archive")
        rig.worker()
        rig.corpact("ack", OLD[3]["id"], alerts_in(stored / "whole")[4]["id"], "--by", "ana")
        rig.wait_for("decisions", type="ack", alert=OLD[4]["id"])
        alerts = Alerts(map(json.loads, rig.values("decisions")))
        assert [row.id for row in alerts.rows() if row.acked_by] == [OLD[3]["id"], OLD[4]["id"]]
    finally:
        rig.close_down()
