"""Each way of saving a table gives the rows of the clean file, for every table."""

import csv
import gzip
import io
import re
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from corpact.folder.prices.price_table import Prices
from corpact.records.rows import TABLES, validate_row
from corpact.records.settings import Reading
from corpact.tables.reading import read_rows
from tests.importers.imports import Import

# The first row of each would be ambiguous in some forms, and the second settles it.
# fmt: off
CLEAN = {
    "securities": [
        {"security": "NA", "currency": "GBp", "shares": 1234, "float": Decimal("0.85"),
         "country": "NA", "name": "Société; Gén.", "reit": False, "effective": date(2025, 3, 5)},
        {"security": "0700", "currency": "GBP", "shares": 12_500_000, "float": Decimal("0.125"),
         "country": "HK", "name": 'The "Ten", Ltd', "reit": True, "effective": date(2025, 3, 25)},
    ],
    "members": [
        {"index": "é", "security": "NA", "effective": date(2025, 3, 5), "weight": Decimal("1.125"),
         "change": None},
        {"index": "é", "security": "0700", "effective": date(2025, 3, 25),
         "weight": Decimal("0.05"), "change": "add"},
    ],
    "actions": [
        {"id": "é", "type": "special_dividend", "security": "NA", "effective": date(2025, 3, 5),
         "amount": Decimal("1.234"), "tax_rate": Decimal("0.15"), "taxable": True,
         "status": "estimated"},
        {"id": "007", "type": "return_of_capital", "security": "0700",
         "effective": date(2025, 3, 25), "amount": Decimal("123456.5"), "tax_rate": None,
         "taxable": False, "status": None},
    ],
    "prices": [
        {"date": date(2025, 3, 5), "security": "NA", "close": Decimal("1.234"), "open": None},
        {"date": date(2025, 3, 25), "security": "0700", "close": Decimal("123456.5"),
         "open": Decimal("9.5")},
    ],
    "fx": [
        {"date": date(2025, 3, 5), "currency": "EUR", "usd_per_unit": Decimal("1.055")},
        {"date": date(2025, 3, 25), "currency": "XAU", "usd_per_unit": Decimal("3020.25")},
    ],
    "holdings": [
        {"security": "NA", "as_of": date(2025, 3, 5), "holder": "Émile", "type": "family_trust",
         "shares": None, "percent": Decimal("12.5"), "promoter": True},
        {"security": "0700", "as_of": date(2025, 3, 25), "holder": "NA", "type": "fund",
         "shares": 12_500_000, "percent": None, "promoter": False},
    ],
    "acks": [
        {"alert": "0700", "by": "Émile", "announced": date(2025, 3, 5)},
        {"alert": "1.234", "by": "NA", "announced": date(2025, 3, 25)},
    ],
    "limits": [
        {"security": "NA", "as_of": date(2025, 3, 5), "foreign_limit": Decimal("0.49"),
         "de_spac": False},
        {"security": "0700", "as_of": date(2025, 3, 25), "foreign_limit": 1, "de_spac": True},
    ],
}
# fmt: on
FRACTIONS = {"float", "weight", "tax_rate", "foreign_limit"}
WORDS = {"type", "status", "change"}


def indian(number):
    whole, point, part = str(number).partition(".")
    return re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", whole) + point + part


def percent(name, number):
    if name == "percent":
        return f"{number}%"
    return f"{Decimal(number * 100).normalize():f}%" if name in FRACTIONS else str(number)


def saved(
    rows,
    *,
    delimiter=",",
    ending="\n",
    encoding="utf-8",
    above="",
    between=(),
    pad="",
    quoting=csv.QUOTE_MINIMAL,
    header=str,
    word=str,
    day="%Y-%m-%d",
    flags=("false", "true"),
    number=lambda _, figure: str(figure),
):
    def text(name, value):
        if isinstance(value, bool):
            return flags[value]
        if isinstance(value, date):
            return value.strftime(day).lstrip("0" if "%b" in day else "")
        if isinstance(value, int | Decimal):
            return number(name, value)
        return "" if value is None else word(value) if name in WORDS else value

    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerow(map(header, rows[0]))
    for row in rows:
        writer.writerows(between)
        writer.writerow(pad + text(*item) + pad for item in row.items())
    return (above + out.getvalue()).encode(encoding)


