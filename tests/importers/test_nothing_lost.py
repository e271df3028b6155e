"""What is not used leaves a trace, and what is sent twice counts once."""

import csv
import io
import json

import pytest

from corpact.importers.accounting import account_for
from corpact.importers.entries import VendorEntry
from tests.importers.imports import ALDER, Import, message, of_text

BOOK = {"securities": [{"security": "A", "isin": ALDER, "exchange": "XNAS"}]}
CASH, NEWO = ":92F::GRSS//EUR2,", ":92D::NEWO//1,/2,"


def in_force(tmp_path, *batches):
    """The last version of each action after an import of each batch. The last again adds none."""
    rows = []
    for batch in batches:
        found = of_text(tmp_path, batch, book=BOOK | {"actions": rows})
        rows = rows + found.rows.get("actions", [])
    assert of_text(tmp_path, batches[-1], book=BOOK | {"actions": rows}).rows == {}
    found.rows = {"actions": [*{row["id"]: row for row in rows}.values()]}
    return [row.replace(" A 2025-03-", " ").replace(" currency=EUR", "") for row in found.brief()]


def test_an_entry_of_which_a_reader_says_nothing_is_not_understood():
    account_for(entry := VendorEntry("list.csv"))
    assert "Nothing in it could be read" in entry.problem


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ([message("LIQU")], ["unknown 12 status=pending"]),
        ([message("DVCA", CASH).split(":16S:CAOPTN")[0]], ["unknown 12 status=pending"]),
        ([message("OTHR"), message("DVCA", CASH, function="REPL")], ["dividend 12 amount=2"]),
        ([message("DVCA", CASH, ":92F::SOFE//EUR1,")], ["dividend 12 amount=2 status=pending"]),
        ([message("DVCA", CASH, ":92F::NETT//EUR1,", ":92A::TAXR//50,")], ["dividend 12 amount=2"]),
        ([message("DLST", ":90B::OFFR//ACTU/EUR9,")], ["delisting 12 status=pending"]),
        ([message("SPLR", NEWO, ":90B::CINL//ACTU/EUR9,")], ["split 12 new=1 old=2"]),
        ([message("DECR", NEWO)], ["split 12 new=1 old=2"]),
        ([message("SPLR", ":22F::CAOP//CASE", NEWO)], ["split 12 new=1 old=2 status=pending"]),
        (
            [message("DVCA", CASH, ":92D::ADEX//1,/4,")],
            ["dividend 12 amount=2", "stock_dividend 12 new=1 old=4"],
        ),
        (
            [message("SPLR", NEWO, CASH), message("SPLR", NEWO, function="REPL")],
            ["split 12 new=1 old=2", "return_of_capital 12 status=cancelled"],
        ),
        (
            [message("DVCA", ":92J::GRSS//TXBL/EUR1,5", ":92J::GRSS//TXFR/EUR1,")],
            ["dividend 12 amount=2.5"],
        ),
        (
            [message("DRIP", CASH, event="E0"), message("DVCA", CASH)],
            ["dividend_reinvestment 12 status=cancelled", "dividend 12 amount=2"],
        ),
        ([message("DVCA", CASH), message("DRIP", CASH, event="E0")], ["dividend 12 amount=2"]),
        (
            [message("DVCA", CASH), message("DVCA", general=[":28E:2/LAST"])],
            ["dividend 12 amount=2"],
        ),
        (
            [message("DVCA") + message("DVCA", CASH, ex="", general=[":28E:2/LAST"])],
            ["dividend 12 amount=2"],
        ),
        ([message("DVCA", CASH, details=[":22F::ADDB//CAPA"])], ["dividend 12 amount=2"]),
    ],
)
def test_notices(tmp_path, texts, expected):
    assert in_force(tmp_path, *texts) == expected


@pytest.mark.parametrize(
    ("place", "expected"),
    [("EXCH/XNGS", ["delisting 12"]), ("EXCH/XNYS", []), ("SECM", ["delisting 12 status=pending"])],
)
def test_a_segment_counts_as_its_exchange(tmp_path, place, expected):
    text = message("DLST").replace(":16S:USECU", f":94B::PLIS//{place}\n:16S:USECU")
    assert in_force(tmp_path, text) == expected


