"""MSCI's material changes, freeze and reviews."""

import pytest

from tests.ledger.msci.book import run


@pytest.mark.parametrize(
    ("action", "fate"),
    [
        ("public_offering A 02-03 shares=49.99", "deferred"),
        ("public_offering A 02-03 shares=50", "applied 02-06"),
        ("private_placement A 02-03 shares=51", "applied 02-06"),
        ("dutch_auction A 02-03 shares=50", "applied 02-06"),
        ("split_off A 02-03 shares=50", "applied 02-06"),
        ("buyback A 02-03 shares=500", "deferred"),
        ("voluntary_conversion A 02-03 shares=500", "deferred"),
        ("public_offering A 02-03 shares=49 price=1e9", "deferred"),
        ("public_offering A 02-03 shares=50 @02-05", "applied 02-10"),
        ("public_offering A 02-07 shares=50", "applied 02-12"),  # notice cannot go out on Saturday
        ("public_offering A 02-17 shares=50", "applied 02-20"),
        ("public_offering A 02-18 shares=50", "applied 03-02"),  # 23 to 27 February are frozen
        ("public_offering A 02-24 shares=50", "applied 03-02"),
        ("public_offering A 02-26 shares=50", "applied 03-03"),
        ("public_offering A 03-23 shares=50", "applied 03-26"),
    ],
)
def test_a_material_change_takes_effect_on_two_days_notice(action, fate):
    result = run(f"a {action}", through="03-27")
    assert result.fate("a") == fate
    assert "under MSCI's rules" in result.reason("a")


def test_it_moves_the_float_on_any_date():
    result = run("a public_offering A 02-04 shares=1000", start="2020-02-03", through="02-10")
    assert result.counts() == {"02-07": (2000, 0.9)}


def test_it_needs_no_rate_or_price_since_size_does_not_count():
    book = {"securities": "C currency=EUR", "prices": "C 02-02="}
    assert run("a public_offering C 02-03 shares=50", **book).fate("a") == "applied 02-06"


@pytest.mark.parametrize(
    ("setting", "shares", "fate"),
    [
        ("material_size_usd = 5000", 50, "applied 02-06"),
        ("material_size_usd = 5001", 50, "deferred"),
        ("material_size_alone_usd = 100", 1, "applied 02-06"),
        ("material_change = 0.1", 99, "deferred"),
        ("material_notice_days = 0", 50, "applied 02-04"),
        ("freeze_lead_days = 16", 50, "scheduled 03-02"),
        ("freeze_lead_days = 15", 50, "applied 02-06"),
    ],
)
def test_a_book_can_set_its_own(setting, shares, fate):
    result = run(f"a public_offering A 02-03 shares={shares}", toml=f"[parameters]\n{setting}")
    assert result.fate("a") == fate


@pytest.mark.parametrize(
    ("filing", "counts"),
    [
        ("04-30 shares=1001", {"06-01": (1001, 0.8)}),
        ("05-01 shares=1001", {"09-01": (1001, 0.8)}),
        ("04-30 float=0.81", {}),
        ("04-30 float=0.8101", {"06-01": (1000, 0.8101)}),
        ("04-30 shares=1001 float=0.81", {"06-01": (1001, 0.8)}),
    ],
)
def test_a_review_takes_any_gap_in_shares_and_float_above_a_point(filing, counts):
    assert run(f"a share_update A {filing}", through="09-01").counts() == counts


@pytest.mark.parametrize(("setting", "passes"), [("999", True), ("1000", False)])
def test_a_book_can_give_a_review_a_size(setting, passes):
    toml = f"[parameters]\nreview_size_usd = {setting}"
    result = run("a share_update A 04-30 shares=1010", through="06-01", toml=toml)
    assert bool(result.counts()) == passes


def test_decembers_review_opens_in_january():
    result = run(
        "a share_update A 11-30 shares=1001; b public_offering B 12-22 shares=300",
        start="2026-11-02",
        through="2027-01-04",
        months=[12],
    )
    assert (result.fate("a"), result.fate("b")) == ("applied 2027-01-01",) * 2


def test_a_book_with_no_review_has_no_freeze():
    result = run("a public_offering A 02-18 shares=50", through="02-23", months=[])
    assert result.fate("a") == "applied 02-23"


def test_a_frozen_change_and_a_review_at_one_open_count_once_each():
    actions = "a buyback A 04-28 shares=100; b public_offering A 05-20 shares=200"
    assert run(actions, through="09-01").held() == {"06-01": 900}  # 800 − 100 + 200
