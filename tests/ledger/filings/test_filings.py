"""A filing as an event: how it is read, and what becomes of it between reviews."""

import pytest

from corpact.records.faults import BadInputError
from tests.ledger.filings.rows import MARCH, MILLION, START, action, closed, holds, limit, listed

FEBRUARY = "2025-02-04"  # a Tuesday: notice on Friday the 7th, for Thursday the 13th
FILING = f"holdings:A:{FEBRUARY}"


@pytest.mark.parametrize(
    ("rulebook", "percent", "moves"),
    [
        ("sp", 26, False),
        ("sp", 25, False),
        ("sp", 24, True),
        ("sp", 36, True),
        ("bse", 26, False),
        ("bse", 25, True),
        ("bse", 24, True),
        ("morningstar", 4, False),
        ("ftse", 4, False),
    ],
)
def test_a_large_gap_goes_weekly(run, rulebook, percent, moves):
    result = run(rulebook, "2025-02-13", holdings=[holds(30), holds(percent, FEBRUARY)])
    weekly = {"2025-02-13": 1 - percent / 100} if moves else {}
    assert result.floats() == {START: 0.7} | weekly
    decided = [("scheduled", "2025-02-13"), ("applied", "2025-02-13")]
    assert result.decisions(FILING) == (decided if moves else [("deferred", None)])
    assert result.decisions("holdings:A:2024-12-31") == []


def test_a_weekly_change_names_its_filing_and_moves_the_divisor(run):
    result = run("sp", "2025-02-14", holdings=[holds(30), holds(20, FEBRUARY)])
    assert result.share_changes("A")["2025-02-13"]["actions"] == [FILING]
    divisor = [m for m in result.changes if m["type"] == "divisor_change"][-1]
    assert (divisor["before"], divisor["after"], divisor["actions"]) == (17e6, 18e6, [FILING])
    last = result.last(FILING)
    assert (last["category"], str(last["announce_on"])) == ("review", "2025-02-07")
    assert "10 points is above 5 points" in last["reason"]


@pytest.mark.parametrize(
    ("dates", "toml", "lands"),
    [
        ({"as_of": "2025-02-07"}, "", "2025-02-13"),
        ({"as_of": "2025-02-08"}, "", "2025-02-20"),
        ({"as_of": "2025-01-20", "announced": "2025-02-10"}, "", "2025-02-20"),
        ({"as_of": "2025-02-10", "announced": "2025-01-20"}, "", "2025-02-20"),
        ({"as_of": FEBRUARY}, closed("2025-02-07"), "2025-02-13"),
        ({"as_of": FEBRUARY}, closed("2025-02-13"), "2025-02-14"),
        ({"as_of": "2025-02-28"}, "", "2025-03-06"),
        ({"as_of": "2025-03-03"}, "", "2025-03-27"),  # 13 March is frozen
    ],
)
def test_the_weekly_timing(run, dates, toml, lands):
    result = run("sp", "2025-03-28", toml=toml, holdings=[holds(30), holds(20) | dates])
    assert result.floats() == {START: 0.7, lands: 0.8}


def test_hindsight_knows_a_filing_on_its_own_day(run):
    rows = [holds(30), holds(20, FEBRUARY, announced="2025-02-25")]
    assert run("sp", "2025-02-14", hindsight=True, holdings=rows).floats()["2025-02-13"] == 0.8


def test_a_correction_before_the_notice_replaces_the_change(run):
    rows = [holds(30), holds(3, FEBRUARY), holds(29, FEBRUARY, announced="2025-02-06")]
    result = run("sp", "2025-02-28", holdings=rows)
    assert result.floats() == {START: 0.7}
    assert result.decisions(FILING) == [("scheduled", "2025-02-13"), ("deferred", None)]
    assert result.last(FILING)["version"] == 2


@pytest.mark.parametrize(("percent", "then"), [(29, {"2025-02-20": 0.71}), (18, {})])
def test_after_the_notice_a_gap_is_from_what_was_announced(run, percent, then):
    rows = [holds(30), holds(20, FEBRUARY), holds(percent, "2025-02-10")]
    result = run("sp", "2025-02-28", holdings=rows)
    assert result.floats() == {START: 0.7, "2025-02-13": 0.8} | then


def test_a_weekly_float_takes_the_filings_that_waited(run):
    rows = [holds(30), holds(27, "2025-01-15"), holds(24, FEBRUARY)]
    result = run("sp", "2025-02-14", holdings=rows)
    assert result.decisions("holdings:A:2025-01-15")[-1] == ("applied", "2025-02-13")


