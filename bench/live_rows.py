"""`corpact live` under a flow of ticks, and what a snapshot costs."""

import asyncio
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from statistics import median, quantiles

import orjson
from kafka_rig import DAY, LAST_DAY, SECURITIES, START, TOML, Topics, flowing, local_broker, until
from table import CORPACT, Row, big_book, compare

from corpact.kafka.client.reader import read_topic, reading
from corpact.kafka.client.writer import Outgoing, writing
from corpact.kafka.wire.snapshots import read_snapshot, snapshot_records
from corpact.kafka.worker.takeover import read_ledger

INDEXES, MEMBERS, RATE, PROBES = 200, 1_000, 100_000, 100
PART_ROWS = 5_000


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    with local_broker(work) as broker:
        yield tick_to_level(broker)
        yield from after_a_backfill(broker, work, repeats)


@contextmanager
def _live(topics: Topics) -> Iterator[None]:
    command = [*CORPACT, "live", "--book", topics.address.book, *topics.cluster]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.kill()
        process.wait()


def _open_family(topics: Topics) -> None:
    """`main` has every security. `probe`, which a beat sends last, has one that only we tick."""
    members = {"main": SECURITIES, "probe": ["PROBE"]}
    for number in range(INDEXES - 2):
        members[f"n{number}"] = SECURITIES[45 * number :][:MEMBERS]
    toml = TOML + "".join(f'[indexes.{name}]\ncurrency = "USD"\n' for name in [*members][1:])
    names, rows = [*SECURITIES, "PROBE"], [{"table": "book", "toml": toml}]
    rows += [
        {"table": "securities", "security": s, "currency": "USD", "shares": 1e6} for s in names
    ]
    rows += [{"table": "members", "index": i, "security": s} for i in members for s in members[i]]
    parts = [rows[start : start + PART_ROWS] for start in range(0, len(rows), PART_ROWS)]
    for part, some in enumerate(parts, 1):
        topics.send(
            "actions", {"delivery": "book", "part": part, "parts": len(parts), "rows": some}
        )
    topics.send("ticks", {"date": START, "closes": dict.fromkeys(names, 100)})
    topics.end_day(START)
    topics.worker()
    topics.watch("snapshots").until(START)


def tick_to_level(broker: str) -> Row:
    """A probe's price tells which tick a level has, so each is timed from its own sending."""
    sent_at, seconds = {}, []
    with Topics(broker, "ticks") as topics:
        _open_family(topics)
        levels = topics.watch("live")
        with _live(topics), flowing(topics, RATE):
            topics.send("ticks", {"security": "PROBE", "date": DAY, "price": 100})
            until(lambda: any(b'"firm"' in record.value() for record in levels.during(1)))
            for number in count():
                if number < PROBES:
                    tick = {"security": "PROBE", "date": DAY, "price": 100 + (number + 1) / 10}
                    sent_at[number] = time.perf_counter()
                    topics.send("ticks", tick)
                elif not sent_at:
                    break
                for record in levels.during(0.23):  # out of step with the beat
                    if (message := orjson.loads(record.value()))["index"] == "probe":
                        for seen in [n for n in sent_at if n < round(message["level"] - 1000)]:
                            seconds.append(time.perf_counter() - sent_at.pop(seen))
    p99 = quantiles(seconds, n=100, method="inclusive")[-1]
    what = f"A tick to its live level, p99: 10,000 securities, 200 indexes, {RATE:,} ticks a second"
    own = f"{p99:.2f} s; median {median(seconds):.2f} s"
    return Row(what, own, "a beat of 1 s", f"{p99:.1f} beats", "2 at most", p99 <= 2)


def _snapshot_seconds(topics: Topics) -> float:
    """The worker's own steps, done again here: a difference of two backfills would be noise."""
    address, ledger = topics.address, read_ledger(topics.address)

    async def write() -> float:
        async with reading(address) as reader:
            last = await read_snapshot(reader)
        began = time.perf_counter()
        values = snapshot_records(ledger, last["history"], last["resume"])
        records = [Outgoing(value, key=b"%d" % part) for part, value in enumerate(values, 1)]
        async with writing(address, "snapshots") as writer:
            await writer.commit({address.partition("snapshots"): records})
        return time.perf_counter() - began

    return asyncio.run(write())


def _start_seconds(topics: Topics) -> float:
    levels = topics.watch("live")
    list(levels.during(0.5))  # those of the last start
    began = time.perf_counter()
    with _live(topics):
        until(lambda: any(b'"preopen"' in record.value() for record in levels.during(0.05)))
        return time.perf_counter() - began


def after_a_backfill(broker: str, work: Path, repeats: int) -> Iterator[Row]:
    starts = {}
    for years in (1, 10):
        with Topics(broker, "big") as topics:
            backfill = topics.backfill(big_book(work, 500, years, 5))
            topics.watch("snapshots").until(f'"date":"{LAST_DAY}"')
            written = sum(b'"part":1,' in r.value for r in read_topic(topics.address, "snapshots"))
            cost = written * median(_snapshot_seconds(topics) for _ in range(repeats))
            starts[years] = median(_start_seconds(topics) for _ in range(repeats))
    what = f"The {written} snapshots of a backfill: 500 securities, 10 years, 5 indexes"
    yield compare(what, cost, ("the backfill", backfill), most=0.05)
    what = "The start of `corpact live` on those 10 years"
    yield compare(what, starts[10], ("on one year", starts[1]), most=1.5)
