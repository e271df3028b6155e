"""What a reader can work out from the records of generated books, with no broker."""

import json
import os
import random
from collections import defaultdict

import pytest

from corpact import Calculator, Follower, close, delivery, load_book
from corpact.calculator.calculator import state_of
from corpact.kafka.client.chunks import RECORD_BYTES_MAX
from corpact.kafka.wire.closes import ClosesWatch
from corpact.kafka.wire.parts import joined, numbered
from corpact.kafka.wire.snapshots import snapshot_records
from corpact.live.levels import DayQuotes, OpenIndexes
from corpact.records.messages import encode
from corpact.runtime.driver import Driver, EventLog, Start
from tests.simulation.generated_book import generate

first, _, last = os.environ.get("CORPACT_SEEDS", "1-2").partition("-")


class Topics(EventLog):
    """A book's records, and its snapshot after each event."""

    def __init__(self, events):
        self.events, self.changes, self.closes, self.levels, self.snapshots = events, [], [], [], []
        self.revised = []  # each with the `seq` that ended its restatement
        driver = Driver(self, Start())
        for event in events:
            watch = ClosesWatch("b", driver.ledger, event)
            output = driver.take(event)
            self.changes += [json.loads(encode(change)) for change in output.changes]
            self.closes += [json.loads(value) for _, value in watch.records(output, driver.ledger)]
            self.levels += output.levels
            self.revised += [(row, driver.ledger.seq) for row in output.levels if row.revision]
            if driver.ledger.last_close:
                snapshot = joined(map(json.loads, snapshot_records(driver.ledger)))
                self.snapshots.append((snapshot, len(self.closes)))

    def start(self, through):
        return Start(None, lambda: self.events)


@pytest.fixture(scope="module", params=range(int(first), int(last or first) + 1))
def topics(request, tmp_path_factory):
    folder = generate(request.param, length=40).write(tmp_path_factory.mktemp("topics") / "book")
    return Topics(list(load_book(folder, gate=False).events()))


def test_any_snapshot_leads_to_every_later_level_however_the_topics_interleave(topics):
    rng = random.Random(1)
    for snapshot, closes_read in topics.snapshots[::4]:
        follower, rows = Follower(Calculator.from_snapshot(snapshot)), []
        # Each is read from a little too early.
        changes = topics.changes[max(0, snapshot["resume"]["changes"]["seq"] - 4) :]
        closes = topics.closes[max(0, closes_read - 2) :]
        while changes or closes:
            if changes and (not closes or rng.random() < 0.7):
                rows += follower.take_change(changes.pop(0))
            else:
                rows += follower.take_closes(closes.pop(0))
        assert follower.calculator.seq == len(topics.changes)
        assert {row[:2]: row[2:5] for row in rows if not row.revision} == {
            row[:2]: pytest.approx(row[2:5], rel=1e-10)
            for row in topics.levels
            if not row.revision and str(row.date) > snapshot["date"]
        }


def test_a_follower_and_each_snapshot_give_the_same_live_levels(topics):
    follower, closes_read = Follower(Calculator()), 0
    for snapshot, count in topics.snapshots:
        for m in topics.changes[follower.calculator.seq : snapshot["resume"]["changes"]["seq"] - 1]:
            follower.take_change(m)
        for record in topics.closes[closes_read:count]:
            follower.take_closes(record)
        closes_read, ours, theirs = count, follower.calculator, Calculator.from_snapshot(snapshot)
        ticks = {name: price * 1.01 for name, price in state_of(theirs).prices.items()}
        all_along, joined_late = (
            dict(OpenIndexes(state_of(each), 0.3).figures(DayQuotes({}, ticks), is_stale=False))
            for each in (ours, theirs)
        )
        assert {name: (*each[:3], each.coverage) for name, each in all_along.items()} == {
            name: pytest.approx((*each[:3], each.coverage), rel=1e-10)
            for name, each in joined_late.items()
        }


