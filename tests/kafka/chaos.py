"""A seeded run of faults against real workers and brokers, which must change no byte.

make chaos                              100 faults on one broker, and 20 on three
python -m tests.kafka.chaos --seed 3 --faults 10 --brokers 3
"""

import argparse
import asyncio
import json
import os
import random
import shutil
import signal
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from confluent_kafka import KafkaException

from corpact.folder.book import BookFolder
from corpact.folder.runs.nightly import run_to_folder
from corpact.kafka.admin.publish import day_messages, publish, transactions
from corpact.kafka.admin.status import read_status
from corpact.kafka.client.writer import writing
from tests.kafka.brokers import cluster
from tests.kafka.rig import Rig, until
from tests.simulation.generated_book import generate

BAD_TICK = b"line noise"
AIMS = 4  # tries at catching a transaction open, each of which uses up a day
HEAL_SECONDS = 240
PAST_GROUP_TIMEOUT = 8
# These are struck while the ledger has a transaction open, if it can be caught with one.
AIMED = ("kill_ledger", "freeze_ledger", "stop_ledger", "kill_broker", "lose_checkpoints")
OTHERS = (
    *("kill_conflator", "add_worker", "fail_a_send", "cut_off_publish", "publish_twice"),
    *("lose_prices", "expire_read_input", "add_partition"),
)


