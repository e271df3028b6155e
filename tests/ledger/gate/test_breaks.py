"""Each break's bounds and exemptions. tests/cases/gate has one whole book for each."""

import pytest

from corpact.folder.runs.run import Runner
from corpact.ledger.intake import guards
from tests.ledger import scenario


@pytest.fixture
def breaks(monkeypatch):
    """The day, subject and figure of each break with that code, in a scenario's book."""
    found = []

    def run_book(book, sink):
        runner = Runner(book)
        for _, output in runner.steps("list"):
            sink(output)
            found.extend(runner.ledger.breaks)

    def of(code, *actions, **book):
        found.clear()
        scenario.run(*actions, **book)
        return [
            (str(b.date)[5:], b.action or b.security or b.currency or b.index, b.figure)
            for b in found
            if b.code == f"gate_{code}"
        ]

    monkeypatch.setattr(scenario, "run_book", run_book)
    return of


def daily(name, figure, *days):
    return f"{name} " + " ".join(f"02-{day:02}={figure}" for day in days)


@pytest.mark.parametrize(
    ("actions", "prices", "expected"),
    [
        ("", "A 02-03=130", []),
        ("", "A 02-03=130.00004", []),  # which rounds to the bound
        ("", "A 02-03=130.0001", [("02-03", "A", 0.300001)]),
        ("", "C 02-03=2000", []),  # in no index
        ("s split A 02-03 new=2 old=1", "A 02-03=100", [("02-03", "A", 1)]),
        ("d dividend A 02-03 amount=40", "A 02-03=60", []),
        ("k spin_off A 02-03 other=K new=1 old=1", "A 02-03=40; K 02-03=60", []),
        ("k spin_off A 02-03 other=K new=1 old=1 price=5", "A 02-03=95; K 02-03=9", []),
        (
            "k spin_off A 02-03 other=K new=1 old=1 price=5",
            "K 02-03=5 02-04=9",
            [("02-04", "K", 0.8)],
        ),
        ("x delisting A 02-05", "", [("02-04", "x", -1)]),
        ("x delisting A 02-05 price=0", "", []),
        ("x delisting A 02-05 by=ana", "", []),
        ("x acquisition A 02-05 cash=10000", "", [("02-04", "x", 99)]),
        # The last close has gone out, so it is the level of the 5th that bears the price.
        ("x acquisition A 02-05 price=10000 @02-05", "", [("02-05", "x", 99)]),
        # An operator's removal with no price does not vouch for the feed's close.
        ("x acquisition A 02-05 by=ana", "A 02-04=10000", [("02-04", "A", 99)]),
        ("i identifier_change A 02-03 other=N", "N 02-03=10", [("02-03", "N", -0.9)]),
    ],
)
def test_a_move(breaks, actions, prices, expected):
    assert breaks("move", actions, prices=prices) == expected


@pytest.mark.parametrize(("bound", "count"), [(2499.9, 1), (2500, 1), (2500.1, 0)])
def test_a_move_counts_from_its_impact_on(breaks, bound, count):
    """A is 5/7 of the price-weighted index, and falls by 35%."""
    toml = f"[gate]\nimpact_bp_min = {bound}"
    assert len(breaks("move", prices="A 02-03=65", toml=toml)) == count


def test_a_bound_may_be_dated(breaks):
    toml = "[gate]\nmove_max = [{ since = 2026-02-04, value = 0.6 }]"
    assert breaks("move", prices="A 02-03=50 02-04=25", toml=toml) == [("02-03", "A", -0.5)]


@pytest.mark.parametrize(
    ("actions", "is_break"),
    [
        ("", True),
        ("h suspension A 02-03", False),
        ("c exchange_closure - 02-03 exchange=weekdays", False),
        ("x acquisition A 02-04 cash=105", False),
    ],
)
def test_coverage_is_of_those_that_should_trade(breaks, actions, is_break):
    found = breaks("coverage", actions, prices="B 02-03=40", through="02-03")
    shares = [("02-03", "cap", 0.6), ("02-03", "eq", 0.5), ("02-03", "px", 0.285714)]
    assert sorted(found) == shares * is_break


