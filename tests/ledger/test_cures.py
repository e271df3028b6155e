"""Each alert's cure in `records.alert_codes` works on a running book. A new code needs a test.

A is 1,000 shares at 100 and B 2,500 at 40, so the divisor is 200. C, 500 at 20, is in no index.
The book has closed Monday 2 February 2026, and a price stays until a test moves it.
"""

from dataclasses import replace
from datetime import date

import pytest

import corpact
from corpact.ledger import Ledger
from corpact.ledger.alerts import SEVERITY
from corpact.methodologies.actions.morningstar import PARAMETERS
from corpact.records.events import CalendarTable, CalendarTables
from corpact.records.fields import Fraction

TESTED = {"message_rejected"}  # in tests/kafka/test_cures.py
TOML = 'name = "t"\ncalendar = "weekdays"\nstart = 2026-02-02\n'
INDEX = '[indexes.main]\ncurrency = "USD"\n'
SHARES = {"A": 1000, "B": 2500, "C": 500}


def cures(*codes):
    TESTED.update(codes)
    return lambda test: test


def day(number):
    return f"2026-02-{number:02}"


def action(kind, on, security="A", **terms):
    return {"id": kind, "type": kind, "security": security, "effective": day(on)} | terms


def security(name, **cells):
    row = {"table": "securities", "security": name, "currency": "USD"}
    return row | {"shares": SHARES.get(name, 500)} | cells


def member(name, **cells):
    return {"table": "members", "index": "main", "security": name} | cells


def restatement(since):
    return {"id": "r", "type": "restatement", "effective": day(since), "from": day(since)} | WHY


WHY = {"note": "why"}


class Desk:
    def __init__(self, *rows, toml=TOML + INDEX, members="AB", rates=None, ledger=None):
        self.ledger, self.toml = ledger or corpact.Ledger(gate=False), toml
        self.events, self.said, self.levels = [], [], []
        self.prices, self.rates = {"A": 100, "B": 40, "C": 20}, rates or {}
        given = {row["security"] for row in rows if row["table"] == "securities"}
        listed = (security(name) for name in SHARES.keys() - given)
        self.send({"table": "book", "toml": toml}, *listed, *map(member, members), *rows)
        self.close()

    def step(self, event):
        output = self.ledger.step(event)
        self.events.append(event)
        self.said += output.decisions
        self.levels += output.levels

    def send(self, *rows):
        self.step(corpact.delivery(*rows))

    def set(self, toml):
        self.send({"table": "book", "toml": toml})

    def close(self, days=1, ticks=(), **prices):
        """Close days, and give the last level. A price of None has no closes from now on."""
        self.prices |= prices
        closes = {name: price for name, price in self.prices.items() if price}
        for _ in range(days):
            event = corpact.close(self.ledger.open_day, closes, self.rates)
            self.step(replace(event, from_ticks=ticks))
        return pytest.approx(self.levels[-1].level)

    def close_through(self, last):
        while str(self.ledger.open_day) <= last:
            self.close()
        return pytest.approx(self.levels[-1].level)

    def restate(self, since, *rows):
        self.send(*rows, restatement(since) | {"effective": self.ledger.open_day})

    def raised(self, code):
        return [m for m in self.said if m.get("code") == code]

    def is_open(self, code):
        acked = {m["alert"] for m in self.said if m["type"] == "ack"}
        return any(alert["id"] not in acked for alert in self.raised(code))

    def total_return(self):
        return pytest.approx(self.levels[-1].total_return)


def test_every_alert_has_a_test_of_its_cure():
    assert {code for code in SEVERITY if not code.startswith("gate_")} == TESTED


