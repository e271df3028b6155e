"""Ticks that wander about the opening prices, so that the demo's book has something to show."""

import asyncio
import datetime as dt
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import orjson
from aiokafka import AIOKafkaProducer

from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import CLIENT_ERRORS
from corpact.kafka.client.reader import started
from corpact.kafka.worker.takeover import read_ledger
from corpact.records.faults import StoppedError

ROUND_SECONDS = 0.25
STEP = 0.0004
MEMORY = 0.995  # each price is drawn back to its open, however long the demo runs


async def _send(
    address: Address, day: dt.date, opens: dict[str, float], stop: threading.Event
) -> None:
    drifts = dict.fromkeys(opens, 0.0)
    async with started(AIOKafkaProducer(**address.client), AIOKafkaProducer.start) as producer:
        while not stop.is_set():
            for security, price in opens.items():
                drift = drifts[security] = drifts[security] * MEMORY + random.gauss(0, STEP)
                tick = {"security": security, "date": day, "price": round(price * (1 + drift), 2)}
                await producer.send(address.topic("ticks"), orjson.dumps(tick), security.encode())
            await asyncio.sleep(ROUND_SECONDS)


@contextmanager
def ticking(address: Address) -> Iterator[dt.date]:
    """The open day, for which ticks flow until the block ends."""
    if (ledger := read_ledger(address)).open_day is None:
        raise StoppedError(f"There is no book {address.book} to send ticks for.")
    day, indexes = ledger.ask.open_day, ledger.ask.indexes
    opens = {m.security: m.price for i in indexes.running() for m in indexes.members_at_open(i)}
    stop = threading.Event()

    def run() -> None:
        with suppress(*CLIENT_ERRORS):  # Ctrl-C reaches the broker too
            asyncio.run(_send(address, day, opens, stop))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield day
    finally:
        stop.set()
        thread.join(1)
