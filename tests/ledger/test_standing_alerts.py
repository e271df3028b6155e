"""The ledger closes an alert whose cause has gone, and no other."""

import pytest

from tests.ledger.scenario import run

RESTATE = "r restatement - 02-09 from=02-03 note=why @02-06"
TOO_MUCH = "d special_dividend A 02-04 amount=150"
LATE = "s split A 02-04 new=2 old=1 @02-05"


def closed(result):
    """The code of each alert, in order, and whether the ledger has closed it."""
    acks = [m for m in result.decisions if m["type"] == "ack"]
    assert all(m["by"] == "corpact" and m["note"] for m in acks)
    names = [m["alert"] for m in acks]
    alerts = [m for m in result.decisions if m.get("severity") == "critical"]
    assert len({m["id"] for m in alerts}) == len(alerts)
    assert len(set(names)) == len(names)
    return [(m["code"], m["id"] in names) for m in alerts]


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        (TOO_MUCH, [False]),
        (f"{TOO_MUCH}; d special_dividend A 02-04 amount=15 @02-04", [True]),
        (f"{TOO_MUCH}; d special_dividend A 02-04 status=cancelled @02-06", [True]),
        (f"{TOO_MUCH}; {TOO_MUCH} note=again @02-04", [False]),
        (
            f"{TOO_MUCH}; {TOO_MUCH} status=cancelled @02-04; {TOO_MUCH} note=again @02-04",
            [False],
        ),
    ],
)
def test_the_alert_of_a_held_action_stands_as_long_as_it_is_held(actions, expected):
    assert closed(run(actions)) == [("impossible_amount", each) for each in expected]


def test_an_action_that_is_mended_too_late_keeps_only_the_alert_of_lateness():
    result = run(f"{TOO_MUCH}; d special_dividend A 02-04 amount=15 @02-05")
    assert closed(result) == [("impossible_amount", True), ("late_action", False)]


def test_cancelling_the_first_split_closes_the_alert_of_the_second():
    splits = "a split A 02-05 new=2 old=1; b split A 02-05 new=3 old=1"
    result = run(f"{splits}; a split A 02-05 status=cancelled @02-05")
    assert closed(result) == [("second_split", True)]


@pytest.mark.parametrize(
    ("more", "is_closed"),
    [
        ("", False),
        (RESTATE, True),
        (f"{RESTATE} forward=true", True),
        (RESTATE.replace("02-03", "02-05"), False),
        ("s split A 02-04 status=cancelled @02-06", True),
    ],
)
def test_a_late_action_and_the_close_that_it_explains(more, is_closed):
    result = run(f"{LATE}; {more}", prices="A 02-04=50")
    explained = is_closed and "restatement" in more
    assert closed(result) == [("suspicious_close", explained), ("late_action", is_closed)]


def test_a_restatement_leaves_a_close_that_is_still_suspicious():
    result = run(f"{LATE}; {RESTATE}", prices="A 02-04=50; B 02-04=4")
    assert [each for _, each in closed(result)] == [True, False, True]


def test_a_late_action_that_would_have_been_held_anyway_gets_that_alert():
    result = run(f"{TOO_MUCH} @02-05; {RESTATE}")
    assert closed(result) == [("late_action", True), ("impossible_amount", False)]


def test_late_closes_rates_and_lists_are_closed_by_their_restatement():
    result = run(
        RESTATE,
        securities="B currency=EUR",
        prices="A 02-03=10; A 02-03=100 @02-05",
        fx="EUR 02-02=1 02-03=2; EUR 02-03=1 @02-05",
        members="02-04 +C @02-05",
    )
    codes = ["suspicious_close", "suspicious_rate", "late_rate", "late_close", "late_list"]
    assert closed(result) == [(code, True) for code in codes]


def test_a_late_close_that_is_taken_back_is_closed():
    result = run(prices="A 02-03=100; A 02-03=101 @02-04; A 02-03=100 @02-05")
    assert closed(result) == [("late_close", True)]
