"""The float at each rulebook's reviews, and how actions move it."""

import pytest

from corpact.ledger import checkpoint
from tests.ledger.filings.rows import (
    JUNE,
    MARCH,
    MILLION,
    SEPTEMBER,
    START,
    action,
    closed,
    holds,
    limit,
)


@pytest.mark.parametrize(
    ("rulebook", "known", "holidays", "opens"),
    [
        ("ftse", "2025-01-31", [], MARCH),
        ("ftse", "2025-02-03", [], JUNE),
        ("ftse", "2025-01-30", ["2025-01-31"], MARCH),
        ("ftse", "2025-01-31", ["2025-01-31"], JUNE),
        ("ftse", "2025-01-31", ["2025-03-24"], "2025-03-25"),
        ("ftse", "2025-01-31", ["2025-03-21"], MARCH),
        ("bse", "2025-02-14", [], MARCH),
        ("bse", "2025-02-15", [], JUNE),
        ("bse", "2025-02-13", ["2025-02-14"], MARCH),
        ("bse", "2025-02-14", ["2025-02-14"], JUNE),
        ("bse", "2025-02-14", ["2025-03-21", "2025-03-24"], "2025-03-25"),
        ("morningstar", "2025-04-29", ["2025-04-30", "2025-06-23"], "2025-06-24"),
        ("morningstar", "2025-04-30", ["2025-04-30"], None),
        ("sp", "2025-07-30", ["2025-07-31", "2025-09-22"], "2025-09-23"),
        ("sp", "2025-07-31", ["2025-07-31"], None),
    ],
)
def test_cutoffs_and_reviews_meet_holidays(run, rulebook, known, holidays, opens):
    rows = [holds(30), holds(27, "2025-01-15", announced=known)]
    result = run(rulebook, "2025-09-24", toml=closed(*holidays), holdings=rows)
    assert result.floats() == {START: 0.7} | ({opens: 0.73} if opens else {})
    expected = [("deferred", opens), ("applied", opens)] if opens else []
    assert result.decisions("holdings:A:2025-01-15") == [("deferred", None), *expected]


@pytest.mark.parametrize(("percent", "moves"), [(29.01, False), (29, False), (28.99, True)])
def test_morningstar_takes_more_than_a_point_in_june(run, percent, moves):
    result = run("morningstar", JUNE, holdings=[holds(30), holds(percent, "2025-01-15")])
    assert list(result.floats()) == [START] + [JUNE] * moves


@pytest.mark.parametrize(("shares", "opens"), [(106, MARCH), (102, JUNE)])
def test_morningstar_takes_a_float_beside_shares_that_pass(run, shares, opens):
    update = action("share_update", "2025-01-10", shares=shares * MILLION)
    result = run(
        "morningstar", JUNE, holdings=[holds(30), holds(20, "2025-01-15")], actions=[update]
    )
    assert result.floats() == {START: 0.7, opens: 0.8}
    change = result.share_changes("A")[opens]
    assert change["shares"] == shares * MILLION
    assert change["actions"] == ["holdings:A:2025-01-15", "share_update"]


@pytest.mark.parametrize(
    ("percent", "until", "opens"),
    [
        (2, "2025-01-31", MARCH),
        (2, "2025-02-01", JUNE),
        (2, "2025-05-01", SEPTEMBER),
        (1, "2025-01-31", None),
    ],
)
def test_morningstar_takes_an_ended_lock_in_any_month(run, percent, until, opens):
    rows = [holds(percent, type="fund", locked_until=until)]
    floats = run("morningstar", SEPTEMBER, holdings=rows).floats()
    assert floats == {START: 1 - percent / 100} | ({opens: 1} if opens else {})


def test_a_lock_has_ended_though_a_newer_filing_no_longer_shows_it(run):
    rows = [holds(9, type="fund", locked_until="2025-01-10"), holds(9, "2025-01-20", type="fund")]
    assert run("morningstar", MARCH, holdings=rows).floats() == {START: 0.91, MARCH: 1}


