import json
import sys
from datetime import date

import pytest

from corpact.cli.printing import print_table
from corpact.records.fields import Fraction

COLUMNS = ("name", "figure", "day", "flag")
ROWS = [("=[red]A", Fraction(-1, 3), date(2025, 3, 4), True), ("B\x1b[2J", 1234.5, None, False)]


@pytest.fixture
def terminal(capsys, monkeypatch):
    def shown(columns, rows):
        monkeypatch.setenv("COLUMNS", "40")
        monkeypatch.setenv("TERM", "dumb")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        print_table(columns, rows)
        return capsys.readouterr().out

    return shown


def test_a_pipe_gets_csv_in_which_text_stays_text(capsys):
    print_table(COLUMNS, ROWS[:1])
    lines = capsys.readouterr().out.splitlines()
    assert lines == ["name,figure,day,flag", "'=[red]A,-0.3333333333333333,2025-03-04,true"]


@pytest.mark.parametrize("count", [0, 2])
def test_json(capsys, count):
    print_table(COLUMNS, ROWS[:count], as_json=True)
    expected = [
        {"name": "=[red]A", "figure": -1 / 3, "day": "2025-03-04", "flag": True},
        {"name": "B\x1b[2J", "figure": 1234.5, "day": None, "flag": False},
    ]
    assert json.loads(capsys.readouterr().out) == expected[:count]


def test_a_terminal_gets_no_markup_and_no_control_characters(terminal):
    lines = terminal(COLUMNS, ROWS).splitlines()
    assert lines[2].split() == ["=[red]A", "-0.3333333333", "2025-03-04", "yes"]
    assert lines[3].split() == ["B", "[2J", "1,234.5", "no"]


def test_a_narrow_terminal_cuts_no_figure(terminal):
    shown = terminal([*"abcdefghij", "reason"], [[*[123456.789] * 10, "a long sentence " * 9]])
    assert shown.count("123,456.789") == 10
    assert shown.count("sentence") == 9


def test_a_narrow_terminal_cuts_no_word(terminal):
    row = ["Anvil Works Incorporated", 123456.789, 1e12, "a sentence on internationalisation " * 3]
    assert terminal(COLUMNS, [row]).count("internationalisation") == 3


def test_no_rows_leave_the_header(terminal):
    assert terminal(COLUMNS, []).split()[:4] == list(COLUMNS)
