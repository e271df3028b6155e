"""What a suspension holds back, and when it ends in a write-off."""

import pytest

from tests.ledger.scenario import run

H = "h suspension A 02-04"
X = "x split A 02-05 new=2 old=1"


@pytest.mark.parametrize(
    ("halts", "prices", "day"),
    [
        (f"{H}; r resumption A 02-09", "", "02-09"),
        (f"{H}; r resumption A 02-07", "", "02-09"),
        (f"{H}; r resumption A 02-06 @02-06", "", "02-06"),
        (f"{H}; r resumption A 02-04", "", "02-05"),
        (f"{H}; r resumption A 02-03", "", None),
        (H, "A 02-06=50", "02-06"),
        (H, "A 02-05=50", "02-05"),
        (H, "A 02-04=100", None),
        (f"{H} @02-04", "", None),
        (f"{H} @02-05", "", "02-05"),
        (f"{H}; {H} status=cancelled @02-06", "", "02-06"),
        ("h suspension A 02-05", "", None),
        ("h suspension A 02-06", "", "02-05"),
        ("h suspension A 01-20", "A 02-02= 01-19=100", None),
        ("h suspension A 01-20", "", "02-05"),
    ],
)
def test_a_distribution_waits_for_trading_to_resume(halts, prices, day):
    result = run(f"{halts}; {X}", prices=prices)
    assert (result.opens(), result.held()) == (({day: 50}, {day: 1600}) if day else ({}, {}))
    assert result.fate("x") == (f"applied {day}" if day else "scheduled")
    assert (result.level("02-09"), result.alerts("suspicious_close")) == (1000, [])


def test_what_waited_is_applied_in_the_order_of_its_ex_dates():
    waiting = f"a special_dividend A 02-06 amount=6; {X}; z dividend A 02-04 amount=2"
    result = run(f"{H}; {waiting}; r resumption A 02-09")
    assert (result.opens(), result.cash()) == ({"02-09": 44}, {"02-09": (1, 0.7)})


def test_an_action_is_not_late_while_it_would_still_be_waiting():
    assert run(f"{H}; {X} @02-06; r resumption A 02-09").opens() == {"02-09": 50}


@pytest.mark.parametrize(
    ("row", "held"),
    [
        ("override A 02-05 shares=2000 note=why", {"02-05": 1600}),
        ("delisting A 02-05", {"02-05": 0}),
        ("identifier_change A 02-05 other=N", {"02-16": 0}),
        ("public_offering A 02-03 shares=100 price=2e7", {"02-16": 900}),
    ],
)
def test_only_removals_and_overrides_go_ahead(row, held):
    assert run(f"{H}; a {row}; r resumption A 02-16", through="02-16").held() == held


def test_a_close_under_a_new_id_that_waited_ends_the_suspension():
    result = run(f"{H}; n reverse_merger A 02-05 other=N new=1 old=4", prices="N 02-06=440")
    assert (result.held("N"), result.level("02-06")) == ({"02-06": 200}, 1040)
    assert ("02-09", "N") in result.alerts("missing_close")


def test_a_suspended_acquirer_grows_when_it_resumes():
    result = run(f"{H}; m merger B 02-05 other=A new=2 old=5; r resumption A 02-09")
    assert (result.held("B"), result.fate("m")) == ({"02-05": 0}, "applied 02-09")
    assert result.held_by_all() == ({"02-09": 2000}, {"02-09": 2000}, {})


@pytest.mark.parametrize(
    ("members", "held"),
    [
        ("02-05 B", {"02-09": 0}),
        ("02-05 -A", {"02-09": 0}),
        ("- B; 02-05 +A", {"02-09": 1600}),
        ("02-05 A=0.8 B=0.2", {"02-09": 3200}),
        ("02-05 B; 02-06 A B", {"02-09": 1600}),
    ],
)
def test_a_lists_change_waits_too(members, held):
    assert run(f"{H}; {X}; r resumption A 02-09", members=members).held() == held


NOTICE, GONE = [("03-31", "A")], {"04-03": 0}  # days 40 and 43


def test_it_is_written_off_at_the_open_of_day_43():
    result = run(H, through="04-03")
    assert (result.alerts("write_off_notice"), result.overrides()) == (NOTICE, {"04-02": 0})
    assert (result.held(), result.divisors()) == (GONE, {})
    assert (result.level("04-01"), result.level("04-02")) == (1000, 600)
    assert ("02-04", "A") not in result.alerts("missing_close")