def test_morningstar_drops_a_stale_stake_in_june(run):
    assert run("morningstar", JUNE, holdings=[holds(30, "2024-01-15")]).floats()[JUNE] == 1


@pytest.mark.parametrize("rulebook", ["morningstar", "sp"])
def test_a_changed_limit_takes_any_gap_once(run, rulebook):
    limits = [limit(0.9), limit(0.95, "2025-01-20")]
    rows = [holds(30), holds(29, "2025-01-15"), holds(28, "2025-04-15")]
    result = run(rulebook, JUNE, limits=limits, holdings=rows)
    assert result.floats() == {START: 0.7, MARCH: 0.71}


def test_with_no_register_a_share_update_gives_the_float(run):
    update = action("share_update", "2025-01-10", float=0.666)
    result = run("sp", SEPTEMBER, securities=[{"security": "A", "float": 0.704}], actions=[update])
    assert result.floats() == {START: 0.7, SEPTEMBER: 0.67}
    assert result.decisions("share_update")[-1] == ("applied", SEPTEMBER)


def test_its_amendment_after_the_cutoff_counts(run):
    update = action("share_update", "2025-01-10", float=0.6, announced="2025-01-10")
    result = run(
        "ftse", MARCH, actions=[update, update | {"float": 0.5, "announced": "2025-03-03"}]
    )
    assert result.floats() == {START: 1, MARCH: 0.5}


def test_a_register_outranks_a_share_update(run):
    update = action("share_update", "2025-01-10", float=0.5)
    assert run("morningstar", JUNE, holdings=[holds(30)], actions=[update]).floats() == {START: 0.7}


def test_an_override_outranks_the_register_until_the_next_filing(run):
    override = action("override", "2025-01-10", float=0.555, note="Decided")
    rows = [holds(30), holds(45.5, "2025-04-15")]
    result = run("bse", JUNE, holdings=rows, actions=[override])
    assert result.floats() == {START: 0.7, "2025-01-10": 0.555, JUNE: 0.54}


def test_a_newer_limit_applies_to_an_override(run):
    override = action("override", "2025-01-10", float=0.6, note="Decided")
    limits = [limit(0.49), limit(0.5, "2025-04-15")]
    result = run("ftse", JUNE, holdings=[holds(30)], limits=limits, actions=[override])
    assert result.floats() == {START: 0.49, "2025-01-10": 0.6, JUNE: 0.5}


def test_an_override_after_the_cutoff_stands(run):
    override = action("override", "2025-02-10", float=0.5, note="Decided")
    result = run("ftse", JUNE, holdings=[holds(30), holds(20, "2025-01-15")], actions=[override])
    assert result.floats() == {START: 0.7, "2025-02-10": 0.5}


def test_a_review_never_undoes_a_float_from_a_later_filing(run):
    rows = [holds(30), holds(28, "2025-01-15"), holds(20, "2025-02-18")]
    result = run("bse", MARCH, holdings=rows)
    assert result.floats() == {START: 0.7, "2025-02-27": 0.8}


@pytest.mark.parametrize(
    ("day", "lands"), [("2025-02-04", "2025-02-13"), ("2025-01-28", "2025-02-06")]
)
def test_an_offering_around_the_cutoff_counts_once(run, day, lands):
    offering = action("public_offering", day, shares=25 * MILLION)
    rows = [holds(30), holds(20, "2025-01-15")]
    result = run("ftse", JUNE, holdings=rows, actions=[offering])
    assert result.floats() == {START: 0.7, lands: 0.76, MARCH: 0.84}  # (80m + 25m) / 125m


def test_a_split_after_the_cutoff_changes_no_float(run):
    actions = [action("split", "2025-02-03", new=2, old=1)]
    actions += [action("public_offering", "2025-02-04", shares=50 * MILLION)]
    result = run("ftse", MARCH, holdings=[holds(30), holds(20, "2025-01-15")], actions=actions)
    assert result.floats()[MARCH] == 0.84


