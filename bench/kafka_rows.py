"""The worker on a real broker, beside Quix Streams, bare aiokafka and `corpact run`."""

import math
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median, quantiles

import orjson
from file_rows import check_levels, run
from kafka_rig import DAY, PARTITIONS, SECURITIES, Feed, Topics, flowing, local_broker, until
from table import CORPACT, HERE, Row, big_book, measure

from corpact.demo.run import on_files, topic_lines
from corpact.folder.book import BookFolder
from corpact.kafka.admin.publish import day_messages
from corpact.kafka.client.reader import read_topic

TICKS = 4_000_000
ACTIONS = 400
DAYS_TIMED = 8


def rows(work: Path, peers_python: Path, repeats: int) -> Iterator[Row]:
    with local_broker(work) as broker:
        top_rate = yield from ticks(broker, peers_python, repeats)
        yield backfill(broker, work, repeats)
        yield action_latency(broker, peers_python, repeats, top_rate / 2)
        yield close_latency(broker, work, repeats)


def _check_level(topics: Topics, feed: Feed) -> None:
    level = orjson.loads(topics.watch("levels").until(DAY).value())["level"]
    if not math.isclose(level, feed.level(), rel_tol=1e-9):
        sys.exit(f"The ticks gave a level of {level}, not {feed.level()}.")


def ticks(broker: str, peers_python: Path, repeats: int):
    """Like the peers, it is timed from its first batch. It ends when the day's level is read."""
    feed, rates = Feed(TICKS, 5_000), {"ours": [], "quix": [], "bare": []}
    for _ in range(repeats):
        with Topics(broker, "ticks") as topics:
            topics.open_book().stop()
            feed.send(topics.address)
            topics.end_day(DAY)
            filled_at, levels = time.time(), topics.watch("levels")
            worker = topics.worker()
            levels.until(DAY)
            rates["ours"].append(TICKS / (time.time() - _first_window_at(topics, filled_at)))
            _check_level(topics, feed)
            worker.stop()
            alone = topic_lines(topics.address)
            for kind in ("quix", "bare"):
                place = broker, topics.address.topic("ticks"), TICKS
                rates[kind].append(
                    float(measure(peers_python, HERE / "peer_ticks.py", kind, *place).stdout)
                )
    ours, quix, bare = map(median, rates.values())
    what, own = (
        "One worker: 4m ticks of 10,000 securities, to the closed day",
        f"{ours:,.0f} a second",
    )
    yield Row(
        what,
        own,
        f"Quix Streams {quix:,.0f}",
        f"{ours / quix:.1f} times",
        "2 times",
        ours >= 2 * quix,
    )
    yield Row(
        "The same",
        own,
        f"bare aiokafka {bare:,.0f}",
        f"{ours / bare:.2f} times",
        "half",
        2 * ours >= bare,
    )
    yield _shared(broker, feed, alone)
    return ours


def _first_window_at(topics: Topics, since: float) -> float:
    def first(partition: int) -> float:
        windows = topics.watch("prices", partition)
        while (stamp := windows.until().timestamp()[1] / 1000) < since:
            pass
        return stamp

    return min(map(first, range(PARTITIONS)))


def _shared(broker: str, feed: Feed, alone: object) -> Row:
    with Topics(broker, "ticks") as topics:
        workers = [topics.open_book(), topics.worker()]
        until(lambda: all(worker.metric("corpact_ready") for worker in workers))
        feed.send(topics.address)
        topics.end_day(DAY)
        _check_level(topics, feed)
        shares = [worker.metric("corpact_ticks_total", '"tick"') for worker in workers]
        is_same = topic_lines(topics.address) == alone
    return Row(
        "The same ticks, shared by two workers",
        " and ".join(f"{share:,.0f}" for share in shares),
        "one worker",
        "the same bytes" if is_same else "other bytes",
        "both work; the same bytes",
        is_same and min(shares) > 0,
    )


def backfill(broker: str, work: Path, repeats: int) -> Row:
    """One after the other, each as a whole process."""
    book, ours, on_disk = big_book(work, 500, 10, 5), [], []
    last_day = BookFolder.read(book).last_day
    for _ in range(repeats):
        on_disk.append(run(book, work).seconds)
        with Topics(broker, "big") as topics:
            levels, began = topics.watch("levels"), time.perf_counter()
            measure(*CORPACT, "publish", book, *topics.cluster)
            topics.worker()
            levels.until(str(last_day))
            ours.append(time.perf_counter() - began)
            check_levels(
                book, (orjson.loads(r.value) for r in read_topic(topics.address, "levels"))
            )
    own, peer = median(ours), median(on_disk)
    what = "`publish` and one worker: 500 securities, 10 years, 5 indexes"
    return Row(
        what,
        f"{own:.1f} s",
        f"`run` {peer:.2f} s",
        f"{own / peer:.1f} times",
        "6 at most",
        own <= 6 * peer,
    )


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


def action_latency(broker: str, peers_python: Path, repeats: int, rate: float) -> Row:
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
            echo = subprocess.Popen([peers_python, HERE / "peer_echo.py", *place])
            try:
                echoes.append(_p99_ms(topics, "actions", "decisions", "echo"))
            finally:
                echo.kill()
                echo.wait()
    own, peer = median(ours), median(echoes)
    what = f"An action to its decision, p99, under {rate:,.0f} ticks a second"
    return Row(
        what,
        f"{own:.0f} ms",
        f"a bare echo {peer:.0f} ms",
        f"{own / peer:.1f} times",
        "10 at most",
        own <= 10 * peer,
    )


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


def close_latency(broker: str, work: Path, repeats: int) -> Row:
    days = max(DAYS_TIMED, repeats)
    own, peer = (
        _close_ms(broker, big_book(work, *size), days) for size in ((10_000, 1, 200), (2, 1, 1))
    )
    what = "The end of day to the next open: 10,000 securities, 200 indexes"
    return Row(
        what,
        f"{own:.0f} ms",
        f"two securities {peer:.0f} ms",
        f"{own / peer:.1f} times",
        "10 at most",
        own <= 10 * peer,
    )
