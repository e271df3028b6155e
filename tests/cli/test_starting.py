"""`corpact init`, `import` and `check`, as a newcomer meets them."""

import csv
import gzip
import io

import pytest

from tests.importers.imports import SAMPLES

TWINS = "s,split,A,2025-03-04,2,1,\nt,split,A,2025-03-14,2,1,"
WIDE = "Date;A;B;C\n03.03.2025;10,0;20;\n05.03.2025;11,0;19;7\n"


@pytest.fixture
def corpact(corpact, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        said = corpact(*words, code=code)
        return said.rows, said.err

    return run


def last_levels(corpact, tmp_path, book):
    corpact("run", book, "--out", "out")
    rows = csv.DictReader(io.StringIO((tmp_path / "out/levels.csv").read_text()))
    return {row["index"]: float(row["level"]) for row in rows}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_example_runs_and_raises_no_suspicion(corpact, tmp_path):
    corpact("init", "My Book")
    assert corpact("check", "My Book", "--strict")[0] == []
    level = 1000 * (0.8 * 100.5 + 6 * 20.5) / (0.8 * 100 + 3 * 40)
    assert last_levels(corpact, tmp_path, "My Book") == {"main": pytest.approx(level)}


@pytest.mark.parametrize("words", [("b", "prices.csv"), (".", "prices.csv"), (".",)])
def test_a_book_is_built_around_prices(corpact, tmp_path, words):
    (tmp_path / "prices.csv").write_text(WIDE)
    assert "2 of the 3 securities" in corpact("init", *words)[1]
    assert (tmp_path / "prices.csv").read_text() == WIDE
    assert corpact("check", words[0])[0] == []  # the 4th, with no closes, is taken as a holiday
    level = 1000 * (11 / 10 + 19 / 20) / 2
    assert last_levels(corpact, tmp_path, words[0]) == {"main": pytest.approx(level)}


def test_a_book_is_built_around_a_history_and_its_split(corpact, tmp_path):
    (tmp_path / "A.csv").write_bytes((SAMPLES / "yahoo.csv").read_bytes())
    corpact("init", "b", "A.csv", "--currency", "JPY")
    assert last_levels(corpact, tmp_path, "b") == {"main": pytest.approx(1000 * 33.1 * 3 / 100.1)}


def test_init_writes_nothing_until_a_doubt_is_settled(corpact, tmp_path):
    (tmp_path / "p.csv").write_text("date,A\n03/04/2025,1\n")
    assert "--dates" in corpact("init", "b", "p.csv", code=2)[1]
    assert not (tmp_path / "b").exists()
    corpact("init", "b", "p.csv", "--dates", "day_first")
    assert "start = 2025-04-03" in (tmp_path / "b/book.toml").read_text()


def test_init_replaces_nothing(corpact, tmp_path):
    corpact("init", "b")
    before = contents(tmp_path)
    assert "is a book already" in corpact("init", "b", code=2)[1]
    assert contents(tmp_path) == before


def test_importing_into_a_book_twice_adds_nothing(corpact, tmp_path):
    corpact("init", "b", "--currency", "INR")
    files = [SAMPLES / name for name in ("nse.csv", "bhavcopy.csv", "ecb.csv")]
    said = corpact("import", *files, "--into", "b")[1]
    assert "Rows added to b: 7 to actions, 2 to fx, 2 to prices." in said
    before = contents(tmp_path)
    assert "none" in corpact("import", *files, "--into", "b", "--strict", code=3)[1]
    assert contents(tmp_path) == before


def test_no_table_changes_if_one_cannot_take_its_rows(corpact, tmp_path):
    (tmp_path / "prices.csv").write_text(WIDE)
    corpact("init", ".")
    before = contents(tmp_path)
    corpact("import", SAMPLES / "yahoo.csv", "--security", "A", "--into", ".", code=2)
    assert contents(tmp_path) == before


def test_printed_rows_are_a_table_of_a_book(corpact, tmp_path):
    (tmp_path / "=A.csv.gz").write_bytes(gzip.compress((SAMPLES / "yahoo.csv").read_bytes()))
    assert {row["table"] for row in corpact("import", "=A.csv.gz")[0]} == {"actions", "prices"}
    rows, _ = corpact("import", "=A.csv.gz", "--table", "prices")
    assert rows[0] == {"date": "2025-03-11", "security": "'=A", "close": "100.1", "open": "99"}


def book_with(corpact, tmp_path, closes, actions="", days=(*range(3, 8), *range(10, 15))):
    """A's closes from Monday 3 March, beside a B that never moves."""
    (tmp_path / "prices.csv").write_text(
        "date,A,B\n"
        + "".join(f"2025-03-{d:02},{c},5\n" for d, c in zip(days, closes, strict=False))
    )
    (tmp_path / "actions.csv").write_text("id,type,security,effective,new,old,status\n" + actions)
    corpact("init", ".")


@pytest.mark.parametrize(
    ("closes", "actions", "code", "said"),
    [
        ([90, 45], "", "suspicious_close", "split may have been missed"),
        ([90, 60], "", "small_split", "3-for-2"),
        ([90, 90], "s,split,A,2025-03-04,2,1,", "suspicious_close", "adjusted"),
        ([90, "", 90], "", "missing_close", "no close"),
        ([90, 90], "s,split,A,2025-03-04,,,pending", "action_incomplete", "still pending"),
        ([90, 90], "s,split,Z,2025-03-04,2,1,", "unknown_security", "Z"),
        ([90, *[45] * 8], TWINS, "twin_splits", "s is the same split"),
    ],
)
def test_check_names_a_suspicion_and_writes_nothing(corpact, tmp_path, closes, actions, code, said):
    book_with(corpact, tmp_path, closes, actions)
    before = contents(tmp_path)
    [found], _ = corpact("check", ".", "--strict", code=3)
    assert found["code"] == code
    assert said in found["reason"]
    assert contents(tmp_path) == before


def test_check_lets_an_announced_small_split_pass(corpact, tmp_path):
    book_with(corpact, tmp_path, [90, 60], "s,split,A,2025-03-04,3,2,")
    assert corpact("check", ".")[0] == []


def test_check_knows_adjusted_closes_and_closes_on_a_day_off(corpact, tmp_path):
    book_with(corpact, tmp_path, [90.123456] * 10)
    with (tmp_path / "prices.csv").open("a") as file:
        file.write("2025-03-08,90,5\n")
    codes = [row["code"] for row in corpact("check", ".")[0]]
    assert codes == ["adjusted_closes", "closes_on_a_day_off"]


def test_check_lists_the_faults_of_every_table(corpact, tmp_path):
    book_with(corpact, tmp_path, [90, 90], "s,splitt,A,2025-03-04,2,1,")
    (tmp_path / "prices.csv").write_text("date,A\n2025-03-03,0\n")
    places = [line.split(": ")[0] for line in corpact("check", ".", code=2)[1].splitlines()]
    assert places == ["actions.csv:2", "prices.csv:2"]


@pytest.mark.shared
def test_real_files_run_through_a_bonus_and_a_split_with_no_false_jump(corpact, tmp_path, shared):
    formats = shared / "formats"
    days = [formats / f"nse-bhavcopy/sec_bhavdata_full_{day}102024.csv" for day in (25, 28)]
    others = formats / "nse/ca-capital-events.csv", formats / "ecb/eurofxref-hist.csv"
    corpact("init", "india", *days, *others, "--also-in", "USD")

    def table(path):
        return list(csv.DictReader(io.StringIO(path.read_text()), skipinitialspace=True))

    friday, monday = (
        {row["SYMBOL"]: float(row["CLOSE_PRICE"]) for row in table(day) if row["SERIES"] != "P1"}
        for day in days
    )
    shares = {"RELIANCE": 2, "DRREDDY": 5}
    returns = [monday.get(s, close) * shares.get(s, 1) / close for s, close in friday.items()]
    rupee = {row["Date"]: float(row["USD"]) / float(row["INR"]) for row in table(others[1])}
    level = 1000 * sum(returns) / len(returns)
    expected = {"main": level, "main-usd": level * rupee["2024-10-28"] / rupee["2024-10-25"]}
    assert last_levels(corpact, tmp_path, "india") == pytest.approx(expected, rel=1e-10)
    assert {row["code"] for row in corpact("check", "india")[0]} == {"missing_close"}


@pytest.mark.parametrize(
    ("header", "table", "lacking", "others"),
    [
        ("Date;Ticker;Close", "prices", "security", "'Ticker'"),
        ("date,symbol,price", "prices", "security or close", "'symbol', 'price'"),
        ("ID,Type,Security,Ex Date,New,Old", "actions", "effective", "'Ex Date'"),
    ],
)
def test_a_column_under_another_name_is_pointed_out(
    corpact, tmp_path, header, table, lacking, others
):
    (tmp_path / "mine.csv").write_text(f"{header}\n")
    said = corpact("import", "mine.csv", code=2)[1]
    assert f"mine.csv:1: looks like a table of {table}, but has no column {lacking}." in said
    assert f"Rename what is meant, of {others}." in said


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text())))


