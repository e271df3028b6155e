"""`corpact float`, from the folder to what is printed."""

import csv
import io
import json
import sys

import pytest

from corpact import cli
from corpact.records.holdings import HOLDER_TYPES

SECURITIES = "security,currency,shares,country\nA,USD,1000,TH\n"
HOLDINGS = "security,holder,type,percent,as_of\nA,Parent,company,20.4,2025-03-31\n"
SETTINGS = 'name = "b"\ncalendar = "weekdays"\nstart = 2025-01-02\n'
INDEX = '[indexes.main]\ncurrency = "USD"\n'
CROWDED = "security,as_of,foreign_limit,foreign_held\nA,2025-01-02,0.5,0.45\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(*args, toml=None, **tables):
        for name, text in ({"securities": SECURITIES, "holdings": HOLDINGS} | tables).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text)
        if toml:
            (tmp_path / "book.toml").write_text(toml)
        words = ["float", str(tmp_path), "--as-of", "2025-04-30", "--rulebook", *args]
        monkeypatch.setattr(sys, "argv", ["corpact", *words])
        monkeypatch.setattr(
            cli, "COMMANDS", {"float": cli.COMMANDS["float"]}
        )  # the others take time
        monkeypatch.setattr(cli.app, "registered_commands", [])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def rows(result):
    code, out, _ = result
    assert code == 0, result
    return list(csv.reader(io.StringIO(out)))


def test_one_rulebook(run):
    securities = "security,currency,float\nZ,USD,\nA,USD,\nS,USD,0\n"
    assert rows(run("sp", securities=securities, limits=CROWDED)) == [
        ["security", "float", "foreign_room", "eligible", "reason"],
        [
            "Z",
            "1.0",
            "",
            "true",
            "With no register in use and no float stated, all its shares count.",
        ],
        [
            "A",
            "0.5",
            "0.1",
            "true",
            "Restricted holders leave 79.6%, and the foreign limit allows 50%.",
        ],
        [
            "S",
            "0.0",
            "",
            "false",
            "With no register in use, the float is the 0% stated. "
            "It is not eligible: its float is 0.",
        ],
    ]
    assert rows(run("bse"))[1][4] == "Restricted holders leave 79.6%; rounded, that is 79%."


def test_all_four(run):
    assert rows(run("all")) == [
        ["security", "morningstar", "ftse", "sp", "bse"],
        ["A", "0.796", "0.796", "0.8", "0.79"],
    ]
    assert json.loads(run("all", "--json")[1])[0]["bse"] == 0.79


def test_explain_shows_a_receipts_parent_under_each_rulebook(run):
    securities = "security,currency,country,parent,ratio\nA,USD,BD,,\nDR,USD,,A,2\n"
    holdings = "security,holder,type,percent,as_of\nA,=Sum,individual,12,2025-03-31\n"
    header, *found = rows(run("all", "--explain", "DR", securities=securities, holdings=holdings))
    assert header == ["rulebook", "security", "holder", "type", "percent", "restricted", "reason"]
    assert [row[:6] for row in found] == [
        [name, "A", "'=Sum", "individual", "12.0", restricted]
        for name, restricted in (
            ("morningstar", "true"),
            ("ftse", "true"),
            ("sp", "false"),
            ("bse", "false"),
        )
    ]
    assert found[0][6] == "`individual` is restricted above 3%. Its stake is 12%."
    assert found[2][6] == "In BD the exchange gives the float."


def test_the_book_gives_the_view_and_the_parameters(run):
    toml = f'{SETTINGS}float_view = "domestic"\n{INDEX}'
    assert rows(run("sp", toml=toml, limits=CROWDED))[1][1] == "0.8"
    assert rows(run("sp", "--view", "gcc"))[1][1] == "0.5"
    dated = "[parameters]\nsp_block_min = [{ since = 2025-04-30, value = 0.25 }]\n"
    assert rows(run("sp", toml=toml + dated))[1][1] == "1.0"


