"""The worker on a real broker, beside Quix Streams, bare aiokafka and the last release."""

import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median, quantiles

import orjson
from file_rows import check_levels, run
from kafka_rig import DAY, PARTITIONS, SECURITIES, Feed, Topics, flowing, local_broker, until
from table import CORPACT, HERE, Row, big_book, compare, in_turn, measure, require_close

from corpact.demo.run import on_files, topic_lines
from corpact.folder.book import BookFolder
from corpact.kafka.admin.publish import day_messages
from corpact.kafka.client.reader import read_topic

TICKS = 4_000_000
ACTIONS = 400
DAYS_TIMED = 8
RELEASE = "release 0.1.0"


def _released(peers: Path) -> list:
    """The command of the last release, which is installed beside the other peers."""
    return [peers.parents[2] / "released" / "bin" / "python", "-m", "corpact"]


def _check_level(topics: Topics, feed: Feed) -> None:
    level = orjson.loads(topics.watch("levels").until(DAY).value())["level"]
    require_close("The level that the ticks give", level, feed.level())


def _tick_rate(topics: Topics, feed: Feed) -> float:
    """Like the peers, it is timed from its first batch. It ends when the day's level is read."""
    topics.open_book().stop()
    feed.send(topics.address)
    topics.end_day(DAY)
    filled_at, levels = time.time(), topics.watch("levels")
    worker = topics.worker()
    levels.until(DAY)
    rate = TICKS / (time.time() - _first_window_at(topics, filled_at))
    _check_level(topics, feed)
    worker.stop()
    return rate


