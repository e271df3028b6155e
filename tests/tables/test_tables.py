import pytest

from corpact.records.faults import BadInputError
from corpact.records.rows import REQUIRED_COLUMNS, TABLES
from corpact.records.settings import Reading
from corpact.tables.reading import find_table, read_cells, read_rows, sniff_table


def faults_of(tmp_path, table, text):
    path = tmp_path / f"{table}.csv"
    path.write_text(text)
    with pytest.raises(BadInputError) as caught:
        read_rows(path, table, reading=Reading(), warn=print)
    return [(fault.source, fault.line, fault.column) for fault in caught.value.faults]


def test_cells_come_with_the_line_on_which_their_row_starts(tmp_path):
    path, warnings = tmp_path / "fx.csv", []
    path.write_text(
        "currency,x_note,batch,date,usd_per_unit,announced\n"
        'EUR,"two\nlines",7,2025-02-03,1.25,\n\nGBP,,,2025-02-04,1.5\n'
    )
    assert list(read_cells(path, "fx", reading=Reading(), warn=warnings.append)) == [
        (2, {"currency": "EUR", "date": "2025-02-03", "usd_per_unit": "1.25"}),
        (5, {"currency": "GBP", "date": "2025-02-04", "usd_per_unit": "1.5"}),
    ]
    assert [warning.split(" is ")[0] for warning in warnings] == ["fx.csv:1: column 'batch'"]


def test_every_fault_is_raised_at_once(tmp_path):
    text = "date,currency,usd_per_unit\nsoon,EURO,1\n2025-02-03,EUR,1,5\n03/04/2025,EUR,1\n"
    assert faults_of(tmp_path, "fx", text) == [
        ("fx.csv", 2, "date"),
        ("fx.csv", 2, "currency"),
        ("fx.csv", 3, None),
        ("fx.csv", 4, "date"),
    ]


@pytest.mark.parametrize(
    ("header", "line", "column"),
    [
        ("date,currency", 1, "usd_per_unit"),
        ("date,currency,usd_per_unit,Anounced", 1, "anounced"),
        ("date,currency,usd_per_unit,Date", 1, "date"),
        ("", None, None),
    ],
)
def test_a_bad_header_is_refused(tmp_path, header, line, column):
    assert faults_of(tmp_path, "fx", header) == [("fx.csv", line, column)]


def test_a_table_is_found_under_one_name_only(tmp_path):
    assert find_table(tmp_path, "fx") is None
    (tmp_path / "FX.csv.gz").touch()
    (tmp_path / "fx-old.csv").touch()
    assert find_table(tmp_path, "fx").name == "FX.csv.gz"
    (tmp_path / "fx.xlsx").touch()
    with pytest.raises(BadInputError, match=r"beside fx\.xlsx"):
        find_table(tmp_path, "fx")


@pytest.mark.parametrize("table", [table for table in TABLES if table != "book"])
def test_a_lone_file_is_known_by_its_header(tmp_path, table):
    path = tmp_path / "today.csv"
    path.write_text(",".join(dict.fromkeys([*REQUIRED_COLUMNS[table], "security", "announced"])))
    assert sniff_table(path) == table


def test_a_file_of_no_table_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("name,age\n")
    with pytest.raises(BadInputError, match="header of no table"):
        sniff_table(tmp_path / "a.csv")
