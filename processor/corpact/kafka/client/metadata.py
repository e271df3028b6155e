"""Which of a book's topics exist, with their partitions and ids.

A topic that was made again has the same name and offsets that look sound. Only its id tells, and
aiokafka does not ask for ids, so the request that does is declared here.
"""

import asyncio
import random
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka import AIOKafkaClient
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError
from aiokafka.protocol import types
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest

from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import KafkaUnavailableError, MissingTopicsError
from corpact.kafka.client.reader import started
from corpact.records.faults import StoppedError

OUTPUTS = ("changes", "decisions", "levels", "closes", "rejected")
PARTITIONED = ("ticks", "prices")
NEEDED = ("actions", *PARTITIONED, *OUTPUTS, "journal", "checkpoints")
OPTIONAL = ("snapshots", "live")  # a book runs without them
TOPICS = (*NEEDED, *OPTIONAL)
PATIENCE_SECONDS = 1  # before another broker is asked as well


@dataclass(frozen=True)
class Layout:
    """The partition count and the id of each topic that exists, by its short name."""

    partitions: dict[str, int]
    ids: dict[str, str]  # empty text on a broker that gives none

    def require(self, address: Address, *names: str) -> "Layout":
        """Raise unless those topics exist, or all that a book needs if none is named."""
        if missing := [name for name in names or NEEDED if name not in self.partitions]:
            topics = ", ".join(map(address.topic, missing))
            raise MissingTopicsError(
                f"Kafka at {address.servers} has no topic "
                f"{topics if self.partitions else f'of the book {address.book}'}. Check --book and "
                "--prefix, or make what is missing with `corpact publish` or `corpact topics`."
            )
        for name, count in self.partitions.items():
            if count > 1 and name not in (*PARTITIONED, *OPTIONAL):
                raise StoppedError(
                    f"{address.topic(name)} has {count} partitions, and its order needs exactly "
                    "one. Move the book to new topics with `corpact archive` and `corpact restore`."
                )
        return self


class TopicMetadata(NamedTuple):
    id: str
    partitions: int  # 0 if there is no such topic
    replicas: int
    in_sync: int
    rights: int  # a bit for each operation that is allowed; below 0 if that is not known
    is_denied: bool


class _Uuid:
    @staticmethod
    def encode(value: bytes) -> bytes:
        return value

    @staticmethod
    def decode(data: BytesIO) -> str:
        return data.read(16).hex()


_TEXT, _NUMBERS = types.CompactString("utf-8"), types.CompactArray(types.Int32)
_TAGS = ("tags", types.TaggedFields)