def test_each_spell_without_closes_is_one_break(breaks):
    prices = f"A 02-12=100; {daily('B', 40, 9, 16, 23)}"
    assert breaks("stale", prices=prices, through="02-25") == [("02-10", "A", 6), ("02-20", "A", 6)]


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        ({"members": "02-05 +C"}, [("02-04", "C", 2)]),
        ({"members": "02-05 +C", "prices": "C 02-04=20"}, []),
        ({"members": "02-05 +C", "actions": "h suspension C 02-03"}, []),
        ({"members": "02-05 +C @02-05"}, [("02-05", "C", 2)]),  # which no close saw coming
        ({"actions": "i identifier_change A 02-05 other=N"}, []),
        ({"actions": "k spin_off A 02-05 other=K new=1 old=1"}, []),
        ({"actions": "x delisting C 02-03; k spin_off A 02-05 other=C new=1 old=1"}, []),
        ({"prices": "A 02-02= 01-29=100"}, [("02-02", "A", 2)]),
    ],
)
def test_a_joiner_needs_its_last_close(breaks, book, expected):
    assert breaks("stale", through="02-05", **book) == expected


@pytest.mark.parametrize(
    ("book", "expected"),
    [
        ({"securities": "A currency=GBp", "fx": "GBP 02-02=1.25"}, [("02-06", "GBP", 4)]),
        ({"securities": "C currency=GBP", "fx": "GBP 02-02=1.25"}, []),
        ({"securities": "A currency=EUR", "fx": "EUR 02-02=1 02-03=1.15 02-06=1"}, []),
        (
            {"securities": "A currency=EUR", "fx": "EUR 02-02=1 02-05=1.16"},
            [("02-05", "EUR", 0.16)],
        ),
        (
            {"securities": "A currency=JPY", "fx": f"JPY 02-02=0.01; {daily('JPY', 100, 3, 4, 9)}"},
            [("02-03", "JPY", 9999)],
        ),
        (
            {
                "securities": "C currency=JPY",
                "fx": daily("JPY", 100, 2, 4, 9),
                "members": "02-05 +C",
            },
            [("02-04", "JPY", 100)],
        ),
    ],
)
def test_a_rate(breaks, book, expected):
    assert breaks("rate", **book) == expected


@pytest.mark.parametrize(
    ("actions", "day"),
    [
        ("x split A 02-04 status=held", "02-04"),
        ("x split A 02-07 status=pending", "02-09"),  # a Saturday
        ("x split C 02-04 status=pending", None),
        ("x split A 02-04 new=2 old=1 @02-05", None),  # which is for a restatement
        ("x unknown A 02-04 status=pending", "02-04"),
        ("x dividend A 02-04 status=held", None),
        ("x special_dividend A 02-04 amount=500", "02-04"),
        ("x rights_issue A 02-04 new=1 old=2", "02-04"),
        ("x tender_offer A 02-04 status=pending", None),
        ("x tender_offer A 02-04 status=held", "02-04"),
        ("x buyback A 02-04 status=pending", None),
        ("x split A 02-04 status=pending; h suspension A 02-03; r resumption A 02-06", "02-06"),
        ("x split A 02-04 status=pending; c exchange_closure - 02-04 exchange=weekdays", "02-05"),
        ("x split A 02-04 status=pending; x split A 02-06 status=pending @02-04", "02-06"),
        ("x dividend A 02-04 amount=1 new=2", "02-04"),
        ("x dividend A 02-04 amount=1 new=2 @02-05", "02-05"),
        ("x delisting A 02-04 price=100 amount=1", "02-04"),
        ("x split A 02-04 new=2 old=1 shares=5", None),
        ("x dividend a 02-04 amount=1", "02-04"),
        ("x dividend ALD 02-04 amount=1 @02-06", "02-06"),
        ("x dividend US0378331005 02-04 amount=1", "02-04"),
        ("x dividend C.N 02-04 amount=1", None),
        ("x dividend A.N 01-05 amount=1 @02-04", None),  # before the book's start
    ],
)
def test_an_action(breaks, actions, day):
    found = breaks("action", actions, securities="A ticker=ALD isin=US0378331005")
    assert found == [(day, "x", None)] * bool(day)


@pytest.mark.parametrize(
    ("first", "second", "day"),
    [
        ("dividend A 02-03 amount=2", "special_dividend A 02-10 amount=1.9", "02-10"),
        ("dividend A 02-03 amount=2", "dividend A 02-10 amount=1.899", None),
        ("dividend A 02-03 amount=2", "dividend A 02-04 amount=160 currency=GBp", "02-04"),
        ("dividend A 02-03 amount=2", "return_of_capital A 02-04 amount=2", None),
        ("dividend A 02-03 amount=2 by=ana", "dividend A 02-04 amount=2", None),
        ("dividend A 02-03 amount=2", "dividend A 02-04 amount=2 @02-09", "02-09"),
        ("dividend C 02-03 amount=2", "dividend C 02-04 amount=2", None),
        ("split A 02-03 new=5 old=4", "stock_dividend A 02-17 new=1 old=4", "02-17"),
        ("split A 02-03 new=5 old=4", "stock_dividend A 02-18 new=1 old=4", None),
        ("split A 02-03 new=2 old=1", "spin_off A 02-03 other=K new=1 old=1", "02-03"),
    ],
)
def test_twins(breaks, first, second, day):
    found = breaks("twin", f"a {first}; b {second}", fx="GBP 02-02=1.25", through="02-19")
    assert found == [(day, "b", None)] * bool(day)


