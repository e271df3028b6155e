"""What a calculator on Kafka starts with. Faust and aiokafka are imported only on a call."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import faust

    from corpact.kafka.client.address import Address


def _address(book: str, broker: str | None, prefix: str | None) -> "Address":
    from corpact.kafka.client.address import Address

    broker = broker or os.environ.get("CORPACT_BROKER")
    return Address(book, broker, prefix or os.environ.get("CORPACT_PREFIX") or Address.prefix)


def latest_snapshot(
    book: str, *, broker: str | None = None, prefix: str | None = None
) -> dict[str, Any]:
    """A book's latest snapshot, with its parts joined. Call it outside any event loop."""
    from corpact.calculator.topic_feed import no_snapshot
    from corpact.kafka.client.reader import reading, run
    from corpact.kafka.wire.snapshots import read_snapshot

    address = _address(book, broker, prefix)

    async def read() -> dict[str, Any] | None:
        async with reading(address) as reader:
            return await read_snapshot(reader)

    if not (snapshot := run(address, read())):
        raise no_snapshot(address)
    return snapshot


def faust_app(
    name: str, *, broker: str | None = None, start: Mapping[str, int] | None = None, **settings: Any
) -> "faust.App":
    """A Faust app that reads only committed records, each topic of `start` from that offset on."""
    from corpact.kafka.client.committed_app import CommittedApp

    return CommittedApp(name, _address("any", broker, None), start, **settings)
