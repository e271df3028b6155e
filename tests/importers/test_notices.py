"""From an event code and its terms to an action."""

import pytest

from corpact.methodologies.actions.morningstar.timing import CATEGORIES
from tests.importers.imports import ALDER, message, of_text

CASH, MONEY = ":92F::GRSS//EUR2,", "amount=2 currency=EUR"
ADEX, NEWO, PRICE = ":92D::ADEX//1,/4,", ":92D::NEWO//3,/2,", ":90B::PRPP//ACTU/EUR7,5"
OTHER, OFFER, DEFAULT = ":35B:/TS/OAK", ":90B::OFFR//ACTU/EUR9,", ":17B::DFLT//Y"
PENDING = "status=pending"


def read(tmp_path, *texts):
    found = of_text(tmp_path, *texts)
    return [row.replace(f" {ALDER} 2025-03-12", "") for row in found.brief()], found


@pytest.mark.parametrize(
    ("code", "lines", "expected"),
    [
        ("DVCA", [CASH], f"dividend {MONEY}"),
        ("DVCA", [":92K::GRSS//UKWN"], f"dividend {PENDING}"),
        ("DVCA", [":92H::GRSS//EUR2,/INDI"], f"dividend {MONEY} status=estimated"),
        ("DVOP", [CASH], f"scrip_dividend {MONEY}"),
        ("DVSC", [CASH], f"scrip_dividend {MONEY}"),
        ("DRIP", [CASH], f"dividend_reinvestment {MONEY}"),
        *((code, [CASH], f"return_of_capital {MONEY}") for code in ("CAPD", "SHPR", "DECR")),
        ("CAPG", [CASH], f"capital_gain {MONEY}"),
        ("DVSE", [ADEX], "stock_dividend new=1 old=4"),
        ("BONU", [ADEX], "bonus_issue new=1 old=4"),
        ("SPLF", [NEWO], "split new=3 old=2"),
        ("SPLF", [ADEX], "split new=5 old=4"),
        ("SPLR", [":92D::NEWO//1,/10,"], "split new=1 old=10"),
        ("RHTS", [ADEX, PRICE], "rights_issue currency=EUR new=1 old=4 price=7.5"),
        ("RHTS", [ADEX], f"rights_issue new=1 old=4 {PENDING}"),
        ("PRIO", [ADEX, PRICE], "subscription_offer currency=EUR new=1 old=4 price=7.5"),
        ("SOFF", [ADEX, OTHER], "spin_off new=1 old=4 other=OAK"),
        ("SOFF", [ADEX], f"spin_off {PENDING}"),
        ("MRGR", [NEWO, OTHER, OFFER], "merger cash=9 currency=EUR new=3 old=2 other=OAK"),
        ("MRGR", [":22F::CAOP//CASE", NEWO, OTHER], f"merger {PENDING}"),
        ("MRGR", [], f"merger {PENDING}"),
        ("TEND", [OFFER], "tender_offer cash=9 currency=EUR"),
        ("BIDS", [OFFER], f"buyback {PENDING}"),
        ("DTCH", [], f"dutch_auction {PENDING}"),
        ("DLST", [], "delisting"),
        *((code, [], "bankruptcy") for code in ("BRUP", "WRTH")),
        ("SUSP", [], "suspension"),
        ("ACTV", [], "resumption"),
        ("CHAN", [":35B:ISIN US0378331005"], "identifier_change isin=US0378331005"),
    ],
)
def test_an_event_gives_its_action(tmp_path, code, lines, expected):
    assert read(tmp_path, message(code, *lines))[0] == [expected]


@pytest.mark.parametrize(
    ("code", "choice", "category"),
    [
        ("TEND", "VOLU", "mandatory"),
        *((code, choice, "mandatory") for code in ("CONV", "EXOF") for choice in ("MAND", "CHOS")),
        *((code, "VOLU", "nonmandatory") for code in ("CONV", "EXOF", "BIDS")),
    ],
)
def test_the_holder_s_choice_decides_only_conversions_and_exchanges(
    tmp_path, code, choice, category
):
    [row] = of_text(tmp_path, message(code, general=[f":22F::CAMV//{choice}"])).rows["actions"]
    assert CATEGORIES[row["type"]] == category


def test_a_special_dividend_is_marked(tmp_path):
    text = message("DVCA", CASH, details=[":22F::DIVI//SPEC"])
    assert read(tmp_path, text)[0] == [f"special_dividend {MONEY}"]


@pytest.mark.parametrize(
    ("code", "status", "expected"),
    [("DVCA", "PREU", "estimated"), ("SPLF", "PREC", "estimated"), ("SPLF", "COMU", "pending")],
)
def test_only_a_dividend_is_applied_unconfirmed(tmp_path, code, status, expected):
    found = of_text(tmp_path, message(code, CASH, NEWO, general=[f":25D::PROC//{status}"]))
    assert found.rows["actions"][0]["status"] == expected