def nse(*rows, first=3, last=20):
    edges = [("Z", "Annual General Meeting", day) for day in (first, last)]
    every = [*(("A", *row) for row in rows), *edges]
    return "SYMBOL,SERIES,PURPOSE,EX-DATE\n" + "".join(
        f"{s},EQ,{p},{d}-Mar-2025\n" for s, p, d in every
    )


@pytest.mark.parametrize(
    ("lists", "days"),
    [
        ([nse(("Bonus 1:2", 12)), nse(("Bonus 1:2", 13))], [13]),
        ([nse(("Bonus 1:2", 12)), nse(("Bonus 1:2", 13), first=13)], [12, 13]),
        ([nse(("Bonus 1:2", 12)), nse(("Bonus 1:2", 13)), nse(("Bonus 1:2", 14))], [14]),
        ([nse(("Bonus One For Two", 12)), nse(("Bonus 1:2", 12))], [12]),
        (
            [
                nse(("Bonus 1:2", 12)),
                nse(("Bonus 1:2", 13)),
                nse(("Bonus 1:2", 12), ("Bonus 1:2", 13)),
            ],
            [13, 12],
        ),
    ],
)
def test_a_later_list_moves_or_rewords_what_it_covers(tmp_path, lists, days):
    assert in_force(tmp_path, *lists) == [f"bonus_issue {day} new=1 old=2" for day in days]


def massive(id_, paid, **more):
    item = {"id": id_, "ticker": "A", "ex_dividend_date": "2025-03-12", "cash_amount": 2}
    return json.dumps({"results": [item | {"pay_date": paid} | more]})


def test_an_instalment_that_comes_in_a_later_import_is_numbered(tmp_path):
    pages = massive("1", "2025-04-01"), massive("2", "2025-05-01"), massive("3", "2025-04-01")
    paid = "dividend 12 amount=2"
    assert in_force(tmp_path, *pages) == [paid, f"{paid} instalment=2", paid]


def test_an_amount_in_a_field_that_is_new_to_us_makes_an_action_pending(tmp_path):
    page = massive("1", "2025-04-01", bonus_amount=1, frequency=4)
    assert in_force(tmp_path, page) == ["dividend 12 amount=2 status=pending"]


def test_an_empty_page_is_not_the_last_of_another_list(tmp_path):
    (cut := tmp_path / "cut").write_text(massive("1", "")[:-1] + ', "next_url": "more"}')
    (empty := tmp_path / "empty").write_text('{"results": []}')
    assert "cut: cut short: Each page of its dividends" in Import(cut, empty).said


DIV = {"event": "DIV", "gross_dividend": 2}
DEAL = {"event": "MRGR", "payment_type": "C", "min_price": 9, "max_price": 9}


@pytest.mark.parametrize("as_table", [False, True])
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (DIV | {"div_rescind": "F", "approx_flag": "F"}, "dividend 12 amount=2"),
        (DIV | {"div_postponed": "T"}, "dividend 12 amount=2 status=pending"),
        (DIV | {"recind_cash_div": "T"}, "dividend 12 status=cancelled"),
        (DEAL | {"mrgr_status": "C"}, "merger 12 cash=9"),
        (DEAL | {"mrgr_status": "O"}, "merger 12 cash=9 status=pending"),
        (DEAL | {"max_price": 10}, "merger 12 status=pending"),
        (DEAL | {"event": "TKOVR", "event_status": "L"}, "tender_offer 12 status=cancelled"),
        (DEAL | {"event": "TKOVR", "event_subtype": "MRGR"}, "tender_offer 12 cash=9"),
        ({"event": "ARR"}, "unknown 12 status=pending"),
    ],
)
def test_databento_is_read_by_its_dictionary(tmp_path, fields, expected, as_table):
    item = {"event_id": "E", "security_id": "S", "symbol": "A", "event_action": "I"}
    item |= {"ex_date": "2025-03-12", "rate_currency": "EUR", **fields}
    csv.writer(table := io.StringIO()).writerows([item, item.values()])
    assert in_force(tmp_path, table.getvalue() if as_table else json.dumps(item)) == [expected]
