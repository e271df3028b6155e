"""The least that an exactly-once processor can do: peer_echo.py BROKER FROM_TOPIC TO_TOPIC"""

import asyncio
import logging
import sys

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer


async def echo(broker: str, source: str, target: str) -> None:
    reading = {"isolation_level": "read_committed", "auto_offset_reset": "earliest"}
    writing = {"transactional_id": target, "retry_backoff_ms": 5}
    async with (
        AIOKafkaConsumer(source, bootstrap_servers=broker, **reading) as consumer,
        AIOKafkaProducer(bootstrap_servers=broker, **writing) as producer,
    ):
        while True:
            for partition, records in (await consumer.getmany(timeout_ms=1000)).items():
                async with producer.transaction():
                    for record in records:
                        await producer.send(target, record.value)
                    done = {partition: records[-1].offset + 1}
                    await producer.send_offsets_to_transaction(done, target)


logging.disable(logging.WARNING)  # it would report each retry
asyncio.run(echo(*sys.argv[1:]))
