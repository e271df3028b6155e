"""A child's entry, its worth until it trades, and its exit."""

import pytest

from tests.ledger.scenario import run

K = "k spin_off A 02-04 other=K new=1 old=2"


def test_a_child_enters_every_index_at_zero_and_leaves_after_two_closes():
    result = run(K, prices="A 02-04=90; K 02-04=20 02-05=30")
    assert result.sent("price_adjustment", "security", "before", "after", "factor") == {
        "02-04": ("K", 0, 0, None)
    }
    assert result.held_by_all("K") == tuple({"02-04": n, "02-06": 0} for n in (400, 500, 0.5))
    assert result.counts("K")["02-04"] == (500, 0.8)
    assert [result.level("02-04", index) for index in ("cap", "eq", "px")] == [1000] * 3
    # Its 12,000 goes to all members in proportion.
    assert (result.divisors(), result.held()) == ({"02-06": 200 * 192_000 / 204_000}, {})
    assert (result.overrides("K"), result.alerts("suspicious_close")) == ({}, [])


def test_it_has_its_parents_awf_in_a_capped_index():
    fields = run(K, cap="cap = 0.5").sent("share_change", "after", "awf", index="cap")
    assert fields == {"02-04": (500, 1.25)}


def test_its_own_row_gives_its_currency_but_not_its_count():
    result = run(
        K, securities="K currency=GBp shares=7 float=0.1", prices="A 02-04=90", fx="GBP 02-02=1.25"
    )
    fields = result.sent("share_change", "currency", "shares", "float", index="cap", security="K")
    assert (fields, result.overrides("K")) == ({"02-04": ("GBp", 500, 0.8)}, {"02-04": 1600})


@pytest.mark.parametrize(
    ("others", "prices", "closes"),
    [
        ("", "A 02-04=95/90", {"K": 20}),
        ("", "A 02-04=95", {"K": 10}),
        ("", "A 02-04=95/101", {}),
        ("", "", {}),
        ("x split A 02-04 new=2 old=1", "A 02-04=45", {"K": 20}),
        ("s special_dividend A 02-04 amount=6", "A 02-04=90", {"K": 8}),
        ("l spin_off A 02-04 other=L new=1 old=1", "A 02-04=90", {"K": 10, "L": 5}),
        ("l spin_off A 02-04 other=L new=2 old=1", "A 02-04=90; L 02-04=2", {"K": 12}),
        ("l spin_off A 02-04 other=L new=2 old=1", "A 02-04=90; L 02-04=6", {}),
        ("l spin_off A 02-04 other=L new=2 old=1 price=2", "A 02-04=90; L 02-04=3", {"K": 12}),
    ],
)
def test_an_untraded_child_is_worth_the_fall_that_nothing_else_explains(others, prices, closes):
    result = run(f"{K}; {others}", prices=prices)
    for child in "KL":
        assert result.overrides(child) == ({"02-04": closes[child]} if child in closes else {})


def test_sanofi():
    result = run(
        "k spin_off A 02-04 other=K new=1 old=23",
        securities="A shares=1263523000 float=1",
        prices="A 02-02=100.02 02-04=96/97.05; K 02-06=12 02-10=13",
        through="02-11",
    )
    assert result.held("K") == {"02-04": 1_263_523_000 / 23, "02-11": 0}
    assert result.overrides("K") == {"02-04": 68.31}
    assert result.level("02-05") == result.level("02-04")
    assert result.alerts("suspicious_close") == []


def test_daelims_child_enters_at_a_price_and_not_into_a_price_index():
    result = run(
        "k spin_off A 02-04 other=K new=0.5562856 old=1 price=83000",
        securities="A shares=34800000 float=1",
        prices="A 02-02=83000",
    )
    assert (result.opens(), result.opens("K")) == ({"02-04": 36_828.2952}, {"02-04": 83_000})
    assert round(result.held("K")["02-04"]) == 19_358_739
    assert (result.held("K", "px"), result.divisors(), result.divisors("eq")) == ({}, {}, {})
    assert list(result.divisors("px")) == ["02-04"]


def test_kinnevik_hands_out_a_listed_company_through_a_placeholder():
    result = run(
        "k spin_off A 02-04 other=C new=28 old=143",
        securities="A currency=SEK shares=241911000 float=1; C currency=EUR",
        prices="A 02-02=410.95 02-04=245; C 02-02=84 02-04=85.4 02-05=86",
        fx="SEK 02-02=0.1; EUR 02-02=1.012874916",
    )
    assert result.held("C@k") == {"02-04": 241_911_000 * 28 / 143, "02-06": 0}
    assert result.overrides("C@k") == {"02-04": 85.4 * 10.12874916, "02-05": 86 * 10.12874916}
    fields = result.sent("share_change", "currency", "priced_as", security="C@k")
    assert (fields["02-04"], result.held("C"), result.opens()) == (("SEK", "C"), {}, {})


def test_a_placeholder_stands_beside_the_member_that_it_follows_through_a_split():
    actions = "k spin_off A 02-04 other=B new=1 old=4; x split B 02-05 new=2 old=1"
    result = run(actions, prices="A 02-04=90; B 02-04=40 02-05=20")
    assert result.held("B") == {"02-05": 6000}
    assert result.held("B@k") == {"02-04": 200, "02-05": 400, "02-06": 0}
    assert result.level("02-06") == 1000


