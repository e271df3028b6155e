"""The gate on a folder and in Python: stops, cures on a running book, and what went out."""

import json
import shutil
from pathlib import Path

import pytest

import corpact as api

pytestmark = pytest.mark.usefixtures("gated")

TOML = 'name = "t"\ncalendar = "weekdays"\nstart = 2025-02-05\nindexes.main.currency = "USD"\n'
FILES = "changes.jsonl", "decisions.jsonl", "levels.csv"
WAIVE = "--by", "ana", "--note", "It is real"


class Desk:
    """A is 800 × 100 and B is 3000 × 40, so the divisor is 200."""

    def __init__(self, corpact, folder):
        self.corpact, self.book, self.out = corpact, folder / "book", folder / "out"
        self.book.mkdir()
        self.write("book.toml", TOML)
        self.write(
            "securities.csv", "security,currency,shares,country", "A,USD,800,FR", "B,USD,3000,"
        )
        self.write("members.csv", "index,security", "main,A", "main,B")

    def write(self, name, *lines):
        (self.book / name).write_text("\n".join(lines) + "\n")

    def closes(self, **of_a):
        """By day of February, as d5=100. B moves only on the Saturday."""
        days = ((f"2025-02-{int(day[1:]):02}", close) for day, close in of_a.items())
        rows = (f"{day},A,{close}\n{day},B,{41 if day[-2:] == '08' else 40}" for day, close in days)
        self.write("prices.csv", "date,security,close", *rows)

    def run(self, *words, out=None, code=0):
        return self.corpact("run", self.book, "--out", out or self.out, *words, code=code)

    def ask(self, command, *words, code=0):
        return self.corpact(command, self.book, *words, code=code)

    def files(self, out=None):
        return [((out or self.out) / name).read_bytes() for name in FILES]

    def column(self, name):
        header, *rows = (line.split(",") for line in (self.out / "levels.csv").read_text().split())
        return [row[header.index(name)] for row in rows]

    def decisions(self):
        return list(map(json.loads, (self.out / "decisions.jsonl").read_text().splitlines()))


@pytest.fixture
def desk(corpact, tmp_path):
    return Desk(corpact, tmp_path)


def test_a_stop_writes_just_what_through_would(desk, tmp_path):
    desk.closes(d5=100, d6=100, d7=50)
    desk.run(code=5)
    desk.run("--through", "2025-02-06", out=tmp_path / "through")
    for name in (*FILES, "manifest.json", "checkpoint.bin"):
        assert (desk.out / name).read_bytes() == (tmp_path / "through" / name).read_bytes()
    assert [row["code"] for row in desk.ask("check").rows if row["code"][:4] == "gate"] == [
        "gate_move"
    ]


def test_a_waiver_is_for_its_figure_alone_and_leaves_nothing_once_cured(desk):
    desk.closes(d5=100, d6=50)
    (found,) = desk.ask("breaks").rows
    assert "--note" in desk.ask("ack", found["id"], "--by", "ana", code=2).err
    desk.ask("ack", found["id"], *WAIVE)
    desk.closes(d5=100, d6=51)
    desk.run(code=5)
    assert "figure has changed" in desk.ask("ack", found["id"], *WAIVE, code=2).err
    desk.closes(d5=100, d6=101)
    desk.run("--resume")
    assert desk.decisions() == []


def test_a_break_on_the_first_day_can_be_waived(desk):
    desk.write("prices.csv", "date,security,close", "2025-02-03,A,100", "2025-02-05,B,40")
    desk.run(code=5)
    assert not desk.out.exists()
    assert "Waived 1 gate_stale." in desk.ask("ack", "--all", *WAIVE).err
    desk.run()
    assert [row["kind"] for row in desk.ask("audit").rows] == ["waiver"]


def test_a_waived_day_is_the_same_in_every_run_and_after_a_restatement(desk, tmp_path):
    desk.closes(d5=100, d6=50)
    desk.run(code=5)
    desk.ask("ack", "--all", *WAIVE, "--run", desk.out)
    desk.run("--resume")
    desk.closes(d5=100, d6=50, d7=50, d10=50)
    desk.write(
        "actions.csv",
        "id,type,security,effective,announced,new,old,from,note",
        "s,split,B,2025-02-06,2025-02-07,11,10,,",
        "r,restatement,,2025-02-07,2025-02-07,,,2025-02-05,Late",
    )
    desk.run("--resume")
    assert [m["code"] for m in desk.decisions() if m.get("code", "")[:4] == "gate"] == ["gate_move"]
    desk.run(out=tmp_path / "whole")
    desk.run("--no-gate", out=tmp_path / "research")
    assert desk.files() == desk.files(tmp_path / "whole") == desk.files(tmp_path / "research")
    assert json.loads((tmp_path / "research" / "manifest.json").read_text())["gate"] is False


