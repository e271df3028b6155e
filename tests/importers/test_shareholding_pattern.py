import gzip
from datetime import date

import pytest

from corpact.folder.float_book import read_float_report
from corpact.records.faults import BadInputError
from corpact.tables.writing import write_table
from tests.importers.imports import Import
from tests.importers.patterns import ROOT, category, named, pattern

NAME = "SHP_1_2_15042025070218_WEB.xml"


def imported(path, **options):
    found = Import(path, **options)
    return found.rows["holdings"], found.entries[0].doubts


@pytest.fixture
def read(tmp_path):
    def read(text, name=NAME, **options):
        (tmp_path / name).write_text(text)
        return imported(tmp_path / name, **options)

    return read


def holders(rows):
    return [
        (r["holder"], r["type"], int(r["shares"]), "promoter" in r, r.get("domicile")) for r in rows
    ]


def test_a_pattern_is_one_complete_filing(read):
    rows, warnings = read(
        pattern(category("Banks", "1000.0"), category("InstitutionsDomestic", 1000))
    )
    filing = {"security": "ACME", "as_of": "2025-03-31", "announced": "2025-04-15"}
    size = {"shares": "1000", "outstanding": "1000", "complete": "true"}
    assert (rows, warnings) == ([filing | size | {"holder": "Banks", "type": "public"}], [])


@pytest.mark.parametrize("ids", [("{}D", "{}I"), ("D_{}", "{}")])
def test_named_holders_come_out_of_their_category(read, ids):
    text = pattern(
        category("OtherForeignShareholders", 500, locked=100),
        named("OtherForeignShareholders", 1, "Parent &amp; Co", 500, locked=100, ids=ids),
        category("BodiesCorporate", 300, locked=30),
        named("BodiesCorporate", 1, "Twin", 50, ids=ids),
        named("BodiesCorporate", 2, "Twin", 50, ids=ids),
        named(
            "BodiesCorporate",
            3,
            "LLPs",
            9,
            WhetherACategoryOrMoreThan1PercentageOfShareHolding="Category",
        ),
        category("ForeignDirectInvestment", 150),
        category("OtherNonInstitutions", 50),
        named("OtherNonInstitutions", 1, "Trusts", 40, ids=ids),
    )
    assert holders(read(text)[0]) == [
        ("Parent & Co", "company", 400, True, "ZZ"),
        ("Parent & Co", "restricted", 100, True, "ZZ"),
        ("Twin", "company", 100, False, None),
        ("Bodies Corporate, others", "public", 170, False, None),
        ("Bodies Corporate, others", "restricted", 30, False, None),
        ("Foreign Direct Investment", "fdi", 150, False, "ZZ"),
        ("Other Non Institutions", "public", 50, False, None),
    ]


def test_named_holders_that_pass_their_category_are_left_out(read):
    rows, warnings = read(
        pattern(category("MutualFundsOrUTI", 1000), named("MutualFundsOrUti", 1, "X", 1001))
    )
    assert holders(rows) == [("Mutual Funds Or UTI", "public", 1000, False, None)]
    assert "pass its total" in warnings[0]


def test_a_renamed_file_of_a_company_with_no_symbol(read):
    rows, warnings = read(pattern(category("Banks", 1000), symbol="NOTLISTED"), name="acme.xml")
    assert (rows[0]["security"], "announced" in rows[0]) == ("500001", False)
    assert "Unless you give --announced, it counts from 2025-03-31" in warnings[0]


def test_the_security_takes_the_books_id_or_the_one_given(read):
    text = pattern(category("Banks", 1000))
    book = {"securities": [{"security": "X1", "ticker": "ACME"}]}
    assert read(text, book=book)[0][0]["security"] == "X1"
    assert read(text, security="X2")[0][0]["security"] == "X2"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (pattern(category("Banks", 999)), "add up to 999 shares, not to its 1,000"),
        (pattern(category("Martians", 1000)), "'MartiansMember' is a category that"),
        (pattern(category("Banks", "1e3")), "NumberOfShares of 'BanksI' is '1e3'"),
        (pattern(category("Banks", 1000, locked=1001)), "has 1,001 shares locked, but holds 1,000"),
        (pattern(category("Banks", 1000))[:-20], "is not XML"),
        (pattern(category("Banks", 1000)).replace("2025-03-31", "31-03"), "DateOfReport"),
        (f"{ROOT}</x:xbrl>", "has no total of shares"),
        (pattern(symbol="NA").replace("500001", ""), "Give --security"),
        (f'<!DOCTYPE a [<!ENTITY b "c">]>{ROOT}&b;</x:xbrl>', "has a DOCTYPE"),
        (ROOT + "<a>" * 99, "nests past the limit"),
    ],
)
def test_a_filing_that_cannot_be_right_is_refused(read, text, words):
    with pytest.raises(BadInputError) as error:
        read(text)
    assert str(error.value).startswith(NAME)
    assert words in str(error.value)


def test_a_file_that_expands_without_end_is_refused(tmp_path):
    (tmp_path / "big.xml.gz").write_bytes(gzip.compress(ROOT.encode() + b" " * (20 << 20)))
    with pytest.raises(BadInputError, match="more than the limit"):
        imported(tmp_path / "big.xml.gz")


STATE_FUNDS = ("GOVERNMENT OF SINGAPORE", "GOVERNMENT PENSION FUND GLOBAL")


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "announced", "outstanding", "expected", "with_state_funds"),
    [
        (
            "SBIN-2024-03-31.xml",
            "2024-04-15",
            8_924_611_934,
            (0.430811676, 0.430483, 0.43, 0.43),
            (0.42, 0.42),
        ),
        (
            "INFY-2023-06-30.xml.gz",
            "2023-07-21",
            4_150_192_365,
            (0.866695066, 0.863484, 0.86, 0.86),
            (0.83, 0.83),
        ),
        (
            "INFY-2023-09-30.xml.gz",
            "2023-10-19",
            4_150_384_120,
            (0.866677782, 0.863506, 0.86, 0.86),
            (0.83, 0.83),
        ),
    ],
)
def test_real_filings(shared, tmp_path, name, announced, outstanding, expected, with_state_funds):
    def floats(rows):
        with (tmp_path / "holdings.csv").open("w") as file:
            write_table(file, "holdings", rows)
        report = read_float_report(
            tmp_path, day=date.fromisoformat(announced), view=None, warn=pytest.fail
        )
        return [float(figure) for figure in next(report.side_by_side())[1:]]

    (tmp_path / "securities.csv").write_text(f"security,currency,country\n{name[:4]},INR,IN\n")
    rows = imported(shared / "holdings" / name)[0]
    assert {(row["as_of"], row["outstanding"]) for row in rows} == {(name[5:15], str(outstanding))}
    assert sum(int(row["shares"]) for row in rows) == outstanding
    assert floats(rows) == pytest.approx(expected, abs=5e-10)
    state = {"type": "sovereign_fund"}
    retyped = [row | state if row["holder"].startswith(STATE_FUNDS) else row for row in rows]
    assert floats(retyped)[2:] == list(with_state_funds)


@pytest.mark.parametrize(("shares", "doubts"), [(49, 0), (50, 1)])
def test_a_holder_of_no_known_type_is_named_from_5_percent(tmp_path, shares, doubts):
    holder = named("OtherNonInstitutions", 1, "Larch", shares)
    (path := tmp_path / "a.xml").write_text(pattern(category("OtherNonInstitutions", 1000), holder))
    # With its day given, nothing asks for that.
    assert len(imported(path, announced=date(2025, 4, 15))[1]) == doubts