@pytest.mark.parametrize(("millions", "expected"), [(19, 0.7), (20, 0.7), (25, 0.76)])
def test_sp_lets_an_offering_move_the_float_only_by_more_than_five_points(run, millions, expected):
    offering = action("public_offering", "2025-02-04", shares=millions * MILLION)
    result = run("sp", SEPTEMBER, holdings=[holds(30)], actions=[offering])
    assert result.floats()["2025-02-13"] == expected
    assert result.floats().get(SEPTEMBER) == (0.75 if expected == 0.7 else None)


def test_an_action_never_takes_the_float_past_a_limit(run):
    offering = action("public_offering", "2025-02-04", shares=25 * MILLION)
    result = run("ftse", JUNE, limits=[limit(0.49)], actions=[offering])
    assert result.floats() == {START: 0.49, "2025-02-13": 0.49}
    deal = action("acquisition", "2025-02-04", security="B", other="A", new=1, old=1)
    result = run("ftse", JUNE, limits=[limit(0.49)], actions=[deal])
    assert result.floats() == {START: 0.49, "2025-02-04": 0.49}
    assert "The foreign limit holds the float at 49%" in result.last("acquisition")["reason"]


def test_an_issue_dilutes_the_foreign_holders_that_use_up_a_limit(run):
    offering = action("public_offering", "2025-02-04", shares=25 * MILLION)
    rows = {"holdings": [holds(20, domicile="JP")], "limits": [limit(0.49)]}
    result = run("morningstar", JUNE, actions=[offering], **rows)
    assert result.floats() == {START: 0.29, "2025-02-13": 0.33}  # 0.49 − 20m / 125m


@pytest.mark.parametrize(("price", "expected"), [(8499.99, 0.5 / 1.1), (8500, 0.47), (8501, 0.47)])
def test_bse_lets_a_large_offering_bring_the_register(run, price, expected):
    terms = {"shares": 10 * MILLION, "price": price, "currency": "INR"}
    rows = [holds(60), holds(57.8, "2025-02-18"), holds(56, "2025-02-20")]
    result = run(
        "bse",
        "2025-02-28",
        holdings=rows[:2],
        actions=[action("public_offering", "2025-02-19", **terms)],
    )
    assert result.floats() == {START: 0.4, "2025-02-27": expected}
    outcome = "applied" if expected == 0.47 else "deferred"
    assert result.last("holdings:A:2025-02-18")["outcome"] == outcome


def merger(day, percent):
    """A, which all floats, buys B one for one."""
    deal = action("acquisition", day, security="B", other="A", new=1, old=1)
    return {"holdings": [holds(percent, "2016-12-30", security="B")], "actions": [deal]}


@pytest.mark.parametrize("day", ["2025-05-06", "2025-08-12"])
@pytest.mark.parametrize(("percent", "whole"), [(10, False), (8, True), (6, True)])
def test_sp_makes_a_merged_float_whole_in_september(run, day, percent, whole):
    floats = run("sp", SEPTEMBER, **merger(day, percent)).floats()
    assert floats == {START: 1, day: 1 - percent / 200} | ({SEPTEMBER: 1} if whole else {})


def test_a_merger_makes_it_whole_for_one_year_and_never_past_a_limit(run):
    assert run("sp", "2026-09-21", **merger("2025-05-06", 6)).floats()["2026-09-21"] == 0.97
    limited = run("sp", SEPTEMBER, limits=[limit(0.99)], **merger("2025-05-06", 6))
    assert limited.floats()[SEPTEMBER] == 0.97


@pytest.mark.parametrize("rulebook", ["sp", "bse"])
@pytest.mark.parametrize(("day", "expected"), [("2018-01-19", 1), ("2018-01-22", 0.96)])
def test_until_2018_that_was_done_on_the_day(run, rulebook, day, expected):
    result = run(rulebook, "2018-01-23", start="2018-01-02", **merger(day, 8))
    assert result.floats()[day] == expected


