"""How a book's partitions are divided among its workers."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from aiokafka.coordinator.protocol import (
    ConsumerProtocolMemberAssignment,
    ConsumerProtocolMemberMetadata,
)

from corpact.kafka.client.address import Address

_CLAIM = b"ledger"


class Assignor:
    """Leaves `actions` with the ledger's worker, and divides `ticks` starting with the others.

    So a worker that joins never takes the ledger from one that has written no checkpoint, which
    matters when it is of a new release.
    """

    name, version = "corpact", 0

    def __init__(self, address: Address, keeps_ledger: Callable[[], bool]) -> None:
        self._address, self._keeps_ledger = address, keeps_ledger

    def metadata(self, topics: Iterable[str]) -> Any:
        claim = _CLAIM if self._keeps_ledger() else b""
        return ConsumerProtocolMemberMetadata(self.version, list(topics), claim)

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        order = sorted(members, key=lambda member: (members[member].user_data != _CLAIM, member))
        actions, ticks = map(self._address.topic, ("actions", "ticks"))
        partitions = sorted(cluster.partitions_for_topic(ticks) or ())
        assignments = {}
        for place, member in enumerate(order):
            topics = [(actions, [0])] if place == 0 else []
            topics.append((ticks, partitions[(place - 1) % len(order) :: len(order)]))
            assignments[member] = ConsumerProtocolMemberAssignment(self.version, topics, b"")
        return assignments

    def on_assignment(self, assignment: Any) -> None:
        """The group's listener hears of it."""
