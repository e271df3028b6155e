"""Acquisitions, tender offers, delistings and bankruptcies."""

import pytest

from tests.ledger.scenario import run

TRADING = "A 02-03=100 02-04=100 02-05=100 02-06=100 02-09=100 02-10=100"
STOCK = "m acquisition A 02-04 other=B new=2 old=1"


@pytest.mark.parametrize("kind", ["delisting", "bankruptcy", "tender_offer"])
@pytest.mark.parametrize(
    ("announced", "leaves"),
    [
        ("", "02-06"),
        ("@02-02", "02-06"),
        ("@02-03", "02-06"),
        ("@02-04", "02-09"),
        ("@02-06", "02-11"),
        ("@02-07", "02-12"),
    ],
)
def test_a_removal_needs_two_days_of_notice(kind, announced, leaves):
    action = f"m {kind} A 02-06 {announced} {'unconditional=true' * (kind == 'tender_offer')}"
    result = run(action, through="02-12")
    assert result.held_by_all() == ({leaves: 0},) * 3
    assert result.fate("m") == f"applied {leaves}"
    assert run(action, hindsight=True).held() == {"02-06": 0}


@pytest.mark.parametrize(
    ("versions", "leaves"),
    [
        ("m delisting A 02-06 @02-03; m delisting A 02-06 price=5 @02-05", "02-06"),
        ("m delisting A 02-13 @02-03; m delisting A 02-06 @02-05", "02-10"),
        ("m acquisition A 02-06 @02-05", "02-06"),
        ("m merger A 02-06 @02-06", "02-06"),
        ("m mandatory_conversion A 02-05 @02-06", "02-09"),
    ],
)
def test_notice_runs_from_the_version_that_set_the_date_and_a_deal_needs_none(versions, leaves):
    assert run(versions, through="02-13").held() == {leaves: 0}


def test_the_days_of_notice_are_those_in_force_on_the_day_of_the_removal():
    toml = "[parameters]\nremoval_notice_days = [{ since = 2026-02-05, value = 3 }]"
    assert run("m delisting A 02-05 @02-03", toml=toml).held() == {"02-09": 0}


@pytest.mark.parametrize(
    ("row", "prices", "price", "alert"),
    [
        ("delisting A 02-04", "A 02-03=90", None, None),
        ("delisting A 02-04 price=7", "A 02-03=90", 7, None),
        ("delisting A 02-04 price=0", "A 02-03=90", 0, None),
        ("delisting A 02-04 price=800 currency=GBp", "", 10, None),
        ("bankruptcy A 02-04", "", 0, "exit_at_zero"),
        ("acquisition A 02-04 cash=120", "A 02-03=90", None, None),
        ("acquisition A 02-04 cash=120", "", 120, None),
        ("acquisition A 02-04 cash=0", "", 0, None),
        ("acquisition A 02-04 cash=120 price=110", "", 110, None),
        ("acquisition A 02-04 cash=80 currency=GBP other=B", "", None, None),
        ("acquisition A 02-04 other=B new=3 old=2", "B 02-03=50", 75, None),
        ("acquisition A 02-04 other=C new=2 old=1 cash=5", "C 02-03=4000", 105, None),
        ("acquisition A 02-04 other=Z new=2 old=1", "Z 02-02=33", 66, None),
        ("acquisition A 02-04 other=Z new=2 old=1 cash=5", "", None, "exit_at_last_price"),
        ("acquisition A 02-04 other=B", "", None, "exit_at_last_price"),
        ("delisting A 02-04; d acquisition A 02-09 cash=120 @02-02", "", 120, None),
        ("bankruptcy A 02-04; d acquisition A 02-09 cash=120 @02-02", "", 0, "exit_at_zero"),
    ],
)
def test_the_index_bears_the_exit_price_on_the_last_day(row, prices, price, alert):
    result = run(f"m {row}", prices=prices, securities="C currency=GBp", fx="GBP 02-02=1.25")
    assert (result.overrides(), result.opens()) == ({} if price is None else {"02-03": price}, {})
    assert result.level("02-04") == result.level("02-03")
    codes = [code for code in ("exit_at_zero", "exit_at_last_price") if result.alerts(code)]
    assert codes == ([alert] if alert else [])


def test_the_last_market_close_is_that_of_its_own_exchange():
    toml = "[calendars.XXXX]\nclosed = [2026-02-04, 2026-02-05]"
    result = run(
        "m delisting A 02-05", securities="A exchange=XXXX", toml=toml, prices="A 02-03=90"
    )
    assert (result.held(), result.overrides(), result.level("02-09")) == ({"02-06": 0}, {}, 960)


def test_an_exit_price_after_the_last_close_is_the_one_move_of_a_level_at_an_open():
    result = run("m acquisition A 02-04 price=125 @02-04")
    assert (result.opens(), result.level("02-03"), result.level("02-04")) == (
        {"02-04": 125},
        1000,
        1100,
    )
    fields = "market_value_before", "market_value_after", "after"
    assert result.sent("divisor_change", *fields, index="cap") == {
        "02-04": (220_000, 120_000, 200 * 120 / 220)
    }


