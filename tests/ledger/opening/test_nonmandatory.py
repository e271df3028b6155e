"""Offerings and buybacks: the size test, the weekly schedule and the freeze.

A has 100 million shares at 100. March 2026 is frozen from Tuesday the 10th to Friday the 20th.
"""

import pytest

from tests.ledger import scenario

O = "o public_offering A"  # noqa: E741
BIG = f"{O} 02-04 shares=1e7"


def run(actions, *, securities="", through="02-12", **options):
    rows = f"A shares=1e8; {securities}"
    return scenario.run(actions, securities=rows, through=through, **options)


@pytest.mark.parametrize(
    ("terms", "material"),
    [
        ("shares=4999999", False),
        ("shares=5000000", False),
        ("shares=5000001", True),
        ("shares=6e6 price=24.99", False),
        ("shares=6e6 price=25", False),
        ("shares=6e6 price=25.01", True),
        ("shares=1e6 price=999.99", False),
        ("shares=1e6 price=1000", False),
        ("shares=1e6 price=1000.01", True),
        ("shares=6e6 price=2000 currency=GBp", False),
        ("shares=6e6 price=2001 currency=GBp", True),
        ("shares=3e6; p private_placement A 02-04 shares=3e6", False),
    ],
)
def test_a_change_is_material_above_five_percent_and_150m_or_above_a_billion(terms, material):
    result = run(f"{O} 02-04 {terms}", fx="GBP 02-02=1.25 02-04=1.3")
    assert result.fate("o") == ("applied 02-12" if material else "deferred")
    assert list(result.held()) == ["02-12"] * material


@pytest.mark.parametrize(
    ("versions", "fate"),
    [
        (f"{O} 02-04 shares=6e6", "applied 02-12"),
        (f"{O} 02-05 shares=6e6 @02-02", "deferred"),
        (f"{O} 02-03 shares=6e6 @02-05", "deferred"),
        (f"{O} 02-03 shares=6e6 @02-04", "applied 02-12"),
    ],
)
def test_it_is_sized_at_the_last_close_before_it_has_happened_and_is_known(versions, fate):
    assert run(versions, prices="A 02-04=25").fate("o") == fate


@pytest.mark.parametrize(
    ("change", "split", "fate"),
    [
        ("02-04 shares=1e7", "02-04", "deferred"),
        ("02-04 shares=10000001", "02-04", "applied 02-12"),
        ("02-03 shares=5e6 @02-06", "02-04", "deferred"),
        ("02-03 shares=5000001 @02-06", "02-04", "applied 02-12"),
    ],
)
def test_the_test_is_in_shares_as_they_trade_on_its_own_day(change, split, fate):
    assert run(f"{O} {change}; x split A {split} new=2 old=1").fate("o") == fate


@pytest.mark.parametrize(
    ("known", "closed", "announce_on", "effective"),
    [
        ("02-03", "", "02-06", "02-12"),
        ("02-06", "", "02-06", "02-12"),
        ("02-07", "", "02-13", "02-19"),
        ("02-03", "02-06", "02-06", "02-12"),
        ("02-03", "02-12", "02-06", "02-13"),
        ("02-27", "", "02-27", "03-05"),
        ("02-27", "03-05 03-06", "02-27", "03-09"),
        ("02-27", "03-05 03-06 03-09", "03-20", "03-26"),
        ("03-02", "", "03-20", "03-26"),
        ("03-13", "03-26", "03-20", "03-27"),
        ("03-13", "03-19", "03-20", "03-26"),
        ("03-13", "03-19 03-20", "03-13", "03-23"),
        ("03-20", "", "03-20", "03-26"),
        ("04-01", "", "04-03", "04-09"),
    ],
)
def test_it_is_announced_on_friday_for_thursday_outside_the_freeze(
    known, closed, announce_on, effective
):
    days = ", ".join(f"2026-{day}" for day in ["01-01", *closed.split()])
    book = {"securities": "A exchange=XXXX", "toml": f"[calendars.XXXX]\nclosed = [{days}]"}
    result = run(f"{O} {known} shares=1e7", through=effective, **book)
    assert {m["effective"] for m in result.history("o")} == {None, effective}
    assert (result.history("o")[-1]["announce_on"], result.held()) == (
        announce_on,
        {effective: 9e7},
    )


