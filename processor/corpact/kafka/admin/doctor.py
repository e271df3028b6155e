"""Checking a cluster for all that a book needs of it. Nothing is written to any topic."""

from collections.abc import AsyncIterator, Iterator
from typing import Literal, NamedTuple

from corpact.kafka.admin.status import describe_group
from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import RECORD_BYTES_MAX
from corpact.kafka.client.errors import CLIENT_ERRORS, explain
from corpact.kafka.client.metadata import (
    OPTIONAL,
    OUTPUTS,
    PARTITIONED,
    TopicMetadata,
    metadata_client,
)
from corpact.kafka.client.topics import WEEK_MS, administering, expires, read_configs
from corpact.kafka.client.writer import MESSAGE_BYTES, writing

RIGHT_BITS = {"Read": 3, "Write": 4, "Describe": 8}
MESSAGE_BYTES_MIN = RECORD_BYTES_MAX + 64 * 1024


class Finding(NamedTuple):
    check: str
    result: Literal["ok", "warning", "failed"]
    detail: str


CHECKS = {
    "reach": "Kafka answers.",
    "rights": "The topics, the group and the transactional ids are allowed.",
    "partitions": "Every topic is there, with the partitions that it needs.",
    "retention": "Nothing expires that is needed.",
    "replication": "A write outlives any one broker.",
    "size": "Every topic takes the largest record.",
}


async def examine(address: Address) -> list[Finding]:
    """Run every check, and give its findings, or one `ok` if it has none."""
    findings: list[Finding] = []
    try:
        findings += [finding async for finding in _findings(address)]
    except CLIENT_ERRORS as error:
        return [Finding("reach", "failed", str(explain(address, error)))]
    findings = _merged(address, findings)
    return [
        finding
        for check, well in CHECKS.items()
        for finding in [f for f in findings if f.check == check] or [Finding(check, "ok", well)]
    ]


def _merged(address: Address, findings: list[Finding]) -> list[Finding]:
    """Merge the findings that differ only in their topic."""
    topics: dict[Finding, list[str]] = {}
    for finding in findings:
        name, _, text = finding.detail.partition(": ")
        topics.setdefault(finding._replace(detail=text), []).append(name)
    return [f._replace(detail=f"{', '.join(names)}: {f.detail}") for f, names in topics.items()]


async def _findings(address: Address) -> AsyncIterator[Finding]:
    async with metadata_client(address) as metadata:
        topics = await metadata.describe(with_rights=True)
    grant = f"Grant the ACLs of `corpact topics --book {address.book} --print`."
    for name, topic in topics.items():
        for finding in _shape(name, topic, topics["ticks"], grant):
            yield finding
    present = [name for name, topic in topics.items() if topic.partitions]
    async with administering(address) as admin:
        settings = await read_configs(admin, address, present)
        try:
            await describe_group(admin, address)
        except CLIENT_ERRORS as error:
            yield _denied(address, "group", error)
    for name, topic in topics.items():
        if settings.get(name):
            for finding in _settings(name, topic, settings[name]):
                yield finding
        else:
            for check in ("retention", "replication", "size"):
                yield Finding(
                    check, "warning", f"{name}: not checked, as its settings are unknown."
                )
    try:
        async with writing(address, "doctor"):
            pass
    except CLIENT_ERRORS as error:
        yield _denied(address, "transactions", error)


def _denied(address: Address, what: str, error: BaseException) -> Finding:
    return Finding("rights", "failed", f"{what}: {explain(address, error)}")


def _shape(name: str, topic: TopicMetadata, ticks: TopicMetadata, grant: str) -> Iterator[Finding]:
    if name in OPTIONAL and not topic.partitions:
        problem = "missing or cannot be seen. The book runs without it."
        yield Finding("partitions", "warning", f"{name}: {problem} Run `corpact topics`.")
    elif topic.is_denied:
        yield Finding("rights", "failed", f"{name}: cannot be seen. {grant}")
        yield Finding("partitions", "warning", f"{name}: not checked, as it cannot be seen.")
    elif not topic.partitions:
        yield Finding("partitions", "failed", f"{name}: missing. Run `corpact topics`.")
    elif topic.rights >= 0 and (
        lacking := [right for right, bit in RIGHT_BITS.items() if not topic.rights >> bit & 1]
    ):
        yield Finding("rights", "failed", f"{name}: {' and '.join(lacking)} denied. {grant}")
    if topic.partitions > 1 and name not in PARTITIONED:
        cure = "Its order needs exactly one: make it again."
        yield Finding("partitions", "failed", f"{name}: has {topic.partitions} partitions. {cure}")
    if name == "prices" and 0 < topic.partitions < ticks.partitions:
        cure = f"Give it {ticks.partitions}, as `ticks` has, or closes will be slow."
        yield Finding("partitions", "warning", f"{name}: has {topic.partitions} partitions. {cure}")
    if topic.partitions and not topic.id:
        problem = "has no id on this broker, so one that is made again may pass unnoticed."
        yield Finding("partitions", "warning", f"{name}: {problem} Kafka 2.8 and later give ids.")


def _settings(name: str, topic: TopicMetadata, settings: dict[str, str]) -> Iterator[Finding]:
    def number(key: str, default: int) -> int:
        return int(settings.get(key) or default)

    policy = settings.get("cleanup.policy", "delete")
    for_ever = "Set retention.ms and retention.bytes to -1."
    if name in ("checkpoints", "snapshots"):
        if policy != "compact":
            cure = "Set cleanup.policy to compact, or it grows or loses its last state."
            yield Finding("retention", "warning", f"{name}: is not only compacted. {cure}")
    elif "compact" in policy:
        cure = "Set cleanup.policy to delete."
        yield Finding("retention", "failed", f"{name}: is compacted, which loses records. {cure}")
    elif expires(settings) and name == "journal":
        yield Finding("retention", "failed", f"{name}: expires, and must stay whole. {for_ever}")
    elif expires(settings) and name in (*OUTPUTS, "actions"):
        yield Finding("retention", "warning", f"{name}: expires. If that is not meant: {for_ever}")
    elif 0 <= number("retention.ms", -1) < WEEK_MS:
        cure = "A longer outage loses a day's prices. Raise retention.ms."
        yield Finding("retention", "warning", f"{name}: is kept for less than a week. {cure}")

    least = number("min.insync.replicas", 1)
    if topic.in_sync < min(least, topic.replicas):
        cure = "No write can succeed. Bring the brokers back."
        yield Finding("replication", "failed", f"{name}: too few replicas are in sync. {cure}")
    elif topic.replicas < 3 or least < 2:
        has = f"has {topic.replicas} replicas and min.insync.replicas={least}."
        yield Finding("replication", "warning", f"{name}: {has} In production use 3 and 2.")
    if settings.get("unclean.leader.election.enable") == "true":
        cure = "Set unclean.leader.election.enable to false."
        yield Finding("replication", "failed", f"{name}: can lose committed records. {cure}")

    if number("max.message.bytes", MESSAGE_BYTES_MIN) < MESSAGE_BYTES_MIN:
        cure = f"Set max.message.bytes to {MESSAGE_BYTES}."
        yield Finding("size", "failed", f"{name}: refuses records of 512 KiB. {cure}")
