"""Cash, rights and untraded children, which MSCI holds through the ex-date."""

import pytest

from tests.ledger.msci.book import run

SPECIAL = "c special_dividend A 02-04 amount=10"
RIGHTS = "r rights_issue A 02-04 new=1 old=4 price=50"  # A opens at 90, and a right at 40
CHILD = "k spin_off A 02-04 other=K new=1 old=2"
INDEXES = ("cap", "eq", "px")


def returns(result, day):
    return [result.level(day, index, "total_return") for index in INDEXES]


def test_a_special_is_held_for_a_day_and_then_spread():
    result = run(SPECIAL, prices="A 02-04=95")
    assert (result.opens(), result.opens("A@c")) == ({"02-04": 90}, {"02-04": 10})
    assert result.sent("price_adjustment", "before", security="A@c") == {"02-04": 0}
    cap, eq, px = result.held_by_all("A@c")
    assert (cap, eq, px) == ({"02-04": 800, "02-05": 0}, {"02-04": 1000, "02-05": 0}, {})
    assert not any("priced_as" in message for message in result.changes)
    assert result.level("02-04") == 1020
    assert result.divisors() == {"02-05": 200 * 196 / 204}
    assert result.divisors("px") == {"02-04": 0.13}
    assert (result.fate("c"), result.cash()) == ("applied 02-04", {})
    assert "under MSCI's rules" in result.reason("c")
    assert not [m for m in result.decisions if m.get("security") == "A@c"]


@pytest.mark.parametrize(
    ("action", "held"),
    [
        ("special_dividend A 02-04 amount=4.99", None),
        ("special_dividend A 02-04 amount=5", 5),
        ("capital_gain A 02-04 amount=1", None),
        ("return_of_capital A 02-04 amount=0.01", 0.01),
        ("return_of_capital A 02-04 amount=10 treat_as=ordinary", None),
        ("special_dividend A 02-04 amount=1 treat_as=special", 1),
        ("merger_prepayment A 02-04 amount=1", 1),
        ("spin_off A 02-04 other=C new=1 old=10 cash_default=true", 2),
    ],
)
@pytest.mark.parametrize(("country", "start"), [("JP", "2026-02-02"), ("US", "2020-02-03")])
def test_what_is_special_in_any_country_and_year(action, held, country, start):
    result = run(f"c {action}", securities=f"A country={country}", start=start, through="02-06")
    assert result.opens("A@c").get("02-04") == held


def test_a_book_can_size_a_return_of_capital():
    toml = "[parameters]\nreturn_of_capital_min = 0.02"
    found = [run(f"c return_of_capital A 02-04 amount={n}", toml=toml).opens() for n in (1.99, 2)]
    assert found == [{}, {"02-04": 98}]


def test_only_a_specials_tax_and_fee_go_out_as_a_dividend_in_any_year():
    result = run(f"{SPECIAL} taxable=true fee=0.5", start="2020-02-03", through="02-06")
    assert result.cash() == {"02-04": (0, -3.5)}


def test_a_special_in_another_currency_is_held_in_the_securitys():
    result = run(f"{SPECIAL} currency=EUR", fx="EUR 02-02=1.2 02-04=2")
    assert (result.opens("A@c"), result.level("02-04")) == ({"02-04": 12}, 1000)


@pytest.mark.parametrize(("close", "right"), [(94, 44), (90, 40), (50, 0), (45, 0), ("", 40)])
def test_rights_close_at_what_they_save_and_never_below_zero(close, right):
    result = run(RIGHTS, prices=f"A 02-04={close}")
    assert result.opens("A@r") == {"02-04": 40}
    assert result.overrides("A@r") == ({} if right == 40 else {"02-04": right})
    assert result.level("02-04") == (800 * (close or 90) + 200 * right + 120_000) / 200
    assert result.held_by_all() == ({"02-05": 1000}, {}, {})


def test_msci_prints_a_right_of_one_pound_for_balfour_beatty():
    result = run(
        "r rights_issue A 02-04 new=3 old=7 price=1.80",
        securities="A shares=478e6 float=1",
        members="- A",
        prices="A 02-02=3.2 02-04=2.8",
    )
    assert result.overrides("A@r") == {"02-04": 1}
    assert round(result.held()["02-05"] / 1e6) == 683
    assert result.level("02-04") * 3.2 / 2800 == pytest.approx(1.153061, abs=5e-7)


@pytest.mark.parametrize(
    ("beside", "right"),
    [("x bankruptcy A 02-05 price=0", 0), ("o override A 02-04 price=80 note=x", 30)],
)
def test_rights_close_by_the_price_that_their_security_ends_the_day_with(beside, right):
    assert run(f"{RIGHTS}; {beside}", prices="A 02-04=80").overrides("A@r") == {"02-04": right}