def test_a_weekly_payer_is_in_doubt_only_once(breaks):
    weekly = "; ".join(f"d{day} dividend A 02-{day:02} amount=1" for day in (3, 10, 17, 24))
    assert breaks("twin", weekly, through="02-25") == [("02-10", "d10", None)]


def test_twins_are_found_under_a_new_id(breaks):
    actions = "a dividend A 02-03 amount=2; b dividend N 02-06 amount=2"
    actions += "; i identifier_change A 02-04 other=N"
    assert breaks("twin", actions) == [("02-06", "b", None)]


@pytest.mark.parametrize(
    ("versions", "is_break"),
    [
        ("A 02-03; x dividend A 03-05", False),
        ("A 02-03; x dividend A 03-06", True),
        ("A 02-09; x dividend A 05-06", False),  # which was not paid yet
        ("A 02-09; x dividend C 02-09", True),
        ("A 02-09; x dividend C 02-09 by=ana", False),
        ("Z 02-09; x dividend A 02-09", False),
        ("A 02-09; i identifier_change A 02-06 other=N; x dividend N 02-09", False),
        ("A 02-09; x dividend B 02-09 amount=1 @02-05; x dividend A 02-09 note=back", False),
    ],
)
def test_a_reused_id(breaks, versions, is_break):
    first, _, rest = versions.partition(";")
    actions = f"x dividend {first} amount=1 @02-02; {rest} amount=1 @02-05"
    assert breaks("reused_id", actions) == [("02-05", "x", None)] * is_break


def test_the_id_of_a_retired_dividend_is_reused(breaks):
    actions = "x dividend A 02-03 amount=1; x dividend A 2027-04-06 amount=1 @2027-04-05"
    assert breaks("reused_id", actions, through="2027-04-06") == [("04-05", "x", None)]


@pytest.mark.parametrize(
    ("actions", "book", "expected"),
    [
        ("", {"securities": "A country="}, [("02-04", "d", None)]),
        ("", {"securities": "A country=", "tax": "default = 0"}, []),
        ("tax_rate=0", {"tax": ""}, []),
        ("paid_from=capital", {"tax": ""}, []),
        ("@02-06", {"tax": ""}, [("02-06", "d", None)]),
        ("; e dividend B 02-06 amount=1", {"securities": "B country=FR", "tax": ""},
         [("02-04", "d", None), ("02-06", "e", None)]),
    ],
)  # fmt: skip
def test_tax(breaks, actions, book, expected):
    assert breaks("tax", f"d dividend A 02-04 amount=1 {actions}", **book) == expected


@pytest.mark.parametrize(("closes", "expected"), [("41", [("02-09", None, 1)]), ("40", [])])
def test_over_half_must_have_moved_on_a_day_off(breaks, closes, expected):
    assert breaks("calendar", prices=f"A 02-07=101; B 02-07={closes}") == expected


def test_a_cap_that_fails_at_the_first_close(breaks):
    assert breaks("cap", cap="cap = 0.4") == [("02-02", "cap", 0.5)]


def test_a_flood_of_look_alikes_gives_one_alert_each_and_no_quadratic_work(breaks, monkeypatch):
    def compared(count):
        calls, real = [], guards._terms
        rows = [f"d{n} dividend A 02-04 amount={(n + 1) / 100_000}" for n in range(count)]
        with monkeypatch.context() as patch:
            patch.setattr(guards, "_terms", lambda *given: calls.append(0) or real(*given))
            result = scenario.run("; ".join([*rows, "copy dividend A 02-04 amount=0.00002"]))
        assert len(result.alerts("similar_dividends")) == count - 1
        assert result.fate("copy") == "duplicate"
        return len(calls)

    monkeypatch.setattr(guards, "CROWD", 8)
    monkeypatch.setattr(guards, "RECENT", 4)
    assert compared(200) < 2.2 * compared(100)
