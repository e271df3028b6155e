"""Lists, single changes, weights and caps."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger.scenario import run


def weights(result, day, prices, index="cap", **unchanged):
    held = {name: result.held(name, index).get(day, unchanged.get(name)) for name in prices}
    total = sum(held[name] * prices[name] for name in prices)
    return pytest.approx([held[name] * prices[name] / total for name in prices])


CLOSES = {"A": 100, "B": 40, "C": 20}  # float caps of 80,000, 120,000 and 10,000


def test_a_list_under_each_weighting():
    result = run(members="02-04 A C")
    assert result.held_by_all("B") == ({"02-04": 0},) * 3
    assert result.held_by_all("C") == ({"02-04": 500}, {"02-04": 2250}, {"02-04": 1})
    assert result.held_by_all("A") == ({}, {"02-04": 450}, {})
    awfs = result.sent("share_change", "awf", index="eq", security="C")
    assert awfs == {"02-04": 0.5 / (10_000 / 90_000)}
    assert result.sent("share_change", "awf", index="cap", security="C") == {"02-04": 1}
    divisors = [result.divisors(index) for index in ("cap", "eq", "px")]
    assert divisors == [{"02-04": 90}, {"02-04": 90}, {"02-04": 0.12}]


@pytest.mark.parametrize("index", ["cap", "eq"])
def test_weights_are_scaled_to_sum_to_one(index):
    result = run(members="02-04 A=5 B=3 C=2", cap="cap = 0.4")
    assert weights(result, "02-04", CLOSES, index) == [0.5, 0.3, 0.2]
    assert result.held_by_all("C")[2] == {"02-04": 1}


def test_weights_that_are_those_of_the_float_caps_change_nothing():
    result = run(members="02-04 A=0.4 B=0.6")
    assert (result.held("A"), result.held("B"), result.divisors()) == ({}, {}, {})


@pytest.mark.parametrize(
    ("cap", "expected"),
    [
        (0.6, [8 / 21, 12 / 21, 1 / 21]),
        (0.55, [0.4, 0.55, 0.05]),
        (0.4, [0.4, 0.4, 0.2]),
        (0.34, [0.34, 0.34, 0.32]),
        (0.3, [1 / 3] * 3),
    ],
)
def test_the_excess_over_a_cap_goes_to_the_others(cap, expected):
    result = run(members="- A; 02-04 A B C", cap=f"cap = {cap}")
    assert weights(result, "02-04", CLOSES, A=800) == expected


@pytest.mark.parametrize(("cap", "in_a"), [(0.45, 1000), (0.55, 900)])
def test_a_member_with_no_float_carries_no_weight(cap, in_a):
    result = run(members="- B; 02-04 A B C", securities="C float=0", cap=f"cap = {cap}")
    assert result.held_by_all("A")[:2] == ({"02-04": in_a}, {"02-04": 1000})
    assert result.held_by_all("C") == ({}, {}, {"02-04": 1})
    assert result.sent("share_change", "awf", index="px", security="C") == {"02-04": None}


@pytest.mark.parametrize(
    ("actions", "options", "in_a"),
    [
        ("", {"prices": "A 02-03=80 02-05=120"}, 0.6),
        ("x split A 02-04 new=2 old=1", {"prices": "A 02-04=50"}, 0.5),
        ("x special_dividend A 02-06 amount=20", {}, 0.5),
        ("x override A 02-04 shares=9000 note=why", {}, 0.5),
        ("", {"securities": "A currency=EUR", "fx": "EUR 02-02=0.9 02-03=1 02-05=1.1"}, 11 / 21),
    ],
)
@pytest.mark.parametrize("listed", ["A=1 C=1", "A C"])
def test_weights_drift_from_the_close_at_which_they_were_struck(actions, options, in_a, listed):
    result = run(actions, members=f"02-06 {listed} priced=02-03", cap="cap = 0.5", **options)
    for index in ("cap", "eq"):
        value = result.sent("divisor_change", "market_value_after", index=index)["02-06"]
        assert result.held("C", index)["02-06"] * 20 / value == pytest.approx(1 - in_a)


def test_a_cap_is_struck_on_the_shares_with_which_the_list_takes_effect():
    override = "x override C 02-04 shares=50000 note=why"
    result = run(override, members="02-06 A B C priced=02-03", cap="cap = 0.55")
    # C is worth 1,000,000, and A and B share the rest as 80 to 120.
    assert weights(result, "02-06", CLOSES) == [0.18, 0.27, 0.55]


def test_a_capped_index_keeps_its_awf_through_a_share_change():
    result = run("x override A 02-04 shares=2000 note=why", cap="cap = 0.5")
    assert result.sent("share_change", "after", "awf", index="cap") == {"02-04": (2000, 1.25)}


@pytest.mark.parametrize(
    ("members", "in_c"),
    [
        ("02-04 +C", (500, 5000, 1)),
        ("02-04 +C=0.2", (2500, 2500, 1)),
        ("02-04 +C=0.2 -B", (1000, 1250, 1)),
    ],
)
def test_a_single_addition_moves_no_other_member(members, in_c):
    result = run(members=members)
    assert result.held_by_all("C") == tuple({"02-04": shares} for shares in in_c)
    assert result.held_by_all("A") == ({}, {}, {})


def test_an_addition_with_a_weight_keeps_its_awf():
    result = run("x split C 02-05 new=2 old=1", members="02-04 +C=0.2")
    fields = result.sent("share_change", "after", "awf", index="cap")
    assert fields == {"02-04": (2500, 5), "02-05": (5000, 5)}


def test_additions_on_one_day_each_have_their_weight():
    result = run(members="- A; 02-04 +B=0.4 +C=0.2")
    assert weights(result, "02-04", CLOSES, A=800) == [0.4, 0.4, 0.2]


def test_single_changes_follow_that_days_list_and_actions():
    result = run("x split C 02-04 new=2 old=1", members="02-04 +C; 02-04 A")
    assert (result.held("C"), result.held("B")) == ({"02-04": 1000}, {"02-04": 0})


def test_a_later_list_for_a_day_replaces_the_earlier_whole():
    result = run(members="02-06 A @02-04; 02-06 A B C @02-03")
    assert (result.held("B"), result.held("C")) == ({"02-06": 0}, {})


def test_what_a_list_drops_stays_in_the_book():
    result = run("x split B 02-05 new=2 old=1", members="02-04 A; 02-06 A B")
    assert result.held("B") == {"02-04": 0, "02-06": 6000}


def test_an_index_starts_with_the_last_list_and_the_changes_since_and_ends_at_zero():
    toml = '[indexes.z]\ncurrency = "USD"\nmembers = "cap"\nstart = 2026-02-05\nend = 2026-02-06'
    result = run(members="02-03 A; 02-04 +C", toml=toml)
    assert [result.held(name, "z") for name in "ABC"] == [{"02-05": 800}, {}, {"02-05": 500}]
    assert result.divisors("z") == {"02-05": 90, "02-09": 0}
    assert [row["date"] for row in result.rows if row["index"] == "z"] == ["02-05", "02-06"]


def test_unknown_shares_count_as_one():
    result = run(cap='weighting = "alternative"', securities="C shares=", members="02-04 +C")
    fields = result.sent("share_change", "after", "shares", "awf", index="cap")
    assert fields == {"02-04": (5000, None, 5000)}


@pytest.mark.parametrize(
    ("members", "options", "words"),
    [
        ("02-04 A=1 B", {}, "Give all or none"),
        ("02-04 +C", {"prices": "C 02-02= 02-04=20"}, "has no price by the close of Tuesday 3"),
        ("02-04 +C", {"securities": "C shares="}, "has no `shares`"),
        ("02-04 +Z", {}, "is not in the book"),
    ],
)
def test_a_list_that_cannot_be_carried_out_is_refused(members, options, words):
    with pytest.raises(BadInputError, match=words):
        run(members=members, **options)


def test_a_member_that_stood_at_zero_when_the_weights_were_struck_has_no_drift():
    gone = "b bankruptcy B 02-05"
    book = run(
        f"{gone}; {gone} status=cancelled @02-05",
        members="02-09 A=0.5 B=0.5 priced=02-04",
        prices="B 02-05=40",
    )
    # Half of 80,000 + 120,000, at 40.
    assert book.held("B")["02-09"] == 2500
