"""Which irregular cash is special, and what a special does."""

import pytest

from tests.ledger.scenario import run

S = "s special_dividend A"


@pytest.mark.parametrize("kind", ["special_dividend", "return_of_capital", "capital_gain"])
@pytest.mark.parametrize(("amount", "special"), [(4.99, False), (5, True), (5.01, True)])
def test_irregular_cash_is_special_from_five_percent(kind, amount, special):
    result = run(f"s {kind} A 02-04 amount={amount}")
    net = amount if kind == "return_of_capital" else amount * 0.7
    assert result.opens() == ({"02-04": 100 - amount} if special else {})
    assert result.cash() == ({} if special else {"02-04": (amount, net)})


def test_the_threshold_is_tested_in_decimals():
    # As doubles, 0.05 × 2.2 is above 0.11.
    assert run(f"{S} 02-04 amount=0.11", prices="A 02-02=2.2").opens() == {"02-04": 2.09}


def test_a_special_moves_every_divisor_and_no_index_shares():
    result = run(f"{S} 02-04 amount=10")
    assert result.held_by_all() == ({}, {}, {})
    divisors = [result.divisors(index) for index in ("cap", "eq", "px")]
    assert divisors == [{"02-04": 192}, {"02-04": 190}, {"02-04": 0.13}]
    assert result.level("02-04", series="total_return") == 1000


@pytest.mark.parametrize(
    ("row", "country", "opens"),
    [
        ("special_dividend A 02-04 amount=20", "JP", {}),
        ("special_dividend A 02-04 amount=1 treat_as=special", "JP", {"02-04": 99}),
        ("special_dividend A 02-04 amount=20 treat_as=ordinary", "US", {}),
        ("merger_prepayment A 02-04 amount=0.5", "US", {"02-04": 99.5}),
        ("spin_off_cash A 02-04 amount=0.5", "JP", {"02-04": 99.5}),
    ],
)
def test_what_outranks_size(row, country, opens):
    assert run(f"s {row}", securities=f"A country={country}").opens() == opens


FIVE = f"{S} 02-09 amount=5"


@pytest.mark.parametrize("hindsight", [False, True])
@pytest.mark.parametrize(
    ("versions", "special"),
    [
        (f"{FIVE} @01-05", True),
        (f"{FIVE} @02-03", True),
        (f"{FIVE} @02-04", False),
        (FIVE, False),
        (f"{FIVE} @02-09", False),
        (f"{FIVE} @02-03; {FIVE} note=again @02-05", True),
        (f"{FIVE} @02-03; {S} 02-09 status=pending @02-04; {FIVE} @02-05", True),
        (f"{S} 02-06 amount=5 @02-03; {FIVE} @02-05", True),
        (f"{S} 02-09 amount=5.5 @02-03; {FIVE} @02-05", False),
        (f"{FIVE} status=estimated @02-03; {FIVE} @02-05", False),
        (f"{FIVE} status=estimated @02-03", False),
    ],
)
def test_the_verdict_is_that_of_the_day_of_the_first_confirmed_amount(versions, special, hindsight):
    result = run(versions, prices="A 02-04=120 02-09=100", hindsight=hindsight)
    assert result.opens() == ({"02-09": 115} if special else {})


@pytest.mark.parametrize(("amount", "opens"), [(2.49, {}), (2.5, {"02-06": 47.5})])
def test_the_close_is_restated_for_a_split_before_the_ex_date(amount, opens):
    result = run(f"{S} 02-06 amount={amount} @02-02; x split A 02-04 new=2 old=1")
    assert result.opens() == {"02-04": 50} | opens


@pytest.mark.parametrize(("pence", "opens"), [(399, {}), (400, {"02-06": 100 - 4 * 1.2})])
def test_it_is_sized_at_the_rates_of_that_close_and_paid_at_the_last(pence, opens):
    result = run(f"{S} 02-06 amount={pence} currency=GBp @02-03", fx="GBP 02-02=1.25 02-04=1.2")
    assert result.opens() == opens


@pytest.mark.parametrize(("country", "rate"), [("GB", 1.2), ("AU", 1.1), ("PK", 1.1), ("", 1.2)])
def test_asia_pacific_converts_a_day_earlier(country, rate):
    fx = "EUR 02-02=1 02-05=1.1 02-06=1.2 02-09=1.3"
    result = run(f"{S} 02-09 amount=10 currency=EUR", securities=f"A country={country}", fx=fx)
    assert result.opens() == {"02-09": 100 - 10 * rate}


@pytest.mark.parametrize(
    ("terms", "net"),
    [
        ("", None),
        ("taxable=true", -3),
        ("fee=0.2", -0.2),
        ("taxable=true fee=0.2 tax_rate=0.1", -1.2),
        ("taxable=true paid_from=capital", None),
        ("taxable=true; x split A 02-04 new=2 old=1", -1.5),
    ],
)
def test_tax_and_fee_go_out_as_a_negative_net(terms, net):
    assert run(f"{S} 02-04 amount=10 {terms}").cash() == ({"02-04": (0, net)} if net else {})


@pytest.mark.parametrize(("terms", "alerts"), [("taxable=true", [("02-03", "A")]), ("fee=1", [])])
def test_only_a_taxable_special_needs_a_rate(terms, alerts):
    assert run(f"{S} 02-04 amount=10 {terms}", tax="").alerts("no_tax_rate") == alerts


@pytest.mark.parametrize(
    ("amount", "opens", "cash"), [(10, {"02-05": 45}, (0, -1.5)), (4, {}, (2, 1.4))]
)
def test_a_special_that_bonus_shares_miss_is_spread_over_all(amount, opens, cash):
    bonus = "b bonus_issue A 02-03 new=1 old=1"
    result = run(f"{bonus}; {S} 02-05 amount={amount} taxable=true excludes=b")
    assert (result.opens(), result.cash()) == ({"02-03": 50} | opens, {"02-05": cash})


