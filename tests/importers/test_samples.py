"""A sample of our own making for each format."""

import gzip

import pytest

from corpact.records.faults import BadInputError
from corpact.records.fields import Fraction
from tests.importers.imports import ALDER, SAMPLES, Import, of_text

EXPECTED = {
    "mt564.fin": (
        (2, 0, 0),
        f"dividend {ALDER} 2025-03-12 amount=0.45 currency=EUR",
        "split BIRCH 2025-03-14 new=3 old=1",  # two more for each one held
    ),
    "seev.xml": (
        (3, 0, 0),
        f"dividend {ALDER} 2025-03-12 amount=0.45 currency=EUR",
        f"dividend {ALDER} 2025-03-12 status=cancelled",
        "rights_issue BIRCH 2025-03-14 currency=EUR new=2 old=9 price=3.1",
    ),
    "alpaca.json": (
        (5, 0, 1),
        "special_dividend ALDER 2025-03-12 amount=1.1 currency=USD",
        "return_of_capital BIRCH 2025-03-12 amount=0.3 currency=CAD",
        "stock_dividend ALDER 2025-03-13 new=0.05 old=1",
        "stock_dividend BIRCH 2025-03-13 new=0.1 old=1",
        "acquisition BIRCH 2025-03-20 new=3 old=4 other=ALDER",
    ),
    "massive.json": (
        (5, 0, 0),
        "special_dividend ALDER 2025-03-12 amount=0.8 currency=USD",
        "capital_gain ALDER 2025-03-13 amount=0.2",
        "capital_gain ALDER 2025-03-13 amount=0.1",
        "stock_dividend BIRCH 2025-03-14 new=0.04 old=1",
        "split CEDAR 2025-03-14 new=1 old=8",
    ),
    "databento.jsonl": (
        (5, 1, 1),
        "dividend ALDER 2025-03-12 amount=0.5 currency=USD",
        "dividend ALDER 2025-03-12 amount=0.55 currency=USD",
        "split BIRCH 2025-03-12 new=3 old=2",
        "split BIRCH 2025-03-12 status=cancelled",
        "spin_off ALDER 2025-03-12 new=1 old=5 other=CEDAR",
    ),
    "nse.csv": (
        (5, 2, 1),
        "rights_issue ALDER 2025-03-03 currency=INR new=2 old=9 price=50",  # 10 then, not 2
        "bonus_issue ALDER 2025-03-12 new=1 old=2",
        "split ALDER 2025-03-12 new=10 old=2",
        "dividend BIRCH 2025-03-13 amount=4 currency=INR",
        "special_dividend BIRCH 2025-03-13 amount=1 currency=INR",
        "spin_off BIRCH 2025-03-14 status=pending",
        "dividend CEDAR 2025-03-18 amount=3 currency=INR",
    ),
    "bse.csv": (
        (4, 0, 1),
        "dividend 900001 2025-03-12 amount=5 currency=INR",  # an interim and a final of 2.5
        "split 900002 2025-03-13 new=5 old=1",
        "rights_issue 900002 2025-03-14 status=pending",
    ),
    "yahoo.csv": (
        (3, 1, 0),
        "dividend A 2025-03-12 amount=1.1",
        "split A 2025-03-13 new=3 old=1",
        "A 2025-03-11 close=100.1 open=99",
        "A 2025-03-12 close=99 open=99",
        "A 2025-03-13 close=33.1 open=33",
    ),
    "bhavcopy.csv": (
        (2, 2, 0),
        "ALDER 2025-03-12 close=101.25 open=100",
        "BIRCH 2025-03-12 close=20.1",
    ),
    "ecb.csv": (
        (2, 0, 0),
        "2025-03-12 currency=EUR usd_per_unit=1.25",
        "2025-03-12 currency=JPY usd_per_unit=0.0078125",
        "2025-03-12 currency=INR usd_per_unit=0.0125",
        "2025-03-11 currency=EUR usd_per_unit=1.2",
        "2025-03-11 currency=INR usd_per_unit=0.0125",
    ),
}
WAYS = {
    "as it is": str.encode,
    "with a BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "in UTF-16": lambda text: text.encode("utf-16"),
    "compressed": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_is_recognised_and_read(tmp_path, name, way):
    (path := tmp_path / "download").write_bytes(WAYS[way]((SAMPLES / name).read_text()))
    found = Import(path, security="A")
    assert f"download ({name.split('.')[0]})" in found.said
    rows = [row for table in ("actions", "prices", "fx") for row in found.brief(table)]
    assert (found.counts, *rows) == EXPECTED[name]


@pytest.mark.parametrize("name", EXPECTED)
def test_importing_twice_adds_nothing(name):
    first = Import(SAMPLES / name)
    again = Import(SAMPLES / name, book=first.rows)
    assert (again.rows, again.said) == ({}, first.said)


def test_what_is_not_understood_is_listed_with_its_place():
    assert "nse.csv:7: BIRCH: not understood: 'Bonus Debentures" in Import(SAMPLES / "nse.csv").said
    assert "alpaca.json: reorganizations[0]: not" in Import(SAMPLES / "alpaca.json").said


def test_a_vendor_s_table_may_have_been_through_a_spreadsheet(tmp_path):
    found = of_text(tmp_path, "Date;USD;JPY;INR\n12.03.2025;1,25;;100\n11.03.2025;1,250;1\n")
    assert found.brief("fx", currency="INR") == ["2025-03-12 currency=INR usd_per_unit=0.0125"]
    assert "input:3: not understood: USD is '1,250', which may be" in found.said


@pytest.mark.parametrize("name", ["nse.csv", "bhavcopy.csv"])
def test_a_damaged_series_is_not_taken_for_debt(tmp_path, name):
    found = of_text(tmp_path, (SAMPLES / name).read_text().replace("EQ", "EQ.", 1))
    assert "not understood: 'EQ.' is no series" in found.said


def test_an_unknown_file_is_refused(tmp_path):
    with pytest.raises(BadInputError, match="no known format"):
        of_text(tmp_path, "name,age\n")


@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.endswith(".jsonl")])
def test_the_wrong_format_is_refused(tmp_path, name):
    with pytest.raises(BadInputError, match=r"^input"):
        of_text(tmp_path, "name,age\n", format_name=name.split(".")[0])


