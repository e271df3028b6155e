"""An ordinary dividend that comes, changes or goes after its ex-date.

Each dollar on A is 800 / 200 = 4 points, or 2.8 net.
"""

import pytest

from tests.ledger.scenario import run

D = "d dividend A 02-03"
PAID = f"{D} amount=1 @02-02"
ESTIMATE = f"{PAID} status=estimated"


@pytest.mark.parametrize(
    ("announced", "friday"),
    [("02-04", "02-06"), ("02-05", "02-06"), ("02-06", "02-13"), ("02-07", "02-13")],
)
def test_it_is_reinvested_on_the_first_friday_after_the_news(announced, friday):
    result = run(f"{D} amount=1 @{announced}", through="02-13")
    assert (result.cash(), result.points()) == ({}, {friday: (4, 2.8)})
    assert result.fate("d") == f"applied {friday}"
    assert result.level("02-05", series="total_return") == 1000
    assert result.level("02-13", series="net_return") == 1002.8


def test_a_friday_that_is_a_holiday_gives_way_to_the_next_close():
    result = run(f"{D} amount=1 @02-04", toml="[calendars.weekdays]\nclosed = [2026-02-06]")
    assert result.points() == {"02-09": (4, 2.8)}


@pytest.mark.parametrize(
    ("later", "points", "fate"),
    [
        (f"{D} amount=1.5 @02-04", (2, 1.4), "applied 02-06"),
        (f"{D} amount=0.5 @02-04", (-2, -1.4), "applied 02-06"),
        (f"{D} amount=1 tax_rate=0 @02-04", (0, 1.2), "applied 02-06"),
        (f"{D} amount=1 currency=EUR @02-04", (1, 0.7), "applied 02-06"),
        (f"{D} amount=1 note=final @02-04", None, "applied 02-03"),
        (f"{D} amount=3 @02-04; {D} amount=2 @02-05", (4, 2.8), "applied 02-06"),
        (f"{D} status=cancelled @02-04", (-4, -2.8), "cancelled 02-06"),
        (f"{D} status=cancelled @02-04; {D} amount=1 @02-05", None, "applied 02-06"),
        (f"{D} status=pending @02-04", None, "pending"),
        (f"{D} amount=100 @02-04", None, "held"),
        ("d special_dividend A 02-03 amount=2 @02-04", (4, 2.8), "applied 02-06"),
        ("d special_dividend A 02-03 amount=20 @02-04", None, "held"),
    ],
)
def test_only_the_difference_is_reinvested(later, points, fate):
    result = run(f"{PAID}; {later}", fx="EUR 02-02=1.25 02-04=1.3")
    assert result.cash() == {"02-03": (1, 0.7)}
    assert (result.points(), result.fate("d")) == ({"02-06": points} if points else {}, fate)


def test_a_new_ex_date_reverses_the_old_payment():
    result = run(f"{PAID}; d dividend A 02-09 amount=1 @02-04")
    assert result.points() == {"02-06": (-4, -2.8)}
    assert result.cash() == {"02-03": (1, 0.7), "02-09": (1, 0.7)}


def test_points_are_those_of_the_ex_date_and_the_cash_is_fridays():
    others = "x split A 02-04 new=2 old=1; o override B 02-05 shares=8000 note=why"
    result = run(f"{D} amount=1 @02-05; {others}")
    assert (result.points(), result.points(index="eq")) == (
        {"02-06": (4, 2.8)},
        {"02-06": (5, 3.5)},
    )
    per_share = result.sent("dividend_adjustment", "gross", "net", index="cap")
    assert per_share == {"02-06": (4 * 400 / 1600, 2.8 * 400 / 1600)}


def test_advantest():
    result = run(
        "d dividend A 03-30 amount=57 status=estimated @03-29; d dividend A 03-30 amount=80 @04-27",
        start="2021-03-29",
        through="04-30",
        cap="divisor = 9550718198.17",
        securities="A currency=JPY country=JP shares=199567000 float=1; B shares=1e9; C shares=1e9",
        prices="A 03-29=9000; B 03-29=9529.38911051598; C 03-29=5.04603095971",
        members="- A B C; 04-06 A B",  # which gives the example's second divisor
        fx="JPY 03-29=0.00906577 04-30=0.0092110717",
        tax="JP = 0.2",
    )
    gross, net = result.sent("dividend_adjustment", "gross", "net", index="cap")["04-30"]
    assert (round(gross, 6), round(net, 5)) == (22.625222, 18.10018)