@pytest.mark.parametrize(
    ("ex_date", "amount", "opens", "cash"),
    [
        ("07-31", 1, {"07-31": 99}, {}),
        ("08-01", 1, {}, {"08-01": (1, 0.6)}),
        ("08-01", 10, {"08-01": 90}, {"08-01": (0, -3.1)}),
    ],
)
def test_size_and_tax_count_from_august_2024(ex_date, amount, opens, cash):
    action = f"{S} {ex_date} amount={amount} taxable=true fee=0.1"
    result = run(action, start="2024-07-29", through="08-01")
    assert (result.opens(), result.cash()) == (opens, cash)


@pytest.mark.parametrize(
    ("days", "special"),
    [
        (["01-05", "02-05", "03-05", "04-05"], [True, True, False, False]),
        (["01-05", "02-02", "2022-03-08"], [True, True, False]),  # 399 days
        (["01-05", "02-02", "2022-03-09"], [True, True, False]),
        (["01-05", "02-02", "2022-03-10"], [True, True, True]),
        (["01-05", "2022-02-10", "2022-02-11"], [True, True, True]),  # 401 days
    ],
)
def test_before_that_the_third_in_a_row_is_ordinary(days, special):
    actions = ";".join(f"s{day} special_dividend A {day} amount=10" for day in days)
    opens = run(actions, start="2021-01-04", through=days[-1]).opens()
    assert [day in opens for day in days] == special


@pytest.mark.parametrize(
    ("terms", "options", "reason"),
    [
        (
            "amount=10 taxable=true",
            {},
            "USD 10 is at least 5% of the close of 100 on Tuesday 3 February 2026, so it is "
            "special: 10 comes off the price, and tax and fees of 3 are charged to the net "
            "return. The close of 100 opens at 90.",
        ),
        (
            "amount=1",
            {},
            "USD 1 is under 5% of the close of 100 on Tuesday 3 February 2026, so it is ordinary. "
            "USD 1 gross is 0.7 net after 30% tax.",
        ),
        ("amount=1 treat_as=ordinary", {}, "It is marked as ordinary. USD 1 gross"),
        (
            "amount=9",
            {"securities": "A country=JP"},
            "A Japanese company's irregular payment is ordinary at any size. USD 9 gross",
        ),
        (
            "amount=1",
            {"start": "2021-02-02"},
            "It is irregular payment number 1 in a row, and the rule of the time made the first 2 "
            "special at any size, so it is special: 1 comes off the price.",
        ),
        (
            "amount=1",
            {"start": "2021-02-02", "toml": "[parameters]\nspecial_dividend_run_max = 0"},
            "It is irregular payment number 1 in a row, and the rule of the time made the first 0 "
            "special at any size, so it is ordinary. USD 1 gross",
        ),
    ],
)
def test_the_reason_gives_the_test(terms, options, reason):
    assert run(f"{S} 02-04 {terms}", **options).reason("s").startswith(reason)


PART = "s special_dividend A 02-05 amount=3 @02-02"


@pytest.mark.parametrize(
    ("other", "opens"),
    [
        ("capital_gain A 02-05 amount=1.99 @02-02", {}),
        ("capital_gain A 02-05 amount=2 @02-02", {"02-05": 95}),
        ("capital_gain A 02-05 amount=1 currency=EUR @02-02", {"02-05": 95}),
        ("capital_gain A 02-05 amount=2 @02-03", {}),  # sized together at 101
        ("capital_gain A 02-05 amount=2 @02-05", {"02-05": 95}),
        ("capital_gain A 02-06 amount=2 @02-02", {}),
        ("dividend A 02-05 amount=2 @02-02", {}),
        ("capital_gain A 02-05 amount=2 treat_as=ordinary @02-02", {}),
        ("capital_gain A 02-05 amount=2 status=pending @02-02", {}),
        ("capital_gain A 02-05 amount=2 currency=UDS @02-02", {}),
        ("capital_gain A 02-05 amount=200 @02-02", {}),
        ("special_dividend A 02-05 amount=3 @02-02", {}),  # a duplicate
    ],
)
def test_the_parts_of_one_ex_date_are_sized_together(other, opens):
    result = run(f"{PART}; t {other}", prices="A 02-03=101 02-04=100", fx="EUR 02-02=2")
    assert result.opens() == opens


@pytest.mark.parametrize("first", [PART, PART.replace("@02-02", "@02-06")])
def test_a_late_part_that_makes_the_whole_special_is_held_and_then_restated(first):
    late = f"{first}; t capital_gain A 02-05 amount=2 @02-09"
    assert run(late, through="02-10").fate("t") == "held"
    result = run(f"{late}; r restatement - 02-11 from=02-05 note=why @02-10", through="02-13")
    assert (result.fate("s"), result.fate("t")) == ("applied 02-05",) * 2
    assert (result.divisors(), result.points()) == ({"02-11": 196}, {})


@pytest.mark.parametrize(
    "action",
    [
        "special_dividend A 02-05 amount=10 currency=EUR",
        "spin_off A 02-05 other=C new=1 old=2 cash_default=true",
    ],
)
@pytest.mark.parametrize(
    ("listing", "opens"),
    [("exchange=XHKG", 89), ("exchange=XLON country=CN", 88), ("country=CN", 89), ("", 88)],
)
def test_asia_pacific_goes_by_the_exchange_and_takes_the_earlier_rate(action, listing, opens):
    rates = "EUR 02-02=1 02-03=1.1 02-04=1.2"
    result = run(f"s {action}", securities=f"A {listing}; C currency=EUR", fx=rates)
    assert result.opens() == {"02-05": opens}