def swapped(figure):
    return f"{figure:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "clean": {},
    "semicolons": {"delimiter": ";"},
    "tabs": {"delimiter": "\t"},
    "bars": {"delimiter": "|"},
    "decimal commas": {"delimiter": ";", "number": lambda _, n: str(n).replace(".", ",")},
    "quoted decimal commas": {"number": lambda _, n: str(n).replace(".", ",")},
    "thousands": {"number": lambda _, n: f"{n:,}"},
    "thousands in points": {"delimiter": ";", "number": lambda _, n: swapped(n)},
    "thousands in spaces": {"number": lambda _, n: swapped(n).replace(".", "\u202f")},
    "thousands in apostrophes": {"number": lambda _, n: f"{n:,}".replace(",", "'")},
    "Indian thousands": {"number": lambda _, n: indian(n)},
    "percent": {"number": percent},
    "BOM": {"encoding": "utf-8-sig"},
    "UTF-16": {"encoding": "utf-16", "delimiter": "\t", "ending": "\r\n"},
    "UTF-16 with no BOM": {"encoding": "utf-16-be"},
    "Windows-1252": {"encoding": "cp1252"},
    "CRLF": {"ending": "\r\n"},
    "CR": {"ending": "\r"},
    "capitals": {"header": str.upper, "word": str.upper},
    "spaces": dict.fromkeys(("header", "word"), lambda text: text.replace("_", " ").title()),
    "padding": {"pad": " "},
    "all quoted": {"quoting": csv.QUOTE_ALL},
    "title": {"above": 'Our "big; book,,\nDate,5 March\n\n'},
    "sep line": {"above": "sep=;\n", "delimiter": ";"},
    "empty rows": {"between": [[], ["", ""], [" "] * 12]},
    "5 Mar 2025": {"day": "%d %b %Y"},
    "March 5, 2025": {"day": "%B %d, %Y"},
    "05.03.2025": {"day": "%d.%m.%Y"},
    "2025/03/05": {"day": "%Y/%m/%d"},
    "20250305": {"day": "%Y%m%d"},
    "day first": {"day": "%d/%m/%Y"},
    "month first": {"day": "%m/%d/%Y 0:00"},
    "yes and no": {"flags": ("No", "YES")},
}


def expected(table):
    given = ({k: v for k, v in row.items() if v is not None} for row in CLEAN[table])
    return [validate_row(table, row) for row in given]


def check(path, table):
    rows = [row for _, row in read_rows(path, table, reading=Reading(), warn=pytest.fail)]
    assert rows == expected(table)
    if table == "prices":
        assert closes(path) == [(r["date"], r["security"], float(r["close"])) for r in CLEAN[table]]


def closes(path):
    prices = Prices.read(path, reading=Reading(), warn=pytest.fail)
    quotes = [prices.quotes(day) for day in prices.days]
    prices.close()
    return [(q.day, *pair) for q in quotes for pair in zip(q.ids(), q.closes, strict=True)]


def test_every_table_is_tried():
    assert CLEAN.keys() == TABLES.keys() - {"book"}


@pytest.mark.parametrize("table", CLEAN)
@pytest.mark.parametrize("form", FORMS)
def test_text(tmp_path, monkeypatch, table, form):
    # So the fast path must hand each form on, or read it right.
    monkeypatch.setattr("corpact.folder.prices.price_table.FAST_PATH_BYTES_MIN", 0)
    (path := tmp_path / f"{table}.csv").write_bytes(saved(CLEAN[table], **FORMS[form]))
    check(path, table)


@pytest.mark.parametrize("table", CLEAN)
def test_import(tmp_path, table):
    (path := tmp_path / "t.csv").write_bytes(saved(CLEAN[table], **FORMS["decimal commas"]))
    rows = Import(path).rows
    assert [validate_row(table, cells) for cells in rows[table]] == expected(table)
    assert Import(path, book=rows).rows == {}


@pytest.mark.parametrize("table", CLEAN)
def test_gzip(tmp_path, table):
    (path := tmp_path / "t.csv.gz").write_bytes(gzip.compress(saved(CLEAN[table], delimiter=";")))
    check(path, table)


@pytest.mark.parametrize("table", CLEAN)
def test_workbook(tmp_path, table):
    workbook = openpyxl.Workbook()
    workbook.active.append(["A cover sheet"])
    sheet = workbook.create_sheet()
    for row in (["A title"], [], [*CLEAN[table][0]]):
        sheet.append(row)
    for line, row in enumerate(CLEAN[table], start=4):
        for place, (name, value) in enumerate(row.items(), start=1):
            cell = sheet.cell(line, place, value)
            if value == "0700":
                cell.value, cell.number_format = 700, "0000"
            elif name in FRACTIONS:
                cell.number_format = "0%"
            elif name == "percent" and value:
                cell.value, cell.number_format = value / 100, "0%"
    workbook.save(path := tmp_path / f"{table}.xlsx")
    check(path, table)


@pytest.mark.parametrize("table", CLEAN)
@pytest.mark.parametrize("as_pandas_would", [False, True])
def test_parquet(tmp_path, table, as_pandas_would):
    def typed(value):
        if isinstance(value, date) and as_pandas_would:
            return datetime(value.year, value.month, value.day)
        return float(value) if type(value) in (int, Decimal) else value

    rows = [{name: typed(value) for name, value in row.items()} for row in CLEAN[table]]
    pl.DataFrame(rows).write_parquet(path := tmp_path / f"{table}.parquet")
    check(path, table)


@pytest.mark.parametrize("form", FORMS)
def test_prices_with_a_column_for_each_security(tmp_path, form):
    rows = [
        {"date": date(2025, 3, 5), "NA": Decimal("1.234"), "0700": "#N/A", "OPEN": 7},
        {"date": date(2025, 3, 25), "NA": None, "0700": Decimal("123456.5"), "OPEN": None},
    ]
    style = FORMS[form] | {"header": lambda name: name.title() if name == "date" else name}
    (path := tmp_path / "prices.csv").write_bytes(saved(rows, **style))
    first, second = (row["date"] for row in rows)
    assert closes(path) == [(first, "NA", 1.234), (first, "OPEN", 7), (second, "0700", 123456.5)]