def test_the_divisor_and_the_level_stay_when_nothing_is_left():
    result = run("m delisting A 02-04", members="- A", prices=TRADING)
    assert (result.divisors(), result.level("02-04"), result.level("02-09")) == ({}, 1000, 1000)
    assert result.held("USD@cash") == {"02-04": 80_000}


@pytest.mark.parametrize(
    ("terms", "count", "in_eq"),
    [
        (STOCK, (5000, 4600 / 5000), 5000),
        (f"{STOCK} cash=20", (5000, 4600 / 5000), 5000),
        (f"{STOCK} fraction=0.25", (3500, 1), 5000),
        (f"{STOCK} price=50", (5000, 4600 / 5000), 3750),
        (f"{STOCK}; x split B 02-04 new=2 old=1", (10_000, 4600 / 5000), 10_000),
        (f"{STOCK} ineligible=true", None, None),
        ("m acquisition A 02-04 other=B cash=100", None, None),
    ],
)
def test_an_acquirer_that_pays_stock_grows(terms, count, in_eq):
    result = run(terms, prices=TRADING)
    assert result.held_by_all() == ({"02-04": 0},) * 3
    assert result.counts("B") == ({"02-04": count} if count else {})
    assert (result.held("B", "eq"), result.held("B", "px")) == (
        {"02-04": in_eq} if in_eq else {},
        {},
    )


def test_an_alternative_index_without_the_target_keeps_its_index_shares():
    toml = '[indexes.later]\ncurrency = "USD"\nmembers = "cap"\nend = 2026-02-03\n'
    result = run("m acquisition C 02-04 other=B new=1 old=2", months=(), toml=toml)
    assert result.held_by_all("B") == ({"02-04": 3250}, {}, {})


@pytest.mark.parametrize("row", ["", "C 02-02="], ids=["listed", "private"])
def test_shares_for_a_target_in_no_index_wait_for_the_review(row):
    actions = "m acquisition C 02-04 other=B new=1 old=100; x split B 02-10 new=2 old=1"
    assert run(actions, prices=row).fate("m") == "deferred 03-23"
    result = run(actions, prices=row, through="03-23")
    assert (result.held("B"), result.fate("m")) == ({"02-10": 6000, "03-23": 6010}, "applied 03-23")


def test_a_target_goes_before_its_acquirer_does():
    actions = "a acquisition B 02-04 other=C new=2 old=1; z acquisition A 02-04 other=B new=2 old=1"
    result = run(actions, members="- A B C")
    assert result.counts("C") == {"02-04": (10_500, (500 + 2 * 4600) / 10_500)}


def test_stock_for_a_target_with_unknown_shares_is_held():
    result = run("m acquisition C 02-04 other=B new=1 old=1", securities="C shares=")
    assert (result.fate("m"), result.alerts("action_held")) == ("held", [("02-03", "C")])


@pytest.mark.parametrize(
    ("first", "deal", "alerts"),
    [
        ("delisting", "new=2 old=1 @02-02", [("02-04", "B")]),
        ("delisting", "new=2 old=1", [("02-05", "B")]),
        ("delisting", "cash=90", []),
        ("merger", "new=2 old=1", []),
    ],
)
def test_stock_for_a_target_that_was_delisted_first_raises_an_alert(first, deal, alerts):
    result = run(f"d {first} A 02-04; m merger A 02-06 other=B {deal}")
    assert (result.fate("m"), result.alerts("deal_without_target")) == ("ignored", alerts)


def test_concho():
    result = run(
        "m acquisition A 02-04 other=B new=1.46 old=1",
        securities="A shares=196305000 float=1; B shares=1067957000",
        prices="B 02-03=45.36",
    )
    assert result.overrides() == {"02-03": 66.2256}
    assert result.counts("B") == {"02-04": (1_354_562_300, 1)}


def test_ima():
    result = run("m acquisition A 02-04 other=Z cash=68", prices="A 02-02=67.5")
    assert (result.overrides(), result.held("B")) == ({"02-03": 68}, {})


def test_worldline():
    result = run(
        "m acquisition A 02-04 other=B new=11 old=7 cash=22.9285714285714",
        securities="A shares=63145000 float=1; B shares=182554000 float=0.71",
        prices="A 02-03=125; B 02-03=65.18",
    )
    shares, free_float = result.counts("B")["02-04"]
    assert round(shares) == 281_781_857
    assert (round(free_float, 2), result.overrides()) == (0.81, {})
    assert round(result.held("B")["02-04"]) == 228_841_197


@pytest.mark.parametrize(
    ("free_float", "terms", "completes"),
    [
        (1, "accepted=0.8999", False),
        (1, "accepted=0.9", True),
        (1, "accepted=0.9001", True),
        (0.8, "accepted=0.6999", False),
        (0.8, "accepted=0.7", False),
        (0.8, "accepted=0.7001", True),
        (0.8, "", False),
        (0.8, "unconditional=true", True),
    ],
)
def test_a_tender_offer_is_pending_until_it_succeeds(free_float, terms, completes):
    result = run(f"t tender_offer A 02-04 cash=110 {terms}", securities=f"A float={free_float}")
    assert result.fate("t") == ("applied 02-04" if completes else "pending")