def test_a_limit_is_a_filing_too(run):
    result = run("sp", "2025-02-14", limits=[limit(0.4), limit(0.49, FEBRUARY)])
    assert result.floats() == {START: 0.4, "2025-02-13": 0.49}
    assert result.decisions(f"limits:A:{FEBRUARY}")[-1] == ("applied", "2025-02-13")


def test_a_suspension_holds_a_weekly_change_back(run):
    halts = [action("suspension", "2025-02-10"), action("resumption", "2025-02-18")]
    result = run("sp", "2025-02-19", holdings=[holds(30), holds(20, FEBRUARY)], actions=halts)
    assert result.floats() == {START: 0.7, "2025-02-18": 0.8}


def test_only_a_float_cap_index_follows_the_float(run):
    toml = '[indexes.even]\ncurrency = "USD"\nweighting = "alternative"\nmembers = "main"'
    result = run("sp", "2025-02-14", toml=toml, holdings=[holds(30), holds(20, FEBRUARY)])
    assert list(result.share_changes("A", "even")) == [START]


def test_a_row_is_a_count_that_later_splits_scale(run):
    second = holds("", FEBRUARY, holder="Partner", shares=30 * MILLION)
    split = action("split", FEBRUARY, new=2, old=1)
    result = run("sp", "2025-02-14", holdings=[holds(30), second], actions=[split])
    assert result.floats()["2025-02-13"] == 0.55  # 1 − (60m + 30m) / 200m


def test_a_register_is_held_against_the_reported_shares_of_its_newest_day(run):
    rows = [holds(60), holds(1, "2025-01-20", holder="Fund", type="fund")]
    update = action("share_update", "2025-01-10", shares=101 * MILLION, float=0.9)
    placing = action("private_placement", "2025-01-27", shares=MILLION)
    result = run("ftse", MARCH, holdings=rows, actions=[update, placing])
    assert result.floats()[MARCH] == 0.401961  # 41m of 102m float
    assert "goes from 40% to 40.1961%" in result.last("holdings:A:2025-01-20")["reason"]
    assert result.share_changes("A")[MARCH]["shares"] == 100 * MILLION


def test_a_total_that_is_not_the_books_raises_an_alert(run):
    def alerts(outstanding):
        row = holds("", FEBRUARY, shares=10 * MILLION, outstanding=outstanding)
        result = run("sp", "2025-02-14", holdings=[row])
        assert result.floats()["2025-02-13"] == 0.9
        return [alert["action"] for alert in result.alerts("filing_total_differs")]

    assert (alerts(110 * MILLION), alerts(111 * MILLION)) == ([], [FILING])


@pytest.mark.parametrize(("percent", "is_held"), [(40.1, False), (40.11, True)])
def test_a_filing_that_overfills_the_register_is_held(run, percent, is_held):
    result = run("sp", "2025-02-14", holdings=[holds(60), holds(percent, FEBRUARY, holder="New")])
    assert (result.last(FILING)["outcome"] == "held") is is_held
    assert [alert["action"] for alert in result.alerts("filing_held")] == [FILING] * is_held
    assert ("2025-02-13" in result.floats()) is not is_held


def test_a_held_filing_is_cured_by_a_later_version(run):
    buyer = holds(50, FEBRUARY, holder="New")
    again = [buyer | {"announced": "2025-02-11"}, holds(0, FEBRUARY, announced="2025-02-11")]
    result = run("sp", "2025-02-21", holdings=[holds(60), buyer, *again])
    assert result.floats() == {START: 0.4, "2025-02-20": 0.5}
    assert [outcome for outcome, _ in result.decisions(FILING)] == ["held", "scheduled", "applied"]


def test_a_held_filing_is_judged_again_once_its_neighbour_is_put_right(run):
    buyer = holds(50, FEBRUARY, holder="New")
    rows = [holds(60), buyer, holds(0, "2025-02-03", announced="2025-02-10")]
    result = run("sp", "2025-02-21", holdings=[*rows, buyer | {"announced": "2025-02-11"}])
    assert result.floats() == {START: 0.4, "2025-02-20": 0.5}


def test_filings_that_arrive_together_are_judged_together(run):
    rows = [holds(60, "2024-06-30"), holds(50, "2024-09-30", holder="New"), holds(0)]
    result = run("sp", START, holdings=rows)
    assert (result.floats(), result.alerts("filing_held")) == ({START: 0.5}, [])
    assert run("sp", START, holdings=rows[:2]).decisions("holdings:A:2024-09-30") == [
        ("held", None)
    ]


