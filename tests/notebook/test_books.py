"""Books from data frames, and what-ifs."""

import gc
import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from plotly.graph_objects import Figure

import corpact
from tests.reports.hand_book import feb, write_book

ACTIONS = (
    "s,split,A,2025-02-05,,,,2,1,,,\nd,special_dividend,B,2025-02-05,2025-02-03,,1.125,,,,,=Odd\n"
)
TABLES = "securities", "members", "prices", "actions"


@pytest.fixture
def folder(tmp_path):
    return write_book(tmp_path / "book", ACTIONS, closes_of_a=(100, 100, 50, 55))


def made(folder, read=pl.read_csv, **frames):
    frames = {table: read(folder / f"{table}.csv") for table in TABLES} | frames
    return corpact.make_book((folder / "book.toml").read_text(), **frames)


def with_dates(path):
    frame = pd.read_csv(path)
    days = frame.columns.intersection(["date", "effective", "announced", "from"])
    return frame.assign(**{name: pd.to_datetime(frame[name]) for name in days})


@pytest.mark.parametrize(
    "read",
    [
        pl.read_csv,
        pl.scan_csv,
        lambda path: pl.read_csv(path, try_parse_dates=True),
        lambda path: pl.read_csv(path, infer_schema=False),
        pd.read_csv,
        lambda path: pd.read_csv(path).assign(x_lists=lambda frame: [[1]] * len(frame)),
        with_dates,
        lambda path: with_dates(path).convert_dtypes(),
        lambda path: with_dates(path).astype(object),
        lambda path: pd.read_csv(path, dtype="category"),
        lambda path: pd.read_csv(path, index_col=0),
    ],
)
def test_frames_give_what_their_files_give(folder, read):
    assert made(folder, read).run() == corpact.load_book(folder).run()


def test_prices_may_have_a_column_for_each_security(folder):
    wide = with_dates(folder / "prices.csv").pivot(index="date", columns="security", values="close")
    wide.loc["2025-02-04", "C"] = np.nan
    for prices in wide, wide.rename_axis(None).tz_localize("Asia/Tokyo"):
        assert [row.level for row in made(folder, prices=prices).run().levels] == [1000] * 3 + [
            1040
        ]


@pytest.mark.parametrize(
    ("table", "change", "said"),
    [
        ("securities", {"shares": [1, -1, 1]}, "securities, row 2: shares"),
        ("actions", {"new": [None, 2]}, "actions, row 1: new"),
        ("members", {"security": ["A", "Z"]}, "members, row 2: security: Z is to be in main"),
        ("prices", {"date": ["2025-02-03"] * 12}, "prices, row 7: close: differs from row 1"),
    ],
)
def test_a_fault_names_its_table_and_row(folder, table, change, said):
    with pytest.raises(corpact.BadInputError, match=said):
        made(folder, **{table: pd.read_csv(folder / f"{table}.csv").assign(**change)}).run()


def test_what_is_no_frame_is_refused(folder):
    with pytest.raises(TypeError, match="prices must be a polars or pandas DataFrame, not dict"):
        made(folder, prices={})
    with pytest.raises(corpact.BadInputError, match="members: has no columns"):
        made(folder, members=pd.DataFrame())
    with pytest.raises(corpact.BadInputError, match="members: has two columns 'index'"):
        made(folder, members=pd.DataFrame([["a", "b"]], columns=["index", "index"]))


def last_level(book):
    return book.run(gate=False).levels[-1].level


SPLIT = {"id": "s", "type": "split", "security": "A", "effective": feb(5)}


