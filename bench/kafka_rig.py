"""What the Kafka benchmarks share: a broker, workers, a feed of ticks and a reader."""

import asyncio
import datetime as dt
import multiprocessing
import random
import subprocess
import sys
import tempfile
import time
import urllib.request
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import orjson
from aiokafka import AIOKafkaProducer
from confluent_kafka import Consumer, Message, Producer, TopicPartition
from confluent_kafka.admin import AdminClient
from table import CORPACT, measure

from corpact.demo.local_broker import LocalBroker, free_port
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import TOPICS
from corpact.kafka.client.reader import run
from corpact.kafka.client.topics import create_topics

SECURITIES = [f"S{number:05}" for number in range(10_000)]
PARTITIONS = 4
LAST_DAY = "2025-12-31"  # of every generated book
START, DAY, NEXT_DAY = "2025-03-03", "2025-03-04", "2025-03-05"
TOML = f'name = "ticks"\ncalendar = "weekdays"\nstart = {START}\nclose_from_ticks = true\n'
TOML += 'withholding_tax.US = 0.15\n[indexes.main]\ncurrency = "USD"\n'
# With several requests in flight, a topic that was only just made can take them out of order.
IN_ORDER = {"linger.ms": 0, "enable.idempotence": True, "max.in.flight": 1}
BATCHES_A_SECOND = 100  # in each partition, as a producer that lingers for 10 ms sends them


@contextmanager
def local_broker(work: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir=work) as data:
        # Small segments that are swept often, so that a long flood does not fill the disk.
        settings = {
            "log.segment.bytes": 128 << 20,
            "log.retention.check.interval.ms": 5_000,
            "log.segment.delete.delay.ms": 1_000,
        }
        broker = LocalBroker(Path(data), settings=settings)
        broker.start()
        try:
            yield broker.address
        finally:
            broker.kill()


def until(look: Callable[[], object], seconds: float = 600) -> None:
    deadline = time.monotonic() + seconds
    while not look():
        if time.monotonic() > deadline:
            sys.exit(f"Still waiting after {seconds} s.")
        time.sleep(0.05)


class Worker:
    def __init__(self, corpact: list, place: list[str]) -> None:
        self._port = free_port()
        command = [*corpact, "worker", *place, "--port", str(self._port)]
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(command, stderr=self._log)

    def require_no_failure(self) -> None:
        if (self.process.poll() or 0) > 0:
            self._log.seek(0)
            sys.exit(f"A worker failed:\n{self._log.read()}")

    def metric(self, name: str, label: str = "") -> float:
        try:
            with urllib.request.urlopen(f"http://127.0.0.1:{self._port}/metrics") as answer:
                lines = answer.read().decode().splitlines()
        except OSError:
            return 0
        return sum(float(n.split()[-1]) for n in lines if n.startswith(name + "{") and label in n)

    def mib(self) -> float:
        return self.metric("process_resident_memory_bytes") / 2**20

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()


class Watcher:
    """Reads one topic's committed records as they come."""

    def __init__(self, broker: str, topic: str, partition: int, workers: list[Worker]) -> None:
        self._workers = workers
        config = {"bootstrap.servers": broker, "group.id": "bench", "enable.auto.commit": False}
        self._consumer = Consumer(config | {"fetch.queue.backoff.ms": 10, "log_level": 0})
        self._consumer.assign([TopicPartition(topic, partition, 0)])

    def until(self, *texts: str) -> Message:
        """The next record that holds all of them."""
        wanted = [text.encode() for text in texts]
        deadline = time.monotonic() + 600
        while time.monotonic() < deadline:
            if (record := self._consumer.poll(1)) is None:
                for worker in self._workers:
                    worker.require_no_failure()
            elif not record.error() and all(text in record.value() for text in wanted):
                return record
        sys.exit(f"No record came with {texts}.")

    def during(self, seconds: float) -> Iterator[Message]:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if (record := self._consumer.poll(left)) and not record.error():
                yield record

    def close(self) -> None:
        self._consumer.close()


