"""Each rejection's cure works on a running book. A new code needs a test here."""

import json

import pytest

from corpact.kafka.admin.send import end_day
from corpact.kafka.admin.status import read_status
from corpact.kafka.wire.envelopes import ROWS_MAX
from corpact.kafka.wire.rejections import ACTIONS_LISTED_MAX, CODES
from corpact.ledger import Ledger
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, OPENING_CLOSES, START, TOML, dividend, restatement

kafka = pytest.mark.kafka
TESTED = {"gate"}  # the cures of breaks are tested with the gate
HIGHER = {"A": 120, "B": 50}  # which gives 1100
SETTINGS = {"table": "book", "toml": TOML.format(name="us", more="")}


def cures(*codes):
    TESTED.update(codes)
    return lambda test: test


def test_every_rejection_has_a_test_of_its_cure():
    assert set(CODES) == TESTED


def end_open_day(rig, **options):
    end_day(rig.address, read_status(rig.address).open_day, **options)


def enveloped(row, days):
    fields = [{"field": "effective", "type": "int32", "name": "org.apache.kafka.connect.data.Date"}]
    return {"schema": {"type": "struct", "fields": fields}, "payload": row | {"effective": days}}


def part(row, number, parts, name):
    return {"rows": [row], "delivery": name, "part": number, "parts": parts}


# Given a sound row: the messages that are refused, and those that the reason asks for.
ON_ACTIONS = {
    "not_json": lambda row: ([json.dumps(row)[:-1]], [row]),
    "not_an_object": lambda row: ([json.dumps([row])], [{"rows": [row]}]),
    "bad_envelope": lambda row: ([enveloped(row, 10**12)], [enveloped(row, 20125)]),
    "too_large": lambda row: (['{"rows":[' + "{}," * ROWS_MAX + "{}]}"], [{"rows": [row]}]),
    "bad_message": lambda row: ([{"rows": row}], [{"rows": [row]}]),
    "bad_row": lambda row: ([row | {"amount": "1,5"}], [row]),
    "bad_delivery": lambda row: (
        [{"rows": [SETTINGS | {"toml": SETTINGS["toml"] + "base_level = 5"}, row]}],
        [{"rows": [SETTINGS, row]}],
    ),
    "bad_parts": lambda row: (
        [part(row, 1, 2, "first"), part(row, 2, 3, "first")],
        [part(row, 1, 2, "second"), part(row, 2, 2, "second")],
    ),
    "out_of_date": lambda row: (
        [row | {"status": "pending"}, row | {"builds_on": {row["id"]: 2}}],
        [row | {"builds_on": {row["id"]: 1}}],
    ),
}


@kafka
@cures(*ON_ACTIONS, "tombstone")
def test_a_message_is_corrected_and_sent_again(live):
    for amount, (code, messages) in enumerate(ON_ACTIONS.items(), start=1):
        refused, cure = messages(dividend(code, amount))
        live.send("actions", *refused, *cure)
    live.send("actions", dividend("gone"), None, dividend("gone", status="cancelled"))
    live.wait_for("decisions", action="gone", outcome="cancelled")
    assert [bad["code"] for bad in live.read("rejected")] == [*ON_ACTIONS, "tombstone"]
    assert len(live.read("decisions", code="message_rejected")) == len(ON_ACTIONS) + 1
    scheduled = live.read("decisions", outcome="scheduled", effective=DAY_4)
    assert [decision["action"] for decision in scheduled] == [*ON_ACTIONS, "gone"]


@kafka
@cures("not_open", "incomplete", "flood")
def test_a_delivery_is_sent_again_on_a_later_day(live):
    early = {"rows": [dividend("early", 1)], "day": DAY_3}
    parts = [part(dividend(f"part {n}", 1 + n), n, 2, "cut") for n in (1, 2)]
    flood = [dividend("flooded", "x")] * (ACTIONS_LISTED_MAX + 1)
    live.send("actions", early, parts[0], *flood)
    live.close_day(DAY_2, OPENING_CLOSES)
    codes = [bad["code"] for bad in live.read("rejected") if bad["code"] != "bad_row"]
    assert sorted(codes) == ["flood", "incomplete", "not_open"]
    live.send("actions", early, *parts, dividend("flooded", 4))
    live.close_day(DAY_3, OPENING_CLOSES)
    assert live.wait_for("changes", type="dividend")[-1]["gross"] == 1 + 2 + 3 + 4


@kafka
@cures("too_far_ahead", "day_closed")
def test_a_date_is_corrected_and_a_closed_day_restated(live):
    live.send(
        "ticks", {"date": "2026-02-04", "closes": HIGHER}, {"date": START, "closes": {"A": 50}}
    )
    assert live.close_day(DAY_2, HIGHER) == 1100
    assert [bad["code"] for bad in live.read("rejected")] == ["too_far_ahead", "day_closed"]
    right = {"table": "prices", "date": START, "security": "A", "close": 50}
    live.send("actions", right, restatement(START, DAY_3))
    (revised,) = live.wait_for("levels", date=DAY_2, revision=1)
    assert revised["level"] == pytest.approx(1000 * 2200 / 1500)


@kafka
@cures("no_prices", "bad_close")
def test_a_day_is_ended_again_with_what_it_lacked(live):
    new = {"table": "securities", "security": "N", "currency": "USD", "shares": 1}
    joins = {"table": "members", "index": "main", "security": "N", "change": "add"}
    live.send("actions", {"rows": [new, joins | {"effective": DAY_3}]})
    for code, closes in ("no_prices", HIGHER), ("bad_close", {"N": 5}):
        end_open_day(live)
        live.wait_for("rejected", code=code)
        live.send("ticks", {"date": DAY_2, "closes": closes})
    end_open_day(live)
    assert live.level(DAY_2) == 1100


@kafka
@cures("ticks_lost")
def test_lost_prices_are_sent_again_and_the_close_forced(live):
    live.workers.pop().stop()
    live.send("ticks", {"date": DAY_2, "closes": HIGHER})
    live.delete_records("ticks")
    end_open_day(live)
    live.worker()
    live.wait_for("rejected", code="ticks_lost")
    live.send("ticks", {"date": DAY_2, "closes": HIGHER})
    end_open_day(live, force=True)
    assert live.level(DAY_2) == 1100


@kafka
@cures("set_aside", "failed")
def test_what_was_set_aside_or_met_a_fault_is_sent_again(live, monkeypatch):
    def faulty(ledger, *given):
        monkeypatch.undo()
        ledger.step(*given)
        raise ArithmeticError

    live.workers.pop().stop()
    offset, rows = live.end_of("actions"), [dividend("aside", 1), dividend("failed", 2)]
    live.send("actions", rows[0])
    live.worker(set_aside=[offset])
    live.wait_for("rejected", code="set_aside")
    monkeypatch.setattr(Ledger, "step", faulty)
    live.send("actions", rows[1])
    live.wait_for("rejected", code="failed")
    live.send("actions", *rows)
    taken = live.wait_for("decisions", 2, outcome="scheduled")
    assert [(m["action"], m["version"]) for m in taken] == [("aside", 1), ("failed", 1)]
