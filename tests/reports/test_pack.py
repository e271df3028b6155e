"""The pro forma and the evening pack. The book is that of `hand_book`."""

import csv
import hashlib
import json

import pytest

import corpact as package
from tests.reports.hand_book import missed_split, write_book

FAMILY = """
rebalance_months = [2]
[indexes.equal]
parent = "main"
weighting = "alternative"
reweight_days = 7
also_in = ["USD"]
"""
RESTATED = "t,split,A,2025-02-05,2025-02-07,,,2,1,,,\n"


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def restatement(name, effective, since="2025-02-05"):
    return f"{name},restatement,,{effective},2025-02-07,,,,,,{since},Why\n"


def test_each_file_is_its_question_and_the_manifest_has_its_hash(corpact, tmp_path):
    book = write_book(tmp_path / "book", "t,split,A,2025-02-10,2025-02-03,,,2,1,,,\n", toml=FAMILY)
    names = (book / "securities.csv").read_text().replace("Beta", '"Beta, ""B"" Inc"')
    (book / "securities.csv").write_text(names)
    corpact("pack", book, "--out", tmp_path / "packs")
    folder, day = tmp_path / "packs/2025-02-04", ("--date", "2025-02-04")
    assert [path.name for path in folder.parent.iterdir()] == [folder.name]
    for name, question in {
        "close.csv": ["constituents"],
        "open.csv": ["constituents", "--next-open"],
        "events.csv": ["upcoming"],
        "proforma.csv": ["proforma"],
    }.items():
        assert (folder / name).read_text() == corpact(*question, book, *day).out
    assert table(folder / "close.csv")[0]["name"] == "'=Alpha"
    manifest = json.loads((folder / "manifest.json").read_text())
    corpact("run", book, "--out", tmp_path / "out")
    changes = (tmp_path / "out/changes.jsonl").read_text().splitlines()
    assert (manifest["release"], manifest["seq"]) == (package.__version__, len(changes))
    assert {name: each["sha256"] for name, each in manifest["files"].items()} == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("*.csv")
    }
    assert "nothing" in corpact("pack", book, "--run", tmp_path / "out", "--out", folder.parent).err


def test_a_pack_is_compared_with_the_latest_of_its_day_alone(corpact, tmp_path):
    book, packs = write_book(tmp_path / "book", toml=FAMILY), tmp_path / "packs"
    for only in ((), ("--index", "main"), ("--index", "main"), ()):
        corpact("pack", book, "--out", packs, *only)
    names = sorted(path.name for path in packs.iterdir())
    assert names == ["2025-02-04", "2025-02-04.r1", "2025-02-04.r2"]
    assert {row["index"] for row in table(packs / names[1] / "proforma.csv")} == {"main"}
    assert "no index 'mian'" in corpact("pack", book, "--out", packs, "--index", "mian", code=2).err
    assert "--date" in corpact("pack", book, "--out", packs, "--date", "2025-02-01", code=2).err


def test_on_its_day_off_an_index_is_left_out_of_the_levels_and_the_close(corpact, tmp_path):
    toml = f'{FAMILY}calendar = "XAAA"\n[calendars.XAAA]\nclosed = [2025-02-04]\n'
    corpact("pack", book := write_book(tmp_path / "book", toml=toml), "--out", tmp_path)
    has_it = {
        path.stem: any(row["index"] == "equal" for row in table(path))
        for path in (tmp_path / "2025-02-04").glob("*.csv")
    }
    assert [name for name in sorted(has_it) if has_it[name]] == ["open", "proforma"]
    write_book(book, toml=f'{FAMILY}calendar = "XBBB"')
    assert "indexes.equal.calendar" in corpact("pack", book, "--out", tmp_path, code=2).err


@pytest.mark.parametrize(("day", "final"), [("2025-02-12", "false"), ("2025-02-13", "true")])
def test_a_variant_is_final_when_its_parent_is(corpact, tmp_path, day, final):
    # The review opens on the 24th, and the seventh close before it is that of the 13th.
    book = write_book(tmp_path, toml=FAMILY, closes_of_a=[100] * 9)
    rows = corpact("proforma", book, "--date", day).rows
    assert {(row["index"], row["effective"], row["final"]) for row in rows} == {
        ("equal", "2025-02-24", final),
        ("equal-usd", "2025-02-24", final),
        ("main", "2025-02-24", "false"),
    }


def test_a_restatement_of_the_next_open_is_among_that_nights_corrections(corpact, tmp_path):
    actions = RESTATED + restatement("r", "2025-02-10")
    book = write_book(tmp_path / "book", actions, closes_of_a=(100, 100, 51, 52, 53))
    corpact("pack", book, "--out", tmp_path)
    [level] = table(tmp_path / "2025-02-07/levels.csv")
    last = table(tmp_path / "2025-02-07/corrections.csv")[-3]
    assert (level["level"], level["market_value"]) == ("812.0", "162400.0")
    assert list(last.values())[:5] == ["2025-02-07", "main", "level", "812.0", "1024.0"]


def test_a_book_with_no_net_return_has_none_in_its_pack(corpact, tmp_path):
    actions, closes = RESTATED + restatement("r", "2025-02-07"), (100, 100, 51, 52, 53)
    book = write_book(tmp_path, actions, closes_of_a=closes, toml="net_return = false")
    (book / "book.toml").write_text((book / "book.toml").read_text().partition("[withholding")[0])
    corpact("pack", book, "--out", tmp_path)
    rows = table(tmp_path / "2025-02-07/corrections.csv")
    assert [row["series"] for row in rows] == ["level", "total_return"] * 2
    assert table(tmp_path / "2025-02-07/levels.csv")[0]["net_return"] == ""


def test_revised_members_take_in_a_restatement_of_the_open_day(corpact, tmp_path):
    book = missed_split(tmp_path, RESTATED + restatement("r", "2025-02-07"))
    for flags, shares in {
        ("--date", "2025-02-05"): "800.0",
        ("--date", "2025-02-05", "--revised"): "1600.0",
        ("--date", "2025-02-04", "--revised"): "800.0",
        ("--date", "2025-02-04", "--revised", "--next-open"): "1600.0",
    }.items():
        assert corpact("constituents", book, *flags).rows[0]["index_shares"] == shares


def test_a_reweighting_is_not_withdrawn_with_a_later_action(corpact, tmp_path):
    split = "t,split,A,2025-02-26,2025-02-03,,,2,1,,,\n"
    split += "t,split,A,2025-02-26,2025-02-05,cancelled,,,,,,\n"
    book = write_book(tmp_path / "book", split, closes_of_a=(100, 110, 110), toml=FAMILY)
    before, after = (corpact("upcoming", book, "--date", f"2025-02-0{day}").rows for day in (4, 5))
    assert {row["type"] for row in before} == {"membership", "split"}
    assert {(row["type"], row["what_changed"]) for row in after} == {("split", "withdrawn")}
