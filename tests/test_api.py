import re
import subprocess
import sys
from pathlib import Path

import pytest

import corpact
from corpact import api
from tests.reports.hand_book import feb, missed_split, write_book

LATE = {"id": "t", "type": "split", "security": "A", "effective": "2025-02-05", "new": 2, "old": 1}
REDO = {"id": "r", "type": "restatement", "effective": feb(7), "from": feb(5), "note": "Missed"}


def ledger_after(events):
    ledger = corpact.Ledger()
    for event in events:
        ledger.step(event)
    return ledger


def test_the_declared_names_are_all_there_is():
    assert corpact.__all__ == api.__all__
    assert all(getattr(corpact, name) is getattr(api, name) for name in corpact.__all__)
    with pytest.raises(AttributeError):
        _ = corpact.run_book


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "pydantic", "polars", "msgspec", "faust", "aiokafka", "exchange_calendars"}
    command = [sys.executable, "-X", "importtime", "-m", "corpact", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "corpact.cli.book_options" in imported
    assert not heavy & imported


def test_a_frame_has_the_row_that_holds(tmp_path):
    book = corpact.load_book(missed_split(tmp_path))
    ledger, levels = corpact.Ledger(), []
    for event in [*book.events(), corpact.delivery(LATE, REDO)]:
        levels += ledger.step(event).levels
    assert levels[:4] == book.run().levels
    frame = corpact.levels_frame(levels)
    assert frame["level"].to_list() == [1000, 1000, 1008, 1016]
    assert frame["revision"].to_list() == [0, 0, 1, 1]
    assert corpact.levels_frame([]).schema == frame.schema


def test_a_refused_event_leaves_no_trace(tmp_path):
    ledger = ledger_after(corpact.load_book(write_book(tmp_path)).events())
    joins = {"table": "members", "index": "main", "security": "N", "effective": "2025-02-06"}
    new = {"table": "securities", "security": "N", "currency": "USD", "shares": 1}
    ledger.step(corpact.delivery(new, joins | {"change": "add"}))
    before = ledger.save()
    with pytest.raises(corpact.BadInputError, match="N is to be in main"):
        ledger.step(corpact.close("2025-02-05", {"A": 1}))
    assert (ledger.save(), ledger.open_day) == (before, feb(5))
    assert ledger.step(corpact.close("2025-02-05", {"A": 110, "N": 5})).levels[0].level == 1040


@pytest.mark.parametrize("closes", [{"A": "x"}, {"A": True}, {"A": None}, {1: 5}, {"A": -1}])
def test_a_bad_close_is_bad_input(tmp_path, closes):
    ledger = ledger_after(corpact.load_book(write_book(tmp_path)).events())
    with pytest.raises(corpact.BadInputError):
        ledger.step(corpact.close(feb(5), closes))


def test_a_restored_ledger_restates_only_with_its_events(tmp_path):
    events = list(corpact.load_book(missed_split(tmp_path)).events())
    saved, cure = ledger_after(events).save(), corpact.delivery(LATE, REDO)
    assert corpact.Ledger.restore(saved, events).step(cure).levels[-1].level == 1016
    assert corpact.Ledger.restore(saved).step(cure).decisions[-1]["code"] == "restatement_held"


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[1] / "docs/reference/python.md").read_text()
    monkeypatch.chdir(write_book(tmp_path / "my-book").parent)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out.split()[-2:] == ["1000.0", "1010.0"]
    assert all(f"`{name}" in page for name in corpact.__all__)
