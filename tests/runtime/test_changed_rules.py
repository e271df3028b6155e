"""Restating a book that ran under other rules, and where a restatement or a question starts.

A is worth 800 × 100 and B 3,000 × 40, so the level is 1000 and the divisor 200. On 10 January A
pays 10 and falls to 90. As a special dividend that leaves the level at 1000, with the divisor at
192; as an ordinary one, the level falls to 960. On 12 March A splits, and the feed misses it.
"""

import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import pytest

import corpact
from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from corpact.folder.runs.output import FILES
from corpact.folder.runs.read_output import read_levels, read_messages
from corpact.ledger.engine import Engine
from corpact.ledger.intake.delivery import Checked
from corpact.model.index import Valuer
from corpact.model.parameters import Parameters
from corpact.records.events import Close
from corpact.records.faults import BadInputError, Fault, PastChangedError
from corpact.reports.constituents import constituents
from corpact.sources.folder import FolderSource
from tests.reports.hand_book import write_book
from tests.simulation.follower import Follower
from tests.simulation.generated_book import generate

PAID, SPLIT, LAST_NIGHT = date(2025, 1, 10), date(2025, 3, 12), date(2025, 3, 14)
DAYS = [day for n in range(100) if (day := date(2025, 1, 2) + timedelta(n)).weekday() < 5]
LATE_SPLIT = "s,split,A,2025-03-12,2025-03-17,,,2,1,,,\n"


def restatement(since, on="2025-03-17", name="r", forward=""):
    return f"{name},restatement,,{on},{on},,,,,,{since},Put right,{forward}\n"


def set_default(monkeypatch, name, value):
    real = Parameters.value
    monkeypatch.setattr(
        Parameters, "value", lambda self, key, day: value if key == name else real(self, key, day)
    )


def ordinary_dividends(monkeypatch):
    set_default(monkeypatch, "special_dividend_min", 0.5)


def higher_values(monkeypatch):
    real = Valuer.worth
    monkeypatch.setattr(Valuer, "worth", lambda *given: real(*given) * (1 + 1e-11))


class Desk:
    """The book, run through Friday 14 March."""

    def __init__(self, folder):
        self.book, self.out = folder / "book", folder / "out"
        write_book(self.book, "d,special_dividend,A,2025-01-10,2025-01-06,,10,,,,,\n")
        self.edit("book.toml", "2025-02-03", "2025-01-02")
        self.edit("actions.csv", "note\n", "note,forward\n")
        closes = (
            f"{day},A,{100 if day < PAID else 90 if day < SPLIT else 45}\n{day},B,40\n"
            for day in DAYS
        )
        (self.book / "prices.csv").write_text("date,security,close\n" + "".join(closes))
        self.run(through=LAST_NIGHT)

    def edit(self, name, old, new):
        (self.book / name).write_text((self.book / name).read_text().replace(old, new))

    def run(self, actions="", through=date(2025, 3, 18)):
        with (self.book / "actions.csv").open("a") as file:
            file.write(actions)
        run_to_folder(BookFolder.read(self.book, through=through), self.out, resume=True)

    def levels(self, revision):
        rows = read_levels(self.out / "levels.csv")
        return {row.date: row.level for row in rows if row.revision == revision}

    def said(self, **fields):
        messages = read_messages(self.out / "decisions.jsonl")
        return [message for message in messages if fields.items() <= message.items()]


@pytest.fixture(params=["dated checkpoints", "none"])
def desk(request, tmp_path):
    desk = Desk(tmp_path)
    if request.param == "none":
        shutil.rmtree(desk.out / "checkpoints")
    return desk


def between(first, last, level):
    return pytest.approx({day: level for day in DAYS if first <= day <= last}, rel=1e-12)


@pytest.mark.parametrize("change", [ordinary_dividends, higher_values])
def test_what_went_out_before_from_stands(desk, change, monkeypatch):
    change(monkeypatch)
    desk.run(LATE_SPLIT + restatement(SPLIT))
    assert desk.levels(1) == between(SPLIT, LAST_NIGHT, 1000)
    assert desk.levels(0)[date(2025, 3, 18)] == pytest.approx(1000, rel=1e-12)
    assert desk.said(code="restatement_held") == []


@pytest.mark.parametrize("change", [ordinary_dividends, higher_values])
def test_the_bytes_do_not_depend_on_the_checkpoints(change, tmp_path, monkeypatch):
    desks = Desk(tmp_path / "with"), Desk(tmp_path / "without")
    shutil.rmtree(desks[1].out / "checkpoints")
    change(monkeypatch)
    for desk in desks:
        desk.run(LATE_SPLIT + restatement("2025-03-03"))
    for name in FILES:
        assert (desks[0].out / name).read_bytes() == (desks[1].out / name).read_bytes()


