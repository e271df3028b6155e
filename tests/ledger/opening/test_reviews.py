"""Quarterly and annual reviews.

A has 100 million shares at 100, of which 80% float. In 2026 the March review is cut off on 30
January and opens on 23 March, and June's on 30 April and 22 June.
"""

import pytest

from tests.ledger import scenario

F = "f share_update A 01-28"
MARCH = {"start": "2026-01-26", "through": "03-26"}
JUNE = {"start": "2026-04-27", "through": "06-22"}


def run(actions, *, securities="A shares=1e8", **options):
    return scenario.run(actions, securities=securities, **MARCH | options)


@pytest.mark.parametrize(
    ("terms", "close", "count"),
    [
        ("shares=104999999", 50, None),
        ("shares=105000000", 50, None),
        ("shares=105000001", 50, (105_000_001, 0.8)),
        ("shares=94999999", 50, (94_999_999, 0.8)),
        ("shares=1.1e8", 9.99, None),
        ("shares=1.1e8", 10, None),
        ("shares=1.1e8", 10.01, (1.1e8, 0.8)),
        ("shares=1.01e8", 499.99, None),
        ("shares=1.01e8", 500, None),
        ("shares=1.01e8", 500.01, (1.01e8, 0.8)),
        ("float=0.5", 50, None),
        ("shares=1.01e8 float=0.5", 50, None),
        ("shares=1.1e8 float=0.81", 50, (1.1e8, 0.8)),
        ("shares=1.1e8 float=0.8101", 50, (1.1e8, 0.8101)),
    ],
)
def test_a_quarterly_review_tests_shares_and_float_only_beside_them(terms, close, count):
    result = run(f"{F} {terms}", prices=f"A 01-30={close} 02-02=1000")
    assert result.counts() == ({"03-23": count} if count else {})
    assert result.fate("f") == ("applied 03-23" if count else "deferred")
    assert (result.held(index="eq"), result.held(index="px")) == ({}, {})


@pytest.mark.parametrize(("rate", "fate"), [(1, "deferred"), (1.01, "applied 03-23")])
def test_size_is_in_dollars_at_the_cut_offs_rate(rate, fate):
    book = {"prices": "A 01-26=1000", "fx": f"GBP 01-26=1.1 01-30={rate} 02-02=1.1"}
    assert (
        run(f"{F} shares=1.1e8", securities="A shares=1e8 currency=GBp", **book).fate("f") == fate
    )


@pytest.mark.parametrize(
    ("terms", "count"),
    [
        ("shares=100999999", None),
        ("shares=101000000", None),
        ("shares=101000001 float=0.81", (101_000_001, 0.8)),
        ("float=0.7901", None),
        ("float=0.79", None),
        ("shares=101000000 float=0.7899", (1e8, 0.7899)),
    ],
)
def test_in_june_each_passes_by_itself_above_one_percent(terms, count):
    result = run(f"f share_update A 04-29 {terms}", prices="A 04-27=0.01", **JUNE)
    assert result.counts() == ({"06-22": count} if count else {})


@pytest.mark.parametrize(
    ("filing", "opens", "in_hindsight"),
    [
        ("01-30 @01-30", "03-23", "03-23"),
        ("02-02 @01-28", "06-22", "06-22"),
        ("01-28 @02-02", "06-22", "03-23"),
    ],
)
def test_a_filing_must_be_dated_and_known_by_the_cut_off(filing, opens, in_hindsight):
    action = f"f share_update A {filing} shares=1.1e8"
    assert list(run(action, through="06-22").counts()) == [opens]
    assert list(run(action, through="06-22", hindsight=True).counts()) == [in_hindsight]


def test_with_no_rebalance_months_a_filing_is_never_taken_in():
    result = run(f"{F} shares=2e8", months=())
    assert (result.counts(), result.fate("f")) == ({}, "deferred")


def test_the_review_opens_on_the_first_trading_day_after_the_third_friday():
    holidays = "[calendars.weekdays]\nclosed = [2026-01-30, 2026-03-20, 2026-03-23]"
    assert list(run(f"{F} shares=1.1e8", toml=holidays).counts()) == ["03-24"]


SMALL = "a public_offering A 01-27 shares=3e6"
WEEKLY = "w public_offering A {} shares=1e7"
SPLIT = "x split A {} new=2 old=1"
DEAL = "m merger C 01-27 other=A new=20000 old=1"
HALT = "h suspension A 01-27; r resumption A 02-03"
RIGHTS = "q rights_issue A 01-27 new=1 old=2"