def test_a_tender_is_carried_out_as_a_deal_with_notice_from_the_version_that_completes_it():
    offer = "t tender_offer A 02-05 other=B new=2 old=1"
    versions = (
        f"{offer} accepted=0.5 @02-02; {offer} accepted=0.9 @02-04; {offer} accepted=1 @02-06"
    )
    result = run(versions)
    assert (result.held(), result.held("B")) == ({"02-09": 0}, {"02-09": 4600})
    assert result.history("t")[-1]["announce_on"] == "02-04"


def test_what_has_left_the_book_takes_no_action_close_or_list():
    result = run(
        "m delisting A 02-04; d dividend A 02-04 amount=1; x split A 02-06 new=2 old=1 @02-02",
        prices=TRADING,
        members="02-06 A B C",
    )
    assert (result.fate("d"), result.fate("x"), result.held()) == (*["ignored"] * 2, {"02-04": 0})
    assert result.alerts("security_has_left") == [("02-04", "A")]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("delisting A 02-04 price=7", "A leaves at the price given, 7."),
        ("delisting A 02-03", "A leaves at its last market close, 100."),
        ("delisting A 02-04", "A leaves at zero, as it no longer trades and there is no deal."),
        (
            "merger A 02-04",
            "A leaves at its last price, 100, as neither market nor deal gives one.",
        ),
        (
            "merger A 02-04 other=B new=2 old=1 cash=5",
            "A leaves at the deal price of 85 (5 in cash and 2 × the close of B, 40), as it no "
            "longer trades. B issues 2,000 shares, of which 1,600 float.",
        ),
        ("merger A 02-04 cash=5", "A leaves at the deal price of 5 (5 in cash), as it no longer"),
        (
            "merger A 02-04 other=B new=2 old=1",
            "A leaves at the deal price of 80 (2 × the close of B, 40), as it no longer",
        ),
        (
            "tender_offer A 02-04 accepted=0.5",
            "50% of the shares are tendered, under 90%; 30% of them would float, not under 10%; "
            "and the offer is still conditional.",
        ),
        (
            "tender_offer A 02-20 accepted=0.92 @02-02",
            "92% of the shares are tendered, which is at least 90%. Notice was given on Monday 2",
        ),
        (
            "tender_offer A 02-20 accepted=0.85 @02-02",
            "85% of the shares are tendered and 0% of them would float, which is under 10%. Notice",
        ),
        ("tender_offer A 02-20 unconditional=true @02-02", "The offer is unconditional. Notice"),
    ],
)
def test_the_reason_names_the_price_or_the_test(row, reason):
    assert run(f"m {row}").reason("m").startswith(reason)


@pytest.mark.parametrize(
    ("deal", "warns"),
    [
        ("A 02-04 other=N new=1 old=1", True),
        ("A 02-04 other=N cash=100", False),
        ("A 02-04 other=N new=1 old=1 ineligible=true", False),
        ("A 02-04 other=C new=1 old=1", False),
        ("C 02-04 other=N new=1 old=1", False),
    ],
)
def test_a_member_that_is_paid_in_stock_from_outside_the_book_raises_a_warning(deal, warns):
    assert run(f"m merger {deal}").alerts("successor_not_added") == [("02-03", "A")] * warns


BID = "a acquisition A 03-02 status=pending cash=110 @02-02"


@pytest.mark.parametrize(
    ("removal", "deals", "price"),
    [
        ("delisting", BID, 110),
        ("delisting", f"{BID}; b tender_offer A 02-27 cash=120 @02-03", 120),
        ("delisting", f"{BID}; b merger A 02-27 status=pending @02-03", 110),
        ("delisting", f"{BID}; b merger A 03-09 cash=105 @02-02", 105),
        ("bankruptcy", BID, 0),
    ],
)
def test_a_delisting_takes_the_latest_pending_deal_that_has_terms(removal, deals, price):
    assert run(f"{deals}; x {removal} A 02-06").overrides() == {"02-05": price}


@pytest.mark.parametrize(
    ("dropped", "prices", "close"),
    [
        ("p special_dividend C 02-03 amount=5 status=pending", "", 20),
        ("p special_dividend C 02-03 amount=5 status=pending", "C 02-06=14", 14),
        ("s suspension C 02-03; p special_dividend C 02-04 amount=5", "C 02-06=14", 14),
        ("s suspension C 02-03; p split C 02-04 new=2 old=1", "C 02-06=14", 14),
    ],
)
def test_a_departed_acquirers_close_is_not_cut_by_what_is_pending_or_past(dropped, prices, close):
    deals = "x acquisition C 02-05 cash=20; d acquisition B 02-09 other=C new=2 old=1"
    result = run(f"{dropped}; {deals}", members="- A B C", prices=prices)
    assert f"at the deal price of {2 * close} " in result.reason("d")