class Chaos:
    def __init__(self, brokers, folder, seed, days):
        self.rng, self.brokers, self.folder = random.Random(seed), brokers, folder
        self.book = BookFolder.read(generate(seed, length=days).write(folder / "book"))
        run_to_folder(self.book, folder / "out", resume=False)
        self.days = list(day_messages(self.book))
        self.rig = Rig(",".join(broker.address for broker in brokers), folder, "generated")
        self.rig.make_topics()
        self.workers = [self.rig.process(), self.rig.process()]
        self.sent, self.bad_ticks = 0, set()
        self.struck, self.struck_in_transaction = Counter(), Counter()

    def send_day(self):
        """With ticks that its closes outrank, a bad one, and its delivery in repeated parts."""
        day = self.days[self.sent]
        closes = (m.get("closes", {}) for m in map(json.loads, day.quotes))
        ticks = [{"security": s, "date": str(day.day), "price": 1} for c in closes for s in c]
        day.quotes = [*(json.dumps(tick).encode() for tick in ticks * 20), BAD_TICK, *day.quotes]
        if day.deliveries:
            whole = json.loads(*day.deliveries) | {"delivery": str(day.day), "parts": 2}
            parts = [whole | {"part": 1}] * 2 + [whole | {"part": 2, "rows": []}]
            day.deliveries = [json.dumps(part).encode() for part in parts]

        async def send():
            async with writing(self.rig.address, "publish") as writer:
                await writer.commit(*transactions(self.rig.address, [day], self.rig.partitions))

        asyncio.run(send())
        self.sent += 1

    def ledger(self):
        return until(
            lambda: next((w for w in self.workers if w.keeps_ledger()), None), HEAL_SECONDS
        )

    def replace(self, worker):
        self.workers.remove(worker)
        if len(self.workers) < 2:
            self.workers.append(self.rig.process())

    def is_open(self):
        committed = self.rig.end_of("journal")
        return (
            self.rig.end_of("journal", "read_uncommitted") > committed == self.rig.end_of("journal")
        )

    def aim(self):
        """The ledger, frozen, and whether it has written part of a transaction."""
        for tries_left in reversed(range(AIMS)):
            ledger = self.ledger()
            ledger.process.send_signal(signal.SIGSTOP)
            self.send_day()
            deadline = time.monotonic() + 2
            while time.monotonic() < deadline and not self.is_open():
                ledger.process.send_signal(signal.SIGCONT)
                time.sleep(0.002)
                ledger.process.send_signal(signal.SIGSTOP)
            time.sleep(0.3)  # a commit that was on its way has ended by now
            if (caught := self.is_open()) or not tries_left:
                return ledger, caught
            ledger.process.send_signal(signal.SIGCONT)
        raise AssertionError

    def heal(self):
        last = str(self.days[self.sent - 1].day)

        def has_caught_up():
            for worker in self.workers:
                code = worker.process.poll()
                assert code is None, f"A worker exited with {code}.\n{worker.log_path.read_text()}"
            try:
                return self.rig.read("levels", date=last)
            except KafkaException:
                return None

        until(has_caught_up, HEAL_SECONDS, every=0.3)

    def strike(self, fault):
        if fault in (*AIMED, "broker_away", "freeze_broker"):
            ledger, caught = self.aim()
            self.struck_in_transaction[fault] += caught
            getattr(self, fault)(ledger)
        else:
            self.send_day()
            getattr(self, fault)()
        self.struck[fault] += 1
        self.heal()

    def kill_ledger(self, ledger):
        ledger.kill()
        self.replace(ledger)

    def freeze_ledger(self, ledger):
        self.send_day()
        time.sleep(PAST_GROUP_TIMEOUT + self.rng.uniform(-2, 2))
        ledger.process.send_signal(signal.SIGCONT)

    def stop_ledger(self, ledger):
        ledger.process.terminate()
        ledger.process.send_signal(signal.SIGCONT)
        assert ledger.process.wait(60) == 0, ledger.log_path.read_text()
        self.replace(ledger)

    def lose_checkpoints(self, ledger):
        self.rig.make_again("checkpoints")
        self.kill_ledger(ledger)

    def journal_leader(self):
        name = self.rig.address.topic("journal")
        return self.brokers[self.rig.admin.list_topics(name, 60).topics[name].partitions[0].leader]

    def kill_broker(self, ledger, seconds=None):
        """Among three, this changes the journal's leader."""
        broker = self.journal_leader()
        broker.kill()
        ledger.process.send_signal(signal.SIGCONT)
        if len(self.brokers) > 1:
            self.heal()
        time.sleep(self.rng.uniform(0, 3) if seconds is None else seconds)
        broker.start()
        self.wait_for_replicas()

    def broker_away(self, ledger):
        self.kill_broker(ledger, seconds=130)

    def freeze_broker(self, ledger):
        broker = self.journal_leader()
        broker.process.send_signal(signal.SIGSTOP)
        ledger.process.send_signal(signal.SIGCONT)
        time.sleep(20)
        broker.process.send_signal(signal.SIGCONT)
        self.wait_for_replicas()

    def wait_for_replicas(self):
        def are_in_sync():
            topics = self.rig.admin.list_topics(timeout=60).topics.values()
            partitions = [p for topic in topics for p in topic.partitions.values()]
            return all(p.leader >= 0 and len(p.isrs) == len(self.brokers) for p in partitions)

        until(are_in_sync, HEAL_SECONDS, every=0.5)

    def kill_conflator(self):
        ledger = self.ledger()
        self.kill_ledger(next(worker for worker in self.workers if worker is not ledger))

    def add_worker(self):
        if len(self.workers) > 2:
            self.kill_ledger(self.workers[0])
        self.workers.append(self.rig.process())
        until(self.workers[-1].is_ready, HEAL_SECONDS)

    def fail_a_send(self):
        self.heal()
        self.rig.configure("changes", "max.message.bytes", 100)  # a transaction's marker fits
        time.sleep(len(self.brokers) - 1)  # for the leader to hear of it
        self.send_day()
        until(lambda: all(w.process.poll() is not None for w in self.workers), HEAL_SECONDS)
        self.struck_in_transaction["fail_a_send"] += 1
        self.rig.configure("changes", "max.message.bytes", 1048588)
        for worker in self.workers[:]:
            assert "max.message.bytes" in worker.log_path.read_text()
            self.replace(worker)

    def publishing(self):
        self.sent += 2
        command = self.rig.command(
            "publish", self.book.folder, "--through", self.days[self.sent - 1].day
        )
        return lambda: subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def cut_off_publish(self):
        start, before = self.publishing(), self.rig.end_of("actions", "read_uncommitted")
        process = start()
        while (
            process.poll() is None and self.rig.end_of("actions", "read_uncommitted") <= before + 1
        ):
            process.send_signal(signal.SIGCONT)
            time.sleep(0.005)
            process.send_signal(signal.SIGSTOP)
        process.kill()
        process.wait()
        time.sleep(0.3)
        is_open = self.rig.end_of("actions") < self.rig.end_of("actions", "read_uncommitted")
        self.struck_in_transaction["cut_off_publish"] += is_open
        assert start().wait(HEAL_SECONDS) == 0

    def publish_twice(self):
        start = self.publishing()
        codes = [process.wait(HEAL_SECONDS) for process in (start(), start())]
        assert 0 in codes or start().wait(HEAL_SECONDS) == 0

    def lose_prices(self):
        self.rig.make_again("prices")

    def note_bad_ticks(self):
        for number in range(self.rig.partitions):
            records = self.rig.records("ticks", partition=number)
            self.bad_ticks |= {(number, r.offset()) for r in records if r.value() == BAD_TICK}

    def expire_read_input(self):
        self.heal()
        self.note_bad_ticks()
        entry = self.rig.read("journal", type="close")[-1]
        self.rig.delete_records("actions", before=entry["position"]["actions"])
        for number, cursor in enumerate(entry["prices"]["cursors"]):
            self.rig.delete_records("ticks", number, cursor["seen"])

    def add_partition(self):
        self.rig.add_partitions(self.rig.partitions + 1)

    def finish(self):
        """Send the rest, hold the topics to the files, and count the aborted journal records."""
        publish(self.rig.address, self.book)
        self.sent = len(self.days)
        self.heal()
        self.rig.assert_holds(self.folder / "out")
        self.note_bad_ticks()
        rejected = [(bad["partition"], bad["offset"]) for bad in self.rig.read("rejected")]
        assert sorted(rejected) == sorted(self.bad_ticks)
        fields = ("date", "type", "source", "part", "changes_seq")
        closes = [tuple(map(m.get, fields)) for m in self.rig.read("closes")]
        assert len(set(closes)) == len(closes)
        self.rig.corpact("replay", "--out", self.folder / "replay", "--verify")
        until(lambda: not any(read_status(self.rig.address).lag.values()), every=0.5)
        return len(self.rig.records("journal", "read_uncommitted")) - len(
            self.rig.records("journal")
        )