@pytest.mark.parametrize(
    ("actions", "options", "held"),
    [
        (f"{H} @03-02", {}, GONE),
        (f"{H} @04-01", {}, {"04-06": 0}),
        (f"{H} restructuring=true", {}, GONE),
        (H, {"securities": "A country=CN"}, GONE),
        (f"{H} restructuring=true", {"securities": "A country=CN"}, {}),
        (f"{H}; d dividend A 03-02 amount=1", {}, GONE),
        (f"{H}; d dividend A 04-02 amount=1 @03-02", {}, {"04-07": 0}),
        (f"{H}; m delisting A 05-01 @03-02", {}, {}),
        (f"{H}; r resumption A 05-01 @03-02", {}, {}),
        (
            f"{H}; r resumption A 05-01 @03-02; r resumption A 05-01 status=cancelled @04-01",
            {},
            {"04-06": 0},
        ),
        (f"{H}; r resumption A 04-03 @04-01", {}, {}),
        (f"{H}; r resumption A 04-06 @04-01", {}, GONE),
        (H, {"prices": "A 04-02=90"}, {}),
        (H, {"prices": "A 04-03=90"}, GONE),
        (f"{H}; again suspension A 04-02 @04-01", {"prices": "A 04-01=90"}, {}),
        (f"{H}; again suspension A 03-02", {}, GONE),
        (H, {"toml": "[parameters]\nsuspension_days = 41"}, {"04-06": 0}),
    ],
)
def test_what_spares_it(actions, options, held):
    assert run(actions, through="04-08", **options).held() == held


@pytest.mark.parametrize(
    ("since", "notice", "leaves"), [("02-06", "04-30", "06-23"), ("02-07", "07-31", "09-22")]
)
def test_before_2026_it_took_60_days_by_a_cut_off(since, notice, leaves):
    result = run(f"h suspension A {since}", start="2025-02-03", through=leaves)
    assert (result.alerts("write_off_notice"), result.held()) == ([(notice, "A")], {leaves: 0})


def test_the_new_limit_catches_a_suspension_that_began_under_the_old():
    result = run("h suspension A 11-05", start="2025-11-03", through="2026-01-15")
    assert result.held() == {"2026-01-15": 0}


SPLIT_WAITS = "halt suspension A 02-03; x split A 02-04 new=2 old=1"


@pytest.mark.parametrize(("shares", "fate"), [(100, "deferred"), (101, "applied 02-12")])
def test_an_offering_is_tested_against_the_shares_after_a_split_that_waits(shares, fate):
    offering = f"o public_offering A 02-05 shares={shares} price=2e6; r resumption A 02-10"
    assert run(f"{SPLIT_WAITS}; {offering}", through="02-12").fate("o") == fate


def test_an_override_is_for_the_shares_after_a_split_that_waits():
    override = "o override A 02-05 shares=2400 price=45 note=Recount; r resumption A 02-09"
    result = run(f"{SPLIT_WAITS}; {override}")
    assert result.counts() == {"02-05": (1200, 0.8), "02-09": (2400, 0.8)}
    assert result.opens() == {"02-05": 90, "02-09": 45}


@pytest.mark.parametrize(
    ("waiting", "price"),
    [
        ("", 45 * 2),
        ("s special_dividend A 02-03 amount=6", 45 * 2 + 6),
        ("d dividend A 02-05 amount=1", (45 + 1) * 2),
        ("r rights_issue A 02-05 new=1 old=4 price=20", (45 * 1.25 - 5) * 2),
        ("k spin_off A 02-03 other=K new=1 old=2 price=8", 45 * 2 + 4),
        ("k spin_off A 02-03 other=C new=1 old=4", 45 * 2 + 5),
    ],
)
def test_a_removals_price_is_restated_for_what_waits(waiting, price):
    result = run(f"{SPLIT_WAITS}; {waiting}; m acquisition A 02-09 cash=45")
    assert result.overrides() == {"02-06": price}


def test_a_deals_ratio_is_for_the_targets_shares_after_a_split_that_waits():
    result = run(f"{SPLIT_WAITS}; m merger A 02-06 other=B new=5 old=4")
    assert (result.held("B"), result.level("02-06")) == ({"02-06": 3000 + 1600 * 1.25}, 1000)


@pytest.mark.parametrize("resumes", ["02-06", "02-09"])
def test_a_deals_ratio_is_in_the_acquirers_shares_after_a_split_that_waits(resumes):
    result = run(f"{SPLIT_WAITS}; m merger B 02-06 other=A new=4 old=5; r resumption A {resumes}")
    assert (result.counts()[resumes][0], result.level("02-09")) == (2000 + 2400, 1000)


def test_a_suspension_after_one_that_began_and_ended_on_days_off_is_no_duplicate():
    halts = "h suspension A 02-07; r resumption A 02-08; i suspension A 02-09"
    result = run(f"{halts}; x split A 02-09 new=2 old=1")
    assert (result.fate("i"), result.opens()) == ("applied 02-09", {})
