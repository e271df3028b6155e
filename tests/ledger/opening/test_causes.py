"""How an open accounts for itself: its causes, its market values and its alerts."""

from tests.ledger.scenario import ledger, run

CUT = '[indexes.cut]\nparent = "cap"\n'
K = "k spin_off A 02-04 other=K new=1 old=2"


def causes(actions="", index="cut", prices="A 02-04=100", **options):
    """Each cause's type and reason by its security, at the open of 5 February by default."""
    found = ledger(actions, prices=prices, **options).ask.divisors.causes(index)
    return {cause.security: (cause.type, cause.reason) for cause in found}


def test_a_change_of_divisor_gives_both_market_values():
    result = run("s special_dividend A 02-04 amount=25")
    values = result.sent("divisor_change", "market_value_before", "market_value_after", index="cap")
    assert values == {"02-04": (200_000, 200_000 - 800 * 25)}


def test_restated_index_shares_name_the_restatement():
    actions = (
        "x split A 02-04 new=2 old=1 @02-05; r restatement - 02-06 from=02-04 note=late @02-06"
    )
    assert "r" in run(actions).sent("share_change", "actions", index="cap")["02-06"]


def test_an_addition():
    assert causes(index="cap", members="02-05 +C") == {"C": ("addition", "C is added.")}


def test_a_strike_tells_those_that_stay_from_those_that_leave():
    found = causes(members="- A B C; 02-05 A B", toml=f'{CUT}weighting = "alternative"')
    assert found["A"] == ("membership", "A has its weight struck again.")
    assert found["C"] == ("membership", "C is not on the new list.")


def test_a_change_of_sector():
    found = causes(
        "i identifier_change A 02-05 sector=banks",
        securities="A sector=tech; B sector=tech",
        toml=f'{CUT}where = {{ sector = ["tech"] }}',
    )
    assert found == {"A": ("identifier_change", "A no longer passes the `where` of cut.")}


def test_a_selection_says_that_a_place_was_free():
    # A falls to 800, under C's 10,000.
    toml = f"{CUT}select = {{ top = 2, enter = 1 }}"
    found = causes(prices="A 02-10=100 02-20=1", members="- A B C", months=(2,), toml=toml)
    assert found["C"] == ("membership", "C joins, as its rank 2 of 3 fills a free place.")


def test_a_child_at_zero_that_follows_its_parent():
    overrides = "o override A 02-05 shares=2000 note=x; p override K 02-05 price=10 note=x"
    found = ledger(f"{K}; {overrides}", prices="B 02-04=40").ask.divisors.causes("cap")
    assert [cause.security for cause in found if cause.type == "spin_off"] == ["K"]


def test_a_new_description():
    assert run("i identifier_change A 02-05 name=Alpha").reason("i") == "Its name becomes Alpha."


def test_another_total_that_is_too_large_is_raised_again_at_the_same_open():
    cash = "special_dividend A 02-05 amount"
    result = run(f"a {cash}=60; b {cash}=50; b {cash}=55 @02-05")
    said = (m for m in result.decisions if m.get("code") == "impossible_amount")
    assert [m["action"] for m in said].count("a") == 2


def test_another_missing_rate_is_raised_again_at_the_same_open():
    offering = "o public_offering A 02-05 shares=500 price=90 currency"
    assert len(run(f"{offering}=JPY; {offering}=EUR @02-05").alerts("action_held")) == 2
