"""What only a workbook or a Parquet file can hold."""

import re
import zipfile
from base64 import b64decode, b64encode
from datetime import date, datetime, timedelta

import openpyxl
import polars as pl
import pytest

from corpact.records.faults import BadInputError
from corpact.records.settings import Reading
from corpact.tables.reading import read_cells


def cells(path, column, table="securities"):
    return [row.get(column) for _, row in read_cells(path, table, reading=Reading(), warn=str)]


def workbook(tmp_path, *rows, merged="", shown="General"):
    book = openpyxl.Workbook()
    for row in (["security", "currency", "shares"], *rows):
        book.active.append(row)
    book.active["C2"].number_format = shown
    if merged:
        book.active.merge_cells(merged)
    book.save(path := tmp_path / "securities.xlsx")
    return path


@pytest.mark.parametrize("is_calculated", [False, True])
def test_a_formula_s_zero_counts_only_if_it_was_calculated(tmp_path, is_calculated):
    with zipfile.ZipFile(path := workbook(tmp_path, ["A", "USD", "=1-1"])) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            data = data.replace(b'fullCalcOnLoad="1"', b"") if is_calculated else data
            archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", data))
    if is_calculated:
        assert cells(path, "shares") == ["0"]
    else:
        with pytest.raises(BadInputError, match=r"C2: .*never calculated"):
            cells(path, "shares")


def test_a_merged_cell_stands_in_each_of_its_rows(tmp_path):
    path = workbook(tmp_path, ["A", "EUR", 1], ["B", None, 2], ["C", None, 3], merged="B2:B3")
    assert cells(path, "currency") == ["EUR", "EUR", None]


def test_a_failed_formula_is_no_id(tmp_path):
    with pytest.raises(BadInputError, match="2: security: is #N/A"):
        cells(workbook(tmp_path, ["#N/A", "USD", 1]), "security")


def test_a_space_as_wide_as_a_percent_sign_is_no_percentage(tmp_path):
    assert cells(workbook(tmp_path, ["A", "USD", 100], shown="0.00_%"), "shares") == ["100"]


def test_a_parquet_column_that_is_not_used_cannot_fail_and_nan_is_empty(tmp_path):
    unused = {"x_wait": [timedelta(1)], "x_raw": [b"\xff"], "x_text": ["x" * 200_000]}
    frame = {"date": [date(2025, 3, 3)], "security": [b"A"], "close": [1.5], "open": [float("nan")]}
    pl.DataFrame(frame | unused).write_parquet(path := tmp_path / "prices.parquet")
    assert [cells(path, name, "prices") for name in ("security", "open")] == [["A"], [None]]


def test_a_parquet_zone_may_be_an_offset_with_minutes(tmp_path):
    # polars cannot make such a column, so the file's own description of a zone is changed.
    moment = pl.Series([datetime(2025, 3, 2, 18, 30)]).dt.replace_time_zone("UTC")
    zoned = moment.dt.convert_time_zone("Israel")
    pl.DataFrame({"date": zoned, "security": ["A"], "close": [1.5]}).write_parquet(
        path := tmp_path / "prices.parquet"
    )
    schema = pl.read_parquet_metadata(path)["ARROW:schema"].encode()
    changed = b64encode(b64decode(schema).replace(b"Israel", b"+05:30"))
    path.write_bytes(path.read_bytes().replace(schema, changed))
    assert cells(path, "date", "prices") == ["2025-03-03"]
