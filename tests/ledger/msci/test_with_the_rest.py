"""MSCI's placeholders and reviews beside the gate, families, float, questions and Kafka."""

import json
import shutil
from datetime import date
from math import fsum

import pytest

from corpact.demo import BOOK
from corpact.folder.book import BookFolder
from tests.cases.checker import write_book
from tests.kafka.admin.test_publish import work
from tests.kafka.rig import Rig
from tests.ledger.msci.book import run
from tests.ledger.msci.test_ex_date import RIGHTS, SPECIAL
from tests.simulation import test_properties as properties
from tests.still_market.check import faults

RIGHT = "CNDR@cinder-rights"  # held on 13 May
FAMILY = """
[indexes.banks]
parent = "cap"
where = { sector = ["Banks"] }
[indexes.even]
parent = "cap"
weighting = "alternative"
[indexes.points]
parent = "cap"
weighting = "price"
[indexes.top]
parent = "cap"
select = { top = 1 }
"""


@pytest.fixture
def book(tmp_path):
    """The example, with its sector cut and its capped index, under MSCI's rules."""
    folder = shutil.copytree(BOOK, tmp_path / "theirs")
    (folder / "book.toml").write_text(f'methodology = "msci"\n{(BOOK / "book.toml").read_text()}')
    return folder


def test_constituents_have_the_rights_and_add_up_to_the_level(corpact, book, tmp_path):
    corpact("run", book, "--out", out := tmp_path / "out")
    rows = corpact("constituents", book, "--index", "capped", "--date", "2025-05-13").rows
    by_name = {row["security"]: row for row in rows}
    assert float(by_name[RIGHT]["price"]) == pytest.approx(float(by_name["CNDR"]["price"]) - 30)
    level = fsum(float(row["market_value"]) for row in rows) / float(rows[0]["divisor"])
    line = next(x for x in (out / "levels.csv").read_text().split() if "05-13,capped" in x)
    assert level == pytest.approx(float(line.split(",")[2]), rel=1e-12)


def test_explain_gives_the_divisors_move_to_the_action_on_the_day_after(corpact, book):
    def parts(day):
        rows = corpact("explain", book, "--index", "main", "--date", day).rows
        return {row["action"]: row for row in rows if float(row["divisor_change"])}

    assert parts("2025-05-13") == {}
    (part,) = parts("2025-05-14").values()
    assert (part["action"], part["security"]) == ("cinder-rights", "CNDR")
    assert "as the new shares come in, under MSCI's rules" in part["reason"]


def test_a_run_that_stops_on_an_ex_date_resumes_to_the_same_bytes(corpact, book, tmp_path):
    corpact("run", book, "--out", whole := tmp_path / "whole")
    corpact("run", book, "--out", parts := tmp_path / "parts", "--through", "2025-05-12")
    corpact("run", book, "--out", parts, "--resume", "--through", "2025-05-13")
    corpact("run", book, "--out", parts, "--resume")
    for name in ("changes.jsonl", "decisions.jsonl", "levels.csv"):
        assert (parts / name).read_bytes() == (whole / name).read_bytes()


def test_a_snapshot_has_the_rights_and_the_open_at_which_they_leave(corpact, book):
    found = json.loads(corpact("snapshot", book, "--date", "2025-05-13").out)
    shares = found["indexes"]["main"]["index_shares"]
    value = fsum(count * found["securities"][name]["price"] for name, count in shares.items())
    assert shares[RIGHT] == shares["CNDR"] / 4
    assert value / found["indexes"]["main"]["divisor"] == pytest.approx(
        found["indexes"]["main"]["level"]
    )
    after = {
        m["security"]: m["after"] for m in found["open"] if "shares" in m and m["index"] == "main"
    }
    assert after == {RIGHT: 0, "CNDR": shares["CNDR"] * 1.25}


def test_a_running_book_cannot_change_its_methodology(corpact, book, tmp_path):
    corpact("run", book, "--out", tmp_path / "out", "--through", "2025-04-23")
    shutil.copy(BOOK / "book.toml", book)
    said = corpact("run", book, "--out", tmp_path / "out", "--resume", code=4)
    assert "methodology: cannot change in a running book" in said.err


