import gzip
import io

import pytest

from corpact.records.faults import BadInputError
from corpact.records.settings import Reading
from corpact.runtime.commits import committing
from corpact.tables.reading import read_cells
from corpact.tables.writing import NewRows, append_tables, write_csv

RATE = {"date": "2025-02-04", "currency": "EUR", "usd_per_unit": "1.125"}


def cells(path, table):
    return [row for _, row in read_cells(path, table, reading=Reading(), warn=pytest.fail)]


def append_rows(folder, table, rows, *, reading):
    with committing(folder) as draft_for:
        return append_tables(folder, {table: NewRows.of(table, rows)}, draft_for, reading=reading)[
            0
        ]


def test_text_is_guarded_and_numbers_are_not():
    out = io.StringIO()
    write_csv(out, ["a", "b"], [["=1+1", -1.5], ["@x", None], ["-A", True], ["\rx", 1]])
    assert out.getvalue() == "a,b\n'=1+1,-1.5\n'@x,\n'-A,true\n\"'\rx\",\"1\"\n"


@pytest.mark.parametrize("name", ["=A1", "+A", "-A", "@A", "\tA", "'=A", "'t Hooft", 'a,"b"\nc'])
def test_text_comes_back_as_it_was(tmp_path, name):
    row = {"security": "A", "currency": "USD", "name": name}
    path = append_rows(tmp_path, "securities", [row], reading=Reading())
    append_rows(tmp_path, "securities", [row], reading=Reading())
    assert cells(path, "securities") == [row, row]


def test_appending_adds_columns_and_keeps_the_rest(tmp_path):
    path = tmp_path / "fx.csv.gz"
    old = "My rates\nDate,x_by,currency,usd_per_unit\n2025-02-03,me,EUR,1.5"
    path.write_bytes(gzip.compress(old.encode()))
    append_rows(tmp_path, "fx", [RATE | {"announced": "2025-02-05"}], reading=Reading())
    assert gzip.decompress(path.read_bytes()).decode() == (
        "My rates\nDate,x_by,currency,usd_per_unit,announced\n2025-02-03,me,EUR,1.5\n"
        "2025-02-04,,EUR,1.125,2025-02-05\n"
    )
    assert [path.name for path in tmp_path.iterdir()] == ["fx.csv.gz"]


@pytest.mark.parametrize("old", ["1,5", "1.5", "2"])
def test_appending_follows_the_file_s_decimal_mark(tmp_path, old):
    path = tmp_path / "fx.csv"
    path.write_text(f"date;currency;usd_per_unit\n03.02.2025;EUR;{old}\n", encoding="utf-16")
    append_rows(tmp_path, "fx", [RATE], reading=Reading())
    rates = [float(row["usd_per_unit"]) for row in cells(path, "fx")]
    assert rates == [float(old.replace(",", ".")), 1.125]


def test_a_table_that_cannot_take_rows_is_left_as_it_was(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("date,A,B\n")
    with pytest.raises(BadInputError, match="cannot take more rows"):
        append_rows(tmp_path, "prices", [{"security": "A"}], reading=Reading())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["date,A,B\n"]
