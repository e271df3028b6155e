"""What could mean two things is settled by its column or by the book, and is never guessed."""

import openpyxl
import pytest

from corpact.records.faults import BadInputError
from corpact.records.settings import Reading, parse_settings
from corpact.tables.reading import read_cells, read_rows


def column(tmp_path, name, texts, delimiter=",", **reading):
    """What a column of actions is read as."""
    path = tmp_path / "actions.csv"
    rows = [["id", "type", "effective", name][: 3 if name == "effective" else 4]]
    rows += [[*["a", "split", "2025-01-02"][: len(rows[0]) - 1], f'"{text}"'] for text in texts]
    path.write_text("\n".join(map(delimiter.join, rows)))
    found = read_cells(path, "actions", reading=Reading(**reading), warn=pytest.fail)
    return [cells[name] for _, cells in found]


@pytest.mark.parametrize(
    ("name", "text", "delimiter", "setting", "senses"),
    [
        ("amount", "1,234", ",", "decimal", {".": "1234", ",": "1.234"}),
        ("amount", "1,234", ";", "decimal", {".": "1234", ",": "1.234"}),
        ("shares", "1.000", ";", "decimal", {".": "1.000", ",": "1000"}),
        ("float", "1,250%", "\t", "decimal", {".": "12.50", ",": "0.01250"}),
        ("effective", "03/04/2025", ",", "dates", {"day_first": "2025-04-03"}),
        ("effective", "3-4-2025", ",", "dates", {"month_first": "2025-03-04"}),
    ],
)
def test_the_message_names_the_setting_that_settles_it(
    tmp_path, name, text, delimiter, setting, senses
):
    said = rf"actions.csv:2: {name}: '{text}' is ambiguous.* {setting} = .* \[reading\] in book"
    with pytest.raises(BadInputError, match=said):
        column(tmp_path, name, [text], delimiter)
    for value, clean in senses.items():
        assert column(tmp_path, name, [text], delimiter, **{setting: value}) == [clean]


def test_the_setting_is_read_from_book_toml():
    toml = 'name="a"\ncalendar="XNYS"\nstart=2025-01-02\n[indexes.a]\ncurrency="USD"\n'
    assert parse_settings(toml + '[reading]\ndecimal=","').reading == Reading(decimal=",")


def test_the_last_row_of_a_long_column_settles_the_first(tmp_path):
    assert column(tmp_path, "amount", ["1.234"] * 3000 + ["1,5"])[0] == "1234"


def test_the_column_outranks_the_setting(tmp_path):
    assert column(tmp_path, "amount", ["1,234", "0.5"], decimal=",") == ["1234", "0.5"]


def test_a_clean_file_reads_the_same_under_any_setting(tmp_path):
    assert column(tmp_path, "amount", ["1.234"], decimal=",") == ["1.234"]


@pytest.mark.parametrize(
    ("name", "text", "clean"),
    [
        ("effective", "05.03.2025", "2025-03-05"),
        ("effective", "05/05/2025", "2025-05-05"),
        ("effective", "2025-03-05 00:00:00+09:00", "2025-03-05"),
        ("amount", "0,125", "0.125"),
        ("amount", "1234,567", "1234.567"),
        ("shares", "1,25E+07", "1.25E+07"),
        ("security", '=""0700""', "0700"),
        ("security", "\u200bBRK\u00a0B", "BRK B"),
    ],
)
def test_what_has_one_sense_needs_no_setting(tmp_path, name, text, clean):
    assert column(tmp_path, name, [text]) == [clean]


@pytest.mark.parametrize(
    ("name", "texts"), [("amount", ["1,23", "1,234.50"]), ("effective", ["13/1/2025", "1/13/2025"])]
)
def test_a_column_that_mixes_conventions_is_refused(tmp_path, name, texts):
    with pytest.raises(BadInputError, match="opposite conventions"):
        column(tmp_path, name, texts, decimal=".", dates="day_first")


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2025-03-05,5%,", "amount: cannot use '5%'"),  # of the face value, in India
        ('2025-03-05,"1,23,4",', "amount: cannot use"),
        ("05-Mar-25,1,", "effective: cannot use"),
        ("45721,1,", "effective: cannot use"),
        ("2025-03-05,1,5,", "has 7 cells"),  # a bare comma, with only an empty cell pushed out
    ],
)
def test_what_is_not_sure_is_refused(tmp_path, row, said):
    path, start = tmp_path / "actions.csv", "a,dividend,A,"
    path.write_text(f"id,type,security,effective,amount,fee\n{start}{row}\n{start}2025-03-05,1,\n")
    with pytest.raises(BadInputError, match=f"actions.csv:2: {said}"):
        read_rows(path, "actions", reading=Reading(), warn=pytest.fail)


def test_a_comma_at_the_end_of_every_row_is_no_fault(tmp_path):
    (path := tmp_path / "a.csv").write_text("index,security,weight\n7,1,2,\n7,3,4,\n")
    assert len(read_rows(path, "members", reading=Reading(), warn=pytest.fail)) == 2


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rates in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["date", "currency", "usd_per_unit"], *(["20250305", "EUR", r] for r in rates)]:
            sheet.append(row)
    book.save(path := tmp_path / "fx.xlsx")
    found = read_cells(path, "fx", reading=Reading(), warn=pytest.fail)
    return [cells["usd_per_unit"] for _, cells in found]


def test_a_workbook_s_numbers_are_sure_and_settle_none_of_its_text(tmp_path):
    assert workbook(tmp_path, a=[1.234, 0.1 + 0.2, "1,5"]) == ["1.234", "0.3", "1.5"]
    with pytest.raises(BadInputError, match=r"fx\.xlsx:3: usd_per_unit: '1,234' is ambiguous"):
        workbook(tmp_path, a=[1.5, "1,234"])


def test_a_formula_that_was_never_worked_out_is_not_an_empty_cell(tmp_path):
    with pytest.raises(BadInputError, match=r"fx\.xlsx:2: C2: is a formula with no saved value"):
        workbook(tmp_path, a=["=1+1"])


def test_of_several_sheets_that_fit_the_named_one_is_read(tmp_path):
    assert workbook(tmp_path, old=[1], FX=[2]) == ["2"]
    with pytest.raises(BadInputError, match="a table on each of 'old', 'new'"):
        workbook(tmp_path, old=[1], new=[2])
