"""Removals, spin-offs and new ids that meet each other, or a security that lacks something."""

from tests.ledger.scenario import run

K = "k spin_off A 02-04 other=K new=1 old=2"


def test_a_security_that_never_had_a_price_can_leave():
    result = run("m delisting C 02-04", prices="C 02-02=")
    assert (result.fate("m"), result.divisors()) == ("applied 02-04", {})


def test_a_listed_child_needs_no_row():
    result = run(K, prices="A 02-04=90; K 02-03=20 02-04=20 02-05=20")
    assert result.sent("share_change", "after", "priced_as", security="K@k", index="cap") == {
        "02-04": (400, "K"),
        "02-06": (0, "K"),
    }
    assert result.level("02-04") == 1000


def test_a_child_stays_with_its_other_parent_and_leaves_on_its_day():
    actions = f"{K}; l spin_off B 02-04 other=K new=1 old=2; m acquisition A 02-05 cash=100"
    result = run(actions, prices="B 02-05=38; K 02-05=4 02-06=4")
    assert result.held("K") == {"02-04": 400 + 1500, "02-05": 1500, "02-09": 0}


def test_a_child_at_zero_leaves_with_a_parent_that_a_list_drops():
    result = run(K, prices="A 02-04=100", members="02-05 B")
    assert result.held("K") == {"02-04": 400, "02-05": 0}


def test_shares_that_wait_for_an_acquirer_outlast_another_companys_new_id():
    waiting = "h suspension A 02-03; m merger B 02-04 other=A new=2 old=5; r resumption A 02-09"
    result = run(f"{waiting}; i identifier_change C 02-05 other=N")
    assert result.held() == {"02-09": 800 + 3000 * 2 / 5}


def test_a_suspended_company_gives_up_an_id_that_another_takes():
    changes = "i identifier_change A 02-05 other=N; j identifier_change B 02-05 other=A"
    result = run(f"h suspension A 02-03; {changes}")
    assert (result.held("N"), result.held("A")) == ({"02-05": 800}, {"02-05": 3000})


def test_a_company_that_leaves_does_not_take_the_id_of_one_that_stays():
    result = run("i identifier_change A 02-05 other=B; m acquisition A 02-05 cash=100")
    assert (result.held("A"), result.held("B")) == ({"02-05": 0}, {})
    assert (result.divisors(), result.level("02-09")) == ({"02-05": 120}, 1000)


def test_only_cash_and_rights_are_held_through_an_ex_date():
    result = run(f"x split B 02-04 new=2 old=1; {K} price=20", methodology="msci", months=None)
    assert {m["security"] for m in result.changes if m["type"] == "share_change"} == {*"ABK"}


def test_a_transfer_goes_by_its_new_exchange_on_a_holiday_of_the_old():
    transfer = "t listing_transfer A 02-16 other=N exchange=weekdays"  # Presidents' Day
    result = run(transfer, securities="A exchange=XNYS", through="02-17")
    assert (result.fate("t"), result.held("N")) == ("applied 02-16", {"02-16": 800})
