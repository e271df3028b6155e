"""The prices at which weights are struck, and the members that cannot be given one."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger.scenario import run

CUT = '[indexes.cut]\nparent = "cap"\n'


def a_over(result, other, day, index="eq"):
    return result.held("A", index)[day] / result.held(other, index)[day]


def test_an_addition_in_another_currency_gets_the_average_value():
    # A and B are worth 100,000 each, and a share of C is worth 20 × 1.25.
    result = run(securities="C currency=GBP", fx="GBP 02-02=1.25", members="02-04 +C")
    assert result.held("C", "eq") == {"02-04": 4000}


def test_an_overridden_price_restates_the_priced_close():
    override = "o override A 02-04 price=50 note=wrong by=desk"
    result = run(override, members="02-06 A B priced=02-03")
    assert a_over(result, "B", "02-06") == pytest.approx(40 / 50)


def test_a_close_from_before_a_securitys_row_can_strike_its_weight():
    result = run(
        securities="D shares=100 effective=02-05 @02-04",
        prices="D 02-02=10 02-04=20",
        members="02-06 A D priced=02-03",
    )
    assert a_over(result, "D", "02-06") == pytest.approx(10 / 100)


@pytest.mark.parametrize(("days", "price"), [(1, 200), (2, 50), (3, 25)])
def test_a_review_is_priced_so_many_trading_days_before_its_open(days, price):
    toml = f'{CUT}weighting = "alternative"\nreweight_days = {days}'
    prices = "A 02-18=25 02-19=50 02-20=200"
    result = run(prices=prices, toml=toml, months=(2,), through="02-23")
    assert a_over(result, "B", "02-23", "cut") == pytest.approx(40 / price)


def test_a_derived_price_index_takes_no_child_that_has_a_price():
    result = run(
        "k spin_off A 02-04 other=K new=1 old=2 price=20", toml=f'{CUT}weighting = "price"'
    )
    assert (result.held("K"), result.held("K", "cut")) == ({"02-04": 400}, {})


def test_a_derived_float_cap_index_needs_the_shares_that_its_parent_does_not():
    with pytest.raises(BadInputError, match=r"A is to be in cut .* has no `shares`"):
        run(cap='weighting = "price"', securities="A shares=", toml=f'{CUT}weighting = "float_cap"')


def test_a_member_that_is_not_in_the_book_is_named_with_its_row():
    with pytest.raises(BadInputError) as raised:
        run(members="02-05 A B Z")
    (fault,) = raised.value.faults
    assert dict(fault.cells) == {"security": "Z", "effective": "2026-02-05"}
