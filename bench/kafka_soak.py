"""A worker over time: how soon a standby takes over, and whether its memory stays flat."""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from confluent_kafka import TopicPartition
from kafka_rig import PARTITIONS, Topics, Worker, flowing, local_broker, until
from table import Row, big_book, compare

from corpact.folder.book import BookFolder

FLOOD_MINUTES = int(os.environ.get("CORPACT_FLOOD_MINUTES", "20"))
FLOOD_RATE = int(os.environ.get("CORPACT_FLOOD_RATE", "100000"))
GROWTH_MAX = 1.25


def takeover(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    book = big_book(work, 500, 10, 5)
    start, *_, last_day = days = [*BookFolder.read(book).days()]
    with local_broker(work) as broker:
        with Topics(broker, "big") as topics:
            topics.publish(book)
            worker, samples = topics.worker(), []
            until(lambda: _note(worker, samples, "close_complete") >= len(days))
            topics.watch("levels").until(str(last_day))
            yield _flat("A worker's memory through a backlog of 10 years", samples)
            old = _takeovers(topics, worker, repeats)
        with Topics(broker, "big") as topics:
            topics.publish(book, "--through", start)
            new = _takeovers(topics, topics.worker(), repeats)
    what = "From `kill -9` to a standby's first decision, at worst: 10 years old"
    row = compare(what, old, ("a new book", new))
    yield row._replace(target="at most 15 s", met=max(old, new) <= 15)


def _note(worker: Worker, samples: list[float], kind: str) -> float:
    if done := worker.metric("corpact_changes_total", kind):
        samples.append(worker.mib())
    return done


def _takeovers(topics: Topics, first: Worker, repeats: int) -> float:
    """The worst of them. A standby must itself have been given a share before each."""
    workers, decisions, seconds = [first], topics.watch("decisions"), []
    for number in range(repeats):
        workers.append(topics.worker())
        until(lambda: all(worker.metric("corpact_ready") for worker in workers))
        until(lambda: sum(worker.metric("corpact_ledger") for worker in workers) == 1)
        workers.remove(ledger := next(w for w in workers if w.metric("corpact_ledger")))
        ledger.process.kill()
        began, name = time.perf_counter(), f"after-kill-{number}"
        action = {"id": name, "type": "dividend", "security": "S001", "effective": "2026-06-01"}
        topics.send("actions", action | {"amount": number + 1})
        decisions.until(name)
        seconds.append(time.perf_counter() - began)
    return max(seconds)


def _flat(what: str, samples: list[float]) -> Row:
    quarter = len(samples) // 4
    early, late = median(samples[quarter : 2 * quarter]), median(samples[-quarter:])
    what += f": the last quarter (the peak is {max(samples):.0f} MiB)"
    return compare(what, late, ("the second quarter", early), "MiB", most=GROWTH_MAX)


def flood(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    with local_broker(work) as broker, Topics(broker, "ticks") as topics:
        worker, samples = topics.open_book(), []
        with flowing(topics, FLOOD_RATE):
            deadline = time.monotonic() + 60 * FLOOD_MINUTES
            while time.monotonic() < deadline:
                time.sleep(5)
                samples.append(worker.mib())
                _free_disk(topics, worker)
        if not (count := worker.metric("corpact_ticks_total", '"tick"')):
            sys.exit("The worker did not last.")
    yield _flat(
        f"A worker's memory through {FLOOD_MINUTES} minutes and {count / 1e6:.0f}m ticks", samples
    )


def _free_disk(topics: Topics, worker: Worker) -> None:
    """Delete the ticks that were read well before now."""
    spare = worker.metric("corpact_lag", '"ticks"') + 10 * FLOOD_RATE
    if (before := int(worker.metric("corpact_ticks_total") / PARTITIONS - spare)) > 0:
        topic = topics.address.topic("ticks")
        topics.admin.delete_records([TopicPartition(topic, n, before) for n in range(PARTITIONS)])