def test_a_restatement_takes_a_mended_rule_into_the_past_once(desk, monkeypatch):
    ordinary_dividends(monkeypatch)
    desk.run(restatement(PAID))
    unsplit = (800 * 45 + 120_000) / 200
    assert desk.levels(1) == pytest.approx(
        {day: 960 if day < SPLIT else unsplit for day in DAYS if PAID <= day <= LAST_NIGHT}
    )
    [alert] = desk.said(code="rules_changed")
    assert alert["spans"] == [{"index": "main", "first": "2025-01-10", "last": "2025-03-14"}]
    [decision] = desk.said(action="r", outcome="applied")
    assert "main from 2025-01-10 to 2025-03-14" in decision["reason"]

    again = restatement("2025-02-05", on="2025-03-19", name="r2")
    desk.run(LATE_SPLIT.replace("03-17", "03-19") + again, through=date(2025, 3, 20))
    assert desk.levels(2) == between(SPLIT, LAST_NIGHT, 960)
    assert desk.said(code="rules_changed") == [alert]


def test_one_that_falls_due_at_a_close_is_compared_with_that_close(desk, monkeypatch):
    ordinary_dividends(monkeypatch)
    desk.run(f"r,restatement,,2025-03-18,2025-03-17,,,,,,{PAID},Put right,\n")
    assert desk.levels(1)[date(2025, 3, 17)] == pytest.approx((800 * 45 + 120_000) / 200)


def test_a_later_restatement_builds_on_one_that_went_forward(desk, monkeypatch):
    desk.run(LATE_SPLIT + restatement(SPLIT, forward="true"))
    ordinary_dividends(monkeypatch)
    close = "2025-03-13,B,43,2025-03-19\n"
    desk.edit("prices.csv", "close\n", f"close,announced\n{close}")
    desk.run(restatement("2025-03-13", on="2025-03-19", name="r2"), through=date(2025, 3, 19))
    assert desk.levels(1) == pytest.approx({date(2025, 3, 13): 201_000 / 192, LAST_NIGHT: 1000})
    assert desk.levels(0)[date(2025, 3, 19)] == pytest.approx(1000)
    assert desk.said(code="rules_changed") == []


def test_where_nothing_differs_from_that_day_nothing_changes(desk, monkeypatch):
    ordinary_dividends(monkeypatch)
    desk.run(restatement("2025-02-05"))
    assert desk.levels(1) == {}
    assert "nothing changes" in desk.said(action="r", outcome="applied")[0]["reason"]


@pytest.mark.parametrize(("refused", "levels"), [("c", 3), ("d", 0)])
def test_a_row_that_is_now_refused_holds_it_only_if_it_counts(
    refused, levels, tmp_path, monkeypatch
):
    desk = Desk(tmp_path)
    shutil.rmtree(desk.out)
    desk.run("c,split,B,2025-01-20,2025-01-06,cancelled,,2,1,,,\n", through=LAST_NIGHT)
    real = Checked.__init__

    def stricter(self, ctx, rows):
        if any(getattr(row, "id", "") == refused for row in rows):
            raise BadInputError(Fault("is no longer allowed."))
        real(self, ctx, rows)

    monkeypatch.setattr(Checked, "__init__", stricter)
    desk.run(LATE_SPLIT + restatement(PAID))
    assert len(desk.levels(1)) == levels
    assert len(desk.said(code="restatement_held")) == (not levels)


def test_an_edited_past_is_not_taken_for_a_changed_rule(desk):
    desk.edit("prices.csv", "2025-01-15,B,40", "2025-01-15,B,41")
    with pytest.raises(PastChangedError):
        desk.run(LATE_SPLIT + restatement(SPLIT))


@pytest.fixture
def closes_taken(monkeypatch):
    days, real = set(), Engine.step

    def step(self, event, *gate):
        if isinstance(event, Close):
            days.add(event.day)
        return real(self, event, *gate)

    monkeypatch.setattr(Engine, "step", step)
    return days