class _Answer(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    SCHEMA = types.Schema(
        ("throttle_time_ms", types.Int32),
        (
            "brokers",
            types.CompactArray(
                ("id", types.Int32), ("host", _TEXT), ("port", types.Int32), ("rack", _TEXT), _TAGS
            ),
        ),
        ("cluster_id", _TEXT),
        ("controller_id", types.Int32),
        (
            "topics",
            types.CompactArray(
                ("error_code", types.Int16),
                ("name", _TEXT),
                ("id", _Uuid),
                ("is_internal", types.Boolean),
                (
                    "partitions",
                    types.CompactArray(
                        ("error_code", types.Int16),
                        ("number", types.Int32),
                        ("leader", types.Int32),
                        ("leader_epoch", types.Int32),
                        ("replicas", _NUMBERS),
                        ("in_sync", _NUMBERS),
                        ("offline", _NUMBERS),
                        _TAGS,
                    ),
                ),
                ("operations", types.Int32),
                _TAGS,
            ),
        ),
        ("cluster_operations", types.Int32),
        _TAGS,
    )


class _Question(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _Answer
    SCHEMA = types.Schema(
        ("topics", types.CompactArray(("id", _Uuid), ("name", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", types.Boolean),
        ("cluster_operations", types.Boolean),
        ("topic_operations", types.Boolean),
        _TAGS,
    )


class _Metadata(Request[_Question]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, topics: list[str], with_rights: bool) -> None:
        self._topics, self._with_rights = topics, with_rights

    def build(self, request_struct_class: Any) -> Any:
        topics: list[Any] = [(bytes(16), name, {}) for name in self._topics]
        return request_struct_class(topics, False, False, self._with_rights, {})

    def prepare(self, versions: dict[int, tuple[int, int]]) -> Any:
        if versions[self.API_KEY][1] < _Question.API_VERSION:
            return MetadataRequest(self._topics, False).prepare(versions)
        return super().prepare(versions)


class MetadataClient:
    """Asks the brokers about a book's topics."""

    def __init__(self, address: Address, client: AIOKafkaClient) -> None:
        self._address, self._client = address, client
        self._last_node = -1

    def brokers(self) -> int:
        return len(self._client.cluster.brokers())

    async def partitions_of(self, topics: Iterable[str]) -> dict[str, list[int]]:
        """The partitions of any topics. All are asked for, as naming a missing one may make it."""
        cluster = await self._client.fetch_all_metadata()
        return {topic: sorted(cluster.partitions_for_topic(topic) or ()) for topic in topics}

    async def look(self) -> Layout:
        """The book's topics as they are now."""
        layout = Layout({}, {})
        for name, topic in (await self.describe(with_rights=False)).items():
            if topic.is_denied and name not in OPTIONAL:
                raise TopicAuthorizationFailedError(self._address.topic(name))
            if topic.partitions:
                layout.partitions[name], layout.ids[name] = topic.partitions, topic.id
        return layout

    async def confirm(self, layout: Layout) -> None:
        """Raise if the topics are no longer as in that layout."""
        if await self.look() != layout:
            raise KafkaUnavailableError(
                "A topic of the book was deleted, made again or given partitions."
            )

    async def describe(self, *, with_rights: bool) -> dict[str, TopicMetadata]:
        names = {self._address.topic(name): name for name in TOPICS}
        found = {}
        for code, topic, *rest in (await self._ask(_Metadata([*names], with_rights))).topics:
            if len(rest) > 2:
                topic_id, _, partitions, rights, _ = rest
                copies = [(len(partition[4]), len(partition[5])) for partition in partitions]
            else:
                topic_id, partitions, rights = "", rest[1], -1
                copies = [(len(partition[3]), len(partition[4])) for partition in partitions]
            replicas, in_sync = min(copies, default=(0, 0))
            is_denied = code == TopicAuthorizationFailedError.errno
            found[names[topic]] = TopicMetadata(
                topic_id, len(partitions), replicas, in_sync, rights, is_denied
            )
        return {name: found[name] for name in TOPICS}

    async def _ask(self, request: _Metadata) -> Any:
        """The first answer of any broker, starting with the one that gave the last."""
        nodes = [broker.nodeId for broker in self._client.cluster.brokers()]
        nodes.sort(key=lambda node: (node == self._last_node, random.random()))
        asked: dict[asyncio.Future[Any], int] = {}
        error: BaseException = KafkaError("no broker is known")
        try:
            while nodes or asked:
                if nodes:
                    node = nodes.pop()
                    asked[asyncio.ensure_future(self._client.send(node, request))] = node
                done, _ = await asyncio.wait(
                    asked, timeout=PATIENCE_SECONDS, return_when=asyncio.FIRST_COMPLETED
                )
                for answer in done:
                    self._last_node = asked.pop(answer)
                    if not (failure := answer.exception()):
                        return answer.result()
                    error = failure
            raise error
        finally:
            for answer in asked:
                answer.cancel()


@asynccontextmanager
async def metadata_client(address: Address) -> AsyncIterator[MetadataClient]:
    async with started(AIOKafkaClient(**address.client), AIOKafkaClient.bootstrap) as client:
        yield MetadataClient(address, client)


async def require_topics(address: Address, *names: str) -> Layout:
    """Look up the layout, and raise as `Layout.require` does."""
    async with metadata_client(address) as metadata:
        return (await metadata.look()).require(address, *names)
