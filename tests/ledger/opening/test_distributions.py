"""Splits, stock dividends and rights, by themselves and together."""

import pytest

from tests.ledger.scenario import run

R = "r rights_issue A 02-04 new=1 old=4"


@pytest.mark.parametrize(
    ("row", "saf"),
    [
        ("split A 02-04 new=2 old=1", 2),
        ("split A 02-04 new=1 old=10", 0.1),
        ("split A 02-04 new=7 old=3", 7 / 3),
        ("stock_dividend A 02-04 new=1 old=1", 2),
        ("bonus_issue A 02-04 new=3 old=20", 1.15),
        ("bonus_issue A 02-04 new=1 old=4; y stock_dividend A 02-04 new=1 old=10", 1.35),
        ("bonus_issue A 02-04 new=1 old=4; y split A 02-04 new=2 old=1", 2.5),
    ],
)
def test_more_shares_at_a_lower_price_move_only_a_price_indexs_divisor(row, saf):
    result = run(f"x {row}")
    assert result.sent("price_adjustment", "before", "after", "factor") == {
        "02-04": (100, 100 / saf, 1 / saf)
    }
    assert result.held_by_all() == ({"02-04": 800 * saf}, {"02-04": 1000 * saf}, {})
    assert (result.divisors(), result.divisors("eq")) == ({}, {})
    assert result.divisors("px") == {"02-04": (100 / saf + 40) / 1000}


def test_nothing_is_sent_where_exact_arithmetic_changes_nothing():
    result = run("x split A 02-04 new=1 old=3; y bonus_issue A 02-04 new=2 old=1")
    assert (result.opens(), result.held_by_all(), result.divisors("px")) == ({}, ({}, {}, {}), {})


@pytest.mark.parametrize("kind", ["stock_dividend", "rights_issue", "spin_off other=K"])
def test_what_is_ineligible_is_ignored(kind):
    kind, *other = kind.split()
    result = run(f"x {kind} A 02-04 new=1 old=1 ineligible=true {''.join(other)}")
    assert (result.fate("x"), result.opens(), result.held("K")) == ("ignored", {}, {})


MAKALOT = "x stock_dividend A {} new=1 old=20 par_value=10 taxable={}"


@pytest.mark.parametrize(
    ("ex_date", "taxable", "country", "cash"),
    [
        ("09-22", "true", "TW", {}),
        ("09-23", "true", "TW", {"09-23": (0, -0.1)}),
        ("09-23", "false", "TW", {}),
        ("09-23", "true", "US", {}),
    ],
)
def test_taiwan_taxes_a_stock_dividend_from_september_2025(ex_date, taxable, country, cash):
    book = {"start": "2025-09-19", "through": "09-23", "tax": "TW = 0.21\nUS = 0.3"}
    result = run(MAKALOT.format(ex_date, taxable), securities=f"A country={country}", **book)
    assert (result.cash(), result.alerts("no_tax_rate")) == (cash, [])


def test_a_taxable_stock_dividend_needs_taiwans_rate():
    result = run(MAKALOT.format("02-04", "true"), securities="A country=TW")
    assert (result.cash(), result.alerts("no_tax_rate")) == ({}, [("02-03", "A")])


@pytest.mark.parametrize(
    ("terms", "opening"),
    [
        ("price=99.99", (100 + 99.99 / 4) / 1.25),
        ("price=100", None),
        ("price=100.01", None),
        ("price=0", 80),
        ("price=97 dividend=2", (100 + 99 / 4) / 1.25),
        ("price=97 dividend=3", None),
        ("price=6000 dividend=400 currency=GBp", (100 + 80 / 4) / 1.25),
        ("price=8000 currency=GBp", None),
        ("price=60 shares=1000", 80),
    ],
)
def test_rights_count_only_in_the_money(terms, opening):
    result = run(f"{R} {terms}", fx="GBP 02-02=1.25 02-04=1.1")
    assert result.opens() == ({"02-04": opening} if opening else {})
    assert result.fate("r") == ("applied 02-04" if opening else "ignored")


@pytest.mark.parametrize("kind", ["rights_issue", "subscription_offer"])
def test_rights_bring_new_money_into_a_float_cap_index_alone(kind):
    result = run(f"r {kind} A 02-04 new=1 old=4 price=50")
    assert result.held_by_all() == ({"02-04": 1000}, {"02-04": 1000 * 100 / 90}, {})
    divisors = [result.divisors(index) for index in ("cap", "eq", "px")]
    assert divisors == [{"02-04": 210}, {}, {"02-04": 0.13}]


def test_aveva():
    book = {"securities": "A shares=161207000 float=0.4", "prices": "A 02-02=41.16"}
    rights = "r rights_issue A 02-04 new=7 old=9 shares=125739796"
    result = run(f"{rights} price=22.55", **book)
    assert round(result.opens()["02-04"], 3) == 33.005
    assert result.counts() == {"02-04": (286_946_796, 0.4)}
    assert round(result.held()["02-04"]) == 114_778_718
    assert run(f"{rights} price=50", **book).fate("r") == "ignored"


def test_partly_paid_rights_lower_the_price_and_add_no_shares():
    result = run(f"{R} price=50 partly_paid=true; x split A 02-04 new=2 old=1")
    assert (result.opens(), result.counts()) == ({"02-04": 45}, {"02-04": (2000, 0.8)})
    assert result.held(index="eq") == {"02-04": 100_000 / 45}


