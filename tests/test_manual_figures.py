"""Each worked example of the manual, run through the ledger and put back into its sentence."""

from datetime import date
from pathlib import Path

import polars as pl
import pytest

import corpact as api
from tests.ledger.scenario import run

DOCS = Path(__file__).parents[1] / "docs"
LARGE = "A shares=100000000 float=0.8"


@pytest.fixture(autouse=True)
def default_rules(monkeypatch):
    monkeypatch.delenv("CORPACT_METHODOLOGY", raising=False)


def says(page, words):
    (path,) = DOCS.rglob(f"{page}.md")
    assert words in " ".join(path.read_text().split())


def only(by_day):
    (figure,) = by_day.values()
    return figure


def spoken(day):
    return f"{date.fromisoformat(f'2026-{day}'):%-d %B}"


def test_the_level_stays():
    book = run("s special_dividend A 02-04 amount=10")
    says("concepts", f"it opens at {only(book.opens()):g} and")
    divisor, level = only(book.divisors()), book.level("02-04")
    says("concepts", f"divisor to {divisor:g}, and the level is still {level:,g}.")


def test_distributions_on_one_day():
    book = run(
        "s special_dividend A 02-04 amount=10; r rights_issue A 02-04 new=1 old=4 price=40;"
        "k split A 02-04 new=2 old=1; d dividend A 02-04 amount=5"
    )
    opens, held, (gross, _) = only(book.opens()), only(book.held()), only(book.cash())
    says(
        "the-day",
        f"at {opens:g} with {held:,g} index shares, and the dividend goes out as {gross:g} ",
    )


def test_dividends():
    book = run("d dividend A 02-04 amount=2")
    gross, net = only(book.cash())
    points = book.level("02-04", series="total_return") - book.level("02-04")
    says(
        "dividends", f"{gross:g} gross and {net:g} net, and adds 800 × 2 ÷ 200 = {points:g} points"
    )
    book = run("b bonus_issue A 02-03 new=1 old=1; d dividend A 02-05 amount=2 excludes=b")
    says("dividends", f"of 1 for 1 goes out as {only(book.cash())[0]:g}.")
    book = run("d dividend A 02-03 amount=2 status=estimated; d dividend A 02-03 amount=3 @02-04")
    says("dividends", f"800 × 1 ÷ 200 = {book.points()['02-06'][0]:g} points")


def test_special_dividends():
    _, net = only(run("s special_dividend A 02-04 amount=10 taxable=true").cash())
    says("dividends", f"is −{-net:g} for a taxable special of 10")
    book = run("s special_dividend A 02-06 amount=5 @02-02", prices="A 02-04=120")
    says("dividends", f"still special if A reaches 120, and A opens at {only(book.opens()):g}.")


def test_bonus_and_rights():
    book = run("b bonus_issue A 02-04 new=1 old=4")
    says("splits-and-rights", f"at {only(book.opens()):g}, with {only(book.held()):,g} index")
    book = run("r rights_issue A 02-04 new=1 old=4 price=50")
    says("splits-and-rights", f"÷ 5 = {only(book.opens()):g}.")
    held, divisor = only(book.held()), only(book.divisors())
    says("splits-and-rights", f"has {held:,g} index shares and a divisor of {divisor:g}.")


def test_a_child_at_zero():
    book = run("s spin_off A 02-04 other=K new=1 old=2", prices="A 02-04=90")
    held, price = book.held("K")["02-04"], book.overrides("K")["02-04"]
    says("spin-offs", f"with {held:g} index shares and closes at (100 − 90) ÷ 0.5 = {price:g},")


def test_a_merger():
    book = run("m merger A 02-05 other=B new=2 old=1", prices="B 02-03=40 02-04=40")
    says("removals", f"A leaves at 2 × 40 = {only(book.overrides()):g}.")
    (shares, part), held = only(book.counts("B")), only(book.held("B"))
    says("removals", f"{shares:,g} shares, a float of {part:g} and {held:,g} index shares")


def test_notice():
    assert run("x delisting A 02-03 price=90 @02-02").fate("x") == "applied 02-05"
    says("removals", "on a Monday leaves no sooner than Thursday's open")


def test_a_new_id():
    book = run("n reverse_merger A 02-04 other=N new=1 old=4")
    says("new-ids", f"to {only(book.held('N')):g} at a price of {only(book.opens('N')):g}.")


def test_suspensions():
    waiting = "h suspension A 02-03; k split A 02-05 new=2 old=1;"
    book = run(f"{waiting} s special_dividend A 02-06 amount=6; r resumption A 02-09")
    says("suspensions", f"100 ÷ 2 − 6 = {only(book.opens()):g}.")
    book = run(f"{waiting} m acquisition A 02-09 cash=60")
    says("suspensions", f"shares leave at {only(book.overrides()):g}.")
    level = run("h suspension A 02-03", through="04-03").level("04-03")
    says("suspensions", f"from 1,000 to {level:g}.")


