"""Frames that go out."""

import json
import subprocess
import sys

import polars as pl
import pytest

import corpact as api
from corpact.records.messages import encode
from tests.reports.hand_book import feb, missed_split, write_book

CURE = """\
s,split,A,2025-02-05,2025-02-06,,,2,1,,,
r,restatement,,2025-02-07,2025-02-06,,,,,,2025-02-05,Missed
"""


@pytest.fixture
def restated(tmp_path):
    """The split of the 5th is restated at the open of the 7th, when C joins too."""
    members, second = (
        "main,C,2025-02-07,,add\n",
        '[indexes.pence]\ncurrency = "GBp"\nmembers = "main"',
    )
    folder = write_book(
        tmp_path, CURE, closes_of_a=(100, 99, 51, 52, 53), members=members, toml=second
    )
    (folder / "fx.csv").write_text(
        "date,currency,usd_per_unit\n2025-02-03,GBP,1.2\n2025-02-05,GBP,1.3"
    )
    return folder


def as_json(frame):
    return json.loads(frame.write_json())


def test_weights_are_each_days_constituents(restated, corpact, monkeypatch):
    monkeypatch.setenv("CORPACT_NO_GATE", "1")
    book, expected = api.load_book(restated), []
    for day in range(3, 8):
        for index in "main", "pence":
            said = corpact("constituents", restated, "--index", index, "--date", feb(day), "--json")
            expected += json.loads(said.out)
    weights = book.weights()
    assert as_json(weights) == expected
    assert weights.filter(date=feb(6), security="A")["index_shares"].to_list() == [800, 800]
    assert weights.filter(date=feb(7), index="main")["weight"][0] == pytest.approx(84_800 / 214_800)
    some = weights.filter(pl.col("date").is_between(feb(4), feb(5)), index="pence")
    assert book.weights("pence", "2025-02-04", feb(5)).equals(some)
    assert book.weights(start="2026-01-01").schema == weights.schema
    with pytest.raises(api.BadInputError, match="no index 'man'"):
        book.weights("man")


def test_weights_stop_at_a_break(tmp_path, monkeypatch):
    monkeypatch.delenv("CORPACT_NO_GATE", raising=False)
    book = api.load_book(missed_split(tmp_path))
    with pytest.raises(api.BreakError):
        book.weights()
    assert (book.weights(end=feb(4)).height, book.weights(gate=False).height) == (4, 8)


def test_explain_has_the_commands_rows(restated, corpact, monkeypatch):
    monkeypatch.setenv("CORPACT_NO_GATE", "1")
    book = api.load_book(restated)
    for day in 3, 4, 7:
        said = corpact("explain", restated, "--index", "main", "--date", feb(day), "--json")
        assert as_json(book.explain("main", feb(day))) == json.loads(said.out)
    assert book.explain("main", feb(7))["market_value_change"][-1] == 10_000
    with pytest.raises(api.BadInputError, match=r"^date: 2025-03-03 has not closed"):
        book.explain("main", "2025-03-03")


@pytest.mark.parametrize("name", ["changes", "decisions"])
def test_a_frame_of_messages_has_every_field_and_always_the_same_types(restated, name):
    messages = getattr(api.load_book(restated).run(gate=False), name)
    frame_of = getattr(api, f"{name}_frame")
    frame = frame_of(messages)
    for row, message in zip(as_json(frame), messages, strict=True):
        assert row == dict.fromkeys(row) | json.loads(encode(message))
    assert frame.schema == frame_of([]).schema
    assert frame.schema["effective"] == frame.schema.get("from", pl.Date) == pl.Date


def test_diff_compares_the_rows_that_hold(restated):
    book = api.load_book(restated, gate=False)
    cancel = {"id": "r", "type": "restatement", "effective": feb(7), "announced": feb(6)}
    wrong = book.with_rows(cancel | {"status": "cancelled"})
    gaps = api.diff(book.run(), wrong.run()).filter(index="main")
    assert gaps.columns == ["date", "index", "gap_bp"]
    expected = [0, 0, 1e4 * (804 / 1008 - 1), 1e4 * (808 / 1016 - 1)]
    assert gaps["gap_bp"][:4].to_list() == pytest.approx(expected)


def test_neither_importing_nor_a_delivery_loads_a_library_of_frames():
    code = (
        "import sys, corpact; assert 'numpy' not in sys.modules; corpact.delivery();"
        "assert not {'polars', 'pandas'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