def test_a_declared_count_needs_the_shares_outstanding():
    result = run("r rights_issue C 02-04 new=1 old=4 price=5 shares=9", securities="C shares=")
    assert (result.fate("r"), result.alerts("action_held")) == ("held", [("02-03", "C")])


@pytest.mark.parametrize(
    ("versions", "fate", "shares"),
    [
        (R, "pending", None),
        (f"{R} @02-03; {R} price=89.99 @02-05", "applied 02-06", 1250),
        (f"{R} @02-03; {R} price=90 @02-05", "ignored", None),
        (f"{R} @02-03; {R} price=7200 currency=GBp @02-05", "ignored", None),
        (f"{R} @02-03; {R} price=7199 currency=GBp @02-05", "applied 02-06", 1250),
        (f"{R} @02-03; {R} price=0 @02-05", "applied 02-06", 1250),
        (f"{R} @02-03; {R} price=50 partly_paid=true @02-05", "ignored", None),
        (f"{R} @02-05; {R} price=50 @02-06", "applied 02-09", 1250),
        (f"{R} price=50 @02-05", "held", None),
    ],
)
def test_a_price_after_the_ex_date_adds_the_shares_alone(versions, fate, shares):
    result = run(versions, prices="A 02-05=90", fx="GBP 02-02=1.25")
    assert (result.fate("r"), result.opens(), result.held(index="eq")) == (fate, {}, {})
    assert result.counts() == ({fate[-5:]: (shares, 0.8)} if shares else {})


def test_shares_that_are_added_late_take_part_in_that_days_split():
    result = run(f"{R} @02-03; {R} price=50 @02-05; x split A 02-06 new=2 old=1")
    assert result.counts() == {"02-06": (2500, 0.8)}


@pytest.mark.parametrize(
    ("first", "final", "opening"),
    [
        ("price=50 status=estimated", "price=60 @02-05", 90),
        ("price=50 status=estimated", "price=60 @02-04", 92),
        ("", "price=60 @02-04", 92),
    ],
)
def test_a_final_price_counts_until_the_ex_dates_close(first, final, opening):
    result = run(f"{R} {first} @02-03; {R} {final}")
    assert (result.opens(), result.fate("r")) == ({"02-04": opening}, "applied 02-04")


TOGETHER = [
    "s special_dividend A 02-04 amount=10 taxable=true",
    "k spin_off A 02-04 other=K new=1 old=2 price=8",
    f"{R} price=38 dividend=2",
    "b bonus_issue A 02-04 new=3 old=4",
    "x split A 02-04 new=3 old=2",
    "d dividend A 02-04 amount=6",
]


@pytest.mark.parametrize("order", [1, -1])
def test_one_days_distributions_are_all_per_share_held_the_night_before(order):
    # SAF = (1 + 3/4 + 1/4) × 3/2 = 3, and the value is 100 − 10 − 4 + 40/4 = 96.
    result = run(";".join(TOGETHER[::order]))
    assert result.opens() == {"02-04": 32}
    assert result.cash() == {"02-04": (6 / 3, (4.2 - 3) / 3)}
    assert result.held_by_all() == ({"02-04": 2400}, {"02-04": 1000 * 86 / 32}, {})
    assert result.held_by_all("K") == ({"02-04": 400}, {"02-04": 500}, {})
    divisors = [result.divisors(index) for index in ("cap", "eq", "px")]
    assert divisors == [{}, {"02-04": 190}, {"02-04": 0.072}]  # in cap, 10 goes out and 10 comes in
    assert result.sent("price_adjustment", "actions", security="A") == {"02-04": [*"bkrsx"]}


def test_two_rights_issues_add_up():
    second = "q rights_issue A 02-04 new=1 old=4 price=20 partly_paid=true"
    result = run(f"{R} price=60 partly_paid=true; {second}")
    assert (result.opens(), result.counts()) == ({"02-04": 80}, {})


@pytest.mark.parametrize(
    ("actions", "reason"),
    [
        (
            "r split A 02-04 new=5 old=2",
            "A split of 5 for 2 multiplies the shares by 2.5. The close of 100 opens at 40.",
        ),
        (
            "r stock_dividend A 02-04 new=2 old=8 taxable=true par_value=10",
            "An issue of 2 extra for every 8 held multiplies the shares by 1.25, and tax at 20% on "
            "a par value of 10, 0.5 for each old share, is charged to the net return. The close of "
            "100 opens at 80. The cash is divided by 1.25, for each share as it trades that day.",
        ),
        (
            f"{R} price=50",
            "The subscription price, 50, is below the close of 100, so 0.25 new shares for each "
            "one held enter the opening price. The close of 100 opens at 90.",
        ),
        (
            f"{R} price=50 partly_paid=true",
            "The subscription price, 50, is below the close of 100, so 0.25 partly paid shares, "
            "not yet outstanding, for each one held enter the opening price. The close of 100 "
            "opens at 90.",
        ),
        (
            f"{R} price=99 dividend=2",
            "The subscription price with the dividend missed, 101, is not below the close of 100, "
            "so the rights are not in the money.",
        ),
        (
            f"{R}; {R} price=50 @02-05",
            "The price of 50 came after the ex-date and is below the last close of 100, so the "
            "shares alone are added, 0.25 for each one held.",
        ),
        (
            f"{R}; {R} price=101 @02-05",
            "The price of 101 came after the ex-date and is not below the last close of 100, so "
            "no shares are added.",
        ),
    ],
)
def test_the_reason_gives_the_figures(actions, reason):
    assert run(actions, securities="A country=TW", tax="TW = 0.2").reason("r") == reason
