"""What each rulebook does at a review and between reviews."""

from datetime import date

import pytest

from corpact.methodologies.free_float.register import NO_LIMITS
from corpact.methodologies.free_float.rulebook import FloatGap, Issuer
from corpact.methodologies.free_float.rulebooks import RULEBOOKS, rulebook_named
from corpact.model.calendars import Calendar
from corpact.records.faults import BadInputError
from corpact.records.settings import CalendarSettings
from tests.methodologies.free_float.registers import exactly, limits, rulebook

F40, F41 = {"foreign_limit": "0.4"}, {"foreign_limit": "0.41"}
G60 = F40 | {"gcc_limit": "0.6"}


def review(name, day, size, *, was=None, now=None, lock=False, shares=False, **settings):
    gap = FloatGap(
        month=date.fromisoformat(day).month,
        size=exactly(size),
        issuer=Issuer(security="A", limits=limits(**now) if now else NO_LIMITS),
        limits_before=limits(**was) if was else NO_LIMITS,
        lock_ended=lock,
        beside_shares=shares,
    )
    return rulebook(name, day=day, **settings).at_review(gap)


MARCH, SEPTEMBER = "2025-03-24", "2025-09-22"
# fmt: off
REVIEWS = [
    ("morningstar", MARCH, "0.2", {}, False, "is above 1 point, but it waits for the annual"),
    ("morningstar", MARCH, "0.2", {"shares": True}, True, "gap of 20 points is above 1 point"),
    ("morningstar", MARCH, "0.0099", {"lock": True}, False, "0.99 points is not above 1 point"),
    ("morningstar", MARCH, "0.01", {"lock": True}, False, "1 point is not above 1 point"),
    ("morningstar", MARCH, "0.0101", {"lock": True}, True, "and a lock has ended"),
    ("morningstar", MARCH, "0.001", {"was": F40, "now": F41}, True,
     "The foreign limit has changed, so the review takes any gap, here 0.1 points"),
    ("morningstar", MARCH, "0.001", {"was": F40}, True, "any gap"),
    ("morningstar", MARCH, "0.001", {"was": F40, "now": G60}, False, "is not above"),
    ("morningstar", MARCH, "0.001", {"was": F40, "now": F41, "view": "domestic"}, False, "is not"),
    ("ftse", MARCH, "0.000001", {}, True, "Each review takes any gap, here 0.0001 points"),
    ("sp", SEPTEMBER, "0.01", {}, True, "The annual review takes any gap, here 1 point"),
    ("sp", MARCH, "0.2", {"lock": True, "shares": True, "was": F40, "now": F40}, False,
     "No limit has changed, so the float waits for its annual review"),
    ("sp", MARCH, "0.01", {"was": F40, "now": F41}, True, "A foreign limit has changed, so the"),
    ("sp", MARCH, "0.01", {"was": F40, "now": G60}, True, "any gap"),
    ("sp", MARCH, "0.01", {"sp_annual_month": 3}, True, "The annual review"),
    ("sp", SEPTEMBER, "0.01", {"sp_annual_month": 3}, False, "waits"),
    ("bse", "2024-06-24", "0.01", {}, True, "Each review takes any gap"),
    ("bse", "2024-03-18", "0.04", {}, False, "The float gap of 4 points is under 5 points"),
    ("bse", "2024-03-18", "0.05", {}, True, "5 points is at least 5 points"),
    ("bse", "2024-03-18", "0.06", {}, True, "6 points is at least 5 points"),
    ("bse", "2020-03-23", "0.2", {}, False, "The float waits for its annual review"),
    ("bse", "2019-09-23", "0.01", {}, True, "The annual review takes any gap"),
    ("bse", "2023-09-18", "0.01", {}, True, "The annual review takes any gap"),
]
# fmt: on


@pytest.mark.parametrize(("name", "day", "size", "facts", "passes", "words"), REVIEWS)
def test_at_a_review(name, day, size, facts, passes, words):
    ruling = review(name, day, size, **facts)
    assert ruling.passes is passes
    assert words in ruling.reason


@pytest.mark.parametrize(
    ("name", "day", "expected"),
    [
        ("morningstar", "2025-04-30", [False, False, False]),
        ("ftse", "2025-04-30", [False, False, False]),
        ("sp", "2025-04-30", [False, False, True]),
        ("bse", "2024-06-01", [False, True, True]),
        ("bse", "2024-05-31", [False, False, False]),
    ],
)
def test_a_gap_under_at_and_over_five_points_between_reviews(name, day, expected):
    rules = rulebook(name, day=day)
    rulings = [rules.between_reviews(exactly(gap)) for gap in (0.04, 0.05, 0.06)]
    assert [ruling.passes for ruling in rulings] == expected
    assert ("5 points" if any(expected) else f"Under {rules.title} a filing waits") in rulings[
        0
    ].reason