SPLIT, SPECIAL = action("split", 3, new=2, old=1), action("special_dividend", 3, amount=10)
DIVIDEND = action("dividend", 3, amount=2)
IN_EUROS = {"table": "fx", "currency": "EUR", "date": day(2), "usd_per_unit": 1}
SPIN_OFF = action("spin_off", 3, other="K", new=1, old=1)
CANCELLED = {"status": "cancelled"}
SECOND, SIMILAR = SPLIT | {"id": "t", "new": 4}, DIVIDEND | {"id": "e", "amount": 3}
OVERRULED = SPLIT | {"new": 3, "by": "ana"}
# The rows that raise the alert, those that cure it that day, and A's close. No value is lost.
ON_THE_DAY = [
    ("action_held", [SPECIAL | {"currency": "UDS"}], [SPECIAL], 90),
    ("action_held", [DIVIDEND | {"currency": "UDS", "type": "capital_gain"}], [DIVIDEND], 98),
    ("action_incomplete", [SPLIT | {"status": "pending"}], [SPLIT], 50),
    ("action_incomplete", [SPLIT | {"status": "pending"}], [SPLIT | {"status": "cancelled"}], 100),
    ("impossible_amount", [SPECIAL | {"amount": 1000}], [SPECIAL], 90),
    ("second_split", [SPLIT, SECOND], [SPLIT | CANCELLED], 25),
    ("second_split", [SPLIT, SECOND], [SECOND | {"by": "ana"}], 12.5),
    ("feed_overruled", [OVERRULED, SPLIT], [SPLIT | {"by": "ana"}], 50),
    ("similar_dividends", [DIVIDEND, SIMILAR], [DIVIDEND | CANCELLED], 97),
    ("split_beside_spin_off", [SPLIT, SPIN_OFF], [SPLIT | {"status": "cancelled"}], 50),
    ("stale_repeat", [SPLIT, SPLIT | {"new": 3}, SPLIT], [SPLIT | {"announced": day(3)}], 50),
    ("unused_term", [DIVIDEND | {"new": 2, "old": 1}], [SPLIT | {"id": "dividend"}], 50),
]


@cures(*(code for code, *_ in ON_THE_DAY))
@pytest.mark.parametrize(("code", "wrong", "cure", "close"), ON_THE_DAY)
def test_a_new_version_on_the_day(code, wrong, cure, close):
    desk = Desk()
    for row in wrong:
        desk.send(row)
    (alert,) = desk.raised(code)
    desk.send(*cure)
    desk.close(A=close)
    assert desk.total_return() == 1000
    assert desk.is_open(code) == (alert["severity"] == "warning")


def test_an_alert_comes_back_with_its_cause():
    desk, wrong = Desk(), SPECIAL | {"amount": 1000}
    for row in wrong, SPECIAL, wrong | WHY:
        desk.send(row)
    assert len({alert["id"] for alert in desk.raised("impossible_amount")}) == 2
    assert desk.is_open("impossible_amount")


@pytest.mark.parametrize(
    ("code", "wrong", "cure"),
    [
        ("action_held", SPECIAL | {"currency": "EUR"}, [IN_EUROS]),
        ("action_held", DIVIDEND | {"amount": 10, "currency": "EUR"}, [IN_EUROS]),
        ("action_held", SPECIAL | {"currency": "UDS"}, [SPECIAL]),
        ("action_incomplete", SPECIAL | {"status": "pending"}, [SPECIAL]),
        ("impossible_amount", SPECIAL | {"amount": 1000}, [SPECIAL]),
    ],
)
def test_a_restatement_once_the_day_has_closed(code, wrong, cure):
    desk = Desk()
    desk.send(wrong)
    assert (desk.close(A=90), desk.is_open(code)) == (950, True)
    desk.restate(2, *cure)
    desk.close()
    assert (desk.total_return(), desk.is_open(code)) == (1000, False)


def test_a_dividend_in_a_misspelt_currency_needs_no_restatement():
    desk = Desk()
    desk.send(DIVIDEND | {"currency": "UDS"})
    desk.close()
    desk.send(DIVIDEND)
    desk.close_through(day(6))
    assert (desk.total_return(), desk.is_open("action_held")) == (1010, False)


def test_a_filing_that_lacked_a_rate_is_taken_in_by_a_restatement():
    toml = TOML + "rebalance_months = [4]\n" + INDEX.replace("USD", "EUR")
    desk = Desk(*(security(n, currency="EUR", shares=SHARES[n] * 10**4) for n in "AB"), toml=toml)
    desk.send(action("share_update", 3, shares=2 * 10**7))
    desk.close_through("2026-03-02")
    assert desk.is_open("action_held")
    desk.restate(2, IN_EUROS)
    desk.close_through("2026-04-20")
    assert (desk.levels[-1].divisor, desk.is_open("action_held")) == (3e6, False)


RIGHT_CLOSE = {"table": "prices", "security": "A", "date": day(3), "close": 110}
RIGHT_RATE = IN_EUROS | {"date": day(3), "usd_per_unit": 1.1}
# The 3rd's close of A and rate of its currency, the rows that mend it, and that day's right level.
LATE = [
    ("late_action", 50, 1, SPLIT, 1000),
    ("late_close", 100, 1, RIGHT_CLOSE, 1050),
    ("late_rate", 100, 1, RIGHT_RATE, 1050),
    ("late_list", 110, 1, member("A", effective=day(3)), 1100),
    ("late_security", 110, 1, security("A", currency="EUR", shares=3000), 1075),
    ("suspicious_close", 11, 1, RIGHT_CLOSE, 1050),
    ("suspicious_close", 50, 1, SPLIT, 1000),
    ("suspicious_rate", 100, 11, RIGHT_RATE, 1050),
    ("missing_close", None, 1, RIGHT_CLOSE, 1050),
]


