"""Prices and the end of a day, tried by a foreign client."""

import base64
import json

import pytest

from corpact.kafka.admin.status import read_status
from corpact.kafka.ticks import date_prices
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, OPENING_CLOSES, START, dividend, until

pytestmark = pytest.mark.kafka


def tick(security, price, day=DAY_2, **more):
    return {"security": security, "date": day, "price": price, **more}


def close(security, price, day=DAY_2, **more):
    return {"security": security, "date": day, "close": price, **more}


def test_the_last_tick_stands_in_for_a_close_and_the_closes_topic_says_so(live):
    live.send(
        "ticks", tick("A", 120, time=f"{DAY_2}T15:59:00-05:00"), close("B", 70), close("B", 60)
    )
    late_news = tick("A", 999, time=f"{DAY_2}T20:58:00Z")
    after_hours = tick("A", 999, time=f"{DAY_2}T23:00:00Z", eligible=False)
    live.send("ticks", late_news, after_hours, tick("B", 999), None, partition=1)
    assert live.close_day(DAY_2) == 1200

    used = {found["source"]: found["closes"] for found in live.read("closes", date=DAY_2)}
    assert used == {"close": {"B": 60}, "tick": {"A": 120}}
    assert len(live.read("decisions", code="close_from_ticks")) == 1
    assert not live.read("rejected")


@pytest.mark.parametrize(("setting", "level"), [("true", 1100), ("false", 1000)])
def test_a_book_may_settle_whether_ticks_stand_in(rig, setting, level):
    rig.worker()
    rig.open_book(f"close_from_ticks = {setting}")
    rig.send("ticks", tick("A", 120), close("B", 50))
    assert rig.close_day(DAY_2) == level
    assert not rig.read("decisions", code="close_from_ticks")


def test_prices_for_later_days_are_kept_and_those_for_closed_days_move_nothing(live):
    live.send("ticks", close("A", 140, DAY_3), tick("B", 55, DAY_3), close("A", 1, "2025-02-12"))
    live.send("ticks", close("A", 100, START), close("A", 101, START), tick("A", 5, START))
    assert live.close_day(DAY_2, OPENING_CLOSES) == 1000
    live.workers[0].stop()
    live.make_again("checkpoints")
    for topic in ("ticks", "prices"):
        live.delete_records(topic)
    live.worker()
    assert live.close_day(DAY_3) == 1250

    far, changed = live.read("rejected")
    assert (far["code"], changed["code"]) == ("too_far_ahead", "day_closed")
    assert "with 100.0 as the close of 'A', not 101.0" in changed["reason"]


def test_a_rejected_close_leaves_the_day_open_until_its_cure(live):
    live.end_day(DAY_2)
    assert "not one of its 2 members" in live.wait_for("rejected", code="no_prices")[0]["reason"]

    new = {"table": "securities", "security": "N", "currency": "USD", "shares": 1000}
    joins = {"table": "members", "index": "main", "security": "N", "change": "add"}
    live.send("actions", {"rows": [new, joins | {"effective": DAY_3}]})
    live.send("ticks", close("A", 120))
    live.end_day(DAY_2)
    assert "N" in live.wait_for("rejected", code="bad_close")[0]["reason"]
    assert read_status(live.address).open_day.isoformat() == DAY_2

    correction = {"table": "prices", "date": DAY_2, "security": "B", "close": 60}
    live.send("actions", correction)
    assert live.close_day(DAY_2, {"N": 10, "B": 51}) == 1200
    assert live.read("closes", source="correction")[0]["closes"] == {"B": 60}
    assert live.close_day(DAY_3, force=True) == 1200


@pytest.mark.parametrize("fields", [{}, {"id": "the same each time"}])
def test_a_marker_from_before_a_rejection_counts_for_no_later_close(live, fields):
    live.send("ticks", {"end_of_day": DAY_2, **fields}, partition=1)
    live.end_day(DAY_2, **fields)
    live.wait_for("rejected", code="no_prices")
    live.workers[0].stop()
    live.send("ticks", close("A", 120))
    live.send("ticks", close("B", 60), partition=1)
    live.end_day(DAY_2, **fields)
    live.worker()
    assert live.level(DAY_2) == 1200


def test_a_marker_with_an_id_of_its_own_outlasts_the_rejection_of_another(live):
    live.workers[0].stop()
    live.end_day(DAY_2, id="first")
    live.send("ticks", close("A", 120))
    live.end_day(DAY_2, id="second")
    live.worker()
    assert live.level(DAY_2) == 1100


def test_a_cancellation_is_never_a_price(live):
    flags = "withdrawn", "cancel", "cancelled", "canceled", "bust"
    for flag in flags:
        live.send("ticks", tick(flag, 101.5), tick(flag, 10.15), tick(flag, 10.15, **{flag: True}))
    live.send("ticks", tick("X", 7), {"security": "X", "date": DAY_2, "cancel": "true"})
    live.send("ticks", tick("A", 120, cancel=False), close("B", 50), close("B", 5, bust=True))
    assert live.close_day(DAY_2) == 1100
    assert [used["closes"] for used in live.read("closes", date=DAY_2)] == [{"A": 120}, {"B": 50}]
    assert [bad["reason"][:30] for bad in live.read("rejected")] == [
        "bust: only a tick can be withd"
    ]