def test_the_cash_option_counts_though_shares_are_the_default(tmp_path):
    text = message("DVOP", DEFAULT, ADEX, options=[[CASH]])
    assert read(tmp_path, text)[0] == [f"scrip_dividend {MONEY}"]


@pytest.mark.parametrize(
    "text",
    [
        *(message(code) for code in ("INTR", "REDM", "EXWA", "MEET", "CHAN", "DECR")),
        message("DVCA", function="CANC", details=[":22F::ADDB//CAPA"]),
    ],
)
def test_some_notices_are_no_action(tmp_path, text):
    assert of_text(tmp_path, text).counts == (0, 1, 0)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        *((message(code), "no type of ours") for code in ("LIQU", "PARI", "OTHR", "ZZZZ")),
        (message("BONU", NEWO), "NEWO"),
        (message("SPLR", NEWO), "wrong way"),
        (message("DVCA", CASH, options=[[":92F::GRSS//USD3,"]]), "no default"),
        (message("DVCA", CASH, ":92F::GRSS//EUR3,"), "both EUR 2 and EUR 3"),
        (message("DVCA", ":92J::GRSS//INCO/EUR1,", ":92J::GRSS//INCO/EUR2,"), "twice"),
        (message("DVCA", ":92F::GRSS//EUR1.000,"), "no amount for one share"),
        (message("DVCA", CASH, ex=""), "no date"),
        (message("DVCA", CASH, ex="20250231"), "no such day"),
        (message("DVCA", CASH).replace("I564", "I566"), "MT566"),
        (message("DVCA", CASH).split(":16S:CAOPTN")[0], "cut short"),
        (message("DVCA", CASH).replace(":16S:CADETL", ":16S:USECU"), "out of turn"),
        (message("EXRI", NEWO, PRICE), "RHDI"),
    ],
)
def test_what_is_not_understood_does_not_hold_up_the_rest(tmp_path, text, said):
    rows, found = read(tmp_path, message("DLST", event="E0"), text)
    assert (rows, found.counts) == (["delisting"], (1, 0, 1))
    assert said in found.said


@pytest.mark.parametrize("at_once", [True, False])
def test_rights_that_are_distributed_and_then_exercised_are_one_action(tmp_path, at_once):
    distribution = message("RHDI", ":92D::ADEX//2,/1,", ":35B:ISIN ZZ00RIGHTS00")
    exercise = message("EXRI", ":92D::NEWO//1,/9,", PRICE, event="E2", security="ZZ00RIGHTS00")
    book = {} if at_once else of_text(tmp_path, distribution).rows
    found = of_text(tmp_path, exercise, distribution, book=book)
    assert found.brief(ids=True)[-1] == (
        f"E1 rights_issue {ALDER} 2025-03-12 currency=EUR new=2 old=9 price=7.5"
    )
    assert {row["id"] for row in found.rows["actions"]} == {"E1"}
    both = {"actions": book.get("actions", []) + found.rows["actions"]}
    assert of_text(tmp_path, exercise, book=both).rows == {}


BOOK = {"securities": [{"security": "a", "isin": ALDER, "exchange": "XMAD"}]}


def after(tmp_path, first, second):
    """What the second message adds to a book that has the first."""
    held = of_text(tmp_path, first, book=BOOK).rows
    return of_text(tmp_path, second, book=BOOK | held).brief()


@pytest.mark.parametrize(
    "ending",
    [
        message("LIQU", function="CANC", ex=""),
        message("LIQU", function="REPL", details=[":22F::ESTA//LAPS"]),
        message("INFO", function="REPL"),
    ],
)
def test_an_unknown_ends_with_its_event(tmp_path, ending):
    assert after(tmp_path, message("LIQU"), ending) == ["unknown a 2025-03-12 status=cancelled"]


def test_a_reminder_with_no_terms_leaves_the_notice_standing(tmp_path):
    assert after(tmp_path, message("DVCA", CASH), message("DVCA", function="RMDR")) == []


@pytest.mark.parametrize(("amount", "count"), [("2", 0), ("3", 1)])
def test_an_option_to_take_the_same_dividend_in_shares_is_no_second_one(tmp_path, amount, count):
    option = message("DVOP", f":92F::GRSS//EUR{amount},", event="E2")
    assert len(after(tmp_path, message("DVCA", CASH), option)) == count


@pytest.mark.parametrize(("market", "status"), [("BMEX", ""), ("XBAR", f" {PENDING}")])
def test_a_delisting_from_a_sister_exchange_is_pending(tmp_path, market, status):
    text = message("DLST").replace(":16S:USECU", f":94B::PLIS//EXCH/{market}\r\n:16S:USECU")
    assert of_text(tmp_path, text, book=BOOK).brief() == [f"delisting a 2025-03-12{status}"]
