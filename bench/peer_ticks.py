"""Ticks a second for a consumer that only decodes them and keeps each last price.

peer_ticks.py quix|bare BROKER TOPIC COUNT STATE_FOLDER
"""

import asyncio
import gc
import os
import sys
import time

kind, broker, topic, count, state_folder = *sys.argv[1:4], int(sys.argv[4]), sys.argv[5]
last, seen, began = {}, 0, 0.0


def take(ticks: list[dict]) -> None:
    global seen, began
    began = began or time.perf_counter()
    for tick in ticks:
        last[tick.get("security")] = tick.get("price")
    seen += len(ticks)
    if seen >= count:
        print(seen / (time.perf_counter() - began), flush=True)
        os._exit(0)


async def bare() -> None:
    import orjson
    from aiokafka import AIOKafkaConsumer

    async with AIOKafkaConsumer(topic, bootstrap_servers=broker, auto_offset_reset="earliest") as c:
        while True:
            for records in (await c.getmany(timeout_ms=1000)).values():
                take([orjson.loads(record.value) for record in records])


def quix() -> None:
    from quixstreams import Application

    app = Application(
        broker_address=broker,
        consumer_group=f"quix-{time.time_ns()}",
        auto_offset_reset="earliest",
        loglevel="ERROR",
        state_dir=state_folder,
        consumer_extra_config={"fetch.queue.backoff.ms": 10},
    )
    app.dataframe(app.topic(topic, value_deserializer="json")).update(lambda tick: take([tick]))
    app.run()


gc.set_threshold(200_000, 50, 100)
quix() if kind == "quix" else asyncio.run(bare())