def test_a_time_far_from_its_date_is_rejected_and_outranks_nothing(live):
    earliest, latest = "2025-02-02T12:00:00Z", "2025-02-06T07:00:00-05:00"
    too_early, too_late = "2025-02-02T11:59:59.999Z", "2025-02-06T12:00:00.001Z"
    strays = [tick("A", 1, time=time) for time in (too_early, too_late, "2052-02-04T15:00:00Z")]
    strays += [tick("A", "1", time=too_late), close("B", 1, time=too_late)]
    strays.append({"currency": "EUR", "date": DAY_2, "usd_per_unit": 9, "time": too_late})
    live.send("ticks", *strays, tick("A", 120, time=latest), tick("C", 3, time=earliest))
    live.send("ticks", close("B", 50, time=too_early), tick("A", 1, time=too_late, eligible=False))
    assert live.close_day(DAY_2) == 1100
    assert live.read("closes", source="tick")[0]["closes"] == {"A": 120, "C": 3}
    rejected = live.read("rejected")
    assert [json.loads(base64.b64decode(bad["value"])) for bad in rejected] == strays
    assert all("over a day and a half" in bad["reason"] for bad in rejected)


def test_ids_outside_the_book_are_bounded_with_one_alert(live, monkeypatch):
    monkeypatch.setattr(date_prices, "OUTSIDE_IDS_MAX", 100)
    child = {"id": "s", "type": "spin_off", "security": "A", "effective": DAY_4, "other": "Z"}
    live.send("actions", child | {"new": 1, "old": 1})
    live.wait_for("decisions", action="s")
    names = [f"{number:04}" for number in range(1000)]  # which all sort before the book's own
    live.send("ticks", *[tick(name, 1) for name in names[::-2]], tick("Z", 2))
    live.send("ticks", {"date": DAY_2, "closes": dict.fromkeys(names[::2], 1)}, partition=1)
    live.end_day(DAY_2)
    live.wait_for("rejected", code="no_prices")
    assert live.close_day(DAY_2, {"A": 120, "B": 50}) == 1100
    used = {name for found in live.read("closes", date=DAY_2) for name in found["closes"]}
    assert used == {"A", "B", "Z", *names[:100]}
    (alert,) = [found for found in live.read("decisions") if "outside the book" in found["reason"]]
    assert "from '0100' on" in alert["reason"]


def test_status_names_a_missing_marker_and_close_cures_it(live):
    live.send("ticks", {"date": DAY_2, "closes": OPENING_CLOSES}, {"end_of_day": DAY_4, "id": "x"})
    live.send("ticks", {"end_of_day": DAY_2, "id": "another"}, partition=1)
    live.end_day(DAY_2, partitions=[0], id="x")
    until(lambda: read_status(live.address).missing_end_of_day == [1])
    until(lambda: "the end of day of 2025-02-04 on partition 1 of" in live.corpact("status").stdout)
    assert not live.read("levels", date=DAY_2)

    assert "The open day is 2025-02-05" in live.corpact("close", DAY_2, "--wait").stderr
    assert "End that day first" in live.corpact("close", DAY_4, "--wait", code=2).stderr
    until(lambda: live.lag() == 0)
    status = json.loads(live.corpact("status", "--json").stdout)
    assert status["seq"] == len(live.read("changes"))
    assert (status["open_day"], status["lag"]) == (DAY_3, {"actions": 0, "ticks": 0})
    assert "not_open" in live.corpact("rejected").stdout


def test_every_codec_is_read_and_an_aborted_transaction_is_not(live):
    for number, codec in enumerate(("gzip", "snappy", "lz4", "zstd"), 1):
        producer = live.new_producer(**{"compression.type": codec, "linger.ms": 50})
        live.send("ticks", *[close(f"X{number}", number, x_pad="-" * 200)] * 5, producer=producer)
        live.send("actions", dividend(codec, number / 10, note="-" * 500), producer=producer)
    live.send("ticks", {"date": DAY_2, "closes": OPENING_CLOSES})
    with live.transaction(commit=False) as producer:
        live.send("ticks", close("A", 999), {"end_of_day": DAY_2}, producer=producer)
        live.send("actions", dividend("aborted"), producer=producer)
    until(lambda: live.lag() == 0)  # though each log ends in an aborted transaction
    live.workers[0].stop()
    live.delete_records("ticks")
    live.delete_records("actions")
    live.worker()
    assert live.close_day(DAY_2) == 1000

    (used,) = live.read("closes", date=DAY_2)
    assert used["closes"] == OPENING_CLOSES | {"X1": 1, "X2": 2, "X3": 3, "X4": 4}
    assert {d["action"] for d in live.read("decisions", type="decision")} == {
        *("gzip", "snappy", "lz4", "zstd")
    }
    assert not live.read("rejected")


def test_a_flood_of_bad_ticks_is_reported_in_ranges(live):
    live.send("ticks", *[tick("A", "NaN"), tick("A", 120)] * 12_000, close("B", 50), partition=1)
    assert live.close_day(DAY_2) == 1100
    rejected = live.read("rejected")
    assert sum(bad["count"] for bad in rejected) == 12_000
    assert len(rejected) == 3 * 101  # a hundred and a range, in each 10,000 offsets
    assert live.workers[0].metric("corpact_rejections_total") == 12_000