@pytest.mark.parametrize(
    ("versions", "fate", "in_hindsight"),
    [
        (f"{BIG} @02-09", "applied 02-19", "applied 02-12"),
        (f"{BIG} status=estimated; {BIG} @02-09", "applied 02-12", "applied 02-12"),
        (f"{BIG}; {O} 02-04 shares=2e7 @02-09", "applied 02-19", "applied 02-12"),
        (f"{BIG}; {O} 02-04 shares=1 @02-09", "deferred", "deferred"),
        (f"{BIG}; {O} 02-04 status=held @02-09; {BIG} @02-13", "applied 02-19", "applied 02-12"),
        (f"{BIG}; {O} 02-04 status=cancelled @02-12", "cancelled", "cancelled"),
        (f"{BIG}; {O} 02-04 status=cancelled @02-13", "held", "cancelled"),
        (f"{BIG}; c exchange_closure - 02-12 exchange=weekdays", "applied 02-13", "applied 02-13"),
    ],
)
def test_news_moves_the_schedule_but_a_mere_confirmation_does_not(versions, fate, in_hindsight):
    assert run(versions, through="02-19").fate("o") == fate
    assert run(versions, through="02-19", hindsight=True).fate("o") == in_hindsight


@pytest.mark.parametrize(
    ("kind", "terms", "shares", "floating"),
    [
        ("public_offering", "", 110, 90),
        ("voluntary_conversion", "", 110, 90),
        ("private_placement", "", 110, 80),
        ("private_placement", "float_shares=4e6", 110, 84),
        ("public_offering", "float_shares=0", 110, 80),
        ("buyback", "", 90, 70),
        ("dutch_auction", "", 90, 70),
        ("self_tender", "float_shares=4e6", 90, 76),
        ("split_off", "", 90, 70),
        ("public_offering", "; x split A 02-09 new=2 old=1", 220, 180),
        ("public_offering", "; x split A 02-12 new=2 old=1", 220, 180),
        ("buyback", "; x rights_issue A 02-09 new=1 old=2 price=1", 135, 105),
    ],
)
def test_shares_and_float_move_together(kind, terms, shares, floating):
    result = run(f"o {kind} A 02-04 shares=1e7 {terms}")
    # Where no float share is added, no index share moves and nothing is sent.
    count = None if floating == 80 else (shares * 1e6, floating / shares)
    assert (result.counts().get("02-12"), result.fate("o")) == (count, "applied 02-12")


def test_only_a_float_cap_index_takes_the_new_shares():
    result = run(BIG)
    assert result.held_by_all() == ({"02-12": 9e7}, {}, {})
    assert (list(result.divisors()), result.divisors("eq")) == (["02-12"], {})


@pytest.mark.parametrize(
    ("row", "close", "months", "fate"),
    [
        ("public_offering A 03-01 shares=97000000", 4.75, (3, 6, 9, 12), "applied 03-23"),
        ("public_offering A 03-01 shares=97000000", 4.75, (6, 12), "applied 03-09"),
        ("public_offering A 03-01 shares=32354823", 4.75, (3, 6, 9, 12), "applied 06-20"),
        ("voluntary_conversion A 03-01 shares=32354823", 35.71, (3, 6, 9, 12), "applied 03-23"),
        ("buyback A 03-01 shares=97000000", 4.75, (), "applied 03-09"),
    ],
    ids=["case 1", "case 1 as printed", "case 2", "case 3", "case 4"],
)
def test_the_methodologys_cases(row, close, months, fate):
    book = {"securities": "A shares=660302529", "prices": f"A 02-27={close}", "months": months}
    holiday = "[calendars.weekdays]\nclosed = [2023-06-19]"
    result = run(f"o {row}", start="2023-02-27", through=fate[-5:], toml=holiday, **book)
    assert result.fate("o") == fate


@pytest.mark.parametrize(
    ("day", "count"), [("12-13", {"12-19": (1.1e6, 0.7)}), ("12-16", {"12-26": (1.1e6, 8 / 11)})]
)
def test_case_5_moves_the_float_from_20_december_2024(day, count):
    book = {"start": "2024-12-12", "through": "12-26", "months": ()}
    offering = f"{O} {day} shares=100000 price=2000"
    assert run(offering, securities="A shares=1e6 float=0.7", **book).counts() == count


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("public_offering C 02-04 shares=1", "action_held"),
        ("buyback B 02-04 shares=3000", "impossible_amount"),
    ],
)
def test_a_change_that_cannot_be_counted_is_held(row, code):
    result = run(f"o {row}", securities="C shares=")
    assert (result.fate("o"), len(result.alerts(code))) == ("held", 1)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        (
            "02-04 shares=6e6",
            "6% and USD 600m pass the 5% and USD 150m test; it is announced on "
            "Friday 6 February 2026 for Thursday 12 February 2026. The shares go from 100,000,000 "
            "to 106,000,000 and the float goes from 80% to 81.13%.",
        ),
        (
            "03-04 shares=1e6 price=1500",
            "1% and USD 1.5bn pass the USD 1bn test; Thursday 12 March 2026 is "
            "frozen, so it moves to Thursday 26 March 2026.",
        ),
        (
            "02-04 shares=1e6",
            "1% and USD 100m pass neither the 5% and USD 150m test nor the USD 1bn test, so it is "
            "left to a review.",
        ),
    ],
)
def test_the_reason_gives_the_test_and_the_dates(terms, reason):
    assert run(f"{O} {terms}", through="03-04").reason("o") == reason
