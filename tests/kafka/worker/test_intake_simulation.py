"""The worker's intake with no broker, under random timing and crashes, against a plain model."""

import json
import random
from collections import Counter, defaultdict
from types import SimpleNamespace

import msgspec
import pytest

from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import Fetch
from corpact.kafka.client.metadata import Layout
from corpact.kafka.journal.checkpoints import Recovered, WorkerState
from corpact.kafka.journal.entries import Position
from corpact.kafka.journal.follower import JournalFollower
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.ticks.partition_inbox import inboxes_of
from corpact.kafka.ticks.windows import conflate, to_pieces
from corpact.kafka.worker.intake import Intake
from corpact.kafka.worker.recorder import Batch, Recorder
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, OPENING_ROWS, START, TOML, dividend

DAYS, PARTITIONS = (START, DAY_2, DAY_3, DAY_4), range(3)
ADDRESS = Address("us", None)
LAYOUT = Layout({"ticks": 3, "prices": 3}, {"ticks": "t", "prices": "p"})
SHARES = {"A": 10_000_000, "B": 20_000_000}


class Log(list):
    """A partition. Every other offset is a hole, as transaction markers leave them."""

    def add(self, value, timestamp=1, headers=()):
        value = json.dumps(value).encode() if isinstance(value, dict) else value
        fields = {"value": value, "timestamp": timestamp, "headers": headers}
        self.append(SimpleNamespace(offset=2 * len(self), **fields))
        return self[-1].offset

    def fetch(self, start, count):
        records = self[(start + 1) // 2 :][:count]
        return records and Fetch(None, start, records[-1].offset + 2, records)


class Feed:
    """Random input, with what each day must close on and what must be rejected."""

    def __init__(self, rng):
        self.actions, self.ticks = Log(), [Log() for _ in PARTITIONS]
        self.bad, self._counted = [], defaultdict(list)
        book = {"table": "book", "toml": TOML.format(name="us", more="")}
        self.actions.add({"rows": [book, *OPENING_ROWS]})
        for today, day in enumerate(DAYS):
            for security in SHARES:
                self._price(rng, 0, today, today, "price", security)
            for _ in range(rng.randrange(60)):
                self._anything(rng, rng.choice(PARTITIONS), today)
            if day == DAY_2:
                self.actions.add(dividend("d"))
                self.bad.append(("actions", 0, self.actions.add(b"bad")))
            for log in (*self.ticks, self.actions):
                for _ in range(rng.choice((1, 1, 2))):
                    log.add({"end_of_day": day})

    def _anything(self, rng, partition, today):
        luck, security = rng.random(), rng.choice("ABC")
        if luck < 0.08:
            self.bad.append(("ticks", partition, self.ticks[partition].add(b"bad")))
        elif luck < 0.12:
            self._price(rng, partition, today, today, "close", security)
        else:
            dated = min(max(today + rng.choice((-1, 0, 0, 0, 1)), 0), len(DAYS) - 1)
            self._price(rng, partition, today, dated, "price", security)

    def _price(self, rng, partition, today, dated, kind, security):
        figure, time = rng.randrange(9000, 11000) / 100, rng.randrange(1, 9)
        message = {"security": security, "date": DAYS[dated], kind: figure}
        offset = self.ticks[partition].add(message, time)
        if dated >= today:
            self._counted[dated].append(
                (kind == "close", time, partition, offset, security, figure)
            )

    def closes(self, number):
        """A close outranks a tick, and then the last counts: by time, partition and offset."""
        return {security: figure for *_, security, figure in sorted(self._counted[number])}


class Simulation:
    """Does what the conflators, the ledger's session and the broker do, one step at a time."""

    def __init__(self, rng, feed):
        self.rng, self.feed, self.now, self.restarts = rng, feed, 0.0, 0
        self.prices, self.conflated = [Log() for _ in PARTITIONS], [0 for _ in PARTITIONS]
        self.topics = defaultdict(Log)
        self.ledger_saved, self.prices_saved = (0, None), (0, None)
        self.restart()

    def clock(self):
        self.now += self.rng.choice((0, 0, 0.001, 0.2))  # so batches fill up at random
        return self.now

    def conflate(self):
        """A conflator that took over may go back, and a window may be lost."""
        rng, number = self.rng, self.rng.choice(PARTITIONS)
        start = max(0, self.conflated[number] - 2 * rng.choice((0, 0, 0, 1, 9)))
        if fetch := self.feed.ticks[number].fetch(start, rng.randint(1, 25)):
            self.conflated[number] = fetch.end
            if rng.random() < 0.9 or fetch.end == 2 * len(self.feed.ticks[number]):
                for piece in to_pieces(conflate(fetch, Counter()), "t"):
                    self.prices[number].add(piece)

    def read(self):
        intake, count = self.intake, self.rng.randint(1, 6)
        inbox, position = self.rng.choice(intake.inboxes), intake.recorder.position
        if not intake.actions and (fetch := self.feed.actions.fetch(position.actions, count)):
            intake.add(fetch)
        if inbox.has_gap():
            inbox.add_ticks(self.feed.ticks[inbox.number].fetch(inbox.cursor.seen, count))
        elif inbox.is_empty() and (
            fetch := self.prices[inbox.number].fetch(inbox.next_offset, count)
        ):
            inbox.add_prices(fetch)

    def work(self):
        recorder = self.intake.recorder
        if self.intake.has_work() or self.intake.closing:
            self.intake.work()
        if self.rng.random() < 0.03:  # killed before its commit
            self.restart()
            return
        for name, records in recorder.batch.records.items():
            for record in records:
                self.topics[name].add(record.value, headers=record.headers)
        recorder.batch = Batch()

    def checkpoint(self):
        recorder = self.intake.recorder
        for inbox in self.intake.inboxes:
            inbox.update_cursor()
        if recorder.journal_seq:
            self.prices_saved = recorder.journal_seq, msgspec.msgpack.encode(self.intake.prices)
            if self.rng.random() < 0.5:
                self.ledger_saved = recorder.journal_seq, msgspec.msgpack.encode(recorder.save())

    def restart(self):
        (seq, state), (prices_seq, prices) = self.ledger_saved, self.prices_saved
        state = state and msgspec.msgpack.decode(state, type=WorkerState)
        prices = msgspec.msgpack.decode(prices, type=DayPrices) if prices else DayPrices()
        found = Recovered(0, prices=prices, prices_seq=prices_seq)
        recorder = Recorder(ADDRESS, state or WorkerState(Position("history")))
        recorder.journal_seq = seq

        def must_agree(retaken):
            assert retaken.agrees

        follower = JournalFollower(ADDRESS, recorder.driver.take, must_agree, seq)
        for record in self.topics["journal"]:
            if entry := follower.add(record):
                recorder.catch_up(entry, follower.seq, record.offset)
                found.note(entry, follower.seq)
        inboxes = inboxes_of(found.prices, LAYOUT, self.clock)
        self.intake = Intake("us", recorder, found.prices, inboxes, self.clock)
        self.restarts += 1

    def run(self):
        steps = self.conflate, self.read, self.work, self.checkpoint, self.restart
        for _ in range(20_000):
            if len(self.topics["levels"]) == len(DAYS):
                return
            self.rng.choices(steps, (20, 40, 30, 4, 1))[0]()
        pytest.fail(f"The intake is stuck on {self.intake.recorder.position}")

    def messages(self, topic):
        return [json.loads(record.value) for record in self.topics[topic]]


@pytest.mark.parametrize("seed", range(40))
def test_any_timing_and_any_crash_give_the_model_s_closes_and_each_rejection_once(seed):
    rng = random.Random(seed)
    simulation = Simulation(rng, feed := Feed(rng))
    simulation.run()

    closes = [feed.closes(number) for number in range(len(DAYS))]
    used = {day: {} for day in DAYS}
    for message in simulation.messages("closes"):
        used[message["date"]] |= message.get("closes", {})
    assert list(used.values()) == closes
    values = [sum(day[name] * shares for name, shares in SHARES.items()) for day in closes]
    levels = [row["level"] for row in simulation.messages("levels")]
    assert levels == pytest.approx([1000 * value / values[0] for value in values], rel=1e-12)

    rejected = simulation.messages("rejected")
    places = [(m["topic"].rpartition(".")[2], m["partition"], m["offset"]) for m in rejected]
    assert sorted(places) == sorted(feed.bad)
    assert [m["gross"] for m in simulation.messages("changes") if "gross" in m] == [0.25]
    for log in simulation.topics.values():
        assert [int(dict(r.headers)["seq"]) for r in log] == list(range(1, len(log) + 1))