def test_a_count_is_judged_by_the_shares_of_its_day(run):
    row, split = holds("", FEBRUARY, shares=150 * MILLION), action("split", "2025-01-20", old=1)
    doubled = run("sp", "2025-02-14", holdings=[row], actions=[split | {"new": 2}])
    assert doubled.floats()["2025-02-13"] == 0.25
    assert run("sp", "2025-02-14", holdings=[row], actions=[split | {"new": 1.2}]).alerts(
        "filing_held"
    )
    with pytest.raises(BadInputError, match=r"holdings.csv:2: The filing of 'A' .* 150%"):
        run("sp", "2025-02-14", holdings=[row])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"holdings": [holds(8, "2026-01-02", type="x")]}, "holdings.csv:2: type"),
        ({"limits": [limit(0.4), limit(0.5)]}, "limits.csv:3: foreign_limit"),
        (
            {"securities": [{"security": "C", "parent": "Q", "ratio": 2}]},
            "securities.csv:4: parent",
        ),
        (
            {"securities": [{"security": "C", "parent": "C", "ratio": 2}]},
            "securities.csv:4: parent",
        ),
    ],
)
def test_bad_input_names_its_line(run, rows, words):
    with pytest.raises(BadInputError, match=words):
        run("sp", "2025-01-03", **rows)


def test_an_unknown_rulebook(run):
    with pytest.raises(BadInputError, match=r"book\.toml:4: float_rulebook: 'msci' is not"):
        run("msci", START)


def test_a_new_id_keeps_the_register_and_takes_filings_under_either(run):
    change = action("identifier_change", "2025-01-20", other="N")
    rows = [holds(30), holds(10, FEBRUARY, security="N", holder="Partner")]
    rows += [holds(20, "2025-02-18")]
    result = run("sp", "2025-02-28", holdings=rows, actions=[change])
    assert result.floats("N") == {"2025-01-20": 0.7, "2025-02-13": 0.6, "2025-02-27": 0.7}


def test_a_filing_for_a_security_that_has_left_is_ignored(run):
    leaves = action("delisting", "2025-01-20", price=1)
    result = run("sp", "2025-02-05", holdings=[holds(20, FEBRUARY)], actions=[leaves])
    assert result.decisions(FILING) == [("ignored", None)]


def test_a_filing_that_waits_is_ignored_when_its_security_leaves(run):
    leaves = action("delisting", "2025-02-10", price=1)
    result = run("sp", "2025-02-14", holdings=[holds(20, FEBRUARY)], actions=[leaves])
    assert result.decisions(FILING) == [("scheduled", "2025-02-13"), ("ignored", None)]


def test_a_security_enters_with_its_computed_float(run):
    row = {"security": "C", "effective": "2025-02-10", "ipo_shares": 23_700_000}
    cells = {"securities": [row], "members": listed("2025-02-10", "C", change="add")}
    assert run("bse", "2025-02-11", **cells).floats("C") == {"2025-02-10": 0.23}
    result = run("bse", "2025-02-11", holdings=[holds(60, FEBRUARY, security="C")], **cells)
    assert result.floats("C") == {"2025-02-10": 0.4}
    assert result.decisions(f"holdings:C:{FEBRUARY}")[-1] == ("applied", "2025-02-10")


def test_a_receipt_follows_its_parents_filing(run):
    receipt = {"security": "B", "parent": "C", "ratio": 4, "shares": ""}
    rows = [holds(30, security="C"), holds(20, FEBRUARY, security="C")]
    result = run("sp", "2025-02-14", securities=[receipt], holdings=rows)
    assert result.floats("B") == {START: 0.7, "2025-02-13": 0.8}
    change = result.share_changes("B")["2025-02-13"]
    assert (change["after"], change["actions"]) == (20 * MILLION, [f"holdings:C:{FEBRUARY}"])


def test_a_receipt_brings_a_parent_that_enters_later(run):
    rows = [{"security": "B", "parent": "C", "ratio": 4}, {"security": "C"}]
    rows[1]["effective"] = "2025-06-02"
    holdings = [holds(70, security="C"), holds(60, FEBRUARY, security="C")]
    result = run("sp", "2025-02-13", securities=rows, holdings=holdings)
    assert [m["after"] / MILLION for m in result.share_changes("B").values()] == [7.5, 10]


def test_a_receipts_own_filing_is_ignored(run):
    receipt = {"security": "A", "parent": "C", "ratio": 4}
    result = run("sp", "2025-02-14", securities=[receipt], holdings=[holds(20, FEBRUARY)])
    assert (result.floats(), result.decisions(FILING)) == ({START: 1}, [("ignored", None)])
