"""Input of absurd size, and then ten times that, on a worker with the memory that we ship."""

import re
import resource
from collections.abc import Callable, Iterator
from pathlib import Path

from kafka_rig import DAY, NEXT_DAY, PARTITIONS, SECURITIES, Topics, local_broker
from table import Row, compare

from corpact.kafka.admin.send import send_rows
from corpact.records.rows import row_from_message

MEMORY_MAX = 2 << 30  # as in deploy/kubernetes
GROWTH_MAX = 15


def _dividend(name: str, security: str, day: str, amount: float) -> dict[str, object]:
    return {
        "id": name,
        "type": "dividend",
        "security": security,
        "effective": day,
        "amount": f"{amount:.7f}",
    }


def _look_alikes(topics: Topics, times: int) -> None:
    rows = (
        _dividend(f"d{n}", SECURITIES[0], NEXT_DAY, (n + 1) / 1e7) for n in range(1_000 * times)
    )
    send_rows(topics.address, [*map(row_from_message, rows)])


def _dividends(topics: Topics, times: int) -> None:
    for name in SECURITIES[: 1_000 * times]:
        topics.send("actions", _dividend(name, name, DAY, 0.25))


def _versions(topics: Topics, times: int) -> None:
    for number in range(2_000 * times):
        topics.send("actions", _dividend("d", SECURITIES[0], NEXT_DAY, (number + 1) / 1e7))


def _unknown_ids(topics: Topics, times: int) -> None:
    tick = b'{"security":"U%08d","date":"' + DAY.encode() + b'","price":1}'
    producer, topic = topics.packing_producer(), topics.address.topic("ticks")
    for number in range(1_000_000 * times):
        producer.produce(topic, tick % (number * 7_919 % 10**8), partition=number % PARTITIONS)
        if number % 50_000 == 0:
            producer.flush()
    producer.flush()


def _empty_rows(topics: Topics, times: int) -> None:
    producer, value = topics.packing_producer(), b'{"rows":[%b{}]}' % (b"{}," * (20 << 20))
    for _ in range(times):
        producer.produce(topics.address.topic("actions"), value)
        producer.flush()


BURSTS: dict[str, Callable[[Topics, int], None]] = {
    "10,000 dividends on one security and day, in one delivery": _look_alikes,
    "10,000 dividends for the open day, a message each": _dividends,
    "20,000 versions of one action, a message each": _versions,
    "Ticks for 10m ids outside the book": _unknown_ids,
    "Ten messages of 60 MiB of empty rows": _empty_rows,
}


def _cost(broker: str, send: Callable[[Topics, int], None], times: int) -> tuple[float, float]:
    """The CPU seconds and the peak MiB of a worker that takes a burst, and closes the day."""
    with Topics(broker, "ticks") as topics:
        worker = topics.open_book()
        resource.prlimit(worker.process.pid, resource.RLIMIT_DATA, (MEMORY_MAX, MEMORY_MAX))
        before = worker.metric("process_cpu_seconds_total")
        send(topics, times)
        topics.send("ticks", {"date": DAY, "closes": dict.fromkeys(SECURITIES, 100)})
        topics.end_day(DAY)
        topics.watch("levels").until(DAY)
        status = Path(f"/proc/{worker.process.pid}/status").read_text()
        peak = int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
        return worker.metric("process_cpu_seconds_total") - before, peak


def rows(work: Path, peers: Path, repeats: int) -> Iterator[Row]:
    with local_broker(work) as broker:
        for what, send in BURSTS.items():
            (tenth_seconds, tenth_mib), (seconds, mib) = (_cost(broker, send, n) for n in (1, 10))
            peer = f"a tenth ({tenth_mib:.0f} MiB)", tenth_seconds
            row = compare(f"{what} ({mib:.0f} MiB)", seconds, peer, most=GROWTH_MAX)
            yield row._replace(met=row.met and mib < MEMORY_MAX >> 20)
