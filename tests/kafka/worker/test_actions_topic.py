"""What the `actions` topic promises, tried by a foreign client."""

import base64
import json

import pytest

from tests.kafka.rig import DAY_2, DAY_3, DAY_4, OPENING_CLOSES, START, TOML, dividend

pytestmark = pytest.mark.kafka


def test_an_offering_a_split_and_ticks_give_the_right_changes(live):
    offering = {"id": "o", "type": "public_offering", "security": "B", "shares": 4_000_000}
    split = {"id": "s", "type": "split", "security": "A", "new": 2, "old": 1, "effective": DAY_3}
    live.send("actions", offering | {"effective": DAY_2}, b"not json", split)
    for partition, (security, price) in enumerate({"A": 110, "B": 50}.items()):
        ticks = [{"security": security, "date": DAY_2, "price": price + gap} for gap in (3, 0)]
        live.send("ticks", *ticks, b"{broken", partition=partition)
    assert live.close_day(DAY_2) == 1050
    for day in (DAY_3, DAY_4, "2025-02-07", "2025-02-10", "2025-02-11", "2025-02-12"):
        assert live.close_day(day, {"A": 55, "B": 50}) == 1050

    (halved,) = live.read("changes", type="price_adjustment")
    assert (halved["before"], halved["after"], halved["effective"]) == (110, 55, DAY_3)
    # 20% and USD 200m are material, so the shares count from the Thursday after that Friday.
    (grown,) = live.read("changes", type="share_change", actions=["o"])
    assert (grown["after"], grown["effective"]) == (24_000_000, "2025-02-13")
    (divisor,) = live.read("changes", type="divisor_change", actions=["o"])
    assert divisor["after"] == pytest.approx(2_000_000 * 2300 / 2100, rel=1e-12)

    rejected = live.read("rejected")
    assert [bad["code"] for bad in rejected] == ["not_json"] * 3
    (on_actions,) = live.read("rejected", topic=live.address.topic("actions"))
    assert (base64.b64decode(on_actions["value"]), on_actions["size"]) == (b"not json", 8)
    assert len(live.read("decisions", code="message_rejected")) == 1

    histories = set()
    for topic in ("changes", "decisions", "levels", "closes", "rejected", "journal"):
        headers = [dict(record.headers()) for record in live.records(topic)]
        assert [int(found["seq"]) for found in headers] == list(range(1, len(headers) + 1))
        assert all(found["type"] for found in headers)
        histories |= {found["history"] for found in headers}
    assert len(histories) == 1


def part(name, number, parts, *rows):
    return {"delivery": name, "part": number, "parts": parts, "rows": list(rows)}


def test_parts_may_repeat_interleave_and_outlast_a_worker(live):
    x1, x2 = part("x", 1, 2, dividend("x1", 0.1)), part("x", 2, 2, dividend("x2", 0.2))
    y2 = part("y", 2, 2, dividend("y2", 0.4, security="B"))
    live.send("actions", x2, y2, x2, part("z", 1, 3, dividend("z1")), dividend("lone", 0.9))
    live.wait_for("decisions", action="lone")
    live.workers[0].stop()
    live.make_again("checkpoints")  # so the parts must come from the journal
    live.delete_records("actions")
    live.worker()
    live.send("actions", part("y", 1, 2, dividend("y1", 0.3, security="B")), x1, x1)
    live.close_day(DAY_2, OPENING_CLOSES)

    actions = [decision["action"] for decision in live.read("decisions", type="decision")]
    assert actions == ["lone", "y1", "y2", "x1", "x2"]
    (unfinished,) = live.read("rejected")
    assert unfinished["code"] == "incomplete"
    assert "1 of the 3 parts of delivery 'z', and part 2" in unfinished["reason"]


def test_a_delivery_is_rejected_whole_and_the_book_goes_on(live):
    other_book = {"table": "book", "toml": TOML.format(name="other", more="")}
    refused = {
        "bad_row": {"rows": [dividend("good"), dividend("bad", effective=20250305)]},
        "tombstone": None,
        "not_an_object": b"[1]",
        "not_open": {"day": DAY_3, "rows": [dividend("early")]},
        "bad_message": {"table": "members", "index": "main", "security": "A", "effective": DAY_4},
        "bad_delivery": other_book,
    }
    live.send("actions", *refused.values(), {"day": START, "rows": [dividend("closed")]})
    live.send("actions", {"end_of_day": START}, {"end_of_day": "2025-02-01"}, {"end_of_day": DAY_4})
    live.send("actions", dividend("taken"), dividend("taken"))
    assert live.close_day(DAY_2, OPENING_CLOSES) == 1000

    rejected = live.read("rejected")
    assert [bad["code"] for bad in rejected] == [*refused, "not_open"]
    assert "row 2 ('bad'): effective" in rejected[0]["reason"]
    assert '"status": "cancelled"' in rejected[1]["reason"]
    assert [d["action"] for d in live.read("decisions", type="decision")] == ["taken"]
    assert len(live.read("decisions", code="message_rejected")) == len(rejected)


def test_nothing_that_a_row_may_hold_stops_the_book(live):
    split = {"id": "s", "type": "split", "security": "A", "effective": DAY_4, "new": 2, "old": 1}
    odd = [
        "[" * 300 + "]" * 300,
        '{"a": 1e400}',
        "1" * 5000,
        '"\\ud800"',
        "[]",
        "false",
        '"\\u0000"',
    ]
    for column in ("amount", "note", "table", "type", "status", "day", "rows", "end_of_day"):
        row = json.dumps(split | {"id": column, column: "ODD"})
        live.send("actions", *(row.replace('"ODD"', value) for value in odd))
    assert live.close_day(DAY_2, OPENING_CLOSES) == 1000
    assert not live.read("rejected", code="failed")
    live.corpact("replay", "--out", live.folder / "out", "--verify")


def test_a_book_may_gain_an_index_but_not_change_its_past(live):
    toml = TOML.format(name="us", more="")
    second = f'[indexes.second]\ncurrency = "USD"\nmembers = "main"\nstart = {DAY_3}\n'
    live.send("actions", {"table": "book", "toml": toml + "base_level = 5\n"})
    live.send("actions", {"table": "book", "toml": toml + second})
    live.close_day(DAY_2, OPENING_CLOSES)
    live.close_day(DAY_3, {"A": 120, "B": 50})

    assert [bad["code"] for bad in live.read("rejected")] == ["bad_delivery"]
    levels = {row["index"]: row["level"] for row in live.read("levels", date=DAY_3)}
    assert levels == {"main": 1100, "second": 1000}


def test_figures_are_read_exactly(live):
    """5% of 100 is special. As a double, the smaller figure would be 5 too."""
    special = dividend("d", type="special_dividend", effective=DAY_3, amount="AMOUNT")
    live.send("actions", json.dumps(special).replace('"AMOUNT"', "4.99999999999999999999"))
    live.close_day(DAY_2, OPENING_CLOSES)
    assert live.read("changes", type="dividend")
    assert not live.read("changes", type="price_adjustment")


def test_a_flood_on_actions_is_reported_as_a_range(live):
    live.send("actions", *[b"?"] * 1_500)
    live.close_day(DAY_2, OPENING_CLOSES)
    *listed, flood = live.read("rejected")
    assert len(listed) == 1_000
    assert (flood["code"], flood["count"], flood["offset"]) == (
        "flood",
        500,
        listed[-1]["offset"] + 1,
    )
