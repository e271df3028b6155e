"""Calendars that end, and a library whose holidays move under a running book."""

import json
from dataclasses import replace
from datetime import date, timedelta

import pytest

from corpact.runtime import calendars

FILES = ("changes.jsonl", "decisions.jsonl", "levels.csv")
CURE = "[calendars.XBOM]\nclosed = [2027-01-26]\n"


def write_book(folder, calendar, first, last, *, exchange="", members="AB", actions=""):
    """A and B close at 100 on every weekday, and B is on `exchange`."""
    folder.mkdir(exist_ok=True)
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    closes = [f"{day},{name},100" for day in days if day.weekday() < 5 for name in "AB"]
    toml = f'name = "t"\ncalendar = "{calendar}"\nstart = {first}\n[indexes.main]\ncurrency = "USD"'
    files = {
        "book.toml": [toml],
        "securities.csv": ["security,currency,shares,exchange", "A,USD,9,", f"B,USD,9,{exchange}"],
        "members.csv": ["index,security", *(f"main,{name}" for name in members)],
        "prices.csv": ["date,security,close", *closes],
        "actions.csv": ["id,type,security,effective,announced,new,old,from,note", actions],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder


def days_closed(out):
    return [line[:10] for line in (out / "levels.csv").read_text().splitlines()[1:]]


def last_level(out):
    return float((out / "levels.csv").read_text().splitlines()[-1].split(",")[2])


def alerts(out, code):
    messages = map(json.loads, (out / "decisions.jsonl").read_text().splitlines())
    return [message for message in messages if message.get("code") == code]


@pytest.mark.parametrize(
    ("exchange", "last_year"),
    [("XIDX", 2026), ("XKAR", 2026), ("XTAI", 2026), ("XPHS", 2027), ("XKLS", 2029)],
)
def test_a_calendar_ends_where_its_holidays_do(exchange, last_year):
    assert calendars.table_for(exchange, 2026, 2030).last == date(last_year, 12, 31)


def test_only_a_calendar_that_is_needed_stops_a_book(corpact, tmp_path):
    span, out = ("weekdays", "2026-12-28", "2027-01-05"), tmp_path / "out"
    book = write_book(tmp_path / "book", *span, exchange="XBOM")
    assert "XBOM trades on 2027-01-01" in corpact("run", book, "--out", out, code=2).err
    write_book(book, *span, exchange="XBOM", members="A")
    corpact("run", book, "--out", out)
    assert (days_closed(out)[-1], alerts(out, "calendar_ending")) == ("2027-01-05", [])


def test_a_book_that_was_cured_on_the_way_has_a_whole_runs_bytes(corpact, tmp_path):
    book = write_book(tmp_path / "book", "XBOM", "2026-10-26", "2027-01-05")
    nightly, whole = tmp_path / "nightly", tmp_path / "whole"
    corpact("run", book, "--out", nightly, "--through", "2026-12-30")
    (book / "book.toml").write_text((book / "book.toml").read_text() + CURE)
    corpact("run", book, "--out", nightly, "--resume")
    corpact("run", book, "--out", whole)
    assert len(alerts(whole, "calendar_ending")) == 1
    assert "2027-01-01" in days_closed(whole)
    assert [(nightly / n).read_bytes() for n in FILES] == [(whole / n).read_bytes() for n in FILES]


@pytest.mark.parametrize("has_gate", [False, True])
def test_the_cure_can_be_sent_to_a_book_that_has_stopped(corpact, tmp_path, request, has_gate):
    if has_gate:
        request.getfixturevalue("gated")
    book, out = write_book(tmp_path / "book", "XBOM", "2026-12-28", "2027-01-05"), tmp_path / "out"
    assert "2027-01-01," not in corpact("run", book, "--out", out, code=2).err
    (cure := tmp_path / "cure.toml").write_text((book / "book.toml").read_text() + CURE)
    corpact("send", book, cure)
    corpact("run", book, "--out", out)
    assert days_closed(out)[-3:] == ["2027-01-01", "2027-01-04", "2027-01-05"]


@pytest.fixture
def upgrade(monkeypatch):
    """Makes the library answer with those days of XNYS turned over."""

    def turn(*days):
        turned, real = set(map(date.fromisoformat, days)), calendars.table_for

        def table_for(*args):
            table = real(*args)
            return table and replace(table, exceptions=sorted(turned ^ set(table.exceptions)))

        monkeypatch.setattr(calendars, "table_for", table_for)

    return turn


def test_closed_days_keep_their_calendar_and_coming_ones_follow_the_library(
    corpact, tmp_path, upgrade
):
    # The library has 19 January and 16 February 2026 as holidays.
    actions = "s,split,Z,2026-02-11,2026-01-21,2,1\n"
    actions += "r,restatement,,2026-02-18,2026-02-18,,,2026-01-20,x"
    book = write_book(tmp_path / "book", "XNYS", "2026-01-15", "2026-02-19", actions=actions)
    out = tmp_path / "out"
    corpact("run", book, "--out", out, "--through", "2026-02-03")
    upgrade("2026-01-19", "2026-01-21", "2026-02-11", "2026-02-16")
    corpact("run", book, "--out", out, "--resume", "--through", "2026-02-12")
    corpact("run", book, "--out", out, "--resume")
    turned = {"2026-01-19", "2026-01-21", "2026-02-11", "2026-02-16"}
    assert turned & set(days_closed(out)) == {"2026-01-21", "2026-02-16"}
    (alert,) = alerts(out, "calendar_changed")
    assert "XNYS closed on 2026-02-11, open on 2026-02-16" in alert["reason"]
    assert alerts(out, "restatement_held") == alerts(out, "rules_changed") == []
    asked = corpact("constituents", book, "--run", out, "--index", "main", "--date", "2026-01-21")
    assert len(asked.rows) == 2


@pytest.mark.parametrize(("last", "turned"), [("02-10", "02-11"), ("02-13", "02-16")])
def test_the_open_day_itself_follows_the_library(corpact, tmp_path, upgrade, last, turned):
    split = f"s,split,A,2026-{turned},2026-02-09,2,1"
    book = write_book(tmp_path / "book", "XNYS", "2026-02-09", "2026-02-18", actions=split)
    out, whole = tmp_path / "out", tmp_path / "whole"
    corpact("run", book, "--out", out, "--through", f"2026-{last}")
    upgrade(f"2026-{turned}")
    corpact("run", book, "--out", out, "--resume")
    corpact("run", book, "--out", whole)
    assert (
        ("2026-02-11" in days_closed(out)) == ("2026-02-16" in days_closed(out)) == (last > "02-10")
    )
    assert (out / "levels.csv").read_text() == (whole / "levels.csv").read_text()
    assert len(alerts(out, "calendar_changed")) == 1
    corpact("calculate", book, "--run", out, "--out", calculated := tmp_path / "calculated")
    assert last_level(calculated) == pytest.approx(last_level(out)) == 1500  # A has doubled


def test_a_year_that_the_library_gains_changes_no_day_that_the_book_listed(
    corpact, tmp_path, monkeypatch
):
    book, out = write_book(tmp_path / "book", "XBOM", "2026-12-28", "2027-01-12"), tmp_path / "out"
    (book / "book.toml").write_text((book / "book.toml").read_text() + CURE)
    corpact("run", book, "--out", out, "--through", "2027-01-05")
    old = calendars.table_for("XBOM", 2025, 2028)
    more = [date(2027, 1, 4), date(2027, 1, 11)]
    new = replace(old, last=date(2027, 12, 31), exceptions=old.exceptions + more)
    monkeypatch.setattr(calendars, "table_for", lambda *_: new)
    corpact("run", book, "--out", out, "--resume")
    assert {"2027-01-04", "2027-01-11"} & set(days_closed(out)) == {"2027-01-04"}
