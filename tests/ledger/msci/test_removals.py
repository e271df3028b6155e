"""MSCI's deals, tender offers and write-offs."""

import pytest

from tests.ledger.msci.book import run

DEAL = "d acquisition B 02-04 other=A new=1 old=5 cash=20"
WEIGHTS = "- A=0.5 B=0.5"  # 1,000 A and 2,500 B in both `cap` and `eq`


def test_an_alternative_index_gets_the_stock_and_spreads_the_cash():
    result = run(DEAL)
    assert result.held_by_all() == ({"02-04": 800 + 600}, {"02-04": 1000 + 500}, {})
    assert result.divisors("eq") == {"02-04": 150}
    assert "under MSCI's rules" in result.reason("d")


@pytest.mark.parametrize("book", [{"members": WEIGHTS}, {"cap": "cap = 0.5"}])
def test_a_cap_or_weights_make_an_index_follow_the_terms(book):
    found = run(DEAL, **book).sent("share_change", "after", "awf", index="cap", security="A")
    assert found == {"02-04": (1500, 1500 / 1400)}


def test_a_later_list_with_no_weights_ends_that():
    result = run(
        "d acquisition C 02-05 other=A new=1 old=5", members="- A=0.4 B=0.4 C=0.2; 02-03 A B C"
    )
    assert result.held()["02-05"] == 900


@pytest.mark.parametrize(("fraction", "gain"), [(0.2, 125), (0.8, 500), (0.9, 500)])
def test_a_deal_for_part_of_the_shares_buys_those_that_float_first(fraction, gain):
    result = run(f"d acquisition A 02-04 other=B new=1 old=2 fraction={fraction}")
    assert result.held("B", "eq") == {"02-04": 2500 + gain}


def test_an_acquirer_that_is_no_member_does_not_join():
    assert run("d acquisition B 02-04 other=C new=2 old=1").held_by_all("C") == ({}, {}, {})


def test_the_shares_for_a_target_in_no_index_wait_for_the_review_and_keep_the_awf():
    result = run("d acquisition C 02-04 other=A new=1 old=5", members=WEIGHTS, through="03-02")
    assert result.held_by_all() == ({"03-02": 900 * 1.25}, {}, {})


def test_the_gain_of_a_suspended_acquirer_waits_and_shares_in_a_split():
    actions = f"{DEAL}; h suspension A 02-03; s split A 02-05 new=2 old=1; r resumption A 02-06"
    assert run(actions, members=WEIGHTS).held_by_all() == ({"02-06": 3000}, {"02-06": 3000}, {})


@pytest.mark.parametrize(("accepted", "fate"), [(0.65, "pending"), (0.651, "applied 02-04")])
def test_a_tender_offer_completes_under_a_float_of_15_percent(accepted, fate):
    result = run(f"t tender_offer A 02-04 cash=110 accepted={accepted}")
    assert result.fate("t") == fate
    assert "under MSCI's rules" in result.history("t")[0]["reason"]


def test_a_suspension_is_written_off_after_50_days_in_any_year():
    result = run("h suspension A 02-04", start="2020-02-03", through="04-20")
    assert result.alerts("write_off_notice") == [("04-13", "A")]
    assert result.held() == {"04-16": 0}


@pytest.mark.parametrize("country", ["US", "IN"])
def test_a_child_that_never_trades_is_never_written_off(country):
    action = "s spin_off A 02-04 other=K new=1 old=1"
    result = run(action, securities=f"A country={country}", through="06-30")
    assert result.held("K") == {"02-04": 800}


def test_a_book_can_set_a_limit_for_a_child():
    toml = "[parameters]\nspin_off_untraded_days = 1"
    assert run("s spin_off A 02-04 other=K new=1 old=1", toml=toml).held("K")["02-09"] == 0