def test_a_frontier_book_has_its_annual_review_in_march(run):
    rows = [holds(30), holds(28, "2025-01-15")]
    result = run("sp", MARCH, toml="[parameters]\nsp_annual_month = 3", holdings=rows)
    assert result.floats()[MARCH] == 0.72


@pytest.mark.parametrize(
    ("year", "percent", "opens"),
    [(2023, 25, "2023-03-20"), (2023, 26, "2023-09-18"), (2019, 20, "2019-09-23")],
)
def test_bse_before_its_quarterly_reviews(run, year, percent, opens):
    rows = [holds(30, f"{year}-01-01"), holds(percent, f"{year}-01-15")]
    result = run("bse", f"{year}-09-24", start=f"{year}-01-02", holdings=rows)
    assert result.floats() == {f"{year}-01-02": 0.7, opens: 1 - percent / 100}


def test_a_suspended_security_has_its_turn_when_it_resumes(run):
    halts = [action("suspension", "2025-03-18"), action("resumption", "2025-04-02")]
    result = run("ftse", "2025-04-03", holdings=[holds(30), holds(28, "2025-01-15")], actions=halts)
    assert result.floats() == {START: 0.7, "2025-04-02": 0.72}


def test_a_book_with_no_reviews_says_so(run):
    rows = [holds(30), holds(28, "2025-01-15")]
    result = run("ftse", JUNE, settings="rebalance_months = []", holdings=rows)
    assert result.floats() == {START: 0.7}
    assert "This book has no review" in result.last("holdings:A:2025-01-15")["reason"]


def test_derived_shares_follow_at_a_review(run):
    lines = [{"security": "A", "parent": "C", "ratio": 2, "shares": ""}]
    lines += [{"security": "D", "aggregate_into": "B", "ratio": 10, "shares": MILLION}]
    actions = [
        action("share_update", "2025-01-10", id="c", security="C", shares=120 * MILLION),
        action("share_update", "2025-01-10", id="d", security="D", shares=2 * MILLION),
        action("split", "2025-01-20", id="parent", security="C", new=3, old=1),
        action("split", "2025-01-20", id="line", security="B", new=2, old=1),
    ]
    result = run("morningstar", MARCH, securities=lines, actions=actions)
    shares = [[m["shares"] / MILLION for m in result.share_changes(n).values()] for n in "AB"]
    assert shares == [[50, 60], [110, 220, 240]]


def test_a_child_keeps_its_parents_float_until_it_files(run):
    spin = action("spin_off", "2025-01-20", other="C", new=1, old=1, price=10)
    prices = [{"date": START, "security": name, "close": 100} for name in "AB"]
    prices += [{"date": "2025-01-20", "security": "C", "close": 10}]
    kept = [{"index": "main", "security": "C", "effective": "2025-01-21", "change": "add"}]
    rows = {"prices": prices, "members": kept, "securities": [{"security": "C", "float": 0.2}]}
    holdings = [holds(30), holds(25, "2025-04-15", security="C")]
    result = run("ftse", JUNE, holdings=holdings, actions=[spin], **rows)
    assert result.floats("C") == {"2025-01-20": 0.7, JUNE: 0.75}


def test_rows_that_were_replaced_long_ago_are_forgotten(run):
    rows = [holds(30), holds(10, holder="Partner"), holds(20, "2025-01-15")]
    rows += [holds(5, "2026-07-15", holder="Third")]
    result = run("ftse", "2026-09-21", holdings=rows, limits=[limit(0.9), limit(1, "2025-01-15")])
    assert result.floats() == {START: 0.6, MARCH: 0.7, "2026-09-21": 0.65}
    saved = checkpoint.from_bytes(result.ledger.save())
    kept = [filed.filing for filed in saved.floats.by_security["A"].filed]
    assert [[row.holder for row in getattr(filing, "rows", ())] for filing in kept] == [
        *(["Partner"], [], ["Parent"], ["Third"])
    ]