@cures(*(code for code, *_ in LATE))
@pytest.mark.parametrize(("code", "close", "rate", "row", "level"), LATE)
def test_a_restatement_takes_in_what_came_late(code, close, rate, row, level):
    desk = Desk(security("A", currency="EUR"), rates={"EUR": 1})
    desk.rates = {"EUR": rate}
    desk.close(A=close)
    desk.send(row)
    assert desk.is_open(code)
    desk.restate(2)
    assert desk.levels[-1][::2] == (date(2026, 2, 3), *[pytest.approx(level)] * 2, 1)
    assert desk.is_open(code) == (code == "missing_close")


@pytest.mark.parametrize(
    ("code", "late", "cure", "divisor"),
    [
        ("late_action", SPLIT, SPLIT | {"status": "cancelled"}, 200),
        ("late_list", member("A", effective=day(3)), member("A", effective=day(4)), 100),
        (
            "late_security",
            security("A", shares=2000),
            action("override", 4, shares=2000, **WHY),
            300,
        ),
    ],
)
def test_late_news_is_withdrawn_or_sent_for_a_coming_open(code, late, cure, divisor):
    desk = Desk()
    desk.close()
    desk.send(late)
    assert desk.is_open(code)
    desk.send(cure)
    assert (desk.close(), desk.levels[-1].divisor) == (1000, divisor)


@cures("stale_rate")
def test_the_rates_since_and_a_restatement():
    desk = Desk(security("A", currency="EUR"), rates={"EUR": 1})
    desk.rates = {}
    desk.close(6)
    assert desk.raised("stale_rate")
    desk.restate(3, RIGHT_RATE, RIGHT_RATE | {"date": day(10)})
    assert (desk.levels[-1].revision, desk.close(), len(desk.raised("stale_rate"))) == (1, 1050, 1)


@pytest.mark.parametrize(
    "cure", [action("suspension", 4), action("exchange_closure", 4, None, exchange="weekdays")]
)
def test_a_close_that_is_not_expected_is_not_missed(cure):
    desk = Desk()
    desk.close(B=None)
    desk.send(cure)
    desk.close(A=None, B=40)
    assert [alert["security"] for alert in desk.raised("missing_close")] == ["B"]


@cures("security_has_left")
def test_a_security_comes_back_with_a_later_row():
    desk = Desk()
    desk.send(action("delisting", 6, "C"))
    desk.close_through(day(6))
    desk.send(security("C", effective=day(3), shares=1))
    assert (desk.is_open("security_has_left"), desk.is_open("late_security")) == (True, True)
    desk.send(security("C", effective=day(9)), member("C", change="add", effective=day(10)))
    assert (desk.close(2), desk.levels[-1].divisor) == (1000, 210)
    assert not desk.is_open("late_security")


@cures("unknown_member")
@pytest.mark.parametrize(
    ("cure", "divisor"), [([security("N")], 110), ([member("A", effective=day(5))], 100)]
)
def test_the_row_of_an_unknown_member_or_another_list(cure, divisor):
    desk = Desk()
    desk.send(*(member(name, effective=day(5)) for name in "AN"))
    assert desk.raised("unknown_member")
    desk.send(*cure)
    assert (desk.close(3, N=20), desk.levels[-1].divisor) == (1000, divisor)


@cures("exit_at_zero", "exit_at_last_price")
@pytest.mark.parametrize(
    ("code", "removal", "terms"),
    [
        ("exit_at_zero", "delisting", {"price": 80}),
        ("exit_at_last_price", "acquisition", {"price": 80}),
        ("exit_at_last_price", "acquisition", {"cash": 80}),
    ],
)
def test_a_price_before_the_close_of_the_day_of_leaving(code, removal, terms):
    desk = Desk()
    desk.send(action(removal, 6))
    desk.close(3, A=None)
    assert desk.raised(code)
    desk.send(action(removal, 6, **terms))
    assert (desk.close(), desk.total_return()) == (900, 900)