@pytest.mark.parametrize(
    ("members", "points"),
    [
        ("02-05 -A", {}),
        ("- B; 02-04 +A", {}),
        ("- B; 02-03 +A", {"02-06": (4, 2.8)}),
        ("02-04 -A; 02-05 +A", {"02-06": (4, 2.8)}),
    ],
)
def test_an_index_must_hold_it_on_both_days(members, points):
    assert run(f"{D} amount=1 @02-04", members=members).points() == points


def test_indexes_that_start_on_the_ex_date_get_nothing():
    late = '[indexes.{}]\ncurrency = "USD"\nmembers = "cap"\nstart = 2026-02-03\n'
    result = run(f"{D} amount=1 @02-04", toml=late.format("y") + late.format("z"))
    assert (result.points(index="y"), result.points(index="z")) == ({}, {})


def test_it_follows_a_new_id():
    result = run(f"{D} amount=1 @02-05; n identifier_change A 02-04 other=N")
    assert result.points("N") == {"02-06": (4, 2.8)}


@pytest.mark.parametrize(
    "others",
    [
        "x split A 02-04 new=2 old=1",
        "x rights_issue A 02-04 new=1 old=1 price=50 partly_paid=true",
        "h suspension A 02-03; x split A 02-03 new=2 old=1; r resumption A 02-05",
        "h suspension A 02-03; x split A 02-05 new=2 old=1; r resumption A 02-05",
    ],
)
def test_confirming_an_estimate_as_it_was_adjusts_nothing(others):
    versions = "d dividend A 02-04 amount=1 status=estimated; d dividend A 02-04 amount=1 @02-09"
    tax = "US = [{ value = 0.1 }, { since = 2026-02-05, value = 0.2 }]"
    result = run(f"{others}; {versions}", through="02-13", tax=tax)
    assert (len(result.cash()), result.points()) == (1, {})


def test_a_late_dividend_beside_a_split_is_per_old_share():
    assert run(f"{D} amount=1 @02-04; x split A 02-03 new=2 old=1").points() == {"02-06": (4, 2.8)}


BACK = {"08-07": (-4, -2.8)}
JAPANESE = {"securities": "A country=JP", "tax": "JP = 0.3", "through": "08-14"}


@pytest.mark.parametrize(
    ("later", "points", "fate"),
    [
        ("", BACK, "cancelled 08-07"),
        (f"{D} status=pending @03-02", BACK, "cancelled 08-07"),
        (f"{D} amount=1 @08-03", {}, "applied 02-03"),
        (f"{D} amount=1 @08-10", BACK | {"08-14": (4, 2.8)}, "applied 08-14"),
    ],
)
def test_an_estimate_lapses_after_six_months(later, points, fate):
    result = run(f"{ESTIMATE}; {later}", **JAPANESE)
    assert (result.points(), result.fate("d")) == (points, fate)
    assert result.alerts("estimate_lapsed") == ([("08-03", "A")] if points else [])


def test_a_confirmed_copy_takes_over_from_an_estimate_that_lapses():
    copy = "copy dividend A 02-03 amount=1 @03-02"
    result = run(f"{ESTIMATE}; {copy}; {D} amount=1 @08-10", **JAPANESE)
    assert [m["outcome"] for m in result.history("d")[-2:]] == ["cancelled", "duplicate"]
    assert result.fate("copy") == "applied 02-03"
    assert result.points() == {}


@pytest.mark.parametrize("first", [PAID, ""])
@pytest.mark.parametrize(("announced", "taken"), [("2027-02-03", True), ("2027-02-04", False)])
def test_a_change_after_more_than_a_year_is_ignored(first, announced, taken):
    result = run(f"{first}; {D} amount=2 @{announced}", through="2027-02-05")
    assert result.fate("d") == ("applied 2027-02-05" if taken else "ignored")
    assert list(result.points()) == ["2027-02-05"] * taken
    assert result.alerts("change_too_old") == [(announced, "A")] * (not taken)


def test_hindsight_pays_the_last_amount_on_the_ex_date():
    result = run(f"{ESTIMATE}; {D} amount=2 @02-05", hindsight=True)
    assert (result.cash(), result.points()) == ({"02-03": (2, 1.4)}, {})