@pytest.mark.parametrize(
    ("members", "index", "is_member"),
    [
        ("main,A,,,", "", True),
        ("main,A,2025-04-30,,", "", True),
        ("main,A,2025-05-01,,", "", False),
        ("main,A,,,\nmain,B,2025-04-01,,", "", False),
        ("main,A,2025-04-01,,\nmain,B,2025-04-01,,2025-03-20", "", False),
        ("main,A,2025-04-01,,\nmain,B,2025-04-01,,2025-05-20", "", True),
        ("main,B,2025-04-01,,\nmain,A,2025-04-01,add,", "", True),
        ("main,B,2025-04-01,,\nmain,A,2025-03-03,add,", "", False),
        ("main,A,,,\nmain,A,2025-04-01,remove,", "", False),
        ("main,A,,,", "end = 2025-04-29\n", False),
        ("main,A,,,", "end = 2025-04-30\n", True),
        ("main,A,,,", "start = 2025-05-01\n", False),
    ],
)
def test_a_member_is_in_an_index_that_day(run, members, index, is_member):
    members = f"index,security,effective,change,announced\n{members}\n"
    result = run("morningstar", members=members, limits=CROWDED, toml=SETTINGS + INDEX + index)
    assert rows(result)[1][3] == str(is_member).lower()


@pytest.mark.parametrize(("second", "expected"), [("2025-04-30", "0.6"), ("2025-05-01", "0.5")])
def test_an_id_with_two_rows_has_the_one_of_that_day(run, second, expected):
    securities = f"security,currency,float,effective\nA,USD,,\nB,USD,0.6,{second}\nB,USD,0.5,\n"
    assert rows(run("sp", securities=securities))[2][1] == expected


def test_rows_of_other_securities_are_skipped_with_a_note(run):
    code, _, err = run("sp", holdings=HOLDINGS + "GONE,Parent,company,20,2025-03-31\n")
    assert code == 0
    assert "holdings.csv: skipped the rows of securities that are not in the book: 'GONE'" in err


def holdings(*lines):
    return {"holdings": "\n".join(["security,holder,type,percent,shares,as_of,domicile", *lines])}


def securities(*lines):
    header = "security,currency,shares,parent,aggregate_into,ratio,ipo_shares"
    return {"securities": "\n".join([header, *lines])}


def limits(*lines):
    return {"limits": "\n".join(["security,as_of,foreign_limit,announced", *lines])}