@cures("write_off_notice")
@pytest.mark.parametrize(
    ("cure", "close", "level"),
    [
        ([action("resumption", 6)], None, 1000),
        ([], 80, 900),
        ([action("delisting", 10, price=80)], None, 900),
    ],
)
def test_a_member_under_notice_trades_or_is_given_a_price(cure, close, level):
    desk = Desk(toml=TOML + INDEX + "[parameters]\nsuspension_days = 3")
    desk.send(action("suspension", 3))
    desk.close(3, A=None)
    assert "Tuesday 10 February" in desk.raised("write_off_notice")[0]["reason"]
    desk.send(*cure)
    assert desk.close(4, A=close) == level


@cures("deal_without_target")
def test_an_override_gives_the_acquirer_its_shares():
    desk = Desk()
    desk.send(action("delisting", 6), action("merger", 9, other="B", new=5, old=2))
    desk.close_through(day(6))
    assert desk.raised("deal_without_target")
    desk.send(action("override", 9, "B", shares=5000, **WHY))
    assert (desk.close(), desk.levels[-1].divisor) == (1000, 200)


@cures("successor_not_added")
def test_the_deal_again_as_a_reverse_merger():
    desk, deal = Desk(), action("merger", 3, other="N", new=2, old=1)
    desk.send(deal)
    assert desk.raised("successor_not_added")
    desk.send(deal | {"type": "reverse_merger"})
    assert desk.close(A=None, N=55) == 1050


@cures("index_empty")
def test_an_empty_index_gets_a_member_or_an_end():
    desk = Desk(members="A")
    desk.send(action("acquisition", 3, cash=100))
    assert (desk.close(A=None), desk.is_open("index_empty")) == (1000, True)
    desk.send(member("C", change="add", effective=day(4)))
    assert desk.close(C=22) == 1100
    desk.set(f"{desk.toml}end = {day(6)}")
    desk.close(4)
    assert desk.levels[-1].date == date(2026, 2, 6)


@cures("cap_not_met")
@pytest.mark.parametrize(
    ("cap", "members", "level"),
    [("0.4", "ABC", 1040), (f"[{{value = 0.4}}, {{since = {day(5)}, value = 0.6}}]", "AC", 1060)],
)
def test_more_members_or_a_looser_cap(cap, members, level):
    desk = Desk(toml=f"{TOML}{INDEX}cap = 0.4", members="AC")
    desk.set(f"{TOML}{INDEX}cap = {cap}")
    desk.send(*(member(name, effective=day(5)) for name in members))
    desk.close(2)
    assert (desk.close(A=110), len(desk.raised("cap_not_met"))) == (level, 1)


@cures("restatement_held")
def test_a_restatement_is_sent_again_once_the_past_is_at_hand():
    desk = Desk()
    desk.close(A=50)
    desk.ledger = corpact.Ledger.restore(desk.ledger.save(), gate=False)
    desk.restate(3, SPLIT)
    assert desk.is_open("restatement_held")
    desk.ledger = corpact.Ledger.restore(desk.ledger.save(), desk.events, gate=False)
    desk.send(restatement(3) | {"effective": day(4), "note": "again"})
    assert (desk.close(), desk.is_open("restatement_held")) == (1000, False)


@cures("rules_changed")
def test_the_spans_of_changed_rules_are_the_rows_to_tell_users_of(monkeypatch):
    desk = Desk()
    desk.send(SPECIAL | {"amount": 4, "effective": day(4)})
    desk.close(3)
    monkeypatch.setattr(PARAMETERS["special_dividend_min"], "history", [(date.min, Fraction(0))])
    desk.restate(3)
    assert desk.raised("rules_changed")[0]["spans"] == [
        {"index": "main", "first": day(4), "last": day(5)}
    ]
    assert [row.date.day for row in desk.levels if row.revision] == [4, 5]


@cures("close_from_ticks")
def test_ticks_are_accepted_as_closes():
    desk = Desk()
    desk.close(ticks=["A"])
    desk.set(f"close_from_ticks = true\n{desk.toml}")
    assert (desk.close(ticks=["A"], A=110), len(desk.raised("close_from_ticks"))) == (1050, 1)


@cures("no_tax_rate")
def test_a_tax_rate_is_added_with_a_first_day():
    desk = Desk(security("A", country="FR"))
    desk.send(DIVIDEND)
    assert desk.raised("no_tax_rate")
    desk.set(f"{desk.toml}[withholding_tax]\nFR = [{{since = {day(4)}, value = 0.25}}]")
    desk.send(DIVIDEND | {"id": "e", "effective": day(20)})
    desk.close_through(day(20))
    assert desk.levels[-1].net_return == pytest.approx(1010 * 1.0075)


