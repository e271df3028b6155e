"""Ordinary dividends: gross, net and what they add to the return series."""

import pytest

from tests.ledger.scenario import run

TAX = """
US = 0.3
AU = 0.3
NZ = 0.3
CH = 0.35
TW = 0.21
ES = 0.19
GG = { standard = 0.05, property_income = 0.5 }
GB = { standard = 0, property_income = 0.2 }
TR = { standard = 0.1, reit = 0 }
MX = { standard = 0.1, reit = 0.3 }
BR = { standard = 0, interest_on_capital = 0.15 }
"""


def paid(row, *payments, tax=TAX):
    actions = (f"d{n} dividend A 02-04 amount={terms}" for n, terms in enumerate(payments))
    return run(";".join(actions), securities=f"A country={row}", tax=tax, through="02-04")


@pytest.mark.parametrize(
    ("row", "payments", "gross", "net"),
    [
        pytest.param("GB", ["35 paid_from=property_income", "17.45"], 52.45, 45.45, id="Derwent"),
        pytest.param("AU", ["20 franked=1"], 20, 20, id="Harvey Norman"),
        pytest.param("NZ", ["20 franked=1"], 20, 20, id="ABC"),
        pytest.param("NZ", ["0.112 franked=0.86 supplementary=0.0169"], 0.1289, 0.09023, id="XYZ"),
        pytest.param("TR", ["2"], 2, 1.8, id="BIM"),
        pytest.param("TR reit=true", ["0.0217"], 0.0217, 0.0217, id="Emlak Konut"),
        pytest.param("CH", ["2.25", "2.25 paid_from=capital"], 4.5, 3.7125, id="VAT Group"),
        pytest.param("BR", ["15", "25 paid_from=interest_on_capital"], 40, 36.25, id="Brazil"),
        pytest.param("TW", ["15 paid_from=capital", "25"], 40, 34.75, id="PQR"),
        ("AU", ["10 franked=0.6"], 10, 8.8),
        ("AU", ["10 franked=0.6 tax_rate=0.15"], 10, 9.4),
        ("AU", ["10 paid_from=foreign_income"], 10, 10),
        ("AU", ["10"], 10, 7),
        ("NZ", ["10 franked=1 supplementary=2"], 10, 10),
        ("NZ", ["10"], 10, 7),
        ("US", ["10 franked=1 supplementary=2"], 10, 7),
        ("US", ["10 fee=0.5"], 10, 6.5),
        ("US", ["10 paid_from=capital fee=0.5"], 10, 9.5),
        ("US", ["10 paid_from=capital tax_rate=0.1"], 10, 9),
        ("US", ["10 tax_rate=0"], 10, 10),
        ("US", ["10 paid_from=property_income"], 10, 7),
        ("US", ["10 paid_from=interest_on_capital"], 10, 7),
        ("US reit=true", ["10"], 10, 7),
        ("MX reit=true", ["10"], 10, 7),
        ("MX reit=true", ["10 paid_from=property_income"], 10, 9),
        ("MX reit=true", ["10 paid_from=interest_on_capital"], 10, 9),
        ("MX", ["10"], 10, 9),
        ("GG", ["10 paid_from=property_income"], 10, 8),
        ("GG", ["10"], 10, 9.5),
        ("", ["10"], 10, 10),
    ],
)
def test_gross_and_net(row, payments, gross, net):
    result = paid(row, *payments)
    assert result.cash() == {"02-04": (gross, net)}
    assert result.alerts("no_tax_rate") == []


def test_guernsey_falls_back_on_its_own_standard_rate():
    assert paid("GG", "10 paid_from=property_income", tax="GG = 0.1").cash() == {"02-04": (10, 9)}


@pytest.mark.parametrize(
    "kind", ["dividend", "scrip_dividend", "coupon_dividend", "dividend_reinvestment"]
)
def test_an_ordinary_dividend_of_any_size_moves_the_returns_alone(kind):
    result = run(f"d {kind} A 02-04 amount=50")
    assert (result.opens(), result.held(), result.divisors()) == ({}, {}, {})
    series = [result.level("02-04", series=s) for s in ("level", "total_return", "net_return")]
    assert series == [1000, 1000 + 800 * 50 / 200, 1000 + 800 * 35 / 200]


