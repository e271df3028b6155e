"""Where a book lives on Kafka, and the names of all that belongs to it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aiokafka import TopicPartition

from corpact.kafka.client.auth import client_options, read_properties
from corpact.records.faults import BadInputError, Fault, quoted

DEFAULT_BROKER = "127.0.0.1:9092"
REQUEST_TIMEOUT_MS = 10_000  # how long a frozen broker holds up each request
# An open transaction hides later records from readers, so a dead writer's must end soon.
TRANSACTION_MARGIN_SECONDS = 15  # beyond one request
IDLE_MS = 180_000  # Azure drops a connection in silence after 240 s
METADATA_AGE_MS = 5_000
SESSION_TIMEOUT_MS = 6_000  # the least that a broker allows by default

_SERVER = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):(\d{1,5})", re.ASCII)


@dataclass(frozen=True)
class Address:
    """A book's name, brokers and prefix, with the settings for connecting."""

    book: str
    broker: str | None = None
    prefix: str = "corpact"

    def __post_init__(self) -> None:
        if not re.fullmatch("[a-z0-9_-]{1,100}", self.book):
            problem = f"cannot use {quoted(self.book)}. Give the `name` in the book's book.toml."
            raise BadInputError(Fault(problem, "--book"))
        if not re.fullmatch("[A-Za-z0-9._-]{1,100}", self.prefix):
            problem = f"cannot use {quoted(self.prefix)}. Use letters, digits, and . - _ alone."
            raise BadInputError(Fault(problem, "--prefix"))

    @property
    def stem(self) -> str:
        """What every topic, group and transactional id of the book starts with."""
        return f"{self.prefix}.{self.book}."

    @property
    def group(self) -> str:
        return self.stem + "workers"

    def topic(self, name: str) -> str:
        return self.stem + name

    def partition(self, name: str, number: int = 0) -> TopicPartition:
        return TopicPartition(self.stem + name, number)

    @cached_property
    def properties(self) -> dict[str, str]:
        return read_properties()

    @cached_property
    def servers(self) -> str:
        listed = self.broker or self.properties.get("bootstrap.servers") or DEFAULT_BROKER
        servers = [server.strip() for server in listed.split(",")]
        for server in servers:
            if not (found := _SERVER.fullmatch(server)) or not 0 < int(found[2]) < 1 << 16:
                # The value is not repeated: a URL may hold a password.
                problem = "is not a list of brokers. Write HOST:PORT, with commas between several."
                raise BadInputError(Fault(problem, "--broker"))
        return ",".join(servers)

    @property
    def session_timeout_ms(self) -> int:
        return int(self.properties.get("session.timeout.ms", SESSION_TIMEOUT_MS))

    @property
    def request_timeout_ms(self) -> int:
        return int(self.properties.get("request.timeout.ms", REQUEST_TIMEOUT_MS))

    @property
    def transaction_seconds(self) -> int:
        return self.request_timeout_ms // 1000 + TRANSACTION_MARGIN_SECONDS

    @property
    def compression(self) -> str | None:
        """The codec. By default there is none, since many readers and some brokers lack them."""
        codec = self.properties.get("compression.type", "none").lower()
        return None if codec == "none" else codec

    def check_settings(self) -> None:
        """Refuse bad settings now, and not at the first connection."""
        _ = self.client

    @cached_property
    def client(self) -> dict[str, Any]:
        """The arguments that every aiokafka client takes."""
        return {
            "bootstrap_servers": self.servers,
            "client_id": self.properties.get("client.id", "corpact"),
            "request_timeout_ms": self.request_timeout_ms,
            "connections_max_idle_ms": IDLE_MS,
            "metadata_max_age_ms": METADATA_AGE_MS,
            **client_options(self.properties),
        }
