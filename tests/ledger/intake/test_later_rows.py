"""What a row does to those that came before it."""

import cProfile

import pytest

from tests.ledger.scenario import ledger, run

D = "dividend A 02-05 amount"
X = "x split A 02-05 new=2 old=1"


def test_a_repeat_is_told_from_news_among_many_versions():
    result = run(";".join(f"d {D}={amount}" for amount in (*range(1, 21), 3)))
    assert (result.cash(), result.history("d")[-1]["version"]) == ({"02-05": (20, 14)}, 20)
    assert len(result.alerts("stale_repeat")) == 1


@pytest.mark.parametrize(
    "terms",
    [
        f"{D}=0.{{}}",
        "split A 02-05 new={} old=1",
        "rights_issue A 02-05 new=1 old=4 price=0.{}",
        "acquisition A 02-05 other=B cash={}",
        "spin_off A 02-05 other=N new=1 old={}",
    ],
)
def test_a_version_takes_no_more_calls_for_those_before_it(terms):
    def calls(versions):
        with cProfile.Profile() as profile:
            rows = (f"x {terms.format(1001 + n)} @02-02" for n in range(versions))
            assert run(";".join(rows), through="02-02").history("x")[-1]["version"] == versions
        return sum(each.callcount for each in profile.getstats())

    _, few, more, most = map(calls, (1, 100, 300, 500))  # the first does the imports
    assert most - more < 1.1 * (more - few)


def test_an_id_that_one_of_many_versions_gave_is_taken_back_by_the_next():
    versions = (f"i identifier_change A 02-05 other=N{n} @02-02" for n in range(20))
    early = f"{';'.join(versions)}; d dividend N19 02-06 amount=1 @02-02"
    assert run(early).cash("N19") == {"02-06": (1, 0.7)}
    result = run(f"{early}; i identifier_change A 02-05 other=N20 @02-03")
    assert (result.fate("d"), result.cash("N19")) == ("ignored", {})


def test_an_action_that_is_changed_to_the_terms_of_another_is_the_copy():
    result = run(f"a {D}=2 @02-02; b {D}=1 @02-03; a {D}=1 @02-04")
    assert (result.fate("a"), result.cash()) == ("duplicate", {"02-05": (1, 0.7)})


def test_an_earlier_list_comes_back_with_a_new_announced():
    result = run(members="02-06 A @02-02; 02-06 B @02-03; 02-06 A @02-04")
    assert (result.held("A"), result.held("B")) == ({}, {"02-06": 0})


def test_a_closure_moves_what_is_scheduled_as_soon_as_it_is_known():
    closure = "c exchange_closure - 02-05 exchange=weekdays @02-03"
    assert run(f"{X} @02-02; {closure}", through="02-03").fate("x") == "scheduled 02-06"


def test_a_late_action_that_is_cancelled_leaves_nothing_to_restate():
    decisions = run(f"{X} @02-06; {X} status=cancelled @02-09").decisions
    (late,) = (m["id"] for m in decisions if m.get("code") == "late_action")
    assert late in [m["alert"] for m in decisions if m["type"] == "ack"]


def test_an_action_under_a_new_id_falls_with_the_change_of_id():
    change = "i identifier_change A 02-05 other=N"
    actions = f"{change} @02-02; d dividend N 02-06 amount=1 @02-02"
    result = run(f"{actions}; {change} status=cancelled @02-03")
    assert (result.fate("d"), result.cash()) == ("ignored", {})


def test_rights_that_are_released_after_their_ex_date_are_late():
    rights = "r rights_issue A 02-04 new=1 old=4 price=50"
    result = run(f"{rights} status=held @02-03; {rights} @02-05")
    assert (result.fate("r"), result.alerts("late_action")) == ("held", [("02-05", "A")])


def test_a_late_dividend_with_no_rate_is_held():
    result = run(f"d {D}=1 currency=JPY @02-06")
    assert (result.fate("d"), result.alerts("action_held")) == ("held", [("02-06", "A")])


def test_an_offering_that_a_reviewed_filing_includes_is_ignored():
    actions = "f share_update A 01-28 shares=1.5e8; o public_offering A 01-27 shares=5e7 @03-25"
    result = run(actions, securities="A shares=1e8", start="2026-01-26", through="03-27")
    assert (result.fate("o"), result.counts()) == ("ignored", {"03-23": (1.5e8, 0.8)})


def test_a_coming_suspension_is_scheduled_for_its_own_day():
    assert run("h suspension A 02-06 @02-03", through="02-03").fate("h") == "scheduled 02-06"


def test_a_removal_that_needs_no_notice_has_no_notice_day():
    first = run("b acquisition A 02-05 cash=100 @02-03").history("b")[0]
    assert (first["effective"], first["announce_on"]) == ("02-05", None)


def test_a_security_is_described_by_its_row():
    ask = ledger(securities="A name=Alpha ticker=AL isin=US0378331005").ask
    found = ask.securities.at_close("A")
    assert (found.name, found.ticker, found.isin) == ("Alpha", "AL", "US0378331005")
