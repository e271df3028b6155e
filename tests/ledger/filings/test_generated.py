"""What must hold for any book with a float rulebook, on the simulation's books with filings."""

import os
import random
from dataclasses import replace

import orjson
import pytest

from corpact.folder.book import BookFolder
from corpact.folder.runs.run import run_book
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError
from corpact.records.holdings import HOLDER_TYPES, FiledRow
from corpact.records.rows import row_from_message
from corpact.runtime.driver import Driver, EventLog, Start
from tests.runtime.saving_log import SavingLog
from tests.simulation.follower import Follower
from tests.simulation.generated_book import ANCHORS, generate

first, _, last = os.environ.get("CORPACT_SEEDS", "0-3").partition("-")
seeds = pytest.mark.parametrize("seed", range(int(first), int(last or first) + 1))


def with_filings(seed):
    book, rng = generate(2 * seed), random.Random(seed)  # those with no rulebook of their own
    securities = {row["security"]: row for row in book.tables["securities"]}
    securities["J"] |= {"parent": rng.choice(("I", "I;H")), "ratio": 2}
    securities["G"] |= {"aggregate_into": "F", "ratio": 3}
    others = {row["other"] for row in book.tables["actions"] if row.get("other")}
    holdings, limits = [], {}
    for name in sorted({*securities, *others}):
        is_anchor, country = name in ANCHORS, securities.get(name, {}).get("country")
        for day in (0, *rng.sample(range(1, 60), 3)):
            dates = {"security": name, "as_of": book.days[day]}
            dates["announced"] = rng.choice(("", book.days[day + 5], book.days[max(0, day - 2)]))
            complete = rng.choice(("", "", "true"))
            for holder in rng.sample("VWXYZ", 3):
                row = {"holder": holder, "type": rng.choice(HOLDER_TYPES), "complete": complete}
                row["percent"] = rng.randrange(12 if is_anchor else 33)
                row["locked_until"] = rng.choice(("", "", rng.choice(book.days)))
                holdings.append(
                    dates | row | {"domicile": country and rng.choice(("", "QA", "FR"))}
                )
            if not is_anchor and rng.random() < 0.4:
                row = {"foreign_limit": rng.choice((0.4, 0.6)), "foreign_held": 0.385}
                row["concentration_warning"] = rng.choice(("", "", "true"))
                limits[name, day] = dates | row
    rulebook = list(RULEBOOKS)[seed % len(RULEBOOKS)]
    tables = book.tables | {"holdings": holdings, "limits": list(limits.values())}
    return replace(book, toml=f'float_rulebook = "{rulebook}"\n{book.toml}', tables=tables)


def outputs_of(book, folder):
    outputs = []
    run_book(BookFolder.read(book.write(folder)), outputs.append)
    return outputs


@seeds
def test_the_changes_give_every_level_and_a_restored_ledger_the_same_bytes(seed, tmp_path):
    book = with_filings(seed)
    expected, follower = outputs_of(book, tmp_path), Follower(book)
    log = SavingLog(BookFolder.read(tmp_path).events())
    driver = Driver(log, Start())
    for event, output in zip(log.events, expected, strict=True):
        found = driver.take(event)
        assert (orjson.dumps(found[:2]), found.levels) == (orjson.dumps(output[:2]), output.levels)
        if driver.place % 3 == seed % 3:
            driver = Driver(log, log.save(driver))
        for message in output.changes:
            follower.follow(message)
    rows = [row for output in expected for row in output.levels if row.revision == 0]
    assert follower.levels == {(r.date, r.index): pytest.approx(r[2:5], rel=1e-10) for r in rows}
    said = [message for output in expected for message in output.decisions]
    assert "restatement_held" not in {message.get("code") for message in said}
    assert any(str(m["action"]).startswith("holdings:") and m.get("outcome") for m in said)


@seeds
def test_filings_that_come_shuffled_apart_and_twice_change_nothing(seed, tmp_path):
    def ending(outputs):
        said = (m for output in outputs for m in output.decisions if m["type"] == "decision")
        states = {m["action"]: (m["outcome"], m["effective"]) for m in said}
        return states, [row for output in outputs for row in output.levels]

    expected, rng = outputs_of(with_filings(seed), tmp_path), random.Random(seed)
    driver, found = Driver(EventLog(), Start()), []
    for event in BookFolder.read(tmp_path).events():
        events = [event]
        if isinstance(event, Delivery):
            filed = [row for row in event.rows if isinstance(row, FiledRow)]
            events = [replace(event, rows=[r for r in event.rows if not isinstance(r, FiledRow)])]
            for name in sorted({row.security for row in filed}, key=lambda _: rng.random()):
                own = [row for row in filed if row.security == name]
                events += [replace(event, rows=rng.sample(own, len(own))) for _ in range(2)]
        for each in events:
            found.append(driver.suppose(each))
    assert ending(found) == ending(expected)


def live(**cells):
    row = {"table": "holdings", "security": "A", "holder": "Parent", "type": "company"}
    return row_from_message(row | {"as_of": "2024-12-31", "percent": "20"} | cells)


def test_a_live_filing_is_announced_on_the_open_day_and_compared_whole(run):
    ledger, second = run("sp", "2025-02-03").ledger, live(holder="Partner")
    (decision,) = ledger.step(Delivery([live(), second])).decisions
    assert (decision["outcome"], str(decision["effective"])) == ("scheduled", "2025-02-13")
    assert ledger.step(Delivery([second, live(), live()])).decisions == []
    (amended,) = ledger.step(Delivery([live(percent="30"), second])).decisions
    assert (amended["version"], "comes to 50%" in amended["reason"]) == (2, True)
    (alert,) = ledger.step(Delivery([live(), second])).decisions
    assert alert["code"] == "stale_repeat"


def test_a_live_filing_for_a_stranger_counts_if_it_enters(run):
    ledger = run("sp", "2025-02-03").ledger
    assert ledger.step(Delivery([live(security="N")])).decisions[0]["outcome"] == "ignored"
    row = {"table": "securities", "security": "N", "currency": "USD", "effective": "2025-02-04"}
    (decision,) = ledger.step(Delivery([row_from_message(row)])).decisions
    assert decision["reason"] == "N enters the book with a float of 80%."


@pytest.mark.parametrize(
    ("rulebook", "rows", "words"),
    [
        ("sp", [live(), live(holder="X", percent="81")], "adds up to 101%"),
        ("sp", [live(security="C", domicile="JP")], "has no `country`"),
        (None, [live()], "has no `float_rulebook`"),
    ],
)
def test_a_bad_delivery_is_refused_whole(run, rulebook, rows, words):
    ledger = run(rulebook, "2025-01-03", securities=[{"security": "C", "country": ""}]).ledger
    before = ledger.save()
    with pytest.raises(BadInputError, match=words):
        ledger.step(Delivery(rows))
    assert ledger.save() == before


def test_with_no_rulebook_a_run_refuses_the_tables(run):
    row = {"security": "A", "holder": "P", "type": "company", "percent": 20, "as_of": "2025-01-02"}
    with pytest.raises(BadInputError, match="has no `float_rulebook`"):
        run(None, "2025-01-03", holdings=[row])
