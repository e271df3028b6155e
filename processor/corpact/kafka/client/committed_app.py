"""A Faust app that reads only committed records, and every hook into Faust that this takes.

Faust's own consumer reads aborted records, unless `exactly_once` is on.
"""

from collections.abc import Mapping
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer
from faust.auth import OAuthCredentials, SASLCredentials, SSLCredentials
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from corpact.kafka.client.address import Address
from corpact.kafka.client.private_hooks import read_only_committed

StartOffsets = Mapping[str, int] | Mapping[tuple[str, int], int]  # by topic, or by partition


class _CommittedThread(driver.AIOKafkaConsumerThread):
    logger = driver.logger

    def _create_consumer(self, loop: Any) -> AIOKafkaConsumer:
        consumer = super()._create_consumer(loop)
        read_only_committed(consumer)
        return consumer

    async def seek_to_committed(self) -> Mapping[TP, int]:
        """Seek to the committed offsets, or to `start` if later. Faust calls it at a rebalance."""
        offsets, app = dict(await super().seek_to_committed()), self.app
        start: Any = app.start_offsets if isinstance(app, CommittedApp) else {}
        consumer = self._ensure_consumer()
        for partition in consumer.assignment():
            offset = start.get(partition, start.get(partition.topic))
            if offset is not None and (offsets.get(partition) or 0) < offset:
                await self.call_thread(consumer.seek, partition, offset)
                offsets[partition] = offset
        return offsets


class _CommittedConsumer(driver.Consumer):
    logger = driver.logger

    def _new_consumer_thread(self) -> _CommittedThread:
        return _CommittedThread(self, loop=self.loop, beacon=self.beacon)


class _CommittedTransport(driver.Transport):
    Consumer = _CommittedConsumer


class CommittedApp(faust.App):
    """A Faust app that connects as corpact's commands do, and reads no earlier than `start`."""

    def __init__(
        self, name: str, address: Address, start: StartOffsets | None = None, **settings: Any
    ) -> None:
        self.start_offsets = {} if start is None else start
        own = {
            "broker": faust_urls(address),
            "broker_credentials": _credentials(address.client),
            "web_bind": "127.0.0.1",
        }
        super().__init__(name, **own | settings)

    def _new_transport(self) -> _CommittedTransport:
        return _CommittedTransport(self.conf.broker_consumer, self)


def faust_urls(address: Address) -> list[str]:
    return [f"kafka://{server}" for server in address.servers.split(",")]


def _credentials(client: Mapping[str, Any]) -> Any:
    tls = client.get("ssl_context")
    if tokens := client.get("sasl_oauth_token_provider"):
        return OAuthCredentials(oauth_cb=tokens, ssl_context=tls)
    if mechanism := client.get("sasl_mechanism"):
        name, password = client["sasl_plain_username"], client["sasl_plain_password"]
        return SASLCredentials(
            username=name, password=password, ssl_context=tls, mechanism=mechanism
        )
    return tls and SSLCredentials(tls)