def faults_for(seed, count, brokers):
    """Every kind comes once before any comes again. The slowest come once in all."""
    rng, found = random.Random(seed), ["freeze_broker" if brokers > 1 else "broker_away"]
    while len(found) < count:
        kinds = [*AIMED, *OTHERS, *AIMED[:3], *["kill_broker"] * (brokers - 1)]
        found += rng.sample(kinds, len(kinds))
    return rng.sample(found[:count], count)


def run_chaos(folder, seed, faults, brokers=1, tell=lambda _: None):
    with cluster(folder, brokers) as started:
        chaos = Chaos(started, folder, seed, days=30 + (AIMS + 1) * len(faults))
        try:
            chaos.send_day()
            chaos.heal()
            for number, fault in enumerate(faults, 1):
                began = time.monotonic()
                chaos.strike(fault)
                tell(f"{number:3} {fault}, healed in {time.monotonic() - began:.0f} s")
            aborted = chaos.finish()
        finally:
            chaos.rig.close_down()
    aimed = sum(chaos.struck[fault] for fault in AIMED)
    caught = sum(chaos.struck_in_transaction[fault] for fault in AIMED)
    assert 2 * caught >= aimed, f"only {caught} of {aimed} aimed faults struck in a transaction"
    assert aborted, "no transaction was left unfinished, so the run has shown little"
    tell(f"In a transaction: {dict(chaos.struck_in_transaction)}")
    tell(f"The same bytes after {len(faults)} faults, with {aborted} journal records aborted.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--brokers", type=int, default=1, choices=(1, 3))
    args = parser.parse_args()
    os.environ["CORPACT_NO_GATE"] = "1"  # as in the tests: a generated book is doubtful on purpose
    faults = faults_for(args.seed, args.faults, args.brokers)
    folder = Path(tempfile.mkdtemp(prefix="corpact-chaos-"))
    print(f"Seed {args.seed}. If it fails, the logs stay in {folder}.", flush=True)
    run_chaos(folder, args.seed, faults, args.brokers, lambda line: print(line, flush=True))
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
