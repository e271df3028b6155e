"""`checkpoints` is compacted, and the broker's cleaner leaves batches of shapes that are rare."""

import asyncio

import pytest
from aiokafka import AIOKafkaConsumer
from aiokafka.errors import KafkaError
from confluent_kafka.admin import AlterConfigOpType, ConfigEntry, ConfigResource

from corpact.kafka.client.reader import read_topic, reading
from corpact.kafka.journal.checkpoints import recover
from tests.kafka.rig import DAY_2, DAY_3, DAY_4, until

pytestmark = pytest.mark.kafka


def clean_eagerly(rig):
    (node,) = rig.admin.list_topics(timeout=30).brokers
    entry = ConfigEntry("log.cleaner.backoff.ms", "50", incremental_operation=AlterConfigOpType.SET)
    broker = ConfigResource("broker", str(node), incremental_configs=[entry])
    rig.admin.incremental_alter_configs([broker])[broker].result(60)
    eager = {"delete.retention.ms": 0, "min.cleanable.dirty.ratio": 0.0, "segment.ms": 1}
    for key, value in eager.items():
        rig.configure("checkpoints", key, value)


def stops_plain_aiokafka(rig):
    async def read():
        options = {"isolation_level": "read_committed", "auto_offset_reset": "earliest"}
        topic, servers = rig.address.topic("checkpoints"), rig.address.servers
        async with AIOKafkaConsumer(topic, bootstrap_servers=servers, **options) as consumer:
            await consumer.getmany(timeout_ms=500)

    try:
        asyncio.run(read())
    except KafkaError as error:
        return "did not contain any records" in str(error)
    return False


def test_a_transaction_marker_that_the_cleaner_has_emptied_is_passed_over(rig):
    clean_eagerly(rig)
    rig.send("checkpoints", b"before", key=b"first")
    rig.send("checkpoints", *[b"replaced"] * 5_000, key=b"key")  # too long a hole to step through
    killed, successor = (rig.new_producer(**{"transactional.id": rig.address.stem}) for _ in "12")
    killed.init_transactions(60)
    killed.begin_transaction()
    rig.send("checkpoints", b"aborted", key=b"key", producer=killed)
    successor.init_transactions(60)
    rig.send("checkpoints", b"after", key=b"second")

    def is_emptied():
        rig.send("checkpoints", b"kept", key=b"key")  # a new segment, so the last can be cleaned
        return stops_plain_aiokafka(rig)

    until(is_emptied)
    before, after, *rest = (record.value for record in read_topic(rig.address, "checkpoints"))
    assert (before, after, {*rest}) == (b"before", b"after", {b"kept"})

    async def beside_another_partition():
        async with reading(rig.address) as reader:
            reader.fetcher.ask(rig.address.partition("journal"), 0)
            return await reader.records(rig.address.partition("checkpoints"), range(1, 5_004))

    assert [record.value for record in asyncio.run(beside_another_partition())] == [b"after"]


def test_a_worker_starts_from_its_checkpoint_once_the_older_ones_are_cleaned_away(live):
    clean_eagerly(live)
    for day in (DAY_2, DAY_3):
        assert live.close_day(day, {"A": 120, "B": 50}) == 1100
        live.workers.pop().stop()
        live.worker()
    until(lambda: live.records("checkpoints")[0].offset() > 0)

    async def recovered():
        async with reading(live.address) as reader:
            return await recover(reader)

    assert asyncio.run(recovered()).saved.position.last_close.isoformat() == DAY_3
    assert live.close_day(DAY_4, {"A": 140, "B": 50}) == 1200