def test_a_day_that_went_out_stops_nothing_unless_it_is_replaced(desk):
    desk.closes(d5=100, d6=50)
    desk.run("--no-gate")
    desk.closes(d5=100, d6=50, d7=51)
    assert desk.ask("breaks", "--run", desk.out).rows == []
    desk.run()
    assert len(desk.column("level")) == 3
    desk.run("--replace", code=5)
    assert desk.column("level") == ["1000.0"]


@pytest.mark.parametrize(
    "words", [(), ("--no-gate",), ("--replace", "--resume"), ("--through", "2025-02-05")]
)
def test_levels_that_went_out_stay(desk, words):
    desk.closes(d5=100, d6=100)
    desk.run()
    (desk.out / "checkpoint.bin").unlink()
    before = desk.files()
    desk.closes(d5=100, d6=101)
    assert "--replace" in desk.run(*words, code=4).err
    assert desk.files() == before


def test_a_spreadsheet_may_have_saved_them_and_a_replaced_file_keeps_its_mode(desk):
    desk.closes(d5=100, d6=100)
    desk.run()
    path = desk.out / "levels.csv"
    path.write_text(path.read_text().replace(".0", "").replace("\n", "\r\n"), encoding="utf-8-sig")
    path.chmod(0o640)
    desk.run()
    assert path.stat().st_mode & 0o777 == 0o640
    path.write_text("my,own\nfigures,1\n")
    desk.run(code=4)


@pytest.mark.parametrize("rate", ["FR = [{ since = 2025-02-06, value = 0.25 }]", "default = 0.25"])
def test_a_running_book_adds_a_tax_rate_and_corrects_its_open(desk, rate):
    desk.closes(d5=100, d6=100)
    desk.write("actions.csv", "id,type,security,effective,amount", "d,dividend,A,2025-02-06,5")
    desk.run(code=5)
    desk.write("book.toml", TOML, "[withholding_tax]", rate)
    desk.run("--resume")
    assert float(desk.column("net_return")[-1]) == pytest.approx(1015)  # 800 × 3.75 / 200


def test_a_rate_cannot_reach_back_to_a_dividend_that_went_out(desk):
    desk.closes(d5=100, d6=100)
    desk.write("actions.csv", "id,type,security,effective,amount", "d,dividend,B,2025-02-06,2")
    desk.run("--no-gate")
    desk.write("book.toml", TOML, "withholding_tax.default = 0.25")
    assert "since" in desk.run("--resume", code=4).err


def test_a_running_book_changes_its_bounds(desk):
    desk.closes(d5=100, d6=50)
    desk.run(code=5)
    desk.write("book.toml", TOML, "gate.move_max = 0.5")
    desk.run("--resume")


def test_a_running_book_adds_a_session_since_its_last_close(desk, corpact, tmp_path):
    desk.closes(d5=100, d6=100, d7=100, d8=105, d10=52)
    header = "id,type,security,effective,announced,new,old,from,note"
    desk.write("actions.csv", header, split := "s,split,A,2025-02-10,2025-02-05,2,1,,")
    assert "gate_calendar" in desk.run(code=5).err
    desk.write("book.toml", TOML, "calendars.weekdays.open = [2025-02-08]")
    assert desk.ask("breaks", "--run", desk.out).rows == []
    desk.run("--resume")
    # (800 × 105 + 3000 × 41) / 200, and (1600 × 52 + 3000 × 40) / 200
    assert desk.column("level")[-2:] == ["1035.0", "1016.0"]
    corpact("calculate", desk.book, "--run", desk.out, "--out", tmp_path / "own")
    assert "2025-02-08,main,1035.0" in (tmp_path / "own" / "levels.csv").read_text()

    desk.write(
        "actions.csv", header, split, "r,restatement,,2025-02-11,2025-02-11,,,2025-02-06,None"
    )
    desk.closes(d5=100, d6=100, d7=100, d8=105, d10=52, d11=52)
    desk.run("--resume", "--strict")
    assert set(desk.column("revision")) == {"0"}


