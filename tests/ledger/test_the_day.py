"""When things arrive and take effect, and their order within an open."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger.scenario import run

X = "x split A {} new=2 old=1"
ABROAD = "[calendars.XXXX]\nclosed = [2026-02-04]\n[calendars.weekdays]\nclosed = [2026-02-05]"


@pytest.mark.parametrize(
    ("announced", "arrives"), [("", "02-10"), ("@02-07", "02-09"), ("@01-05", "02-02")]
)
def test_the_day_on_which_a_row_arrives(announced, arrives):
    first, last = run(f"{X.format('02-11')} {announced}", through="02-11").history("x")
    assert (first["date"], first["outcome"], first["effective"]) == (arrives, "scheduled", "02-11")
    assert (last["date"], last["outcome"], last["effective"]) == ("02-10", "applied", "02-11")


@pytest.mark.parametrize(
    ("security", "ex_date", "moves_to"),
    [
        ("A", "02-04", "02-06"),
        ("B", "02-04", "02-04"),
        ("B", "02-05", "02-06"),
        ("B", "02-07", "02-09"),
    ],
)
def test_an_ex_date_needs_both_the_book_and_the_exchange_open(security, ex_date, moves_to):
    split = f"x split {security} {ex_date} new=2 old=1"
    assert list(run(split, securities="A exchange=XXXX", toml=ABROAD).opens(security)) == [moves_to]


@pytest.mark.parametrize(
    ("closure", "opens", "fate"),
    [
        ("", {"02-05": 50}, "applied 02-04"),
        ("@02-04", {"02-04": 100, "02-05": 50}, "applied 02-04"),
        ("@02-05", {"02-04": 50}, "held"),
        ("; c exchange_closure - 02-04 status=cancelled @02-04", {"02-04": 50}, "cancelled"),
    ],
)
def test_a_closure_moves_ex_dates_and_never_closes_the_book(closure, opens, fate):
    result = run(f"{X.format('02-04')}; c exchange_closure - 02-04 exchange=weekdays {closure}")
    assert (result.opens(), result.fate("c"), result.level("02-04")) == (opens, fate, 1000)


def test_a_closure_that_is_known_ahead_changes_the_date_in_the_decision():
    actions = f"{X.format('02-11')} @02-02; c exchange_closure - 02-11 exchange=weekdays @02-04"
    assert run(actions).fate("x") == "scheduled 02-12"


def test_ex_dates_that_a_closure_joins_apply_in_their_own_order():
    special = "s special_dividend A 02-05 amount=10"
    result = run(f"{X.format('02-04')}; {special}; c exchange_closure - 02-04 exchange=weekdays")
    assert result.opens() == {"02-05": 100 / 2 - 10}


def test_a_day_off_gives_a_rate_but_no_close():
    result = run(securities="B currency=EUR", prices="A 02-07=50", fx="EUR 02-02=1 02-07=1.1")
    assert (result.level("02-06"), result.level("02-09")) == (1000, 1060)


@pytest.mark.parametrize(
    ("security", "ex_date", "fate"),
    [
        ("Z", "02-04", "ignored"),
        ("A", "02-02", "ignored"),
        ("A", "02-03", "applied 02-03"),
        ("C", "02-04", "ignored"),
        ("C", "02-05", "applied 02-05"),
    ],
)
def test_an_action_counts_from_the_day_after_its_security_enters(security, ex_date, fate):
    split = f"x split {security} {ex_date} new=2 old=1 status=estimated"
    assert run(split, securities="C effective=02-04").fate("x") == fate


ONE_OPEN = [
    "n identifier_change A 02-12 other=N",
    "m merger B 02-12 other=A new=1 old=3",
    X.format("02-12"),
    "o public_offering A 02-03 shares=500 price=1e7",
]


@pytest.mark.parametrize("order", [1, -1])
def test_ids_and_deals_come_before_distributions_and_those_before_share_changes(order):
    result = run(";".join(ONE_OPEN[::order]), through="02-12")
    assert result.counts("N") == {"02-12": ((1000 + 1000 + 500) * 2, (800 + 1000 + 500) / 2500)}


def test_an_override_has_the_last_word_and_a_list_weighs_what_it_leaves():
    override = "v override A 02-12 shares=300 float=0.5 price=80 note=why"
    result = run(";".join([override, *ONE_OPEN]), members="02-12 A C", through="02-12")
    assert (result.counts("N"), result.opens("N")) == ({"02-12": (300, 0.5)}, {"02-12": 80})
    assert result.held("N", "eq") == {"02-12": (12_000 + 10_000) / 2 / 80}


def test_an_override_knows_no_threshold_and_no_freeze():
    result = run("v override A 03-12 shares=1001 note=why", start="2026-03-09", through="03-12")
    assert result.held_by_all() == ({"03-12": 800.8}, {}, {})


def test_the_level_is_kept_at_the_previous_closes_rates():
    book = {"securities": "C currency=EUR", "fx": "EUR 02-02=1 02-03=1.1 02-04=1.2"}
    result = run(members="02-04 +C", **book)
    assert (result.divisors(), result.level("02-04")) == ({"02-04": 211}, 212_000 / 211)


def test_an_exchanges_own_holidays_are_known():
    result = run(X.format("02-16"), calendar="XNYS", through="02-17")  # Washington's Birthday
    assert result.opens() == {"02-17": 50}


RUNS_OUT = {"start": "2026-10-26", "securities": "A exchange=XXXX"}
HOLIDAYS = "[calendars.XXXX]\nclosed = [2026-12-25{}]"


def test_a_calendar_that_runs_out_warns_once_and_then_stops_the_book():
    result = run(toml=HOLIDAYS.format(""), through="12-30", **RUNS_OUT)
    assert result.alerts("calendar_ending") == [("10-30", None)]  # 2 November is 60 days ahead
    with pytest.raises(BadInputError, match=r"holidays of 2027 under \[calendars.XXXX\]"):
        run(toml=HOLIDAYS.format(""), through="12-31", **RUNS_OUT)


@pytest.mark.parametrize("cure", [", 2027-01-01]", "]\nthrough = 2027-12-31"])
def test_listing_the_next_year_is_the_cure(cure):
    result = run(toml=HOLIDAYS.format(cure)[:-1], through="2027-01-04", **RUNS_OUT)
    assert result.alerts("calendar_ending") == []


def test_no_trading_day_of_an_unknown_exchange_is_guessed():
    with pytest.raises(BadInputError, match="not known whether XXXX trades"):
        run(**RUNS_OUT, through="10-27")


@pytest.mark.parametrize(("amount", "opens"), [(2.49, 50), (2.5, 47.5)])
def test_a_special_is_sized_after_a_split_of_the_day_off_before_it(amount, opens):
    actions = f"{X.format('02-08')}; s special_dividend A 02-09 amount={amount}"
    assert run(actions).opens() == {"02-09": opens}