def test_derived_indexes_hold_cash_and_rights_wherever_they_hold_the_security():
    result = run(f"{SPECIAL}; {RIGHTS}", securities="A sector=Banks", toml=FAMILY)
    held = {i: result.held("A@r", i) for i in ("banks", "even", "points", "top")}
    assert held == {
        "banks": {"02-04": 200, "02-05": 0},
        "even": {"02-04": 250, "02-05": 0},
        "points": {},
        "top": {},
    }
    assert (result.held("A", "banks"), result.held("A", "even")) == ({"02-05": 1000}, {})
    assert [row for row in result.rows if row["level"] != 1000] == []


def test_at_a_review_they_take_no_rank_and_no_weight():
    actions = "c special_dividend B 03-02 amount=20"  # so A becomes the larger
    result = run(actions, securities="A sector=Banks", toml=FAMILY, through="03-03")
    assert (result.held("A", "top"), result.held("B@c", "top")) == ({"03-02": 800}, {})
    assert result.held("B", "even")["03-02"] == result.held("B@c", "even")["03-02"] == 3500
    assert [row for row in result.rows if row["level"] != 1000] == []


def test_a_float_rulebook_keeps_its_weekly_schedule_and_takes_the_reviews(corpact, tmp_path):
    files = {
        "book.toml": 'name = "t"\ncalendar = "weekdays"\nstart = 2026-04-01\nmethodology = "msci"\n'
        'float_rulebook = "sp"\nindexes.main.currency = "USD"',
        "securities.csv": "security,currency,shares\nA,USD,1000\nB,USD,1000\nC,USD,1000",
        "members.csv": "index,security\nmain,A\nmain,B\nmain,C",
        "prices.csv": "date,security,close\n" + "\n".join(f"2026-04-01,{n},100" for n in "ABC"),
        "actions.csv": "id,type,security,effective,amount\nc,special_dividend,C,2026-04-30,10",
        "holdings.csv": "security,holder,type,percent,as_of,announced\n"
        "A,P,company,20,2026-04-02,2026-04-06\nB,P,company,20,2026-05-15,2026-05-18\n"
        "A,P,company,22,2026-06-10,2026-06-10",
    }
    write_book(files, tmp_path / "book")
    corpact("run", tmp_path / "book", "--out", tmp_path / "out", "--through", "2026-09-02")
    changes = [*map(json.loads, (tmp_path / "out" / "changes.jsonl").read_text().splitlines())]
    # Two points wait for the annual review, which is the one that opens in September.
    assert [m["effective"] for m in changes if m.get("float") == 0.78] == ["2026-09-01"]
    moved = {m["security"]: m["effective"] for m in changes if m.get("float") == 0.8}
    assert moved == {"A": "2026-04-16", "B": "2026-06-01"}  # Thursday 28 May is frozen


@pytest.mark.parametrize(
    "holds",
    [
        properties.test_no_open_moves_a_level_and_the_changes_alone_give_every_close,
        properties.test_a_restatement_gives_the_levels_of_a_book_that_never_had_the_error,
    ],
)
def test_a_generated_book(holds, monkeypatch, tmp_path):
    monkeypatch.setenv("CORPACT_METHODOLOGY", "msci")
    holds(15, tmp_path)


@pytest.mark.parametrize("seed", [*range(16), 40, 66, 169, 307])
def test_no_return_moves_in_a_still_market(seed, tmp_path):
    assert list(faults(tmp_path, seed, settings='methodology = "msci"')) == []


@pytest.mark.kafka
def test_files_kafka_and_replay_give_the_same_bytes(kafka, corpact, book, tmp_path):
    rig, out, replayed = Rig(kafka, tmp_path, "example"), tmp_path / "out", tmp_path / "replayed"
    where = "--book", "example", "--broker", kafka, "--prefix", rig.address.prefix
    corpact("run", book, "--out", out)
    try:
        # A new worker takes over while the rights are held.
        work(rig, BookFolder.read(book, through=date(2025, 5, 13)))
        work(rig, BookFolder.read(book))
        rig.assert_holds(out)
        corpact("replay", *where, "--out", replayed)
    finally:
        rig.close_down()
    rig.assert_holds(replayed)
