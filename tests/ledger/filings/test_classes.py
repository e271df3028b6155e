"""D, 1m shares with a float of 0.45, counts as 10m within B: 110m shares, 104.5m of them afloat."""

import pytest

from tests.ledger.filings.rows import JUNE, MARCH, MILLION, START, action, holds

CLASS = {"security": "D", "aggregate_into": "B", "ratio": 10, "shares": MILLION, "float": 0.45}
DAY = "2025-01-21"


def deal(target, acquirer, new):
    terms = {"security": target, "other": acquirer, "new": new, "old": 1, "announced": "2025-01-06"}
    return action("acquisition", DAY, id=target, **terms)


def index_shares(result, name):
    found = result.share_changes(name).items()
    return {day: round(m["after"] / MILLION, 9) for day, m in found if m["after"] != m["before"]}


@pytest.mark.parametrize(("new", "later"), [(10, {}), (12, {DAY: 104.5 + 2 * 0.45})])
def test_a_class_that_its_line_absorbs_adds_only_what_the_terms_give_beyond_its_ratio(
    run, new, later
):
    result = run("morningstar", JUNE, securities=[CLASS], actions=[deal("D", "B", new)])
    assert index_shares(result, "B") == {START: 104.5, **later}
    assert "10,000,000 of them are counted already" in result.last("D")["reason"]


def test_a_later_filing_is_held_against_the_shares_of_both(run):
    filing = holds("", "2025-04-15", security="B", shares=22 * MILLION)
    rows = {"securities": [CLASS], "actions": [deal("D", "B", 10)], "holdings": [filing]}
    assert index_shares(run("morningstar", JUNE, **rows), "B") == {START: 104.5, JUNE: 110 - 22}


def test_a_class_that_is_bought_with_its_line_is_paid_for_once(run):
    actions = [deal("B", "A", 2), deal("D", "A", 20)]
    result = run("morningstar", JUNE, securities=[CLASS], actions=actions)
    assert index_shares(result, "A") == {START: 100, DAY: 100 + 2 * 104.5}


def test_a_line_sheds_a_class_that_was_bought_for_cash(run):
    bought = action("acquisition", DAY, security="D", cash=1000, announced="2025-01-06")
    result = run("morningstar", JUNE, securities=[CLASS], actions=[bought])
    assert index_shares(result, "B") == {START: 104.5, MARCH: 100}


def test_under_a_rulebook_that_aggregates_nothing_the_issue_is_all_new(run):
    result = run("ftse", JUNE, securities=[CLASS], actions=[deal("D", "B", 10)])
    assert index_shares(result, "B") == {START: 100, MARCH: 104.5}