def test_iberdrolas_cash_and_scrip_go_out_as_one():
    actions = "c dividend A 02-04 amount=0.03; s scrip_dividend A 02-04 amount=0.147"
    result = run(actions, securities="A country=ES", tax=TAX)
    assert result.sent("dividend", "gross", "net", "actions") == {
        "02-04": (0.177, 0.14337, ["c", "s"])
    }


@pytest.mark.parametrize(("ex_date", "net"), [("02-03", 9), ("02-04", 8), ("02-05", 8)])
def test_the_rate_is_that_of_the_ex_date(ex_date, net):
    tax = "US = [{ value = 0.1 }, { since = 2026-02-04, value = 0.2 }]"
    assert run(f"d dividend A {ex_date} amount=10 @02-02", tax=tax).cash() == {ex_date: (10, net)}


def test_a_country_with_no_rate_pays_none_and_raises_one_alert():
    actions = """
        franked dividend A 02-03 amount=1 franked=1; capital dividend A 02-04 amount=1 tax_rate=0
        b dividend B 02-05 amount=1; a dividend A 02-06 amount=1"""
    result = run(actions, securities="A country=AU; B country=AU")
    assert result.cash("B") == {"02-05": (1, 1)}
    assert result.alerts("no_tax_rate") == [("02-04", "B")]


def test_each_currency_has_its_own_message_and_is_converted_at_the_ex_dates_close():
    actions = "e dividend A 02-04 amount=2 currency=EUR; p dividend A 02-04 amount=100 currency=GBp"
    result = run(actions, fx="EUR 02-02=1.1 02-04=1.2; GBP 02-02=1.25")
    assert result.cash(currency="EUR") == {"02-04": (2, 1.4)}
    assert result.cash(currency="GBp") == {"02-04": (100, 70)}
    assert result.level("02-04", series="total_return") == 1000 + 800 * (2.4 + 1.25) / 200


def test_a_security_in_no_index_still_has_its_dividend_sent():
    result = run("d dividend C 02-04 amount=1")
    assert result.cash("C") == {"02-04": (1, 0.7)}
    assert result.level("02-04", series="total_return") == 1000


BONUS = "b bonus_issue A {} new=1 old=1 {}; d dividend A 02-05 amount=2 tax_rate=0.2 excludes=b"


@pytest.mark.parametrize(
    ("actions", "cash"),
    [
        pytest.param(BONUS.format("02-03", ""), {"02-05": (1, 0.8)}, id="PQR"),
        pytest.param(BONUS.format("02-05", ""), {"02-05": (1, 0.8)}, id="one day, halved once"),
        pytest.param(BONUS.format("02-02", ""), {"02-05": (1, 0.8)}, id="before the book began"),
        pytest.param(BONUS.format("02-06", "@02-02"), {"02-05": (2, 1.6)}, id="a later bonus"),
        pytest.param(BONUS.format("02-03", "status=cancelled"), {"02-05": (2, 1.6)}, id="none"),
        pytest.param(BONUS.format("02-03", "ineligible=true"), {"02-05": (2, 1.6)}, id="warrants"),
        pytest.param(
            "h suspension A 02-03; r resumption A 02-06;" + BONUS.format("02-04", ""),
            {"02-06": (1, 0.8)},
            id="both waited",
        ),
    ],
)
def test_a_dividend_that_bonus_shares_miss_is_spread_over_all(actions, cash):
    assert run(actions).cash() == cash


@pytest.mark.parametrize(
    ("row", "terms", "reason"),
    [
        ("US", "10", "USD 10 gross is 7 net after 30% tax."),
        ("GB", "10 currency=GBp", "GBp 10 gross is 10 net after no tax."),
        ("AU", "10 franked=1", "USD 10 gross is 10 net after no tax."),
        (
            "AU",
            "10 franked=0.6 fee=0.1",
            "USD 10 gross is 8.7 net after 30% tax on the unfranked 4 and a fee of 0.1.",
        ),
    ],
)
def test_the_reason_shows_the_working(row, terms, reason):
    action, security = f"d dividend A 02-04 amount={terms}", f"A country={row}"
    assert run(action, securities=security, tax=TAX, fx="GBP 02-02=1").reason("d") == reason