@pytest.mark.parametrize(
    ("name", "day", "month", "unmerged", "merged"),
    [
        ("sp", "2025-09-22", 9, None, 0.96),
        ("sp", "2025-06-23", 6, None, None),
        ("bse", "2019-09-23", 9, None, 0.96),
        ("bse", "2020-09-21", 9, 0.96, 0.96),
        ("bse", "2020-12-21", 12, None, None),
        ("bse", "2024-09-23", 9, None, None),
        ("ftse", "2025-09-22", 9, None, None),
    ],
)
def test_the_review_that_makes_a_high_float_whole(name, day, month, unmerged, merged):
    rules = rulebook(name, day=day)
    assert rules.whole_at_review(month, merged=False) == exactly(unmerged)
    assert rules.whole_at_review(month, merged=True) == exactly(merged)


@pytest.mark.parametrize("name", RULEBOOKS)
def test_until_january_2018_a_merger_did_so_on_its_day(name):
    before = exactly(0.96) if name in ("sp", "bse") else None
    assert rulebook(name, day="2018-01-21").whole_at_merger() == before
    assert rulebook(name, day="2018-01-22").whole_at_merger() is None


@pytest.mark.parametrize(
    ("name", "day", "moves", "brings"),
    [
        ("morningstar", "2025-04-30", [True, True, True], None),
        ("sp", "2025-04-30", [False, False, True], None),
        ("bse", "2020-03-30", [True, True, True], ("INR", 8500 * 10**7)),
        ("bse", "2020-03-29", [False, False, False], None),
    ],
)
def test_a_material_change(name, day, moves, brings):
    rules = rulebook(name, day=day)
    assert [rules.issue_moves_float(exactly(by)) for by in (0.0499, 0.05, 0.0501)] == moves
    assert rules.issue_brings_register() == brings


@pytest.mark.parametrize(
    ("opens", "closed", "expected"),
    [
        ("2025-03-24", [], "2025-02-14"),
        ("2025-03-24", ["2025-02-14", "2025-03-21"], "2025-02-13"),
        ("2021-09-20", [], "2021-08-13"),
        ("2021-06-21", [], "2021-06-08"),
        ("2021-06-21", ["2021-06-08"], "2021-06-07"),
    ],
)
def test_the_bse_cutoff(opens, closed, expected):
    book, day = (
        Calendar("weekdays", None, CalendarSettings(closed=closed)),
        date.fromisoformat(opens),
    )
    assert str(rulebook("bse", day=opens).cutoff(day.year, day.month, book)) == expected
    assert rulebook("sp", day=opens).cutoff(day.year, day.month, book) is None


@pytest.mark.parametrize(
    ("at_cutoff", "at_last_look", "leaves"),
    [
        (0.0499, 0.5, True),
        (0.05, 0.5, False),
        (0.0999, 0.0499, True),
        (0.0999, 0.05, False),
        (0.0999, 0.0501, False),
        (0.1, 0, False),
        (0.1001, 0, False),
    ],
)
def test_morningstar_watches_a_member_with_little_room(at_cutoff, at_last_look, leaves):
    rooms = {"at_cutoff": exactly(at_cutoff), "at_last_look": exactly(at_last_look)}
    assert rulebook("morningstar").lacks_room(**rooms) is leaves
    assert rulebook("ftse").lacks_room(**rooms) is False


@pytest.mark.parametrize("name", RULEBOOKS)
def test_what_only_one_rulebook_does(name):
    rules, warned = rulebook(name), limits(concentration_warning=True)
    expected = (3, 12) if name == "morningstar" else (None, 0)
    assert (rules.last_look_days(), rules.months_out()) == expected
    assert bool(rules.stops_review(warned)) is (name == "ftse")
    assert rules.stops_review(limits()) is None


def test_a_rulebook_is_found_by_its_name():
    assert rulebook_named("sp").title == "S&P"
    with pytest.raises(BadInputError) as error:
        rulebook_named("msci")
    cure = "Use one of morningstar, ftse, sp, bse."
    assert str(error.value) == f"float_rulebook: 'msci' is not a rulebook. {cure}"