def test_a_book_with_no_net_return_is_restated_and_compared(desk, corpact):
    desk.write("book.toml", "net_return = false", TOML)
    desk.closes(d5=100, d6=80, d7=80)
    desk.write(
        "actions.csv",
        "id,type,security,effective,announced,new,old,from,note",
        "s,split,A,2025-02-06,2025-02-07,5,4,,",
        "r,restatement,,2025-02-07,2025-02-07,,,2025-02-06,Late",
    )
    desk.run()
    assert desk.column("level") == ["1000.0", "920.0", "1000.0", "1000.0"]
    assert desk.column("net_return") == [""] * 4
    assert corpact("diff", desk.out, desk.out).rows == []
    corpact("calculate", desk.book, "--run", desk.out, "--out", own := desk.out.with_name("own"))
    assert {row.split(",")[4] for row in (own / "levels.csv").read_text().split()[1:]} == {""}
    desk.ask("pack", "--out", own)
    assert ",1000.0,1000.0,," in (own / "2025-02-07" / "levels.csv").read_text()


@pytest.mark.parametrize(
    ("only", "level"), [("A", "1040.0"), ("s", "1060.0"), ("A; s", "1100.0"), ("A;main", None)]
)
def test_a_restatement_takes_in_only_what_it_names(desk, only, level):
    """A's close of the 6th was 110, and B split 11 for 10 with no fall in its price."""
    desk.closes(d5=100, d6=100, d7=100)
    rows = (f"{line}," for line in (desk.book / "prices.csv").read_text().split()[1:])
    desk.write("prices.csv", "date,security,close,announced", *rows, "2025-02-06,A,110,2025-02-07")
    desk.write(
        "actions.csv",
        "id,type,security,effective,announced,new,old,from,only,note",
        "s,split,B,2025-02-06,2025-02-07,11,10,,,",
        f"r,restatement,,2025-02-07,2025-02-07,,,2025-02-06,{only},Late",
    )
    desk.run()
    revised = zip(desk.column("level"), desk.column("revision"), strict=True)
    assert [figure for figure, revision in revised if revision == "1"] == [level] * bool(level)
    assert any(m.get("code") == "restatement_held" for m in desk.decisions()) == (not level)


def test_the_audit_gives_what_changed_between_its_dates(desk, tmp_path):
    desk.write("book.toml", "net_return = false", TOML)
    desk.closes(d5=100, d6=10_000)
    desk.write(
        "actions.csv",
        "id,type,security,effective,announced,amount",
        "d,dividend,A,2025-02-12,2025-02-05,2",
    )
    (tmp_path / "cure.csv").write_text("date,security,close,by,note\n2025-02-06,A,100,ben,Pence\n")
    desk.ask("send", tmp_path / "cure.csv")
    desk.ask("amend", "d", "--set", "amount=3", "--by", "ana", "--note", "Notice 41")
    assert [list(row.values()) for row in desk.ask("audit").rows] == [
        ["2025-02-06", "", "correction", "A", "ben", "Pence", "10000.0", "100.0"],
        ["2025-02-07", "", "amendment", "d", "ana", "Notice 41", "amount=2", "amount=3"],
    ]
    assert [row["by"] for row in desk.ask("audit", "--from", "2025-02-07").rows] == ["ana"]
    assert [row["by"] for row in desk.ask("audit", "--through", "2025-02-06").rows] == ["ben"]


def test_in_python_a_break_leaves_the_ledger_as_it_was(desk):
    desk.closes(d5=100, d6=50)
    book, ledger = api.load_book(desk.book), api.Ledger()
    *before, doubtful = book.events()
    for event in before:
        ledger.step(event)
    saved = ledger.save()
    with pytest.raises(api.BreakError) as stopped:
        ledger.step(doubtful)
    assert ledger.save() == saved
    with pytest.raises(api.BreakError):
        book.run()
    assert book.run(gate=False).levels[-1].level == 800
    assert api.Ledger.restore(saved, gate=False).step(doubtful).levels[0].level == 800
    (found,) = stopped.value.breaks
    ledger.step(api.delivery({"table": "acks", "alert": found.id, "by": "ana"}))
    assert [m["type"] for m in ledger.step(doubtful).decisions[-2:]] == ["alert", "ack"]


def test_after_an_upgrade_only_new_days_are_judged(corpact, tmp_path):
    old = shutil.copytree(Path(__file__).parents[1] / "released" / "0.1.0", tmp_path / "old")
    closed = json.loads((old / "out" / "manifest.json").read_text())["through"]
    assert corpact("breaks", old / "book").rows[0]["date"] <= closed
    later = corpact("breaks", old / "book", "--run", old / "out").rows
    assert min(row["date"] for row in later) > closed
    corpact("ack", old / "book", "--all", *WAIVE, "--run", old / "out")
    corpact("run", old / "book", "--out", old / "out", "--resume")
