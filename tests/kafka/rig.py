"""A book on a real broker, as seen by a client that shares no code with the product."""

import asyncio
import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
import urllib.request
import uuid
from contextlib import contextmanager, suppress

from confluent_kafka import (
    Consumer,
    IsolationLevel,
    KafkaError,
    KafkaException,
    Producer,
    TopicPartition,
)
from confluent_kafka.admin import (
    AdminClient,
    AlterConfigOpType,
    ConfigEntry,
    ConfigResource,
    NewPartitions,
    OffsetSpec,
)

from corpact.demo.local_broker import free_port
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import TOPICS
from corpact.kafka.client.reader import run
from corpact.kafka.client.topics import create_topics
from corpact.kafka.worker.agents import NO_PORT, Worker
from corpact.kafka.worker.metrics import Metrics

START, DAY_2, DAY_3, DAY_4 = "2025-02-03", "2025-02-04", "2025-02-05", "2025-02-06"
# Worth 100 × 10m + 50 × 20m = 2bn at the first close, so the divisor is 2m.
OPENING_CLOSES = {"A": 100, "B": 50}
TOML = """name = "{name}"
calendar = "weekdays"
start = 2025-02-03
{more}
[indexes.main]
currency = "USD"
"""
OPENING_ROWS = [
    {"table": "securities", "security": "A", "currency": "USD", "shares": 10_000_000},
    {"table": "securities", "security": "B", "currency": "USD", "shares": 20_000_000},
    {"table": "members", "index": "main", "security": "A"},
    {"table": "members", "index": "main", "security": "B"},
]


def until(look, seconds=60, every=0.03):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(every)
    return found


def dividend(name, amount=0.25, **more):
    return {
        "id": name,
        "type": "dividend",
        "security": "A",
        "effective": DAY_4,
        "amount": amount,
    } | more


def restatement(since, day):
    return {
        "id": "r",
        "type": "restatement",
        "effective": day,
        "from": since,
        "by": "ana",
        "note": "Late rows",
    }


class Process:
    """`corpact worker`, as an operator runs it."""

    def __init__(self, rig, *options, env=None):
        self.port, self.log_path = free_port(), rig.folder / f"worker-{uuid.uuid4().hex[:6]}.log"
        command = rig.command("worker", "--port", str(self.port), *options)
        with self.log_path.open("w") as log:
            self.process = subprocess.Popen(command, stderr=log, env=os.environ | (env or {}))

    def get(self, path):
        try:
            with urllib.request.urlopen(f"http://127.0.0.1:{self.port}{path}", timeout=2) as answer:
                return answer.status, answer.read().decode()
        except OSError as error:
            return getattr(error, "code", None), ""

    def metric(self, name, **labels):
        lines = [
            line for line in self.get("/metrics")[1].splitlines() if line.startswith(name + "{")
        ]
        wanted = [f'{key}="{value}"' for key, value in labels.items()]
        return sum(float(line.split()[-1]) for line in lines if all(w in line for w in wanted))

    def is_ready(self):
        return self.get("/readyz")[0] == 200

    def keeps_ledger(self):
        return self.metric("corpact_ledger") == 1

    def log(self):
        return [json.loads(line) for line in self.log_path.read_text().splitlines()]

    def freeze_when(self, look):
        """Let it run in short bursts, so that it is caught soon after that comes to hold."""

        def burst():
            self.process.send_signal(signal.SIGCONT)
            time.sleep(0.02)
            self.process.send_signal(signal.SIGSTOP)
            return look()

        until(lambda: self.get("/healthz")[0])
        until(burst, every=0)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(40)


class Threaded:
    """A worker in this process, which saves the time of its imports."""

    def __init__(self, address, listen_at=NO_PORT, **options):
        self.error, self.metrics = None, Metrics(address.book)
        self._worker = Worker(address, self.metrics, **options)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._run, args=[listen_at], daemon=True)
        self._thread.start()

    def _run(self, listen_at):
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            try:
                runner.run(self._worker.run(listen_at))
            except Exception as error:
                self.error = error

    def metric(self, name):
        return sum(s.value for m in self.metrics.collect() for s in m.samples if s.name == name)

    def last_words(self):
        self._thread.join(60)
        return str(self.error)

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._worker.stop)
            self._thread.join(40)

    kill = stop