def test_material_changes():
    sale = "o public_offering A {} shares=6000000"
    shares, part = run(sale.format("02-04"), securities=LARGE, through="02-12").counts()["02-12"]
    says(
        "share-changes", f"12th it has {shares / 1e6:g}m shares and a float of {part * 106:g} ÷ 106"
    )
    (day,) = run(sale.format("03-04"), securities=LARGE, through="03-27").counts()
    says("share-changes", f"moved them to {spoken(day)}.")


def test_a_review():
    book = run(
        "a public_offering A 01-27 shares=3000000; b public_offering A 01-29 shares=3000000;"
        "k split A 02-10 new=2 old=1",
        securities=LARGE,
        start="2026-01-20",
        through="03-24",
    )
    (_, (before, _)), (day, (after, _)) = book.counts().items()
    says(
        "share-changes",
        f"{spoken(day)} 2026 its shares go from {before / 1e6:g}m to {after / 1e6:g}m",
    )


def test_msci_holds_a_special():
    book = run("s special_dividend A 02-04 amount=10", prices="A 02-04=95", methodology="msci")
    says("msci", f"÷ 200 = {book.level('02-04'):,g}, and")
    says("msci", f"divisor is 200 × {book.divisors()['02-05'] * 204 / 200:g} ÷ 204")


def test_late_news():
    book = run(
        "v1 dividend A 02-06 amount=2 @02-02; v1 dividend A 02-06 amount=3 @02-03;"
        "v2 dividend A 02-06 amount=2 @02-04"
    )
    says("late-news", f"so {only(book.cash())[0]:g} is paid")
    book = run("k split A 02-04 new=2 old=1; k split A 02-04 status=cancelled @02-04")
    says("late-news", f"from 800 to {only(book.held()):g} replaces")


def test_a_cap_and_drift():
    held = run(members="02-05 A B C", cap="cap = 0.55").held
    values = [only(held(name)) * price for name, price in (("A", 100), ("B", 40), ("C", 20))]
    says(
        "weighting",
        "weights of {:.2f}, {:.2f} and {:.2f}".format(*(v / sum(values) for v in values)),
    )
    held = run(members="02-05 A=1 B=1 priced=02-03", prices="A 02-04=150").held
    first, second = only(held("A")) * 150, only(held("B")) * 40
    says("weighting", f"open at {first / (first + second):g} and {second / (first + second):g}")


def made(settings, securities, closes, **tables):
    head = 'name = "b"\ncalendar = "weekdays"\nstart = 2026-02-02\nindexes.main.currency = "USD"\n'
    names = securities["security"]
    return api.make_book(
        head + settings,
        securities=pl.DataFrame(securities | {"currency": "USD", "country": "US"}),
        members=pl.DataFrame({"index": "main", "security": names}),
        prices=pl.DataFrame({"date": [*closes], **dict.fromkeys(names, tuple(closes.values()))}),
        **{name: pl.DataFrame(rows) for name, rows in tables.items()},
    )


@pytest.mark.parametrize("caps", ["35/20", "ric"])
def test_caps(caps):
    securities = {"security": [f"S{n:02}" for n in range(40)], "shares": [22, 21, 20, *[1] * 37]}
    book = made(f'indexes.main.caps = "{caps}"', securities, {"2026-02-02": 1})
    weights = book.weights().sort("security")["weight"][:4]
    says("families", "gives {:.4g}%, {:.4g}%, {:.4g}% and {:.4g}% each".format(*weights * 100))


def test_a_stake_counts_as_shares():
    action = {"security": "A", "effective": "2026-02-03"}
    split = action | {"id": "k", "type": "split", "new": 2, "old": 1}
    sale = action | {"id": "o", "type": "public_offering", "effective": "2026-02-04"}
    stake = {"security": "A", "holder": "Founder", "type": "officer", "percent": 30}
    book = made(
        'float_rulebook = "morningstar"',
        {"security": ["A"], "shares": 100_000_000},
        {"2026-02-02": 100, **{f"2026-02-{day:02}": 50 for day in (3, 4, 5, 6, 9, 10, 11, 12)}},
        actions=[split, sale | {"shares": 50_000_000}],
        holdings=[stake | {"as_of": "2026-01-30"}],
    )
    says("float", f"190 ÷ 250 = {book.weights()['float'][-1]:g},")


def test_gulf_limits(corpact, tmp_path):
    tables = {
        "securities": "security,currency,country,shares\nA,SAR,SA,1000",
        "holdings": "security,holder,type,percent,domicile,as_of\nA,Home,company,25,SA,2025-03-31\n"
        "A,Gulf,company,10,KW,2025-03-31\nA,Far,company,5,US,2025-03-31",
        "limits": "security,foreign_limit,gcc_limit,as_of\nA,0.20,0.49,2025-03-31",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    for view, working in (("gcc", "49 − 10 − 5"), ("international", "20 − 5")):
        words = "float", tmp_path, "--rulebook", "sp", "--date", "2025-04-30", "--view", view
        says("float-rulebooks", f"{working} = {float(corpact(*words).rows[0]['float']):.0%}")