@pytest.mark.parametrize(
    ("actions", "millions"),
    [
        (f"{SMALL}; b public_offering A 01-29 shares=3e6", {"03-23": 106}),
        (f"{SMALL}; b buyback A 01-29 shares=3e6", {}),
        (f"{SMALL}; b public_offering A 02-02 shares=3e6", {}),
        (f"{SMALL}; {F} shares=1.06e8", {"03-23": 106}),
        (f"{F} shares=1.06e8; b public_offering A 01-28 shares=3e6", {"03-23": 106}),
        (f"{F} shares=1.06e8; b public_offering A 01-29 shares=3e6", {"03-23": 109}),
        (f"{F} shares=1.2e8; g share_update A 01-27 shares=1.3e8 @01-29", {"03-23": 120}),
        (f"{F} shares=1.1e8; {WEEKLY.format('01-27')}", {"02-05": 110}),
        (f"{F} shares=1.2e8; {WEEKLY.format('01-27')}", {"02-05": 110, "03-23": 120}),
        (f"{F} shares=1.1e8; {WEEKLY.format('01-29')}", {"02-05": 110, "03-23": 120}),
        (f"{F} shares=1.1e8; {WEEKLY.format('02-03')}", {"02-12": 110, "03-23": 120}),
        (f"{F} shares=1.1e8; {WEEKLY.format('03-04')}", {"03-23": 110, "03-26": 120}),
        (f"{F} shares=1.1e8; {WEEKLY.format('01-27')} @02-10", {"02-19": 110}),
        (f"{F} shares=1.1e8; {WEEKLY.format('01-27')} @03-24", {"03-23": 110}),
        (f"{F} shares=1.1e8; {SPLIT.format('01-29')}", {"01-29": 200, "03-23": 220}),
        (f"{F} shares=1.1e8; {SPLIT.format('01-30')}", {"01-30": 200, "03-23": 220}),
        (f"{F} shares=1.1e8; {SPLIT.format('02-10')}", {"02-10": 200, "03-23": 220}),
        (f"{F} shares=1.1e8; {SPLIT.format('03-23')}", {"03-23": 220}),
        (f"{F} shares=2e8; {SPLIT.format('01-28')}", {"01-28": 200}),
        (
            f"{F} shares=1.1e8; {SPLIT.format('01-29')}; y split A 02-10 new=3 old=1",
            {"01-29": 200, "02-10": 600, "03-23": 660},
        ),
        (f"{WEEKLY.format('01-27')}; {SPLIT.format('01-29')}", {"01-29": 200, "02-05": 220}),
        (
            f"{F} shares=1.2e8; {WEEKLY.format('01-27')}; {SPLIT.format('02-03')}",
            {"02-03": 200, "02-05": 220, "03-23": 240},
        ),
        (f"{F} shares=1.1e8; v override A 01-29 shares=9e7 note=why", {"01-29": 90}),
        (f"{F} shares=1.1e8; v override A 02-10 shares=9e7 note=why", {"02-10": 90}),
        (f"{DEAL}; {F} shares=1.1e8", {"03-23": 110}),
        (f"{DEAL}; {F} shares=1.2e8", {"03-23": 120}),
        (f"{DEAL}; {SMALL}", {"03-23": 110}),
        (f"{HALT}; {SMALL}; {SPLIT.format('01-29')}", {"02-03": 200}),
        (f"{HALT}; {F} shares=1.1e8; {SPLIT.format('01-29')}", {"02-03": 200, "03-23": 220}),
        (f"{HALT}; {SMALL}; {SPLIT.format('01-30')}", {"02-03": 200}),
        (f"{HALT}; {F} shares=2e8; {SPLIT.format('01-28')}", {"02-03": 200}),
        (f"{RIGHTS}; {RIGHTS} price=1 @02-03; {F} shares=1.5e8", {"02-04": 150}),
        (f"{F} shares=1.1e8; h suspension A 03-20; r resumption A 03-25", {"03-25": 110}),
    ],
)
def test_no_change_is_counted_twice_or_lost(actions, millions):
    counts = run(actions).counts()
    assert {day: shares for day, (shares, _) in counts.items()} == {
        day: shares * 1e6 for day, shares in millions.items()
    }


def test_an_issue_that_was_scaled_while_it_waited_is_not_scaled_again():
    actions = f"{DEAL}; {SPLIT.format('02-10')}; a public_offering A 04-01 shares=4e6"
    counts = run(actions, through="06-22").counts()
    assert [shares / 1e6 for shares, _ in counts.values()] == [200, 220, 224]


def test_what_fails_stays_deferred_and_counts_at_the_next_review():
    actions = f"{SMALL}; b private_placement A 03-02 shares=2e6; late buyback A 05-04 shares=1"
    result = run(actions, through="06-22")
    assert result.counts() == {"06-22": (1.05e8, 0.8)}  # the float is 79.05%, within a point
    assert [result.fate(name) for name in ("a", "b", "late")] == [
        *["applied 06-22"] * 2,
        "deferred",
    ]
    assert result.sent("share_change", "actions", index="cap") == {"06-22": ["a", "b"]}


def test_a_float_that_stood_still_before_december_2024_catches_up_in_june():
    result = run(WEEKLY.format("04-02"), start="2024-04-01", through="06-24")
    assert result.counts() == {"04-11": (1.1e8, 0.8), "06-24": (1.1e8, 9 / 11)}


def test_a_filing_gives_shares_that_were_unknown():
    result = run("f share_update C 01-28 shares=7", securities="C shares=", members="03-24 +C")
    assert result.held("C") == {"03-24": 7}
    assert result.reason("f").startswith("No share count was in use, at the cut-off of")


