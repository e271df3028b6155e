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


def test_a_new_currency_is_sent_though_the_index_shares_stay():
    actions = "n identifier_change A 02-04 currency=EUR; d dividend A 02-05 amount=2"
    result = run(actions, fx="EUR 02-02=1.25", prices="A 02-04=80")
    assert result.sent("share_change", "after", "currency", index="cap") == {"02-04": (800, "EUR")}
    assert (result.opens(), result.divisors(), result.level("02-04")) == ({"02-04": 80}, {}, 1000)
    assert result.cash(currency="EUR") == {"02-05": (2, 1.4)}


def test_a_new_currency_that_waits_in_a_suspension_counts_for_terms_from_its_own_day():
    actions = """h suspension A 02-03; s special_dividend A 02-03 amount=10
        n identifier_change A 02-04 currency=EUR; t special_dividend A 02-05 amount=8"""
    result = run(actions, fx="EUR 02-02=1.25", prices="A 02-06=64")
    assert (result.opens(), result.level("02-06")) == ({"02-06": (100 - 10) / 1.25 - 8}, 1000)


def test_a_new_currency_with_no_rate_is_held():
    assert run("n identifier_change A 02-04 currency=EUR").fate("n") == "held"


def test_an_acquirer_may_take_its_targets_id_on_the_day_of_the_deal():
    actions = """m merger A 02-04 other=B new=5 old=2; n identifier_change B 02-04 other=A
        d dividend A 02-04 amount=1"""
    result = run(actions, prices="A 02-04=39")
    assert (result.held(), result.held("B")) == ({"02-04": 3000 + 800 * 2.5}, {"02-04": 0})
    assert result.level("02-04", series="total_return") == 1000


def test_an_action_goes_back_to_the_holder_of_its_id_when_a_swap_is_cancelled():
    actions = """i identifier_change A 02-05 other=B @02-02
        j identifier_change B 02-05 other=A @02-02; x split A 02-06 new=2 old=1 @02-02
        i identifier_change A 02-05 status=cancelled @02-03
        j identifier_change B 02-05 status=cancelled @02-03"""
    result = run(actions)
    assert (result.held(), result.held("B")) == ({"02-06": 1600}, {})


def test_a_suspended_company_gives_up_its_id_in_a_swap_while_its_ratio_waits():
    actions = """h suspension A 02-03; i reverse_merger A 02-04 other=B new=1 old=2
        j identifier_change B 02-04 other=A; r resumption B 02-06"""
    result = run(actions, prices="A 02-04=40; B 02-06=200")
    assert (result.held("B"), result.fate("i")) == ({"02-04": 800, "02-06": 400}, "applied 02-06")
    assert (result.level("02-04"), result.level("02-06")) == (1000, 1000)


def test_a_childs_row_that_is_dated_on_its_first_trading_day_gives_its_currency():
    result = run(
        "k spin_off A 02-04 other=K new=1 old=1",
        securities="K currency=GBp effective=02-06",
        fx="GBP 02-02=1.25",
        prices="A 02-04=75; K 02-06=2000",
    )
    assert (result.opens("K"), result.level("02-06")) == ({"02-04": 0, "02-06": 2000}, 1000)
    assert result.alerts("late_security") == []