def test_yahoo_s_own_downloads_need_their_splits(tmp_path):
    prices, splits = tmp_path / "A.csv", tmp_path / "A_splits.csv"
    prices.write_text("Date,Open,Close,Adj Close\n2025-03-11,20,20,19\n2025-03-12,21,21,20\n")
    splits.write_text("Date,Stock Splits\n2025-03-12,5:1\n")
    assert Import(prices).counts == (0, 0, 2)
    assert [row["close"] for row in Import(prices, splits).rows["prices"]] == ["100", "21"]
    later = Import(prices, splits, later_splits=Fraction(1, 10))
    assert [row["close"] for row in later.rows["prices"]] == ["10", "2.1"]


def test_yahoo_s_closes_with_dividends_taken_out_are_refused(tmp_path):
    found = of_text(tmp_path, "Date,Close,Dividends,Stock Splits\n2025-03-11,20,0.5,0\n")
    assert [*found.rows] == ["actions"]
    assert "auto_adjust=False" in found.said


def test_a_face_value_that_a_missing_split_puts_in_doubt_leaves_rights_pending(tmp_path):
    found = of_text(
        tmp_path,
        "SYMBOL,SERIES,PURPOSE,FACE VALUE,EX-DATE\n",
        "A,EQ,Fv Splt Frm Rs 10 To Rs 5,1,03-Mar-2025\nA,EQ,Rights 1:2 @ Prm Rs 9,1,04-Mar-2025\n",
    )
    assert found.brief(type="rights_issue") == [
        "rights_issue A 2025-03-04 new=1 old=2 status=pending"
    ]


@pytest.mark.parametrize(
    "purpose",
    [
        "Dividend - 25%",
        "Dividend - Re.50 Per Share",
        "Dividend - Rs 0 .70 Per Share",
        "Dividend - Rs 8 Per Share (Including Special Dividend Of Rs 2 Per Share)",
        "Dividend - Rs 2 Per Share Cancelled",
        "Bonus Preference Shares 1:1",
        "Rights 1:5 @ Premium Rs 10 With 1 Warrant",
        "Face Value Split From Rs 1 To Rs 10",
        "",
    ],
)
def test_a_purpose_is_never_guessed(tmp_path, purpose):
    found = of_text(tmp_path, f"SYMBOL,SERIES,PURPOSE,EX-DATE\nA,EQ,{purpose},03-Mar-2025\n")
    assert (found.counts, found.rows) == ((0, 0, 1), {})