def test_evraz_pays_cash_by_default():
    result = run(
        "k spin_off A 02-04 other=C new=0.425547788 old=1 cash_default=true",
        securities="C currency=RUB",
        prices="A 02-02=4.447; C 02-02=443.55",
        fx="RUB 02-02=0.01",
    )
    assert round(result.opens()["02-04"], 4) == 2.5595
    assert (result.held("C@k"), list(result.divisors())) == ({}, ["02-04"])


@pytest.mark.parametrize(
    ("members", "held"),
    [
        ("02-05 A B K", {"02-04": 400}),
        ("02-04 A B K", {"02-04": 400}),
        ("02-05 +K", {"02-04": 400}),
        ("02-06 A B K", {"02-04": 400}),
        ("02-04 A B", {"02-04": 400, "02-06": 0}),
        ("02-05 A B", {"02-04": 400, "02-05": 0}),
        ("02-09 +K", {"02-04": 400, "02-06": 0, "02-09": 400}),
        ("02-04 B", {}),
        ("- B; 02-04 A B", {"02-04": 400, "02-06": 0}),
        ("02-04 A=0.8 B=0.2", {"02-04": 800, "02-06": 0}),
        ("02-04 A=0.4 B=0.1 K=0.5", {"02-04": 800}),
    ],
)
def test_a_child_at_zero_goes_with_its_parent_and_stays_if_a_list_names_it(members, held):
    assert run(K, members=members, prices="A 02-04=90; K 02-04=20 02-05=20").held("K") == held


@pytest.mark.parametrize(
    ("start", "ex_date", "row", "notice", "last", "leaves"),
    [
        ("2026-02-02", "02-04", "", "03-31", "04-02", "04-03"),
        ("2026-02-02", "02-04", "A country=IN", "04-28", "04-30", "05-01"),
        ("2026-02-02", "02-04", "K country=IN", "04-28", "04-30", "05-01"),
        ("2025-02-03", "02-05", "", "04-29", "05-01", "05-02"),
        ("2025-11-03", "11-05", "", "2026-01-12", "2026-01-14", "2026-01-15"),  # day 49
    ],
)
def test_a_child_that_never_trades_is_written_off(start, ex_date, row, notice, last, leaves):
    spin_off = f"k spin_off A {ex_date} other=K new=1 old=2 price=20"
    result = run(spin_off, start=start, securities=row, through=leaves)
    assert result.alerts("write_off_notice") == [(notice, "K")]
    assert (result.overrides("K"), result.held("K")) == ({last: 0}, {ex_date: 400, leaves: 0})
    assert (result.level(leaves), result.divisors()) == (960, {})


def test_a_close_in_the_notice_saves_it():
    result = run(f"{K} price=20", prices="K 04-02=20 04-06=20", through="04-07")
    assert (result.overrides("K"), result.held("K")) == ({}, {"02-04": 400, "04-07": 0})


def test_a_child_takes_its_own_actions_from_the_day_after_it_enters():
    actions = f"{K}; x split K 02-05 new=2 old=1 @02-02; y split K 02-04 new=3 old=1 @02-02"
    result = run(actions, prices="K 02-04=20")
    assert (result.held("K"), result.fate("y")) == ({"02-04": 400, "02-05": 800}, "ignored")


def test_a_spin_off_cancelled_on_its_ex_date_is_withdrawn():
    result = run(f"{K} price=20; k spin_off A 02-04 status=cancelled @02-04")
    assert (result.held("K"), result.opens(), result.level("02-09")) == (
        {"02-04": 0},
        {"02-04": 100},
        1000,
    )


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ("A 02-04", "K joins the indexes of A, 1 for 2"),
        ("A 02-04 price=30", "K joins the indexes of A other than px, 1 for 2"),
        ("C 02-04", "K enters the book but no index, 1 for 2"),
    ],
)
def test_the_reason_says_which_indexes_the_child_joins(terms, said):
    assert run(f"s spin_off {terms} other=K new=1 old=2").reason("s").startswith(said)


def test_a_parent_with_no_close_falls_by_the_value_of_a_child_that_trades_first():
    result = run("k spin_off A 02-04 other=K new=1 old=2", prices="K 02-05=30; A 02-06=85")
    assert (result.overrides(), result.overrides("K")) == ({"02-05": 85}, {})
    assert [result.level(day) for day in ("02-04", "02-05", "02-06")] == [1000] * 3


def test_a_placeholder_leaves_with_the_company_that_it_stands_for():
    actions = "k spin_off A 02-04 other=C new=1 old=1; m acquisition C 02-05 price=22"
    result = run(actions, prices="A 02-04=80; C 02-04=20")
    assert (result.overrides("C@k"), result.held("C@k")["02-05"]) == ({"02-04": 22}, 0)


def test_a_placeholders_dividend_bears_the_tax_of_its_shares_country():
    actions = "k spin_off A 02-04 other=C new=1 old=1; d dividend C 02-05 amount=1"
    result = run(actions, securities="C country=GB", tax="US = 0.3\nGB = 0.1", prices="C 02-04=20")
    assert result.cash("C@k") == {"02-05": (1, 0.9)}
