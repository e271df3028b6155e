"""A relay's committed offsets, which also tell `corpact close` that a book has one."""

import orjson
from aiokafka import TopicPartition
from aiokafka.structs import OffsetAndMetadata

from corpact.kafka.client.address import Address
from corpact.kafka.client.topics import administering
from corpact.records.faults import StoredFormatError

ROLE = "relay"
FORMAT = 1
CommittedOffsets = dict[TopicPartition, OffsetAndMetadata]


def group_of(address: Address) -> str:
    return address.stem + ROLE


def with_facts(offset: int, **facts: object) -> OffsetAndMetadata:
    """An offset to commit, with those facts as its metadata."""
    return OffsetAndMetadata(offset, orjson.dumps({"format": FORMAT, **facts}).decode())


def facts_of(committed: OffsetAndMetadata) -> dict[str, int]:
    """The facts stored with an offset. It has none if it was reset with Kafka's own tools."""
    try:
        facts = orjson.loads(committed.metadata or "{}")
    except orjson.JSONDecodeError:
        return {}
    if not isinstance(facts, dict):
        return {}
    if facts.get("format", FORMAT) != FORMAT:
        raise StoredFormatError("A newer release has run this book's relay. Run that release.")
    return facts


async def committed_offsets(address: Address) -> CommittedOffsets:
    async with administering(address) as admin:
        found: CommittedOffsets = await admin.list_consumer_group_offsets(group_of(address))
    return {partition: committed for partition, committed in found.items() if committed.offset >= 0}


def is_active(address: Address, offsets: CommittedOffsets) -> bool:
    """Whether a relay has run on the book and has not been retired."""
    committed = offsets.get(address.partition("actions"))
    return bool(committed and not facts_of(committed).get("retired"))
