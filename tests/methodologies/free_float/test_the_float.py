"""Limits, rounding, foreign room and eligibility."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.records.holdings import HOLDER_TYPES
from tests.methodologies.free_float.registers import bar, exactly, float_of, floats, holds

PARENT = holds("company", 20)


@pytest.mark.parametrize(
    ("name", "percent", "expected"),
    [
        ("morningstar", "12.3456789", "0.876543211"),
        ("ftse", "12.3456501", "0.876543"),
        ("ftse", "12.34565", "0.876544"),
        ("ftse", "12.34575", "0.876543"),
        ("sp", "15.5001", "0.84"),
        ("sp", "15.5", "0.85"),
        ("sp", "15.4999", "0.85"),
        ("bse", "15.0001", "0.84"),
        ("bse", "15", "0.85"),
        ("bse", "14.0001", "0.85"),
    ],
)
def test_rounding(name, percent, expected):
    assert float_of(name, holds("company", percent)) == exactly(expected)


@pytest.mark.parametrize(
    ("parent", "expected"), [("95.000051", "0.039999"), ("95.00005", "0.05"), ("94.9", "0.051")]
)
def test_ftse_restricts_sovereign_funds_below_a_rounded_five_percent(parent, expected):
    rows = holds("company", parent), holds("sovereign_fund", 1), holds("fund", 1)
    assert float_of("ftse", *rows) == exactly(expected)


@pytest.mark.parametrize("name", RULEBOOKS)
def test_with_no_filing_the_float_is_what_was_offered_or_stated(name):
    assert float_of(name, ipo_shares=230_000, float="0.9") == exactly(0.23)
    assert float_of(name, ipo_shares=0, float="0.9") == 0
    assert float_of(name, float="0.9") == exactly(0.9)
    assert float_of(name) == 1
    assert float_of(name, PARENT, ipo_shares=230_000, float="0.9") == exactly(0.8)
    assert float_of(name, holds("company", 0), float="0.9") == 1


@pytest.mark.parametrize(
    ("country", "day", "expected"),
    [("BD", "2025-04-30", 0.33), ("MX", "2018-09-23", 0.33), ("MX", "2018-09-24", 0.8)],
)
def test_sp_takes_some_floats_from_the_exchange(country, day, expected):
    row = holds("company", 20, as_of="2018-06-30")
    assert float_of("sp", row, country=country, day=day, float="0.334") == exactly(expected)


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        ("domestic", [0.8, 0.8, 0.8, 0.8]),
        ("international", [0.1, 0.3, 0.1, 0.8]),
        ("gcc", [0.25, 0.45, 0.25, 0.8]),
    ],
)
def test_each_view_has_its_limit(view, expected):
    limit = {"foreign_limit": "0.3", "company_limit": "0.4", "gcc_limit": "0.45"}
    row = holds("company", 20, domicile="US")
    found = [float_of(name, row, limit=limit, view=view) for name in RULEBOOKS]
    assert found == [exactly(figure) for figure in expected]


@pytest.mark.parametrize("name", ["morningstar", "ftse", "sp"])
def test_the_gcc_view_falls_back_on_the_foreign_limit(name):
    assert float_of(name, PARENT, limit={"company_limit": "0.3"}, view="gcc") == exactly(0.3)
    assert float_of(name, limit={"company_limit": "0.3"}) == exactly(0.3)


@pytest.mark.parametrize(
    ("foreign", "gcc", "in_gcc_view", "abroad"),
    [
        ("0.6", "0.3", 0.18, 0.41),  # G < F: 0.3 − 0.12, and 0.6 − 0.19
        ("0.35", "0.3", 0.16, 0.16),
        ("0.3", "0.3", 0.11, 0.11),
        (None, "0.3", 0.18, 0.61),
        ("0.1", "0.3", 0.11, 0.03),
    ],
)
def test_sp_with_two_limits(foreign, gcc, in_gcc_view, abroad):
    rows = (
        holds("company", 12, domicile="QA"),
        holds("company", 7, domicile="GB"),
        holds("company", 20, domicile="KW"),
        holds("fund", 9, domicile="AE"),
    )
    cells = {"country": "KW", "limit": {"foreign_limit": foreign, "gcc_limit": gcc}}
    assert float_of("sp", *rows, view="gcc", **cells) == exactly(in_gcc_view)
    assert float_of("sp", *rows, **cells) == exactly(abroad)


def test_morningstar_has_no_limit_in_the_us_and_none_below_zero():
    row, limit = holds("company", 20, domicile="FR"), {"foreign_limit": "0.15"}
    assert float_of("morningstar", row, country="US", limit=limit) == exactly(0.8)
    assert float_of("ftse", row, country="US", limit=limit) == exactly(0.15)
    assert float_of("morningstar", row, country="CH", limit=limit) == 0
    assert float_of("morningstar", row, country="NO", limit=limit) == exactly(0.15)


def test_a_european_sovereign_fund_is_still_foreign_for_its_own_threshold():
    row = holds("sovereign_fund", 4, domicile="NO")
    assert float_of("morningstar", row, country="DE") == 1


@pytest.mark.parametrize(
    ("name", "limit", "held", "expected"),
    [
        ("ftse", "0.4", "0.1", 0.75),
        ("sp", "0.4", "0.5", 0),
        ("sp", "0", "0", 0),
        ("sp", "0.4", None, None),
        ("sp", None, "0.1", None),
        ("bse", "0.4", "0.1", None),
    ],
)
def test_foreign_room(name, limit, held, expected):
    found = floats(name, limit={"foreign_limit": limit, "foreign_held": held})
    assert found.room("A") == exactly(expected)


@pytest.mark.parametrize(
    ("member", "held", "expected"),
    [
        (False, "0.3399", None),
        (False, "0.34", None),
        (False, "0.3404", "its foreign room of 14.9% is under the 15% that a candidate needs"),
        (True, "0.3799", None),
        (True, "0.38", None),
        (True, "0.3804", "its foreign room of 4.9% is under the 5% that a member needs"),
    ],
)
def test_morningstar_needs_foreign_room(member, held, expected):
    limit = {"foreign_limit": "0.4", "foreign_held": held}
    assert bar("morningstar", PARENT, limit=limit, member=member) == expected
    assert bar("morningstar", PARENT, limit=limit, member=member, view="domestic") is None
    assert bar("sp", PARENT, limit=limit, member=member) is None


@pytest.mark.parametrize("name", RULEBOOKS)
def test_no_float_is_not_eligible(name):
    assert (
        bar(name, holds("company", 60), holds("company", "40.1"), member=True) == "its float is 0"
    )


def test_a_float_that_rounds_to_nothing_is_not_eligible():
    assert bar("bse", holds("company", "99.1")) == "its float is 0"
    assert bar("sp", holds("company", "99.1")) is None


@pytest.mark.parametrize("member", [False, True])
def test_ftse_bars_a_company_with_a_warning_of_any_age(member):
    limit = {"as_of": "2015-01-02", "concentration_warning": True}
    assert "few hands" in bar("ftse", PARENT, limit=limit, member=member)
    assert bar("morningstar", PARENT, limit=limit, member=member) is None


@pytest.mark.parametrize(
    ("country", "de_spac", "until", "member", "barred"),
    [
        ("US", True, "2025-05-01", False, True),
        ("US", True, "2025-04-30", False, False),
        ("US", True, "2025-05-01", True, False),
        ("US", False, "2025-05-01", False, False),
        ("GB", True, "2025-05-01", False, False),
    ],
)
def test_ftse_bars_a_de_spac_until_its_last_lock_ends(country, de_spac, until, member, barred):
    rows = PARENT, holds("fund", 1, locked_until=until)
    found = bar("ftse", *rows, country=country, limit={"de_spac": de_spac}, member=member)
    assert found == (
        "it listed through a SPAC, and its last lock-up has not ended" if barred else None
    )


def test_ftse_bars_a_candidate_of_which_nothing_is_known():
    assert bar("ftse") == "nothing is known of its float"
    assert bar("ftse", member=True) is None
    assert bar("ftse", float=1) is None
    assert bar("ftse", ipo_shares=10) is None
    assert bar("ftse", holds("company", 0)) is None
    assert bar("sp") is None


_ROWS = st.lists(
    st.builds(
        holds,
        st.sampled_from(HOLDER_TYPES),
        st.integers(1, 12),
        domicile=st.sampled_from(["TH", "US", "QA"]),
        promoter=st.booleans(),
    ),
    max_size=8,
)


@given(_ROWS, st.sampled_from(list(RULEBOOKS)), st.randoms(use_true_random=False))
def test_order_changes_nothing_and_a_limit_never_adds_float(rows, name, random):
    limit = {"foreign_limit": "0.49", "gcc_limit": "0.7"}
    limited = float_of(name, *rows, limit=limit)
    assert limited == float_of(name, *random.sample(rows, len(rows)), limit=limit)
    assert 0 <= limited <= float_of(name, *rows, limit=limit, view="gcc") <= float_of(name, *rows)
