"""A book's topics: what each should be, and making those that are missing."""

import asyncio
import logging
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractAsyncContextManager

from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import InvalidPartitionsError, KafkaError, TopicAlreadyExistsError, for_code

from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import OPTIONAL, OUTPUTS, PARTITIONED, metadata_client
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
    "snapshots": {"cleanup.policy": "compact"},
    "live": _A_WEEK,
}
# Some services, such as MSK Serverless, set these themselves and refuse a topic that has them.
OPTIONAL_CONFIGS = ("segment.bytes", "min.insync.replicas")
log = logging.getLogger(__name__)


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
            wanted = [_wanted(address, name, partitions, replicas) for name in missing]
            try:
                await _create(admin, address, wanted)
            except StoppedError as refusal:
                if {*missing} - {*OPTIONAL}:
                    raise
                log.warning("%s The book runs without it.", refusal)
                return []
        async with asyncio.timeout(SILENCE_SECONDS):
            while {*missing} - (await metadata.look()).partitions.keys():
                await asyncio.sleep(0.05)
    return [address.topic(name) for name in missing]


async def _create(admin: AIOKafkaAdminClient, address: Address, topics: list[NewTopic]) -> None:
    by_name, again = {topic.name: topic for topic in topics}, []
    for name, code, reason in (await admin.create_topics(topics)).topic_errors:
        if code in (0, TopicAlreadyExistsError.errno):
            continue
        config = by_name[name].topic_configs
        refused = [key for key in OPTIONAL_CONFIGS if key in config and key in (reason or "")]
        if not refused:
            raise StoppedError(
                f"Kafka would not make {name}: {reason or for_code(code).__name__} "
                f"`corpact topics --book {address.book} --print` lists what to ask for."
            )
        log.warning("Kafka refuses %s for %s, so its own value holds.", refused[0], name)
        del config[refused[0]]
        again.append(by_name[name])
    if again:
        await _create(admin, address, again)


async def read_configs(
    admin: AIOKafkaAdminClient, address: Address, names: Iterable[str]
) -> dict[str, dict[str, str]]:
    """The settings of those topics. One that may not be described has none."""
    asked = [ConfigResource(ConfigResourceType.TOPIC, address.topic(name)) for name in names]
    return {
        topic.removeprefix(address.stem): {entry[0]: entry[1] for entry in entries}
        for answer in (await admin.describe_configs(asked) if asked else [])
        for _, _, _, topic, entries in answer.resources
    }


def expires(config: Mapping[str, str]) -> bool:
    return any(int(config.get(key) or -1) >= 0 for key in ("retention.ms", "retention.bytes"))


async def require_lasting_journal(address: Address) -> None:
    """Stop if Kafka would delete the journal's records."""
    async with administering(address) as admin:
        config = (await read_configs(admin, address, ["journal"])).get("journal")
    topic = address.topic("journal")
    if not config:
        log.warning(
            "%s may expire, for all that this worker can see. Grant DescribeConfigs.", topic
        )
    elif expires(config) or "compact" in config.get("cleanup.policy", ""):
        wanted = ",".join(f"{key}={value}" for key, value in CONFIGS["journal"].items())
        raise StoppedError(
            f"{topic} is set to lose old records, and it is the book's history. Run "
            f"`kafka-configs.sh --bootstrap-server {shlex.quote(address.servers)} --alter "
            f"--entity-type topics --entity-name {topic} --add-config {wanted}`, and start again."
        )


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
