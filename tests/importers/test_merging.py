"""What an import adds to a book that has rows already."""

from datetime import date

import pytest

from tests.importers.imports import ALDER, SAMPLES, Import, message, of_text


def dividend(amount, **more):
    return message("DVCA", f":92F::GRSS//EUR{amount},", **more)


def imported(tmp_path, *batches, **options):
    """The amount, ex-date and `announced` of each version, after one import for each batch."""
    rows = []
    for batch in batches:
        found = of_text(tmp_path, *batch, book={"actions": rows}, **options)
        rows = rows + found.rows.get("actions", [])
    days = ("effective", "announced")
    return [(r.get("amount") or r["status"], *(r.get(d, "")[-2:] for d in days)) for r in rows]


def test_a_replacement_and_a_cancellation_are_the_next_versions(tmp_path):
    sent = [
        dividend(1, sent="20250303"),
        dividend(1, function="RMDR", sent="20250304"),
        dividend(2, function="REPL", sent="20250305", ex="20250320"),
        message("DVCA", function="WITH", sent="20250306", ex=""),
    ]
    expected = [("1", "12", "03"), ("2", "20", "05"), ("cancelled", "20", "06")]
    assert imported(tmp_path, *([text] for text in sent)) == expected
    assert imported(tmp_path, sent[::-1], sent, sent[:1]) == expected


def test_with_no_dates_a_replacement_still_follows_the_first_notice(tmp_path):
    batch = [dividend(2, function="REPL"), dividend(1)]
    assert imported(tmp_path, batch) == [("1", "12", ""), ("2", "12", "")]


def test_a_version_that_moves_the_date_arrives_before_either_date(tmp_path):
    earlier, later = (dividend(1, function="REPL", ex=ex) for ex in ("20250310", "20250320"))
    assert imported(tmp_path, [dividend(1), earlier]) == [("1", "12", "07"), ("1", "10", "07")]
    assert imported(tmp_path, [dividend(1)], [later]) == [("1", "12", ""), ("1", "20", "11")]


def test_old_news_is_in_time_but_a_late_amendment_is_late(tmp_path):
    batches = [dividend(1, sent="20250320")], [dividend(2, function="REPL", sent="20250321")]
    assert imported(tmp_path, *batches) == [("1", "12", ""), ("2", "12", "21")]


def test_a_return_to_earlier_terms_is_a_version_if_it_is_newer(tmp_path):
    first, second, back = (dividend(n, sent=f"2025030{d}") for n, d in ((1, 3), (2, 4), (1, 5)))
    expected = [("1", "12", "03"), ("2", "12", "04"), ("1", "12", "05")]
    assert imported(tmp_path, [first], [second], [back], [first, second, back]) == expected


def test_the_day_that_is_given_outranks_the_vendor_s(tmp_path):
    batch = [dividend(1, sent="20250303")]
    assert imported(tmp_path, batch, batch, announced=date(2025, 3, 10)) == [("1", "12", "10")]


def test_one_reference_on_two_securities_is_two_actions(tmp_path):
    found = of_text(tmp_path, dividend(1), dividend(1, security="US0378331005"))
    assert [row["id"] for row in found.rows["actions"]] == ["E1", "E1@US0378331005"]


def test_a_cancelled_split_takes_its_new_isin_with_it(tmp_path):
    split = message("SPLF", ":92D::NEWO//2,/1,", ":35B:ISIN US0378331005")
    found = of_text(tmp_path, split, message("SPLF", function="CANC"))
    assert {row["id"]: row.get("status") for row in found.rows["actions"]} == {
        "E1": "cancelled",
        "E1:isin": "cancelled",
    }


def test_a_person_s_terms_are_not_undone_by_the_pending_row_again():
    pending = Import(SAMPLES / "bse.csv").rows["actions"]
    entered = {k: v for k, v in pending[-1].items() if k != "status"} | {"new": "1", "old": "4"}
    again = Import(SAMPLES / "bse.csv", book={"actions": [*pending, entered]})
    assert again.rows == {}
    assert "check" not in again.said


def securities(*rows):
    return {"securities": [{"currency": "INR", **row} for row in rows]}


def test_isins_and_tickers_resolve_through_the_book():
    book = securities({"security": "a", "isin": ALDER}, {"security": "b", "ticker": "BIRCH"})
    found = Import(SAMPLES / "mt564.fin", SAMPLES / "bhavcopy.csv", book=book)
    assert [[row["security"] for row in rows] for rows in found.rows.values()] == [["a", "b"]] * 2


def test_an_isin_outranks_a_ticker_that_has_changed_hands():
    book = securities({"security": "ALDER"}, {"security": "a", "isin": ALDER})
    assert Import(SAMPLES / "bhavcopy.csv", book=book).rows["prices"][0]["security"] == "a"


def test_an_isin_with_two_listings_is_left_to_a_person():
    book = securities(*({"security": name, "isin": ALDER} for name in "ab"))
    found = Import(SAMPLES / "mt564.fin", book=book)
    assert found.brief() == [f"unknown {name} 2025-03-12 status=pending" for name in "ab"]
    assert f"'{ALDER}' may be 'a' and 'b'" in found.said
    assert "no id, ticker or isin in the book is 'BIRCH'" in found.said


def test_what_is_not_understood_outside_the_book_is_only_counted():
    found = Import(SAMPLES / "nse.csv", book=securities({"security": "ALDER"}))
    assert "2 read, 2 with no action, 4 outside the book, 0 not understood" in found.said


def test_a_new_isin_leads_to_the_same_security(tmp_path):
    change = message("CHAN", ":35B:ISIN US0378331005", event="E0", ex="20250305")
    book = securities({"security": "a", "isin": ALDER})
    found = of_text(tmp_path, dividend(1, security="US0378331005"), change, book=book)
    assert [row["security"] for row in found.rows["actions"]] == ["a", "a"]


def test_only_the_rates_that_the_book_uses_are_taken():
    rates = Import(SAMPLES / "ecb.csv", book=securities({"security": "a"})).rows["fx"]
    assert {row["currency"] for row in rates} == {"INR"}


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        ("date,currency,usd_per_unit", "2025-03-03,EUR,1.1", "2025-03-03,EUR,1.2"),
        ("date,security,close", "2025-03-03,A,1.1", "2025-03-03,A,1.2"),
        ("index,security", "main,A\nmain,B", "main,A\nmain,C"),
    ],
)
def test_another_figure_or_list_needs_the_day_of_its_correction(tmp_path, header, old, new):
    [(table, rows)] = of_text(tmp_path, f"{header}\n{old}").rows.items()
    refused = of_text(tmp_path, f"{header}\n{new}", book={table: rows})
    assert refused.rows == {}
    assert "--announced" in refused.said
    day = date(2025, 3, 5)
    added = of_text(tmp_path, f"{header}\n{new}", book={table: rows}, announced=day).rows[table]
    assert [row["announced"] for row in added] == ["2025-03-05"] * len(rows)
    assert (
        of_text(tmp_path, f"{header}\n{new}", book={table: rows + added}, announced=day).rows == {}
    )
