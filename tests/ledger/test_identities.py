"""New ids, reverse mergers and listing transfers."""

import pytest

from tests.ledger.scenario import run

N = "n identifier_change A 02-04 other=N"


@pytest.mark.parametrize("row", ["", "N shares=5 float=0.1"])
def test_a_new_id_takes_the_old_ones_place_whatever_its_row_says(row):
    result = run(N, securities=row, prices="N 02-03=7 02-04=110; A 02-04=1")
    assert result.held_by_all() == ({"02-04": 0},) * 3
    assert result.held_by_all("N") == ({"02-04": 800}, {"02-04": 1000}, {"02-04": 1})
    assert result.sent("price_adjustment", "security", "before", "after", "factor") == {
        "02-04": ("N", 0, 100, None)
    }
    assert (result.divisors(), result.level("02-04")) == ({}, 1040)


@pytest.mark.parametrize(("other", "name"), [("other=N", "N"), ("", "A")])
def test_a_ratio_is_a_split(other, name):
    result = run(f"n reverse_merger A 02-04 new=1 old=4 {other}")
    assert (result.opens(name), result.counts(name)) == ({"02-04": 400}, {"02-04": (250, 0.8)})
    assert (result.divisors(), result.divisors("px")) == ({}, {"02-04": 0.44})


def test_new_values_go_out_once_and_count_from_that_open():
    actions = "n listing_transfer A 02-04 name=Alpha country=GB; d dividend A 02-04 amount=1"
    result = run(actions, tax="US = 0.3\nGB = 0")
    assert result.sent("security_change", "name", "country", "ticker") == {
        "02-04": ("Alpha", "GB", None)
    }
    assert (result.cash(), result.held()) == ({"02-04": (1, 1)}, {})


def test_a_listing_in_another_currency_keeps_its_value():
    transfer = "n listing_transfer A 02-04 other=N; d dividend A 02-05 amount=1"
    result = run(transfer, securities="N currency=GBp", fx="GBP 02-02=1.25")
    assert (result.opens("N"), result.divisors()) == ({"02-04": 8000}, {})
    assert result.cash("N", currency="USD") == {"02-05": (1, 0.7)}


@pytest.mark.parametrize(
    ("dividends", "row", "day"),
    [
        ("d dividend A 02-04 amount=1", "", "02-04"),
        ("d dividend A 02-06 amount=1 @02-02", "", "02-06"),
        ("d dividend A 02-06 amount=1 @02-05", "", "02-06"),
        ("d dividend N 02-05 amount=1 @02-02", "", "02-05"),
        ("d dividend N 02-04 amount=1", "N", "02-04"),
        ("d dividend A 02-04 amount=1; e dividend N 02-04 amount=1", "N", "02-04"),
        ("d dividend A 02-06 amount=1 @02-02; e dividend N 02-06 amount=1 @02-03", "N", "02-06"),
        ("d dividend A 02-06 amount=1 @02-02; e dividend N 02-06 amount=1 @02-05", "", "02-06"),
    ],
)
def test_an_action_under_either_id_is_applied_once(dividends, row, day):
    assert run(f"{N}; {dividends}", securities=row).cash("N") == {day: (1, 0.7)}


def test_it_inherits_a_scheduled_offering_and_a_filing():
    waiting = "o public_offering A 02-03 shares=100 price=2e7; f share_update A 02-03 float=0.5"
    counts = run(f"{waiting}; {N}", through="06-22").counts("N")
    assert counts == {"02-04": (1000, 0.8), "02-12": (1100, 9 / 11), "06-22": (1100, 0.5)}


def test_a_list_may_still_name_the_old_id():
    result = run(N, members="02-06 A C")
    assert (result.held("N"), result.held("B")) == ({"02-04": 800}, {"02-06": 0})


def test_an_id_that_is_a_member_already_cannot_take_anothers_place():
    result = run("n identifier_change A 02-04 other=B")
    assert (result.fate("n"), result.held()) == ("held", {})