class Topics:
    """One book under a prefix of its own. Leaving it ends its workers and deletes it."""

    def __init__(self, broker: str, book: str, corpact: list = CORPACT) -> None:
        self._corpact = corpact
        self.broker, self.address = broker, Address(book, broker, f"b{uuid.uuid4().hex[:8]}")
        self.cluster = ["--broker", broker, "--prefix", self.address.prefix]
        self.admin = AdminClient({"bootstrap.servers": broker, "log_level": 0})
        self._workers: list[Worker] = []
        self._watchers: list[Watcher] = []
        self._producer = Producer({"bootstrap.servers": broker, "log_level": 0} | IN_ORDER)

    def __enter__(self) -> "Topics":
        run(self.address, create_topics(self.address, PARTITIONS))
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.process.kill()
            worker.process.wait()
        for watcher in self._watchers:
            watcher.close()
        for done in self.admin.delete_topics([*map(self.address.topic, TOPICS)]).values():
            done.result()

    def worker(self) -> Worker:
        self._workers.append(Worker(self._corpact, ["--book", self.address.book, *self.cluster]))
        return self._workers[-1]

    def publish(self, book: Path, *options: object) -> None:
        measure(*self._corpact, "publish", book, *options, *self.cluster)

    def backfill(self, book: Path) -> float:
        """The seconds of `publish` and then of a new worker, until the last day's level."""
        levels, began = self.watch("levels"), time.perf_counter()
        self.publish(book)
        self.worker()
        levels.until(LAST_DAY)
        return time.perf_counter() - began

    def watch(self, name: str, partition: int = 0) -> Watcher:
        self._watchers.append(
            Watcher(self.broker, self.address.topic(name), partition, self._workers)
        )
        return self._watchers[-1]

    def send(self, name: str, message: object, partition: int = 0) -> None:
        value = message if isinstance(message, bytes) else orjson.dumps(message)
        self._producer.produce(self.address.topic(name), value, partition=partition)
        self._producer.poll(0)

    def packing_producer(self) -> Producer:
        """One that compresses, so that a broker takes messages far over its limit."""
        config = {"compression.type": "zstd", "message.max.bytes": 64 << 20, "linger.ms": 20}
        return Producer({"bootstrap.servers": self.broker, "log_level": 0} | IN_ORDER | config)

    def end_day(self, day: object) -> None:
        for partition in range(PARTITIONS):
            self.send("ticks", {"end_of_day": day}, partition)
        self.send("actions", {"end_of_day": day})
        self._producer.flush()

    def open_book(self) -> Worker:
        """Every security has a million shares, and closes at 100 on `START`."""
        worker, book = self.worker(), [{"table": "book", "toml": TOML}]
        rows = [
            {"table": "securities", "security": name, "currency": "USD", "shares": 1_000_000}
            | {"country": "US"}
            for name in SECURITIES
        ]
        rows += [{"table": "members", "index": "main", "security": name} for name in SECURITIES]
        for part in range(4):
            some = book * (part == 0) + rows[5_000 * part : 5_000 * (part + 1)]
            self.send("actions", {"delivery": "book", "part": part + 1, "parts": 4, "rows": some})
        self.send("ticks", {"date": START, "closes": dict.fromkeys(SECURITIES, 100)})
        self.end_day(START)
        self.watch("levels").until(START)
        return worker


class Feed:
    """Ticks in ready-made batches, so that sending them takes little from what is measured."""

    def __init__(self, count: int, batch_size: int) -> None:
        self.last: dict[str, float] = {}
        self._batches = asyncio.run(self._build(count, batch_size))

    async def _build(self, count: int, batch_size: int) -> list[object]:
        rng, batches = random.Random(1), []
        producer = AIOKafkaProducer(max_batch_size=1 << 20)  # never started: it only builds
        opens = dt.datetime.fromisoformat(f"{DAY}T09:30:00-05:00")
        for number in range(count // batch_size):
            batch, own = producer.create_batch(), SECURITIES[number % PARTITIONS :: PARTITIONS]
            for at, name in enumerate(rng.choices(own, k=batch_size), number * batch_size):
                price = self.last[name] = round(rng.uniform(90, 115), 2)
                moment = opens + dt.timedelta(milliseconds=5 * at + 1)
                tick = {"security": name, "date": DAY, "price": price, "time": moment}
                batch.append(timestamp=None, key=name.encode(), value=orjson.dumps(tick))
            batches.append(batch)
        await producer.stop()
        return batches

    def level(self) -> float:
        return 1000 * sum(self.last.get(name, 100) for name in SECURITIES) / len(SECURITIES) / 100

    def send(self, address: Address, *, is_endless: bool = False) -> None:
        asyncio.run(self._send(address, is_endless))

    async def _send(self, address: Address, is_endless: bool) -> None:
        topic, began = address.topic("ticks"), time.monotonic()
        async with AIOKafkaProducer(bootstrap_servers=address.servers) as producer:
            for number, batch in enumerate(cycle(self._batches) if is_endless else self._batches):
                await producer.send_batch(batch, topic, partition=number % PARTITIONS)
                if is_endless:
                    due = began + number // PARTITIONS / BATCHES_A_SECOND
                    await asyncio.sleep(max(0, due - time.monotonic()))


def _flow(address: Address, rate: float) -> None:
    size = round(rate / PARTITIONS / BATCHES_A_SECOND)
    Feed(size * PARTITIONS * 50, size).send(address, is_endless=True)


@contextmanager
def flowing(topics: Topics, rate: float) -> Iterator[None]:
    """That many ticks a second, from a process of their own."""
    feed = multiprocessing.get_context("spawn").Process(target=_flow, args=(topics.address, rate))
    feed.start()
    try:
        topics.watch("ticks").until('"price"')
        yield
    finally:
        feed.kill()
        feed.join()
