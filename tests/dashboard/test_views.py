"""The views behind the first screen, against the arithmetic of morning_book.py."""

import csv
import io
import re
from datetime import date, timedelta
from pathlib import Path

import pytest

from corpact.dashboard.routes import VIEWS
from tests.dashboard.morning_book import (
    ACTIONS,
    DAYS,
    MARKUP,
    NAME,
    action,
    write_book,
    write_table,
)


def test_an_index_has_its_levels_and_each_change_of_divisor_with_its_cause(morning):
    found = morning.get("index", id="main")
    assert found["series"]["date"] == list(map(str, DAYS))
    assert found["series"]["level"] == pytest.approx([1000] * (len(DAYS) - 1) + [4e9 / 3.8e6])
    assert [(mark["date"], mark["after"], mark["bp"]) for mark in found["marks"]] == [
        ("2026-02-03", pytest.approx(3.8e6), pytest.approx(-500)),
        ("2026-03-03", pytest.approx(3.8e6 * 0.98), pytest.approx(-200)),
    ]
    (cause,) = morning.get("divisor", id="main", date="2026-02-03")["causes"]["rows"]
    assert (cause["actions"], cause["market_value_change"]) == (
        ["a-special"],
        pytest.approx(-200e6),
    )
    assert "20 is at least 5%" in cause["reason"]


def test_a_withdrawn_change_leaves_no_mark(serve, tmp_path):
    cancelled = action(
        "a-second", "special_dividend", "A", "2026-03-03", "2026-03-03", status="cancelled"
    )
    served = serve(write_book(tmp_path, [*ACTIONS, cancelled]))
    for view, name, key in (("index", "main", "date"), ("security", "A", "effective")):
        assert [mark[key] for mark in served.get(view, id=name)["marks"]] == ["2026-02-03"]


def test_an_open_that_a_close_corrects_is_explained(serve, tmp_path):
    """S's dividend waits, and S then trades with no word of a resumption."""
    waiting = action("s;special", "special_dividend", "S", "2026-02-17", "2026-02-10", amount=2)
    with (write_book(tmp_path, [*ACTIONS, waiting]) / "prices.csv").open("a") as prices:
        prices.write("2026-02-24,S,18\n")
    (cause,) = serve(tmp_path).get("divisor", id="main", date="2026-02-24")["causes"]["rows"]
    assert (cause["actions"], cause["bp"]) == (["s;special"], pytest.approx(-0.1 / 3.8 * 10_000))


def test_constituents_sort_and_download(morning):
    def weights(**query):
        rows = morning.get("constituents", id="main", **query)["constituents"]["rows"]
        return {row["security"]: row["weight"] for row in rows}

    assert weights() == pytest.approx({"E": 0.3, "B": 0.25, "S": 0.25, "A": 0.2})
    assert (list(weights()), list(weights(sort="price"))) == (list("EBSA"), list("SBEA"))
    assert weights(at="open")["A"] == pytest.approx(0.72 / 3.92)
    _, headers, text = morning.fetch("/api/books/us/constituents.csv?id=pair&sort=security")
    assert 'filename="pair-constituents-2026-03-02-close.csv"' in headers["Content-Disposition"]
    assert [row["name"] for row in csv.DictReader(io.StringIO(text))] == [NAME, "'=Erle AG"]


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ({"q": "SPEC"}, ["a-special"]),
        ({"q": "%"}, []),
        ({"q": "ÉRLE"}, ["-rights"]),
        ({"security": "b"}, ["b-guess", "b-dividend", "b-split"]),
        ({"security": "A", "outcome": "held"}, [MARKUP]),
        ({"category": "review"}, []),
        ({"effective": "2026-03-03"}, ["a-second", "b-dividend"]),
    ],
)
def test_actions_are_searched(morning, query, ids):
    assert [row["id"] for row in morning.get("actions", **query)["actions"]["rows"]] == ids


