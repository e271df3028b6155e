"""Who leaves, who is left out, and the float with which a newcomer joins."""

import pytest

from tests.ledger.filings.rows import (
    JUNE,
    MARCH,
    MILLION,
    START,
    action,
    closed,
    holds,
    limit,
    listed,
)


def room(part, as_of, **cells):
    return limit(0.5, as_of, foreign_held=round(0.5 * (1 - part), 6), **cells)


def warning(as_of, **cells):
    return limit("", as_of, concentration_warning="true", **cells)


@pytest.mark.parametrize(
    ("at_cutoff", "later", "day", "holidays", "leaves"),
    [
        (0.049, 0.5, "2025-02-03", [], True),
        (0.05, 0.05, "2025-02-03", [], False),
        (0.099, 0.049, "2025-03-19", [], True),
        (0.099, 0.049, "2025-03-20", [], False),
        (0.099, 0.049, "2025-03-19", ["2025-03-20"], False),
        (0.099, 0.049, "2025-03-18", ["2025-03-20"], True),
        (0.1, 0.01, "2025-02-03", [], False),
    ],
)
def test_a_morningstar_member_needs_room(run, at_cutoff, later, day, holidays, leaves):
    limits = [room(0.5, "2024-12-31"), room(at_cutoff, "2025-01-31"), room(later, day)]
    result = run("morningstar", MARCH, toml=closed(*holidays), limits=limits)
    assert result.floats() == {START: 0.5} | ({MARCH: None} if leaves else {})
    assert len(result.alerts("member_not_eligible")) == leaves
    if leaves:
        assert "limits:A:2025-01-31" in result.share_changes("A")[MARCH]["actions"]
        assert result.decisions("limits:A:2025-01-31")[-1] == ("applied", MARCH)


def test_it_leaves_every_index_even_one_that_starts_later(run):
    toml = '[indexes.points]\ncurrency = "USD"\nweighting = "price"\nmembers = "main"\n'
    toml += '[indexes.later]\ncurrency = "USD"\nmembers = "main"\nstart = 2025-03-26'
    result = run("morningstar", "2025-03-26", toml=toml, limits=[room(0.01, "2024-12-31")])
    assert result.floats("A", "points")[MARCH] is None
    assert (result.floats("A", "later"), result.floats("B", "later")) == ({}, {"2025-03-26": 1})


@pytest.mark.parametrize(
    ("since", "opens", "returns"),
    [
        (room(0.5, "2025-04-01"), "2025-12-22", False),
        (room(0.5, "2025-04-01"), "2026-03-20", False),
        (room(0.5, "2025-04-01"), "2026-03-23", True),
        (limit("", "2025-04-01"), JUNE, True),
        (limit(1, "2025-04-01", foreign_held=0.5), JUNE, True),
        (limit("", "2025-05-01"), JUNE, False),
    ],
)
def test_one_that_left_for_want_of_room_stays_out_for_a_year(run, since, opens, returns):
    rows = {"limits": [room(0.01, "2024-12-31"), since], "members": listed(opens, "A", "B")}
    result = run("morningstar", opens, **rows)
    assert (opens in result.floats()) is returns
    assert [alert["security"] for alert in result.alerts("not_eligible")] == ["A"] * (not returns)


@pytest.mark.parametrize("change", ["", "add"])
@pytest.mark.parametrize(
    ("opens", "falls", "joins"),
    [
        (MARCH, "2025-01-31", False),
        (MARCH, "2025-02-03", True),
        ("2025-03-04", "2025-03-03", False),
        ("2025-03-04", "2025-03-04", True),
    ],
)
def test_a_candidate_is_judged_at_the_cutoff_or_the_close_before(run, change, opens, falls, joins):
    limits = [room(0.15, "2024-12-31", security="C"), room(0.149, falls, security="C")]
    members = listed(opens, *("C" if change else "ABC"), change=change)
    result = run("morningstar", opens, limits=limits, members=members)
    assert result.floats("C") == ({opens: 0.5} if joins else {})
    assert len(result.alerts("not_eligible")) == (not joins)


@pytest.mark.parametrize(("opens", "expected"), [(MARCH, 0.8), ("2025-03-25", 0.9)])
def test_a_newcomer_takes_that_days_float(run, opens, expected):
    rows = [
        holds(p, day, security="C")
        for p, day in ((30, START), (20, "2025-01-15"), (10, "2025-02-17"))
    ]
    result = run("morningstar", opens, holdings=rows, members=listed(opens, "A", "B", "C"))
    assert result.floats("C") == {opens: expected}
    assert result.decisions("holdings:C:2025-01-15")[-1] == ("applied", opens)


def test_a_list_that_is_withdrawn_takes_its_newcomers_decision_back(run):
    members = listed("2025-02-04", "A", "C") + listed("2025-02-04", "A", announced="2025-02-04")
    result = run(
        "ftse", "2025-02-05", holdings=[holds(20, "2025-01-15", security="C")], members=members
    )
    outcomes = [outcome for outcome, _ in result.decisions("holdings:C:2025-01-15")]
    assert (outcomes[-2:], result.floats("C")) == (["applied", "deferred"], {})


def test_the_rest_of_a_weighted_list_share_the_weight(run):
    members = [row | {"weight": w} for row, w in zip(listed(MARCH, *"ABC"), (1, 3, 4), strict=True)]
    result = run("ftse", MARCH, members=members)  # nothing is known of C
    assert [result.share_changes(name)[MARCH]["after"] / MILLION for name in "AB"] == [50, 150]


def test_the_first_list_goes_in_as_it_stands(run):
    result = run("ftse", MARCH, limits=[warning("2024-12-31")])
    assert result.floats() == {START: 1, MARCH: None}


def test_a_member_with_no_float_leaves_and_stays_in_the_book(run):
    rows = [holds(30), holds(100, "2025-01-15")]
    result = run("morningstar", JUNE, holdings=rows, actions=[action("dividend", JUNE, amount=1)])
    assert result.floats() == {START: 0.7, MARCH: None}
    assert result.decisions("dividend")[-1] == ("applied", JUNE)


def test_a_suspended_member_leaves_when_it_resumes(run):
    halts = [action("suspension", "2025-03-18"), action("resumption", "2025-04-02")]
    result = run("ftse", "2025-04-03", limits=[warning("2025-01-15")], actions=halts)
    assert result.floats() == {START: 1, "2025-04-02": None}


def test_an_ftse_warning_after_the_cutoff_stops_the_reviews_changes(run):
    rows = {
        "holdings": [holds(30), holds(20, "2025-01-15"), holds(20, security="C")],
        "actions": [action("share_update", "2025-01-10", shares=120 * MILLION)],
        "members": listed(MARCH, *"ABC"),
    }
    warned = run("ftse", JUNE, limits=[warning("2025-03-21", security=s) for s in "AC"], **rows)
    assert (warned.floats(), warned.floats("C")) == ({START: 0.7, JUNE: None}, {})
    assert warned.decisions("share_update")[1:3] == [("deferred", MARCH), ("deferred", None)]
    lifted = run("ftse", MARCH, limits=[warning("2025-02-10"), limit("", "2025-03-10")], **rows)
    assert (lifted.share_changes("A")[MARCH]["after"], lifted.floats("C")) == (96e6, {MARCH: 0.8})


def test_a_list_of_which_nothing_is_eligible_empties_the_index(run):
    result = run("ftse", "2025-02-05", members=listed("2025-02-04", "C"))
    assert result.floats()["2025-02-04"] is result.floats("B")["2025-02-04"] is None
