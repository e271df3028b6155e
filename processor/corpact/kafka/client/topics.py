"""A book's topics: what each should be, and making those that are missing."""

import asyncio
import shlex
from collections.abc import Iterator
from contextlib import AbstractAsyncContextManager

from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic
from aiokafka.errors import InvalidPartitionsError, KafkaError, TopicAlreadyExistsError, for_code

from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import OUTPUTS, PARTITIONED, metadata_client
from corpact.kafka.client.reader import SILENCE_SECONDS, started
from corpact.records.faults import StoppedError

PARTITIONS = 4
REPLICAS_MAX = 3
WEEK_MS = 7 * 24 * 3600 * 1000

_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_A_WEEK = {"cleanup.policy": "delete", "retention.ms": str(WEEK_MS)}
CONFIGS = {
    "actions": _FOR_EVER,
    "ticks": _A_WEEK,
    "prices": _A_WEEK,
    **dict.fromkeys(OUTPUTS, _FOR_EVER),
    "journal": _FOR_EVER,
    "checkpoints": {"cleanup.policy": "compact", "segment.bytes": str(64 << 20)},
}


def administering(address: Address) -> AbstractAsyncContextManager[AIOKafkaAdminClient]:
    return started(AIOKafkaAdminClient(**address.client), AIOKafkaAdminClient.start)


def _wanted(address: Address, name: str, partitions: int, replicas: int) -> NewTopic:
    config = CONFIGS[name] | {"min.insync.replicas": "2" if replicas > 2 else "1"}
    count = partitions if name in PARTITIONED else 1
    return NewTopic(address.topic(name), count, replicas, topic_configs=config)


async def create_topics(
    address: Address, partitions: int | None = None, replicas: int | None = None
) -> list[str]:
    """Make the topics that are missing, and name them. With none missing it needs no right."""
    async with metadata_client(address) as metadata:
        counts = (await metadata.look()).partitions
        if not (missing := [name for name in CONFIGS if name not in counts]):
            return []
        partitions = counts.get("ticks") or partitions or counts.get("prices") or PARTITIONS
        replicas = replicas or min(REPLICAS_MAX, metadata.brokers())
        async with administering(address) as admin:
            answer = await admin.create_topics(
                [_wanted(address, name, partitions, replicas) for name in missing]
            )
        for topic, code, reason in answer.topic_errors:
            if code not in (0, TopicAlreadyExistsError.errno):
                raise StoppedError(
                    f"Kafka would not make {topic}: {reason or for_code(code).__name__} "
                    f"`corpact topics --book {address.book} --print` lists what to ask for."
                )
        async with asyncio.timeout(SILENCE_SECONDS):
            while len((await metadata.look()).partitions) < len(CONFIGS):
                await asyncio.sleep(0.05)
    return [address.topic(name) for name in missing]


async def grow_prices(address: Address, count: int) -> bool:
    """Give `prices` as many partitions as `ticks` has, if Kafka allows it."""
    try:
        async with administering(address) as admin:
            await admin.create_partitions({address.topic("prices"): NewPartitions(count)})
    except InvalidPartitionsError:
        pass  # another worker was quicker
    except KafkaError as error:
        if error.retriable:
            raise
        return False
    return True


def commands(address: Address, partitions: int, replicas: int, principal: str) -> Iterator[str]:
    """The commands of Kafka's own tools that make the book's topics and ACLs."""
    server = f"--bootstrap-server {shlex.quote(address.servers)}"
    for name in CONFIGS:
        topic = _wanted(address, name, partitions, replicas)
        configs = " ".join(f"--config {key}={value}" for key, value in topic.topic_configs.items())
        yield (
            f"kafka-topics.sh {server} --create --if-not-exists --topic {topic.name} "
            f"--partitions {topic.num_partitions} --replication-factor {replicas} {configs}"
        )
    for resource, operations in (
        ("topic", ("Read", "Write", "Describe", "DescribeConfigs")),
        ("group", ("Read", "Describe")),
        ("transactional-id", ("Write", "Describe")),
    ):
        allowed = " ".join(f"--operation {operation}" for operation in operations)
        yield (
            f"kafka-acls.sh {server} --add --allow-principal {shlex.quote(principal)} "
            f"--resource-pattern-type prefixed --{resource} {address.stem} {allowed}"
        )
