"""Vendors' histories of closes, and what is no history."""

from datetime import date, timedelta

import pytest

from corpact.importers.prices import closes
from corpact.records.faults import BadInputError
from tests.importers.imports import SAMPLES, Import, of_text

YAHOO = "Date,Close,Adj Close,Dividends,Stock Splits\n"


def briefly(found):
    return [row for table in ("actions", "prices", "fx") for row in found.brief(table)]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tiingo", "dividend A 2025-03-12 amount=1.1; split A 2025-03-13 new=3 old=1"),
        ("quandl", "split A 2025-03-13 new=1 old=3; dividend A 2025-03-12 amount=1.1"),
        ("alphavantage", "split A 2025-03-13 new=3 old=1; dividend A 2025-03-12 amount=1.1"),
        ("crsp", "dividend A 2025-03-12 amount=1.1; split A 2025-03-13 new=3 old=1"),
        ("crsp", "A 2025-03-11 close=100; A 2025-03-12 close=99.5"),
        ("bloomberg", "A 2025-03-11 close=100; A 2025-03-13 close=101.5"),
        ("nasdaq", "A 2025-03-03 close=1001.5 open=100.2; A 2025-03-04 close=102 open=101.1"),
        ("pairs", "currency=INR usd_per_unit=0.0125; 2025-03-12 currency=EUR usd_per_unit=1.25"),
    ],
)
def test_a_layout_is_recognised_and_read(name, expected):
    found = Import(SAMPLES / f"{name}.csv", security="A")
    assert f"({name}):" in found.said
    assert expected in "; ".join(briefly(found))
    assert Import(SAMPLES / f"{name}.csv", security="A", book=found.rows).rows == {}


def test_the_ecb_s_columns_may_be_in_any_order(tmp_path):
    found = of_text(tmp_path, "JPY,Date,USD\n125,2025-03-11,1.25\n")
    assert briefly(found)[1] == "2025-03-11 currency=JPY usd_per_unit=0.01"


def test_a_pair_without_the_dollar_is_not_understood():
    assert "pairs.csv:4: not understood: 'EURINR'" in Import(SAMPLES / "pairs.csv").said


def test_crsp_s_cumulative_factor_gives_a_split(tmp_path):
    found = of_text(tmp_path, "PERMNO,date,PRC,CFACPR\n7,20250311,100,4\n7,20250312,50,2\n")
    assert found.brief() == ["split 7 2025-03-12 new=2 old=1"]


def test_crsp_s_spin_off_is_no_dividend(tmp_path):
    text = "PERMNO,date,PRC,DISTCD,DIVAMT,FACPR\n7,20250312,80,3763,20,0.25\n"
    found = of_text(tmp_path, text, book={"securities": [{"security": "7"}]})
    assert briefly(found) == ["unknown 7 2025-03-12 status=pending", "7 2025-03-12 close=80"]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Open,High,Low,Close,Volume\n2025-03-11,1,1,1,1,1\n",
        "Date,Last Price,Turnover\n2025-03-11,1,1\n",
        "date,AAPL.Close,MSFT.Close\n2025-03-11,1,1\n",
        "date,name,px\n2025-03-11,Alder,1\n",
        "Date,USD,JPY,Source\n2025-03-11,1.1,160,7\n",
        "date,rate\n2025-03-11,1\n",
        "Date,Security,Currency,Px\n2025-03-11,A,USD,1\n",
        "date,close,adjClose,unadjustedVolume\n2025-03-11,1,1,1\n",
        '{"results": [{"name": "Alder"}]}',
    ],
)
def test_a_file_is_never_given_to_a_format_on_a_guess(tmp_path, text):
    with pytest.raises(BadInputError, match=r"no known format|looks like"):
        of_text(tmp_path, text)


@pytest.mark.parametrize("header", ["Close,Close", "Close,Close.1"])
def test_repeated_columns_with_no_tickers_are_refused(tmp_path, header):
    with pytest.raises(BadInputError, match="twice, with no ticker"):
        of_text(tmp_path, f"Date,{header},Adj Close,Stock Splits\n2025-03-11,1,2,1,0\n")


@pytest.mark.parametrize(
    ("days", "is_refused"),
    [
        ([date(2025, 1, 6) + timedelta(7 * n) for n in range(3)], True),
        ([date(2025, 4, day) for day in (4, 11, 17, 25)] + [date(2025, 5, 2)], True),
        ([date(2025, month, 1) for month in (1, 2, 3)] + [date(2025, 3, 14)], True),
        ([date(2025, 1, 31), date(2025, 2, 28), date(2025, 3, 31)], True),
        ([date(2025, 1, 6), date(2025, 1, 13)], False),
        ([date(2025, 1, day) for day in (6, 15, 23, 28)], False),
        ([date(2025, 1, 6), date(2025, 2, 18), date(2025, 3, 12)], False),
    ],
)
def test_weekly_and_monthly_bars_are_refused_and_sparse_days_are_not(tmp_path, days, is_refused):
    text = YAHOO + "".join(f"{day},5,5,0,0\n" for day in days)
    if is_refused:
        with pytest.raises(BadInputError, match="daily bars"):
            of_text(tmp_path, text)
    else:
        assert len(of_text(tmp_path, text).rows["prices"]) == len(days)


@pytest.mark.parametrize(("split", "status"), [("101:100", None), ("103:101", "pending")])
def test_a_ratio_with_both_sides_over_100_is_pending(tmp_path, split, status):
    [row] = of_text(tmp_path, f"{YAHOO}2025-03-11,5,5,0,{split}\n").rows["actions"]
    assert row.get("status") == status


def test_a_split_that_cannot_be_read_costs_the_closes_that_it_adjusted(tmp_path):
    text = f"{YAHOO}2025-03-11,5,5,0,0\n2025-03-12,5,5,0,two\n2025-03-13,6,6,0,0\n"
    found = of_text(tmp_path, text, security="A", book={"securities": [{"security": "A"}]})
    assert briefly(found) == [
        "unknown A 2025-03-12 status=pending",
        "A 2025-03-12 close=5",
        "A 2025-03-13 close=6",
    ]


def test_a_bad_open_costs_no_close(tmp_path):
    found = of_text(tmp_path, "date,security,close,open\n2025-03-11,A,5,x\n")
    assert (briefly(found), found.counts) == (["A 2025-03-11 close=5"], (0, 0, 1))


def test_conflicts_past_those_that_are_named_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(closes, "CONFLICTS_NAMED_MAX", 2)
    book = of_text(tmp_path, "date,A,B,C,D\n2025-03-11,1,1,1,1\n").rows
    said = of_text(tmp_path, "date,A,B,C,D\n2025-03-11,1,2,3,4\n", book=book).said
    assert "'B' on 2025-03-11 is 2 here, and 1 in the book" in said
    assert (said.count("conflict:"), "1 read" in said, "3 in conflict" in said) == (2, True, True)


def test_a_close_goes_to_whoever_has_the_ticker_that_day_but_our_own_id_stays(tmp_path):
    book = {
        "securities": [
            {"security": "A"},
            {"security": "B", "ticker": "A", "effective": "2025-03-12"},
        ]
    }
    theirs = of_text(tmp_path, "Date,Ticker,PX_LAST\n2025-03-11,A,1\n2025-03-12,A,2\n", book=book)
    ours = of_text(tmp_path, "date,security,close\n2025-03-12,A,2\n", book=book)
    assert briefly(theirs) == ["A 2025-03-11 close=1", "B 2025-03-12 close=2"]
    assert briefly(ours) == ["A 2025-03-12 close=2"]