@pytest.mark.parametrize("make", [corpact.load_book, made])
@pytest.mark.parametrize(
    ("row", "level"),
    [
        (SPLIT | {"status": "cancelled"}, (800 * 55 + 120_000) / 200),
        (
            SPLIT | {"new": np.int64(3), "old": 1.0, "announced": pd.NaT},
            (2400 * 55 + 120_000) / 200,
        ),
        (SPLIT | {"new": 2, "old": 1, "effective": feb(10)}, (800 * 55 + 120_000) / 200),
        ({"table": "prices", "date": feb(6), "security": "A", "close": 60.125}, 1081),
        ({"table": "securities", "security": "B", "currency": "USD", "shares": 500}, 1080),
        ({"table": "members", "index": "main", "security": "C"}, 218_000 / 210),
    ],
)
def test_a_what_if_is_a_new_book(folder, make, row, level):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    book = make(folder)
    assert last_level(book.with_rows(row)) == pytest.approx(level)
    assert last_level(book) == 1040
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("value", "is_special"),
    [
        (0.028125, True),  # 1.125 of 40
        (np.float32(0.029), False),
        ([{"since": date(2025, 2, 5), "value": 0.01}], True),
        ([{"since": "2025-02-06", "value": 0.01}], False),
    ],
)
def test_a_what_if_may_have_other_parameters(folder, value, is_special):
    book = corpact.load_book(folder).with_parameters(special_dividend_by_size=True)
    divisor = book.with_parameters(special_dividend_min=value).run().levels[-1].divisor
    assert divisor == (200 - 3.375 if is_special else 200)


def test_a_bad_what_if_is_refused_at_once(folder):
    book = corpact.load_book(folder)
    with pytest.raises(corpact.BadInputError, match="Did you mean special_dividend_min"):
        book.with_parameters(special_dividend_mim=0.1)
    with pytest.raises(corpact.BadInputError, match="methodology: is a setting, not a parameter"):
        book.with_parameters(methodology="msci")
    with pytest.raises(corpact.BadInputError, match="actions, row 2: old"):
        book.with_rows(SPLIT | {"status": "held"}, SPLIT | {"new": 2, "old": float("nan")})
    (folder / "actions.csv").unlink()
    with pytest.raises(corpact.StoppedError, match="has changed since it was loaded"):
        book.with_rows()


def test_a_made_book_leaves_no_files(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(scratch := tmp_path / "scratch"))
    scratch.mkdir()
    events = made(folder).with_rows().events()
    gc.collect()
    assert len(list(events)) > 4
    with pytest.raises(corpact.BadInputError):
        made(folder, members=pl.DataFrame({"index": ["main"]}))
    del events
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_a_ledger_takes_series(folder):
    ledger = corpact.Ledger(gate=False)
    for event in corpact.load_book(folder, through=feb(4)).events():
        ledger.step(event)
    rows = with_dates(folder / "actions.csv").assign(id=["t", "e"], security="C")
    assert ledger.step(corpact.delivery(*(row for _, row in rows.iterrows()))).decisions
    closes, rates = (
        pd.Series({"A": 60, "B": 40, "C": np.nan}),
        pd.Series({"EUR": 1.1, "CHF": np.nan}),
    )
    assert ledger.step(corpact.close(pd.Timestamp(feb(5)), closes, rates)).levels[0].level == 1080
    for other in pl.Series([1.0]), pd.DataFrame({"A": [1.0]}):
        with pytest.raises(TypeError, match="must be a dict or a pandas Series"):
            corpact.close(feb(6), other)
    with pytest.raises(corpact.BadInputError, match="twice"):
        corpact.close(feb(6), pd.Series([1, 2], ["A", "A"]))


def test_the_manual_goes_from_frames_to_a_plot(monkeypatch, capsys):
    page, shown = (Path(__file__).parents[2] / "docs/how-to/use-a-notebook.md").read_text(), []
    monkeypatch.setattr(Figure, "show", lambda figure: shown.append(figure))
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    special, issue = (list(line.y) for line in shown[0].data)
    assert special == pytest.approx([0, 0, *[1e4 * (1000 / 984 - 1)] * 3])
    assert f"{special[2]:.1f} bp" in page
    assert issue[:4] == pytest.approx([0, 0, 0, 1e4 * (324_400 / 316_800 * 984 / 1007 - 1)])
    assert "-3.2" in capsys.readouterr().out