class Rig:
    def __init__(self, broker, folder, book="us", partitions=2):
        self.folder, self.partitions, self.workers = folder, partitions, []
        self.address = Address(book, broker, f"t{uuid.uuid4().hex[:8]}")
        self.config = {"bootstrap.servers": broker, "log_level": 0}
        self.admin, self.producer = AdminClient(self.config), self.new_producer()

    def new_producer(self, **config):
        # With several requests in flight, a new topic can take them out of order.
        in_order = {"linger.ms": 1, "enable.idempotence": True, "max.in.flight": 1}
        return Producer(self.config | in_order | config)

    def new_consumer(self, isolation="read_committed"):
        reading = {"enable.partition.eof": True, "enable.auto.commit": False}
        group = {"group.id": self.address.group, "isolation.level": isolation}
        return Consumer(self.config | reading | group | {"fetch.wait.max.ms": 10})

    def close_down(self):
        for worker in self.workers:
            worker.kill()

    def place(self):
        return ["--broker", self.address.servers, "--prefix", self.address.prefix]

    def command(self, name, *more):
        book = [] if name in ("publish", "restore") else ["--book", self.address.book]
        return [sys.executable, "-m", "corpact", name, *book, *self.place(), *map(str, more)]

    def corpact(self, name, *more, code=0, env=None):
        command, env = self.command(name, *more), os.environ | (env or {})
        done = subprocess.run(command, capture_output=True, text=True, timeout=180, env=env)
        assert done.returncode == code, done.stdout + done.stderr
        return done

    def make_topics(self):
        run(self.address, create_topics(self.address, self.partitions))

    def worker(self, **options):
        self.workers.append(Threaded(self.address, **options))
        return self.workers[-1]

    def process(self, *options, env=None):
        self.workers.append(Process(self, *options, env=env))
        return self.workers[-1]

    def send(self, topic, *messages, partition=0, producer=None, **options):
        producer = producer or self.producer
        for message in messages:
            value = json.dumps(message) if isinstance(message, dict) else message
            producer.produce(self.address.topic(topic), value, partition=partition, **options)
        assert producer.flush(60) == 0

    def end_day(self, day, partitions=None, **fields):
        for partition in range(self.partitions) if partitions is None else partitions:
            self.send("ticks", {"end_of_day": day, **fields}, partition=partition)
        self.send("actions", {"end_of_day": day, **fields})

    def close_day(self, day, closes=None, **fields):
        """Send the closes, end the day, and give its level."""
        if closes:
            self.send("ticks", {"date": day, "closes": closes})
        self.end_day(day, **fields)
        return self.level(day)

    def level(self, day):
        return self.wait_for("levels", date=day)[-1]["level"]

    def send_book(self, toml=""):
        book = {"table": "book", "toml": TOML.format(name=self.address.book, more=toml)}
        self.send("actions", {"rows": [book, *OPENING_ROWS]})

    def open_book(self, toml=""):
        """With a worker running, leave `DAY_2` open."""
        self.send_book(toml)
        assert self.close_day(START, OPENING_CLOSES) == 1000

    def records(self, topic, isolation="read_committed", partition=0):
        consumer, found = self.new_consumer(isolation), []
        place = TopicPartition(self.address.topic(topic), partition, -2)
        try:
            with suppress(KafkaException):  # with no leader known, it would wait half a second
                consumer.get_watermark_offsets(place, 2)
            consumer.assign([place])
            while True:
                for record in until(lambda: consumer.consume(10_000, 0.01), every=0):
                    if not record.error():
                        found.append(record)
                    elif record.error().code() == KafkaError._PARTITION_EOF:
                        return found
        finally:
            consumer.close()

    def values(self, topic):
        return [record.value() for record in self.records(topic)]

    def read(self, topic, /, **where):
        return [m for m in map(json.loads, self.values(topic)) if where.items() <= m.items()]

    def wait_for(self, topic, /, count=1, seconds=60, **where):
        def look():
            assert not (errors := [w.error for w in self.workers if getattr(w, "error", None)]), (
                errors
            )
            return found if len(found := self.read(topic, **where)) >= count else None

        return until(look, seconds, every=0.1)

    def end_of(self, topic, isolation="read_committed"):
        place = TopicPartition(self.address.topic(topic), 0)
        level = IsolationLevel[isolation.upper()]

        def ask():
            asked = self.admin.list_offsets({place: OffsetSpec.latest()}, isolation_level=level)
            with suppress(KafkaException):
                return asked[place].result(60)
            self.admin = AdminClient(self.config)  # the old one keeps a leader that has gone
            return None

        return until(ask).offset

    def assert_holds(self, out):
        """The topics have the bytes of the files in that folder."""
        for topic in ("changes", "decisions"):
            assert self.values(topic) == (out / f"{topic}.jsonl").read_bytes().splitlines()
        with (out / "levels.csv").open(newline="") as file:
            rows = list(csv.DictReader(file))
        assert [
            {key: "" if cell is None else str(cell) for key, cell in row.items()}
            for row in self.read("levels")
        ] == rows

    def delete_topics(self):
        for done in self.admin.delete_topics([*map(self.address.topic, TOPICS)]).values():
            done.result(60)

    @contextmanager
    def transaction(self, commit=True):
        producer = self.new_producer(**{"transactional.id": uuid.uuid4().hex})
        producer.init_transactions(60)
        producer.begin_transaction()
        yield producer
        (producer.commit_transaction if commit else producer.abort_transaction)(60)

    def delete_records(self, topic, partition=0, before=-1):
        place = TopicPartition(self.address.topic(topic), partition, before)
        return self.admin.delete_records([place])[place].result(60).low_watermark

    def make_again(self, topic):
        name = self.address.topic(topic)
        self.admin.delete_topics([name])[name].result(60)
        until(lambda: name not in self.admin.list_topics(timeout=30).topics)
        self.make_topics()
        self.producer = self.new_producer()

    def add_partitions(self, count):
        name = self.address.topic("ticks")
        self.admin.create_partitions([NewPartitions(name, count)])[name].result(60)
        until(lambda: len(self.admin.list_topics(name, 30).topics[name].partitions) == count)
        self.partitions, self.producer = count, self.new_producer()

    def configure(self, topic, key, value):
        entry = ConfigEntry(key, str(value), incremental_operation=AlterConfigOpType.SET)
        resource = ConfigResource("topic", self.address.topic(topic), incremental_configs=[entry])
        self.admin.incremental_alter_configs([resource])[resource].result(60)
        until(
            lambda: (
                self.admin.describe_configs([resource])[resource].result()[key].value == str(value)
            )
        )

    def lag(self):
        """As Kafka's own tools reckon it: the end of each input, less the group's offset."""
        consumer = self.new_consumer("read_uncommitted")
        inputs = [TopicPartition(self.address.topic("ticks"), n) for n in range(self.partitions)]
        inputs.append(TopicPartition(self.address.topic("actions"), 0))
        try:
            committed = consumer.committed(inputs, 30)
            return sum(
                consumer.get_watermark_offsets(p, 30)[1] - max(p.offset, 0) for p in committed
            )
        finally:
            consumer.close()