CHAIN = [f"R{n},USD,,R{n - 1},,1," for n in range(1, 12)]
# fmt: off
BAD = [
    (holdings("A,X,hedgefund,8,,2025-03-31,"),
     ["holdings.csv:2: type", "hedgefund", *HOLDER_TYPES]),
    (holdings("A,X,fund,8,70,2025-03-31,"), ["holdings.csv:2: shares: is 70 and `percent` is 8"]),
    (holdings("A,X,fund,,,2025-03-31,"), ["holdings.csv:2: shares: has no value, nor"]),
    (holdings("A,X,fund,101,,2025-03-31,"), ["holdings.csv:2: percent", "101"]),
    (holdings("A,X,fund,,-5,2025-03-31,"), ["holdings.csv:2: shares", "-5"]),
    (holdings("A,X,fund,,70,2025-03-31,") | securities("A,USD,,,,,"),
     ["holdings.csv:2: shares: is 70", "Give `outstanding`"]),
    (holdings("A,X,fund,8,,2025-03-31,JP") | securities("A,USD,,,,,"),
     ["holdings.csv:2: domicile: is JP", "`country`"]),
    (holdings("A,X,fund,60,,2026-03-31,", "A,Y,fund,,402,2026-03-31,"),
     ["holdings.csv:2: The filing of 'A' as of 2026-03-31 adds up to 100.2%"]),
    (holdings("A,X,fund,60,,2024-12-31,", "A,Y,fund,40.11,,2025-03-31,"),
     ["holdings.csv:3: With the holders of earlier filings", "100.11%", "`complete`"]),
    (limits("A,2025-01-02,49,"), ["limits.csv:2: foreign_limit", "49"]),
    (limits("A,2025-01-02,0.49,", "A,2025-01-02,,2025-01-02"),
     ["limits.csv:3: foreign_limit: is empty, but 0.49", "later `announced`"]),
    (limits("A,2025-01-02,49,") | holdings("A,X,x,8,,2025-03-31,"),
     ["limits.csv:2", "holdings.csv:2"]),
    (securities("A,USD,,B,,2,"), ["securities.csv:2: parent: 'B' is not in the book"]),
    (securities("A,USD,5,,B,2,"), ["securities.csv:2: aggregate_into: 'B' is not in the book"]),
    (securities("B,USD,5,,,,", "A,USD,,B,,,"), ["securities.csv:3: ratio: has no value", "'B'"]),
    (securities("A,USD,5,A,,2,"), ["securities.csv:2: parent: leads in a circle"]),
    (securities("A,USD,5,,B,2,", "B,USD,5,,A,2,"), ["aggregate_into: leads in a circle", "'B'"]),
    (securities("R0,USD,5,,,,", *CHAIN[:-1], "A,USD,,R10,,1,"),
     ["securities.csv:13: parent: leads through more than 10"]),
    (securities("A,USD,,,,,", "B,USD,5,,,,", "U,USD,,A;B,,2,"),
     ["securities.csv:2: shares: has no value, and weights the float of 'U'"]),
    (securities("A,USD,,,,,", "B,USD,5,,A,2,"), ["securities.csv:2: shares: has no value"]),
    (securities("A,USD,,,B,2,", "B,USD,5,,,,"), ["securities.csv:2: shares: has no value"]),
    (securities("A,USD,5,,,,6"), ["securities.csv:2: ipo_shares: is 6"]),
    (securities("A,USD,,,,,6"), ["securities.csv:2: ipo_shares: is 6"]),
    (securities("A,USD,5,,,,", "A,USD,6,,,,"), ["securities.csv:3: security", "line 2"]),
]
# fmt: on


@pytest.mark.parametrize(("tables", "words"), BAD)
def test_bad_input_names_its_place_its_security_and_its_cure(run, tables, words):
    code, out, err = run("all", **tables)
    assert (code, out) == (2, "")
    assert [word for word in ["'A'", *words] if word not in err] == [], err


@pytest.mark.parametrize(
    "tables",
    [
        holdings("A,X,fund,60,,2025-03-31,", "A,Y,fund,,401,2025-03-31,"),
        holdings("A,X,fund,60,,2024-12-31,", "A,Y,fund,40.1,,2025-03-31,"),
        limits(
            "A,2025-01-02,0.49,", "A,2025-01-02,0.490,2025-01-02", "A,2025-01-02,0.3,2025-01-03"
        ),
        securities("R0,USD,5,,,,5", *CHAIN[:-2], "A,USD,,R9;R0,,1,"),
    ],
)
def test_input_at_the_edge_is_taken(run, tables):
    assert run("all", **tables)[::2] == (0, "")


@pytest.mark.parametrize(
    ("args", "tables", "words"),
    [
        (
            ["msci"],
            {},
            "--rulebook: 'msci' is not a rulebook. Use morningstar, ftse, sp, bse or all",
        ),
        (["sp", "--explain", "Q"], {}, "--explain: 'Q' is not in the book"),
        (["sp", "--as-of", "30/04/2025"], {}, "--as-of: cannot use '30/04/2025'"),
        (["sp"], {"holdings": None}, "holdings.csv: is not in"),
        (["sp"], {"toml": f"{SETTINGS}{INDEX}[parameters]\nsp_annual_month = 13"}, "book.toml:7"),
    ],
)
def test_a_mistaken_command(run, args, tables, words):
    code, _, err = run(*args, **tables)
    assert code == 2
    assert words in err