def test_restatements_and_questions_start_from_a_dated_checkpoint(tmp_path, closes_taken):
    desk = Desk(tmp_path)
    desk.run(through=date(2025, 4, 1))
    listed = json.loads((desk.out / "manifest.json").read_text())["checkpoints"]
    assert list(listed) == [f"checkpoints/2025-{end}.zst" for end in ("01-31", "02-28", "03-31")]
    closes_taken.clear()
    late = LATE_SPLIT.replace("03-17", "04-02")
    desk.run(late + restatement(SPLIT, on="2025-04-02"), through=date(2025, 4, 3))
    assert min(closes_taken) == date(2025, 3, 3)

    # The checkpoint of 31 March lacks the split: wrong for a restatement, right for a question.
    desk.run(restatement("2025-04-03", on="2025-04-04", name="r2"), through=date(2025, 4, 7))
    assert desk.said(code="rules_changed") == []
    closes_taken.clear()
    found = constituents(FolderSource(desk.book, desk.out), "main", date(2025, 4, 1))
    assert {row.security: row.index_shares for row in found} == {"A": 800, "B": 3000}
    assert closes_taken == {date(2025, 4, 1)}
    closes_taken.clear()
    constituents(FolderSource(desk.book, desk.out), "main", date(2025, 2, 5))
    assert closes_taken == {date(2025, 2, day) for day in (3, 4, 5)}


def test_a_damaged_checkpoint_is_passed_over_and_a_new_history_drops_the_old(tmp_path):
    desk = Desk(tmp_path)
    (desk.out / "checkpoints" / "2025-02-28.zst").write_bytes(b"torn")
    desk.run(LATE_SPLIT + restatement(SPLIT))
    assert desk.levels(1) == between(SPLIT, LAST_NIGHT, 1000)
    run_to_folder(
        BookFolder.read(desk.book, through=date(2025, 2, 5)), desk.out, resume=False, replace=True
    )
    assert [path.name for path in (desk.out / "checkpoints").iterdir()] == ["2025-01-31.zst"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", [("spin_off_closes", 9), ("removal_notice_days", 0)])
def test_the_open_brings_a_calculator_into_line(seed, rule, tmp_path, monkeypatch):
    book = generate(seed, length=45)
    events = list(corpact.load_book(book.write(tmp_path)).events())
    at = max(n for n, e in enumerate(events) if isinstance(e, Close) and e.day == book.days[38])
    before, after, ledger = events[: at + 1], events[at + 1 :], corpact.Ledger()
    outputs = [ledger.step(event) for event in before]
    went_out = [row for output in outputs for row in output.levels]

    set_default(monkeypatch, *rule)
    since, ledger = (
        book.days[10 + 5 * seed],
        corpact.Ledger.restore(ledger.save(), before, went_out),
    )
    cure = {"id": "new", "type": "restatement", "from": since, "note": "Mended"}
    restated = ledger.step(corpact.delivery(cure | {"effective": ledger.open_day}))
    assert "restatement_held" not in [message.get("code") for message in restated.decisions]
    assert all(row.date >= since for row in restated.levels)
    outputs += [restated, *map(ledger.step, after)]
    follower = Follower(book)
    for message in (message for output in outputs for message in output.changes):
        follower.follow(message)
    rows = [row for output in outputs for row in output.levels if row.revision == 0]
    assert follower.levels == {row[:2]: pytest.approx(row[2:5], rel=1e-10) for row in rows}


@pytest.mark.parametrize("change", [lambda _: None, higher_values])
def test_a_folder_of_the_first_release_is_restated(change, tmp_path, monkeypatch, corpact):
    stored = shutil.copytree(Path(__file__).parents[1] / "released" / "0.1.0", tmp_path / "stored")
    book, out, since = stored / "book", stored / "out", date(2025, 6, 26)
    went_out = {row[:2]: row for row in read_levels(out / "levels.csv")}
    with (book / "prices.csv").open("a") as file:
        file.write("2025-06-26,A,1,2025-07-01\n")
    with (book / "actions.csv").open("a") as file:
        file.write(f"r,restatement,,2025-07-01,2025-07-01{',' * 12}Mended,,,,,{since},\n")
    change(monkeypatch)
    corpact("run", book, "--out", out, "--resume")
    now = {row[:2]: row for row in read_levels(out / "levels.csv")}
    assert min(day for day, index in went_out if now[day, index] != went_out[day, index]) == since
    assert now[since, "cap"].level < went_out[since, "cap"].level

    corpact("calculate", book, "--run", out, "--out", stored / "calculated")
    last = (stored / "calculated" / "levels.csv").read_text().splitlines()[-1].split(",")
    right = now[date.fromisoformat(last[0]), last[1]]
    assert list(map(float, last[2:5])) == pytest.approx(right[2:5], rel=1e-9)