def test_a_child_gets_only_what_is_left_when_rights_stop_at_zero():
    result = run(f"{RIGHTS}; {CHILD}", prices="A 02-04=40")
    assert (result.overrides("K"), result.level("02-04")) == ({"02-04": 120}, 1000)


def test_partly_paid_rights_are_held_but_bring_no_shares():
    result = run(f"{RIGHTS} partly_paid=true")
    assert (result.held("A@r"), result.held()) == ({"02-04": 200, "02-05": 0}, {})


def test_a_missed_dividend_adds_to_the_cost_of_rights():
    assert run(f"{RIGHTS} dividend=5").opens("A@r") == {"02-04": 91 - 55}


@pytest.mark.parametrize(
    ("beside", "price", "fate"),
    [
        (SPECIAL, 90, "ignored"),
        (SPECIAL, 89.9, "applied 02-04"),
        ("b bonus_issue A 02-04 new=1 old=1", 50, "ignored"),
        ("s split A 02-04 new=2 old=1", 99, "applied 02-04"),
        ("q rights_issue A 02-04 new=1 old=1 price=60", 80, "ignored"),
        (f"{CHILD} price=40", 80, "ignored"),
    ],
)
def test_rights_that_would_not_open_above_zero_are_ignored(beside, price, fate):
    result = run(f"{beside}; r rights_issue A 02-04 new=1 old=4 price={price}")
    assert (result.fate("r"), result.level("02-04")) == (fate, 1000)


def test_a_bonus_issue_and_two_rights_issues_share_one_opening_price():
    actions = (
        f"{RIGHTS}; q rights_issue A 02-04 new=1 old=2 price=15; b bonus_issue A 02-04 new=1 old=4"
    )
    result = run(actions)  # (100 + 12.5 + 7.5) / 2
    assert [result.opens(n)["02-04"] for n in ("A", "A@r", "A@q")] == [60, 10, 45]
    assert result.held_by_all() == ({"02-04": 1000, "02-05": 1600}, {"02-04": 1250}, {})
    assert list(result.divisors()) == ["02-05"]


def test_rights_that_are_priced_late_add_their_shares_alone():
    result = run(f"r rights_issue A 02-04 new=1 old=4 @02-03; {RIGHTS} @02-05")
    assert (result.held(), result.opens("A@r")) == ({"02-06": 1000}, {})


@pytest.mark.parametrize("announced", ["02-03", "02-05"])
def test_a_dividend_beside_rights_moves_no_return_in_any_index(announced):
    actions = f"{RIGHTS}; s split A 02-04 new=2 old=1; d dividend A 02-04 amount=5 @{announced}"
    result = run(actions, prices="A 02-04=43")  # (100 − 5 + 12.5) / 2.5
    if announced == "02-03":
        assert result.cash() == {"02-04": (2.5, 1.75)}
    else:
        assert result.fate("d") == "applied 02-06"
    assert returns(result, "02-09") == [1000] * 3


@pytest.mark.parametrize(
    ("announced", "close"), [("02-05", "02-06"), ("02-06", "02-09"), ("02-07", "02-09")]
)
def test_a_late_dividend_is_put_right_at_the_first_close_after_its_news(announced, close):
    assert run(f"d dividend A 02-04 amount=2 @{announced}").points() == {close: (8, 5.6)}


def test_the_new_shares_come_before_the_next_opens_deal():
    result = run(f"{RIGHTS}; d acquisition A 02-05 other=B new=2 old=1")
    assert result.held("B") == {"02-05": 3000 + 2000}


def test_the_new_shares_follow_a_new_id():
    result = run(f"{RIGHTS}; n identifier_change A 02-05 other=N")
    assert result.held("N") == {"02-05": 1000}


def test_an_override_of_the_ex_date_gives_shares_that_include_the_new_ones():
    result = run(f"{RIGHTS}; o override A 02-04 shares=1300 note=x")
    assert list(result.counts().values())[-1] == (1300, 0.8)


@pytest.mark.parametrize(
    ("beside", "close", "rights"),
    [("", 90, 200), ("d dividend A 02-04 amount=5", 86, 125), (CHILD, 80, 125)],
)
def test_rights_follow_a_change_of_float_only_where_a_return_would_move(beside, close, rights):
    actions = f"{RIGHTS}; o override A 02-04 float=0.5 note=x; {beside}"
    result = run(actions, prices=f"A 02-04={close}")
    assert (result.held("A@r")["02-04"], returns(result, "02-05")) == (rights, [1000] * 3)


