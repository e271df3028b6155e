"""Gives whole fetches to a Faust app's agents, as its own consumer would give single records."""

import time
from collections.abc import AsyncIterator
from typing import Any

import faust
from faust.types import ConsumerMessage

from corpact.kafka.client.fetches import Fetch


async def deliver(app: faust.App, fetch: Fetch, value: object) -> None:
    """Make one event with that value, for each agent on the fetch's topic."""
    topic, partition = fetch.partition
    message = ConsumerMessage(
        *(topic, partition, fetch.start, time.time(), 0, None, None, None, None),
        generation_id=app.consumer_generation_id,
    )
    app.sensors.on_message_in(message.tp, message.offset, message)
    event: Any = faust.Event(app, None, value, None, message)
    for channel in app.topics:
        if topic in channel.topics:
            await channel.put(event)


async def values_of(stream: Any) -> AsyncIterator[Any]:
    """A stream's values. Without acks Faust does not tell its monitor that a message is done."""
    async for event in stream.events():
        yield event.value
        stream.app.sensors.on_message_out(event.message.tp, event.message.offset, event.message)
