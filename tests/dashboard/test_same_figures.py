"""Each page against the command that answers the same question."""

import json

import pytest
from playwright.sync_api import expect

from tests.dashboard.morning_book import action, write_table
from tests.dashboard.troubles import OPEN_DAY, add, late_close, rows_of, scale, today
from tests.simulation.generated_book import generate


@pytest.fixture
def asked(corpact):
    return lambda *words: json.loads(corpact(*words, "--json").out)


def every(served, route, key, **query):
    first = served.get(route, **query)[key]
    pages = range(2, -(-first["total"] // first["page_rows"]) + 1)
    return first["rows"] + [
        r for n in pages for r in served.get(route, page=n, **query)[key]["rows"]
    ]


def columns(rows, *names):
    return sorted(([row[name] for name in names] for row in rows), key=str)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_generated_book(seed, serve, corpact, asked, tmp_path):
    """These have several currencies, late rows and restatements."""
    book, out = generate(seed, length=40).write(tmp_path / "book"), tmp_path / "out"
    corpact("run", book, "--out", out)
    served, place = serve(book), (book, "--run", out)
    sent = rows_of(out, "levels")
    assert any(row["revision"] != "0" for row in sent)
    name = next(row["index"] for row in sent if row["revision"] != "0")
    own = [row for row in sent if row["index"] == name]
    day = next(row["date"] for row in own if row["revision"] != "0")
    for basis, rows, flags in (("published", own[::-1], ()), ("restated", own, ["--revised"])):
        series = served.get("index", id=name, basis=basis)["series"]
        levels = {row["date"]: float(row["level"]) for row in rows}
        assert dict(zip(series["date"], series["level"], strict=True)) == levels
        (row,) = (
            r for r in served.get("indexes", date=day, basis=basis)["indexes"] if r["index"] == name
        )
        assert row["level"] == levels[day]
        members = every(
            served, "constituents", "constituents", id=name, date=day, basis=basis, sort="security"
        )
        assert members == asked("constituents", *place, "--index", name, "--date", day, *flags)

    for step in served.get("index", id=name, basis="published")["marks"][:3]:
        causes = every(served, "divisor", "causes", id=name, date=step["date"], basis="published")
        told = asked("explain", *place, "--index", name, "--date", step["date"])
        told = [row for row in told if row["divisor_change"]]
        assert columns(causes, "security", "divisor_change") == columns(
            told, "security", "divisor_change"
        )
        assert sum(row["bp"] for row in causes) == pytest.approx(step["bp"])

    events = {
        (*row,) for row in columns(asked("upcoming", *place), "effective", "security", "action")
    }
    shown = columns(every(served, "upcoming", "events"), "effective", "security", "action")
    assert {(*row,) for row in shown} == events
    assert every(served, "audit", "entries", span="all")[::-1] == asked("audit", *place)
    alerts = [alert for need in every(served, "attention", "attention") for alert in need["alerts"]]
    assert columns(alerts, "id") == columns(asked("ack", *place), "id")
    names = "security", "weight", "weight_now"
    struck = every(served, "proforma", "proforma", id=name)
    assert columns(struck, *names) == columns(asked("proforma", *place, "--index", name), *names)


def restated(book):
    """A special dividend of 20 June that comes late and is amended twice, a split and a close."""
    scale(book, "ANVL", 0.5, "2025-06-18")
    late = action("x", "special_dividend", "CNDR", "2025-06-20", "")
    versions = (("2025-06-24", 4), ("2025-06-25", 5), ("2025-06-26", 6))
    add(book, "actions", *(late | {"announced": d, "amount": n} for d, n in versions))
    add(book, "actions", action("s", "split", "ANVL", "2025-06-18", "2025-06-26", new=2, old=1))
    add(book, "prices", late_close("2025-06-23") | {"announced": "2025-06-26"})
    redo = action("r", "restatement", "", "2025-06-27", "2025-06-27", note="Late")
    add(book, "actions", redo | {"from": "2025-06-18"})
    return book


def test_a_restated_action_has_each_version_on_its_day_and_its_changes(serve, example, asked):
    found = (served := serve(restated(example))).get("action", id="x")
    marks = served.get("security", id="CNDR")["marks"]
    assert ("2025-06-20", ["x"]) in [(mark["effective"], mark["actions"]) for mark in marks]
    told = asked("explain", example, "--action", "x")
    came = [["2025-06-24", 1], ["2025-06-25", 2], ["2025-06-26", 3]]
    rows = found["timeline"]["rows"]
    assert columns((row for row in rows if row["type"] == "version"), "date", "version") == came
    assert columns((row for row in told if row["entry"] == "version"), "date", "version") == came
    assert [(row["date"], row["type"]) for row in rows] == [(r["date"], r["entry"]) for r in told]
    kinds = {(row["type"], row.get("restatement")) for row in found["changes"]["rows"]}
    assert {("divisor_change", "r"), ("restatement", "r")} <= kinds


def test_a_divisor_is_whole_on_either_basis(serve, example):
    served = serve(restated(example))
    for basis, day, cause in (("published", "2025-06-27", "r"), ("restated", "2025-06-20", "x")):
        found = served.get("index", id="main", basis=basis, span="1m")
        line = dict(zip(found["series"]["date"], found["series"]["divisor"], strict=True))
        (mark,) = (each for each in found["marks"] if each["date"] in ("2025-06-20", "2025-06-27"))
        assert (mark["date"], mark["after"], found["revised"]) == (day, line[day], 6)
        assert [each["actions"] for each in mark["causes"]["rows"]] == [[cause]]
        (told,) = served.get("divisor", id="main", basis=basis, date=day)["causes"]["rows"]
        assert (told["actions"], told["bp"]) == ([cause], pytest.approx(mark["bp"]))


def test_a_buyback_has_one_date(serve, example, asked):
    write_table(
        example / "prices.csv", [r for r in rows_of(example, "prices") if r["date"] <= "2025-06-05"]
    )
    add(
        example,
        "actions",
        today("x", "buyback", "DLTA", "2025-06-10", "2025-06-03", shares=75e6, price=100),
    )
    (day,) = {row["effective"] for row in asked("upcoming", example) if row["action"] == "x"}
    served = serve(example)
    days = {each["date"]: each["actions"] for each in served.coming()["coming"]["days"]}
    assert (day, days["2025-06-10"], days[day] > 0) == ("2025-06-26", 0, True)
    assert served.get("action", id="x")["action"]["effective"] == day
    assert "x" in [row["id"] for row in served.get("actions", effective=day)["actions"]["rows"]]


def filing(security, holder, kind="company", **figures):
    return {"security": security, "holder": holder, "type": kind, "as_of": "2025-06-02"} | figures


@pytest.mark.parametrize("stake", [20, 60])
def test_a_filing_in_shares_after_a_split(serve, example, asked, stake):
    """ANVL's 400m shares became 1,600m."""
    add(example, "holdings", filing("ANVL", "Forge", shares=16_000_000 * stake))
    register = serve(example).get("security", id="ANVL")["register"]
    options = "--rulebook", "morningstar", "--as-of", OPEN_DAY
    floats = {row["security"]: row["float"] for row in asked("float", example, *options)}
    (holder,) = asked("float", example, *options, "--explain", "ANVL")
    assert floats["ANVL"] == register["floats"]["morningstar"]["float"] == (100 - stake) / 100
    assert holder["percent"] == register["holders"]["rows"][0]["percent"] == stake
    before = asked("float", example, "--rulebook", "morningstar", "--as-of", "2025-04-28")
    assert before[0]["float"] == 0.9


def with_classes(book):
    own = {"currency": "USD", "country": "US", "ratio": 1}
    add(book, "securities", own | {"security": "GRNB", "shares": 1e8, "aggregate_into": "GRNT"})
    add(book, "securities", own | {"security": "UNIT", "parent": "GRNT;HRBR"})
    add(book, "holdings", filing("GRNB", "Founder", "officer", percent=60))
    add(book, "holdings", filing("HRBR", "A fund", "fund", percent=7))
    return book


def test_a_units_register_has_each_ruling_on_its_own_holder(serve, example, asked):
    holders = serve(with_classes(example)).get("security", id="UNIT")["register"]["holders"]["rows"]
    shown = [row | {"rulebook": k} | its for row in holders for k, its in row["rulings"].items()]
    told = asked("float", example, "--rulebook", "all", "--as-of", OPEN_DAY, "--explain", "UNIT")
    assert columns(shown, *told[0]) == columns(told, *told[0])
    assert {row["security"] for row in shown} == {"GRNT", "GRNB", "HRBR"}


@pytest.mark.browser
def test_the_pages_show_those_figures(serve, page, example, asked):
    served, day = serve(with_classes(restated(example))), "2025-06-24"
    for basis, flags in (("published", ()), ("restated", ["--revised"])):
        page.goto(served.page("constituents", id="main", date=day, basis=basis, sort="security"))
        rows = asked("constituents", example, "--index", "main", "--date", day, *flags)
        expect(page.locator("meter + span")).to_have_text([f"{r['weight']:.2%}" for r in rows])
        expect(page.locator("h2")).to_contain_text(f"24 Jun 2025, as {basis}")
        expect(page.locator(".revised")).to_be_visible()
    page.goto(served.page("security", id="UNIT"))
    floats = asked("float", example, "--rulebook", "all", "--as-of", OPEN_DAY)[-1]
    for name in ("Morningstar", "FTSE"):
        expect(page.locator("main")).to_contain_text(f"under {name}{floats[name.lower()]:.2%}")
    expect(page.get_by_role("row", name="Founder")).to_contain_text("GRNB")