@pytest.mark.parametrize(
    ("amendment", "millions", "fate"),
    [
        ("shares=1.2e8 @03-18", {"03-23": 120}, "applied 03-23"),
        ("shares=1.2e8 @03-19", {"03-23": 110, "03-25": 120}, "applied 03-25"),
        ("shares=1.2e8 @03-24", {"03-23": 110, "03-25": 120}, "applied 03-25"),
        ("shares=1.2e8 @03-26", {"03-23": 110}, "deferred"),
        ("shares=1.01e8 @03-18", {}, "deferred"),
        ("shares=1.1e8 note=checked @03-26", {"03-23": 110}, "applied 03-23"),
        ("status=cancelled @03-18", {}, "cancelled"),
        ("status=cancelled @03-19", {"03-23": 110, "03-25": 100}, "cancelled"),
    ],
)
def test_an_amendment_must_beat_the_open_two_days_ahead(amendment, millions, fate):
    result = run(f"{F} shares=1.1e8; {F} {amendment}")
    assert result.counts() == {day: (shares * 1e6, 0.8) for day, shares in millions.items()}
    assert result.fate("f") == fate


def test_a_copy_takes_over_a_filing_that_a_review_has_taken_in():
    actions = f"{F} shares=1.1e8; g{F[1:]} shares=1.1e8; {F} status=cancelled @04-01"
    result = run(actions, through="06-22")
    assert (result.counts(), result.fate("g")) == ({"03-23": (1.1e8, 0.8)}, "applied 03-23")


def test_before_2026_an_amendment_could_come_at_the_last_minute():
    result = run(f"{F} shares=1.1e8; {F} shares=1.2e8 @03-21", start="2025-01-27")
    assert result.counts() == {"03-24": (1.2e8, 0.8)}


@pytest.mark.parametrize(
    ("members", "start", "joins"),
    [
        ("03-23 A B C @03-18", "2026-03-16", "03-23"),
        ("03-23 A B C @03-19", "2026-03-16", "03-25"),
        ("03-21 A B C @03-19", "2026-03-16", "03-25"),
        ("03-23 A B C", "2026-03-16", "03-23"),
        ("03-20 A B C @03-19", "2026-03-16", "03-20"),
        ("03-23 A B @03-17; 03-23 A B C @03-20", "2026-03-16", "03-25"),
        ("03-24 A B C @03-21", "2025-03-17", "03-24"),
    ],
)
def test_so_must_a_list_for_the_reviews_open(members, start, joins):
    assert run("", members=members, start=start).held("C") == {joins: 500}


def test_an_earlier_reviews_shares_stand_where_the_next_passes_only_a_float():
    filings = "f share_update A 03-02 shares=1.1e8; g share_update A 04-01 shares=1e8 float=0.5"
    counts = run(filings, months=(5, 6), through="06-22").counts()
    assert counts == {"05-18": (1.1e8, 0.8), "06-22": (1.1e8, 0.5)}


def test_reviews_that_overlap_each_count_their_own_filing():
    # April's is cut off on 27 February, before March's opens.
    filings = f"{F} shares=1.1e8 float=0.5; g share_update A 02-20 "
    book = {"months": (3, 4), "through": "04-20"}
    counts = run(f"{filings} shares=1.2e8 float=0.6", **book).counts()
    assert counts == {"03-23": (1.1e8, 0.5), "04-20": (1.2e8, 0.6)}
    counts = run(f"{filings} shares=1.2e8 float=0.8", **book).counts()
    assert counts == {"03-23": (1.1e8, 0.5), "04-20": (1.2e8, 0.5)}


@pytest.mark.parametrize(
    ("filing", "book", "reason"),
    [
        (
            "01-28 shares=1.1e8 float=0.75",
            MARCH,
            "The share gap of 10% and USD 1bn passes the test of 5% and USD 100m, or USD 500m, and "
            "the float gap of 5 points is above 1 point, at the cut-off of Friday 30 January "
            "2026. The shares go from 100,000,000 to 110,000,000 and the float goes from 80% to "
            "75%.",
        ),
        (
            "01-28 shares=1.01e8 float=0.75",
            MARCH,
            "The share gap of 1% and USD 100m fails the test of 5% and USD 100m, or USD 500m, at "
            "the cut-off of Friday 30 January 2026, so it waits for a later review.",
        ),
        (
            "04-28 shares=1.01e8 float=0.8012345678",
            JUNE,
            "The share gap of 1% fails the 1% test, and the float gap of 0.12 points is not "
            "above 1 point, at the cut-off of Thursday 30 April 2026, so it waits for a later "
            "review.",
        ),
        (
            "04-28 shares=1.02e8",
            JUNE,
            "The share gap of 2% passes the 1% test, at the cut-off of Thursday 30 April 2026. "
            "The shares go from 100,000,000 to 102,000,000.",
        ),
    ],
)
def test_the_last_decision_gives_the_test(filing, book, reason):
    assert run(f"f share_update A {filing}", **book).reason("f") == reason