def test_a_filing_of_the_ex_date_includes_the_new_shares_too():
    actions = "r rights_issue A 04-30 new=1 old=4 price=50; f share_update A 04-30 shares=1250"
    assert run(actions, through="06-02").counts() == {"05-01": (1250, 0.8)}


def test_rights_on_a_security_in_no_index_change_its_shares():
    result = run("r rights_issue C 02-04 new=1 old=1 price=10", members="02-06 +C")
    assert result.held("C") == {"02-06": 1000}


def test_what_waited_in_a_suspension_applies_in_its_own_order():
    actions = (
        f"h suspension A 02-03; {RIGHTS}; c special_dividend A 02-05 amount=9; g resumption A 02-06"
    )
    result = run(actions, prices="A 02-06=81")
    assert result.held("A@c") == {"02-06": 1000, "02-09": 0}
    assert result.held_by_all() == ({"02-06": 1000}, {}, {})
    assert returns(result, "02-09") == [1000] * 3


def test_cancelling_on_the_ex_date_withdraws_the_placeholder():
    result = run(f"{RIGHTS} @02-02; {RIGHTS} status=cancelled @02-04", prices="A 02-04=100")
    assert (result.held("A@r"), result.held(), result.divisors()) == ({"02-04": 0}, {}, {})


@pytest.mark.parametrize("restated_on", ["02-06", "02-09"])
def test_a_restatement_gives_the_levels_of_a_book_that_knew_in_time(restated_on):
    book = {"prices": "A 02-04=85 02-05=88 02-09=91"}
    restate = f"z restatement - {restated_on} from=02-04 note=late @02-05"
    late = run(f"{SPECIAL} @02-05; {RIGHTS} @02-05; {restate}", **book)
    in_time = run(f"{SPECIAL}; {RIGHTS}", **book)
    for day in ("02-04", "02-05", "02-09"):
        assert returns(late, day) == returns(in_time, day)


def test_in_a_list_they_count_in_no_weight_and_follow_their_security():
    result = run(f"{SPECIAL}; r rights_issue A 02-04 new=1 old=4 price=40", members="02-04 A B")
    # A opens at 80, and the members' float values sum to 184,000.
    assert [result.held(n, "eq")["02-04"] for n in ("A", "A@c", "A@r")] == [1150, 1150, 287.5]
    assert (result.held("A@c", "px"), returns(result, "02-05")) == ({}, [1000] * 3)


def test_they_join_and_leave_an_index_with_their_security():
    result = run(f"{SPECIAL}; e special_dividend C 02-04 amount=2", members="02-04 B C")
    assert (result.held("A@c"), result.held("C@e")) == ({}, {"02-04": 500, "02-05": 0})


def test_an_additions_weight_leaves_them_out():
    result = run(SPECIAL, members="02-04 +C=0.5")
    assert result.held("C") == {"02-04": (800 * 90 + 120_000) / 20}


def test_an_untraded_child_takes_the_fall_to_the_close_until_it_trades():
    result = run(CHILD, prices="A 02-04=80/95 02-05=70; K 02-06=44")
    assert result.overrides("K") == {"02-04": 40}
    assert result.held_by_all("K")[0] == {"02-04": 400, "02-09": 0}


@pytest.mark.parametrize(("close", "overrides"), [(80, {"02-04": 40}), (101, {"02-04": 0})])
def test_its_price_does_not_count_at_the_close(close, overrides):
    result = run(f"{CHILD} price=10", prices=f"A 02-04={close}")
    assert (result.opens(), result.overrides("K")) == ({"02-04": 95}, overrides)
    assert result.held("K", "px") == {}


def test_untraded_children_share_what_all_the_other_rows_leave():
    actions = (
        f"{SPECIAL}; {RIGHTS}; {CHILD} price=4; l spin_off A 02-04 other=L new=1 old=1; "
        "m spin_off A 02-04 other=M new=1 old=1; n spin_off A 02-04 other=C new=1 old=10"
    )
    result = run(actions, prices="A 02-04=62; M 02-04=7; C 02-04=20")
    # 100 − 62 − 10 − (62 − 50) / 4 − 7 − 2 = 16
    assert (result.overrides("K"), result.overrides("L")) == ({"02-04": 16}, {"02-04": 8})
    assert result.level("02-04") == result.level("02-04", "eq") == 1000


def test_an_untraded_child_takes_the_parents_whole_fall():
    result = run(f"{CHILD}; d dividend A 02-04 amount=2", prices="A 02-04=78")
    assert result.overrides("K") == {"02-04": 2 * (100 - 78)}
    assert returns(result, "02-04")[0] == 1000 + 800 * 2 / 200