def test_an_action_has_its_versions_decisions_and_changes(morning):
    found = morning.get("action", id="a-special")
    told = [
        (r["date"][5:], r.get("outcome") or r["terms"]["amount"]) for r in found["timeline"]["rows"]
    ]
    assert told == [
        *(("01-20", "15"), ("01-20", "scheduled"), ("01-27", "20"), ("01-27", "scheduled")),
        ("02-02", "applied"),
    ]
    assert [(c["type"], c["after"]) for c in found["changes"]["rows"]] == [
        ("price_adjustment", 80),
        ("divisor_change", pytest.approx(3.8e6)),
    ]


def test_a_security_has_its_prices_counts_and_register(morning, serve, tmp_path):
    found = morning.get("security", id="B")
    assert found["series"]["price"] == [50 if day < date(2026, 2, 10) else 25 for day in DAYS]
    assert [mark["actions"] for mark in found["marks"]] == [["b-split"], ["b-dividend"]]
    assert [(row["date"], row["shares"], row["actions"]) for row in found["counts"]] == [
        ("2026-01-12", 20e6, []),
        ("2026-02-10", 40e6, ["b-split"]),
    ]
    # A company's 30% is restricted by all four, and a person's 4% by Morningstar and FTSE.
    floats = serve(write_book(tmp_path, rulebook="sp")).get("security", id="A")["register"][
        "floats"
    ]
    assert {name: each["float"] for name, each in floats.items()} == pytest.approx(
        {"morningstar": 0.66, "ftse": 0.66, "sp": 0.7, "bse": 0.7}
    )
    assert [r["security"] for r in morning.get("securities", q="water")["securities"]["rows"]] == [
        "S"
    ]


def test_no_answer_holds_a_whole_history(serve, tmp_path):
    """Three years, with a change of divisor at every open."""
    days = [day for n in range(1050) if (day := date(2026, 1, 12) + timedelta(n)).weekday() < 5]
    overrides = [
        action(f"o{n}", "override", "ABES"[n % 4], day, "", shares=10**7 + n * n, note="A count.")
        for n, day in enumerate(days[1:], 1)
    ]
    write_book(tmp_path, [*overrides, action("old", "dividend", "B", days[5], days[1], amount=0.1)])
    prices = [{"date": day, "security": name, "close": 10} for day in days for name in "ABES"]
    write_table(tmp_path / "prices.csv", prices)
    served = serve(tmp_path)

    whole = served.get("index", id="main", span="all")
    dates = whole["series"]["date"]
    assert (dates[0], dates[-1]) == (str(days[0]), str(days[-1]))
    assert len(dates) <= 701 < len(days)
    assert (len(whole["marks"]), whole["changes"]["total"]) == (300, len(days) - 1)
    assert len(served.get("security", id="A", span="all")["series"]["date"]) <= 401

    # A year at a time, every change has its mark.
    marked, to = set(), days[-1]
    while to:
        year = served.get("index", id="main", to=to)
        marked, to = marked | {mark["date"] for mark in year["marks"]}, year["period"]["earlier"]
    assert marked == set(map(str, days[1:]))
    version, *_ = served.get("action", id="old")["timeline"]["rows"]  # the ledger has dropped it
    assert (version["date"], version["terms"]["amount"]) == (str(days[1]), "0.1")
    second = served.get("actions", page=2)["actions"]["rows"]
    assert [row["id"] for row in second] == [f"o{len(days) - 51 - n}" for n in range(50)]


@pytest.mark.shared
def test_the_dow_adds_up(serve, shared):
    served = serve(shared / "books" / "dow")
    found = served.get("divisor", id="djia", date="2015-03-19")
    causes = found["causes"]["rows"]
    members = served.get("constituents", id="djia", date="2015-03-18")["constituents"]["rows"]
    assert {"AAPL", "T"} & {row["security"] for row in members} == {"T"}
    assert {"AAPL", "T", "V"} <= {cause["security"] for cause in causes}
    change = found["change"]["after"] - found["change"]["before"]
    assert sum(cause["divisor_change"] for cause in causes) == pytest.approx(change)