def ticks(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    def worker(corpact: list) -> float:
        with Topics(broker, "ticks", corpact) as topics:
            return _tick_rate(topics, feed)

    def peer(kind: str) -> float:
        with Topics(broker, "ticks") as topics:
            feed.send(topics.address)
            place = broker, topics.address.topic("ticks"), TICKS, work / "quix"
            return float(measure(peers, HERE / "peer_ticks.py", kind, *place).stdout)

    feed = Feed(TICKS, 5_000)
    with local_broker(work) as broker:
        peer("bare")  # a new broker is slow at first
        workers = (partial(worker, each) for each in (CORPACT, _released(peers)))
        ours, old, bare, quix = in_turn(
            repeats, *workers, partial(peer, "bare"), partial(peer, "quix")
        )
        what = "One worker: 4m ticks of 10,000 securities, to the closed day"
        yield compare(what, ours, ("bare aiokafka", bare), "a second", least=1)
        yield compare("The same", ours, ("Quix Streams", quix), "a second", least=2)
        yield compare("The same", ours, (RELEASE, old), "a second", least=0.95)
        yield action_latency(broker, peers, repeats, ours / 2)


def _first_window_at(topics: Topics, since: float) -> float:
    def first(partition: int) -> float:
        windows = topics.watch("prices", partition)
        while (stamp := windows.until().timestamp()[1] / 1000) < since:
            pass
        return stamp

    return min(map(first, range(PARTITIONS)))


def two_workers(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    feed = Feed(TICKS, 5_000)
    with local_broker(work) as broker:
        with Topics(broker, "ticks") as topics:
            _tick_rate(topics, feed)
            alone = topic_lines(topics.address)
        with Topics(broker, "ticks") as topics:
            workers = [topics.open_book(), topics.worker()]
            until(lambda: all(worker.metric("corpact_ready") for worker in workers))
            feed.send(topics.address)
            topics.end_day(DAY)
            _check_level(topics, feed)
            shares = [worker.metric("corpact_ticks_total", '"tick"') for worker in workers]
            is_same = topic_lines(topics.address) == alone
    yield Row(
        "4m ticks, shared by two workers",
        " and ".join(f"{share:,.0f}" for share in shares),
        "one worker",
        "the same bytes" if is_same else "other bytes",
        "both work; the same bytes",
        is_same and min(shares) > 0,
    )


def backfill(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    def on_kafka(corpact: list) -> float:
        with Topics(broker, "big", corpact) as topics:
            seconds, levels = topics.backfill(book), read_topic(topics.address, "levels")
            check_levels(book, (orjson.loads(record.value) for record in levels))
            return seconds

    book = big_book(work, 500, 10, 5)
    with local_broker(work) as broker:
        on_kafka(CORPACT)  # a new broker is slow at first
        jobs = (partial(on_kafka, each) for each in (CORPACT, _released(peers)))
        ours, old, on_disk = in_turn(repeats, *jobs, lambda: run(book, work).seconds)
    what = "`publish` and one worker: 500 securities, 10 years, 5 indexes"
    yield compare(what, ours, (RELEASE, old), most=1)
    yield compare("The same", ours, ("`run`", on_disk))


def _p99_ms(topics: Topics, into: str, out_of: str, label: str) -> float:
    answers, seconds = topics.watch(out_of), []
    for number, security in enumerate(SECURITIES[: ACTIONS + 20]):
        name, began = f"{label}-{number}", time.perf_counter()
        action = {"id": name, "type": "dividend", "security": security, "effective": "2025-03-20"}
        topics.send(into, action | {"amount": 0.25})
        answers.until(f'"{name}"')
        seconds.append(time.perf_counter() - began)
        time.sleep(0.02)
    return 1000 * quantiles(seconds[20:], n=100)[-1]  # the first ones open connections


def action_latency(broker: str, peers: Path, repeats: int, rate: float) -> Row:
    """The echo runs beside the same flow of ticks, but nothing reads them for it."""
    ours, echoes = [], []
    for _ in range(repeats):
        with Topics(broker, "ticks") as topics:
            worker = topics.open_book()
            with flowing(topics, rate):
                ours.append(_p99_ms(topics, "actions", "decisions", "ours"))
                if (lag := worker.metric("corpact_lag", '"ticks"')) > 2 * rate:
                    sys.exit(f"The worker fell {lag:,.0f} ticks behind.")
        with Topics(broker, "echo") as topics, flowing(topics, rate):
            place = broker, *map(topics.address.topic, ("actions", "decisions"))
            echo = subprocess.Popen([peers, HERE / "peer_echo.py", *place])
            try:
                echoes.append(_p99_ms(topics, "actions", "decisions", "echo"))
            finally:
                echo.kill()
                echo.wait()
    what = f"An action to its decision, p99, under {rate:,.0f} ticks a second"
    return compare(what, median(ours), ("a bare echo", median(echoes)), "ms", most=4)


def _close_ms(broker: str, folder: Path, days: int) -> float:
    """Each day's closes are sent first, and the day is ended once the worker has had them."""
    book = BookFolder.read(folder)
    book = BookFolder.read(folder, through=[*islice(book.days(), days + 2)][-1])
    seconds = []
    with Topics(broker, "big") as topics:
        topics.worker()
        changes = topics.watch("changes")
        for day in day_messages(book):
            for value in day.deliveries:
                topics.send("actions", value)
            for number, value in enumerate(day.quotes):
                topics.send("ticks", value, number % PARTITIONS)
            time.sleep(3)
            began = time.perf_counter()
            topics.end_day(day.day)
            changes.until('"open_complete"', str(book.calendar.after(day.day)))
            seconds.append(time.perf_counter() - began)
        if topic_lines(topics.address) != on_files(book):
            sys.exit(f"{folder.name} gave other bytes on Kafka.")
    return 1000 * median(seconds[2:])  # the first close also starts the indexes


def close_latency(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    books, days = (big_book(work, 10_000, 1, 200), big_book(work, 2, 1, 1)), DAYS_TIMED
    with local_broker(work) as broker:
        own, peer = (_close_ms(broker, book, max(days, repeats)) for book in books)
    what = "The end of day to the next open: 10,000 securities, 200 indexes"
    yield compare(what, own, ("two securities", peer), "ms", most=10)