@cures("estimate_lapsed", "change_too_old")
def test_a_lapsed_estimate_is_confirmed_and_a_new_dividend_gets_its_own_id():
    desk = Desk(security("A", country="JP"))
    desk.send(DIVIDEND | {"status": "estimated"})
    desk.close_through("2026-08-07")
    assert desk.raised("estimate_lapsed")
    taken_back = desk.levels[-1].total_return
    desk.send(DIVIDEND)
    desk.close_through("2027-02-26")
    assert desk.total_return() == taken_back * 1.01
    desk.send(again := DIVIDEND | {"effective": "2027-03-01"})
    assert desk.raised("change_too_old")
    desk.send(again | {"id": "new"})
    desk.close()
    assert desk.total_return() == taken_back * 1.01**2


@cures("calendar_ending")
def test_the_holidays_of_the_next_year_are_listed():
    head = TOML.replace("weekdays", "XXXX").replace("2026-02-02", "2026-12-29") + INDEX
    desk = Desk(toml=f"{head}[calendars.XXXX]\nclosed = [2026-12-25]")
    assert desk.raised("calendar_ending")
    desk.set(desk.toml.replace("2026-12-25", "2026-12-25, 2027-01-01"))
    desk.close(3)
    assert desk.levels[-1].date == date(2027, 1, 4)


@cures("calendar_changed")
def test_a_holiday_that_the_library_has_wrong_is_corrected():
    ledger, table = (
        Ledger(),
        CalendarTable("XXXX", date(2025, 1, 1), date(2027, 12, 31), [5, 6], []),
    )
    ledger.step(CalendarTables([table]))
    desk = Desk(toml=TOML.replace("weekdays", "XXXX") + INDEX, ledger=ledger)
    desk.step(CalendarTables([replace(table, exceptions=[date(2026, 2, 5)], is_revision=True)]))
    assert desk.raised("calendar_changed")
    desk.set(f"{desk.toml}[calendars.XXXX]\nopen = [{day(5)}]")
    desk.close(3)
    assert desk.levels[-1].date == date(2026, 2, 5)


FTSE = f'{TOML}rebalance_months = [4]\nfloat_rulebook = "ftse"\n{INDEX}'
AFTER_THE_REVIEW = "2026-04-20"


def holds(holder, percent, on=3, **cells):
    row = {"table": "holdings", "security": "A", "holder": holder, "type": "company"}
    return row | {"percent": percent, "as_of": day(on)} | cells


@cures("filing_held")
@pytest.mark.parametrize(
    "cure", [[holds("Buyer", 70, complete=True)], [holds("Buyer", 70), holds("Seller", 0)]]
)
def test_a_filing_is_sent_again_with_its_sellers(cure):
    desk = Desk(holds("Seller", 60, on=2), toml=FTSE)
    desk.send(holds("Buyer", 70))
    desk.close()
    assert desk.is_open("filing_held")
    desk.send(*cure)
    desk.close_through(AFTER_THE_REVIEW)
    assert (desk.levels[-1].divisor, desk.is_open("filing_held")) == (130, False)


@cures("filing_total_differs")
@pytest.mark.parametrize(
    ("cure", "divisor"),
    [(action("share_update", 3, shares=2000), 100 + 100 * 0.5), (holds("Parent", 25), 175)],
)
def test_the_shares_are_updated_or_the_filing_corrected(cure, divisor):
    desk = Desk(toml=FTSE)
    desk.send(holds("Parent", 50, outstanding=2000))
    desk.close()
    assert desk.raised("filing_total_differs")
    desk.send(cure)
    desk.close_through(AFTER_THE_REVIEW)
    assert desk.levels[-1].divisor == pytest.approx(divisor)


@cures("member_not_eligible", "not_eligible")
def test_a_security_is_added_again_once_its_figures_are_right():
    desk = Desk(toml=FTSE)
    desk.send(holds("Parent", 100))
    desk.close_through(AFTER_THE_REVIEW)
    assert (desk.is_open("member_not_eligible"), desk.levels[-1].divisor) == (True, 100)
    desk.send(member("A", change="add", effective="2026-04-21"))
    assert desk.raised("not_eligible")
    desk.send(holds("Parent", 10), member("A", change="add", effective="2026-04-22"))
    assert (desk.close(2), desk.levels[-1].divisor) == (1000, 190)