def test_the_docs_have_every_route():
    docs = (Path(__file__).parents[2] / "docs/reference/dashboard.md").read_text()
    routes = docs.partition("## JSON routes")[2].partition("\n## ")[0]
    assert {*VIEWS, "status", "topics"} <= {*re.findall(r"^\| `([a-z.]+)`", routes, re.M)}


def test_a_register_follows_the_ledger_through_a_change_of_id(serve, tmp_path):
    renamed = action("i", "identifier_change", "A", "2026-03-03", "2026-02-24", other="X")
    found = serve(write_book(tmp_path, [renamed], "sp")).get("security", id="X")
    assert found["register"]["floats"]["sp"]["float"] == found["security"]["float"] == 0.7
    assert [row["percent"] for row in found["register"]["holders"]["rows"]] == [30, 4]


def test_on_the_eve_of_a_split_a_security_is_shown_at_one_moment(serve, tmp_path):
    split = action("a-split", "split", "A", "2026-03-03", "2026-02-24", new=4, old=1)
    served = serve(write_book(tmp_path, [*ACTIONS[:4], split]))
    found = (served.get("security", id="A", at=at)["security"] for at in ("", "open"))
    assert [(each["moment"], each["price"], each["shares"]) for each in found] == [
        ("2026-03-02", 80, 10e6),
        ("2026-03-03", 20, 40e6),
    ]


def test_a_company_is_found_without_its_accents_and_by_what_it_was_called(serve, tmp_path):
    changes = [
        action(name, "identifier_change", "A", day, "2026-02-02", **terms)
        for name, day, terms in (
            ("i1", "2026-02-11", {"ticker": "OLDT", "name": "Nestlé"}),
            ("i2", "2026-02-18", {"ticker": "NEWT", "name": "Émile"}),
        )
    ]
    served = serve(write_book(tmp_path, changes))
    for text in ("nestle", "émile", "oldt", "alder"):
        (found,) = served.get("securities", q=text)["securities"]["rows"]
        assert (found["security"], found["ticker"]) == ("A", "NEWT")
        assert served.get("actions", q=text)["actions"]["total"] == 2


def test_an_index_that_has_ended_keeps_its_past(serve, tmp_path):
    with (write_book(tmp_path) / "book.toml").open("a") as toml:
        toml.write("end = 2026-02-20\n")
    served = serve(tmp_path)
    found = served.get("constituents", id="pair")
    assert (found["date"], found["constituents"]["total"]) == ("2026-02-20", 2)
    assert served.get("index", id="pair")["period"]["last"] == "2026-02-20"
    assert "does not run" in served.get("constituents", 400, id="pair", date="2026-02-23")["error"]


def test_a_period_has_its_dates_its_return_and_a_download(morning):
    found = morning.get("levels", id="main", span="1m")
    assert (found["period"]["first"], found["period"]["last"]) == ("2026-02-03", "2026-03-02")
    assert found["period"]["returns"]["level"] == pytest.approx(4 / 3.8 - 1)
    _, headers, text = morning.fetch("/api/books/us/levels.csv?id=main&span=1m")
    assert "main-levels-2026-02-03-to-2026-03-02-restated.csv" in headers["Content-Disposition"]
    assert len(text.splitlines()) - 1 == found["levels"]["total"] == 20


def test_a_tree_of_500_indexes(serve, tmp_path):
    with (write_book(tmp_path, ACTIONS[1:2]) / "book.toml").open("a") as toml:
        toml.writelines(f'[indexes.i{n}]\nparent = "main"\n' for n in range(498))
    (tmp_path / "prices.csv").write_text(
        "date,security,close\n" + "".join(f"2026-01-12,{name},10\n" for name in "ABES")
    )
    rows = serve(tmp_path).get("indexes")["indexes"]
    assert [row["depth"] for row in rows] == [0] + [1] * 498 + [0]
