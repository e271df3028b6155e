"""The answers agree with what went out, on books that use every feature."""

import os
import random
from math import fsum

import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from corpact.folder.runs.run import run_book
from corpact.reports.action_history import explain_action
from corpact.reports.constituents import constituents
from corpact.reports.divisor_causes import explain_divisor
from corpact.reports.preview import preview
from corpact.reports.upcoming import upcoming
from corpact.sources.folder import FolderSource
from tests.simulation.generated_book import generate

first, _, last = os.environ.get("CORPACT_SEEDS", "0-1").partition("-")


class Run:
    def __init__(self, seed, folder):
        self.source, self.outputs = FolderSource(generate(seed, length=40).write(folder)), []
        run_book(self.source.book, self.outputs.append)
        self.changes = [m for output in self.outputs for m in output.changes]
        rows = (row for output in self.outputs for row in output.levels)
        self.levels = {(row.date, row.index): row for row in rows if row.revision == 0}
        days = list(self.source.book.days())[:-1]
        restated = {m["effective"] for m in self.changes if m["type"] == "restatement"}
        eves = [day for day in days if self.after(day) in restated]
        self.eves = sorted({*random.Random(seed).sample(days, 4), *eves})

    def after(self, day):
        return self.source.book.calendar.after(day)


@pytest.fixture(scope="module", params=range(int(first), int(last or first) + 1))
def run(request, tmp_path_factory):
    return Run(request.param, tmp_path_factory.mktemp("book"))


def level_of(rows):
    return fsum(row.market_value for row in rows) / rows[0].divisor


def test_constituents_add_up_to_the_level_that_went_out(run):
    for day in run.eves:
        for index in ("tilted", "capped"):
            rows = constituents(run.source, index, day)
            assert level_of(rows) == pytest.approx(run.levels[day, index].level, rel=1e-12)
            assert fsum(row.weight for row in rows) == pytest.approx(1)


def test_the_parts_add_up_to_each_change_of_divisor(run):
    for eve in run.eves:
        for index in ("points", "capped"):
            day = run.after(eve)
            before, after = (run.levels[each, index].divisor for each in (eve, day))
            parts = explain_divisor(run.source, index, day)
            change = fsum(part.divisor_change for part in parts)
            assert change == pytest.approx(after - before, abs=before * 1e-12)
            assert all(part.reason for part in parts)


def test_upcoming_has_every_share_change_of_the_open_that_has_gone_out(run):
    for eve in run.eves:
        output = next(o for o in run.outputs if any(r[::6] == (eve, 0) for r in o.levels))
        opens = [m for m in output.changes if m["effective"] > eve]
        rows = upcoming(run.source, day=eve)
        assert all(row.effective is None or row.effective > eve for row in rows)
        if all(m["type"] != "restatement" for m in opens):
            sent = {
                (m["index"], m["security"], m["before"], m["after"])
                for m in opens
                if m["type"] == "share_change"
            }
            assert sent == {
                (row.index, row.security, row.index_shares_before, row.index_shares_after)
                for row in rows
                if row.effective == run.after(eve)
                and row.index_shares_before != row.index_shares_after
            }


def test_a_delivery_of_nothing_previews_as_nothing(run):
    effects = preview(run.source, []).effects
    assert [effect.index for effect in effects] == ["cap", "capped", "points", "tilted"]
    assert {(e.level_change_bp, e.divisor_before == e.divisor_after) for e in effects} == {
        (0, True)
    }


def test_a_run_s_checkpoint_changes_no_answer(run, tmp_path):
    folder = run.source.folder
    for day in run.eves[-2:]:
        run_to_folder(BookFolder.read(folder, through=day), tmp_path, resume=True)
        quick = FolderSource(folder, tmp_path)
        assert quick.start(day).saved
        assert constituents(quick, "cap") == constituents(run.source, "cap", day)
        assert upcoming(quick, day=day) == upcoming(run.source, day=day)
        assert explain_divisor(quick, "cap") == explain_divisor(run.source, "cap", day)
        action = next(m["action"] for o in run.outputs for m in o.decisions if "outcome" in m)
        if day >= (life := explain_action(run.source, action))[0].date:
            assert explain_action(quick, action, day) == [s for s in life if s.date <= day]