def by_the_manual(topics, row, through_seq):
    """The row's level from the topics, with the restatements up to that `seq`."""
    day, shares, currency, prices, rates = str(row.date), {}, {}, {}, {"USD": 1}
    for m in topics.changes:
        if m["type"] == "close_complete" and m["effective"] == day:
            break
        if m.get("index") == row.index and m["type"] == "share_change":
            shares[m["security"]], currency[m["security"]] = m["after"], m["currency"]
        elif m.get("index") == row.index and m["type"] == "divisor_change":
            home = m["currency"]
    restatements = defaultdict(dict)
    for record in sorted(topics.closes, key=lambda record: record["date"]):
        if record["type"] == "corrected" and not m["seq"] < record["changes_seq"] <= through_seq:
            continue
        tables = record.get("corrected", record)
        if record["date"] <= day:
            prices |= tables.get("closes", {})
            rates |= tables.get("rates", {})
        if record["date"] <= day and "index_shares" in tables:
            restatements[record["changes_seq"]] |= tables["index_shares"].get(row.index, {})
            currency |= tables.get("currencies", {})
    for corrected in restatements.values():
        shares |= {name: count for name, count in corrected.items() if count is not None}
    usd = rates | {"GBp": rates.get("GBP", 0) / 100}
    value = sum(n * prices.get(s, 0) * usd[currency[s]] for s, n in shares.items() if n)
    return value / usd[home] / row.divisor


def test_the_revised_levels_follow_from_the_topics_alone(topics):
    found = [by_the_manual(topics, row, seq) for row, seq in topics.revised]
    assert found == pytest.approx([row.level for row, _ in topics.revised], rel=1e-10)


def test_a_reader_of_the_first_release_takes_no_corrected_figure_for_a_days_own(topics):
    """It looks at no type: it reads up to a later date, and takes `closes` and `rates`."""
    latest = ""
    for record in topics.closes:
        assert record["source"]
        if record["type"] == "corrected":
            assert record["date"] <= latest
            assert not record.keys() & {"closes", "rates"}
        latest = max(latest, record["date"])


def test_what_is_too_large_for_a_record_is_divided_and_joins_again():
    shares = {f"S{n:06}": n / 7 for n in range(60_000)}
    body = {
        "indexes": {"big": {"divisor": 1.5, "index_shares": shares}, "small": {"divisor": 2}},
        "open": [{"security": name} for name in shares],
        "rates": {},
    }
    values = [value for _, value in numbered([({"type": "snapshot"}, body)])]
    assert max(map(len, values)) <= RECORD_BYTES_MAX
    parts = [json.loads(value) for value in values]
    assert [(p["part"], p["parts"]) for p in parts] == [
        (n + 1, len(parts)) for n in range(len(parts))
    ]
    assert joined(parts) == body | {"type": "snapshot", "part": len(parts), "parts": len(parts)}


def test_a_snapshot_of_an_index_that_holds_only_cash_and_has_no_net_return():
    toml = 'name = "b"\ncalendar = "weekdays"\nstart = 2025-02-03\nnet_return = false\n'
    rows = [
        {"table": "book", "toml": toml + '[indexes.main]\ncurrency = "EUR"'},
        {"table": "securities", "security": "A", "currency": "EUR", "shares": 1000},
        {"table": "members", "index": "main", "security": "A"},
        {"id": "gone", "type": "delisting", "security": "A", "effective": "2025-02-06"},
    ]
    days = [close(f"2025-02-0{day}", {"A": 100} if day < 6 else {}) for day in range(3, 8)]
    topics = Topics([delivery(*rows), *days])
    snapshot, closes_read = topics.snapshots[-2]
    assert [*snapshot["indexes"]["main"]["index_shares"]] == ["EUR@cash"]
    follower = Follower(Calculator.from_snapshot(snapshot))
    for record in topics.closes[closes_read:]:
        follower.take_closes(record)
    (row,) = [row for message in topics.changes for row in follower.take_change(message)]
    assert row[2:5] == (pytest.approx(1000), pytest.approx(1000), None)