def test_init_carries_what_the_files_say_of_a_security(corpact, tmp_path):
    (tmp_path / "p.csv").write_text(
        "date,security,close,ccy,sector\n2025-03-03,1.T,5,JPY,Energy\n2025-03-03,B,5,GBp,\n"
    )
    (tmp_path / "s.csv").write_text("security,currency,shares,tags\nB,GBp,100,small\n")
    assert "needs rates" in corpact("init", "b", "p.csv", "s.csv")[1]
    rows = rows_of(tmp_path / "b/securities.csv")
    assert [" ".join(filter(None, row.values())) for row in rows] == [
        "1.T JPY XTKS Energy",
        "B GBp 100 small",
    ]
    assert '[indexes.main]\ncurrency = "USD"' in (tmp_path / "b/book.toml").read_text()


def test_init_says_when_a_calendar_that_the_book_needs_ends(corpact, tmp_path):
    (tmp_path / "p.csv").write_text("date,A\n2150-03-03,5\n")
    said = corpact("init", "b", "p.csv", "--calendar", "XBOM")[1]
    assert "cannot run until you list the holidays of 2150" in said
    assert "[calendars.XBOM]" in said
    (tmp_path / "p.csv").write_text("date,A\n2025-03-03,5\n")
    assert "XBOM" not in corpact("init", "c", "p.csv", "--calendar", "XBOM")[1]
