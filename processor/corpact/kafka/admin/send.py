"""Sending a delivery or an end of day, each whole or not at all."""

import datetime as dt
import uuid
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import aclosing, suppress

import orjson

from corpact.kafka.admin.relay_offsets import committed_offsets, is_active
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import Reader, reading, run
from corpact.kafka.client.writer import Outgoing, RecordsByPartition, writing
from corpact.kafka.journal.entries import Position, last_position
from corpact.kafka.wire.deliveries import RawDelivery, delivery_values, read_action
from corpact.kafka.wire.envelopes import BadMessageError
from corpact.kafka.wire.quotes import EndOfDayMessage
from corpact.records.events import Delivery
from corpact.records.rows import Row
from corpact.runtime.gate import gate_mode


def new_id() -> str:
    return uuid.uuid4().hex[:16]


def marker(day: dt.date, **fields: object) -> Outgoing:
    """An end-of-day record, with those of the fields that have a value."""
    given = {name: value for name, value in fields.items() if value}
    return Outgoing(orjson.dumps({"end_of_day": day, **given}))


async def unread_actions(
    reader: Reader, position: Position | None
) -> AsyncGenerator[RawDelivery | EndOfDayMessage | None, None]:
    """The messages of `actions` that the ledger has yet to take. None is one it will reject."""
    partition = reader.address.partition("actions")
    held = await reader.held(partition)
    start = max(held.start, position.actions if position else 0)
    async for fetch in reader.fetches(partition, range(start, held.stop)):
        for record in fetch.records:
            message = None
            with suppress(BadMessageError):
                message = read_action(record.value)
            yield message


def is_amended_unread(address: Address, action: str, position: Position) -> bool:
    """Whether a version of that action waits on `actions` after that position."""

    async def look() -> bool:
        async with reading(address) as reader, aclosing(unread_actions(reader, position)) as unread:
            async for message in unread:
                rows = message.rows if isinstance(message, RawDelivery) else []
                if any(isinstance(row, dict) and str(row.get("id")) == action for row in rows):
                    return True
        return False

    return run(address, look())


async def _commit(address: Address, records: RecordsByPartition) -> int:
    # A role of its own, so that two people who send at once do not fence each other.
    async with writing(address, f"send-{new_id()}") as writer:
        return (await writer.commit(records))[address.partition("actions")]


def send_rows(address: Address, rows: Sequence[Row], builds_on: Mapping[str, int] = {}) -> int:
    """Send the rows as one delivery. The result is an offset for `status.wait_until_taken`."""

    async def send() -> int:
        await require_topics(address, "actions")
        values = delivery_values(Delivery(rows), new_id(), builds_on)
        return await _commit(address, {address.partition("actions"): list(map(Outgoing, values))})

    return run(address, send())


def end_day(address: Address, day: dt.date, *, force: bool = False) -> int:
    """Mark the end of that day on every input. The result is as that of `send_rows`."""

    async def send() -> int:
        count = (await require_topics(address, "actions", "ticks", "journal")).partitions["ticks"]
        async with reading(address) as reader:
            unread = unread_actions(reader, await last_position(reader))
            # An earlier end of this day may be waiting for a marker, and would hold up this one.
            ids = [m.id async for m in unread if isinstance(m, EndOfDayMessage) and m.date == day]
        own, no_gate = new_id(), gate_mode() == "off"
        if not force and is_active(address, await committed_offsets(address)):
            # The relay marks `ticks`, once it has passed on every trade that came before this.
            return await _commit(
                address, {address.partition("actions"): [marker(day, id=own, no_gate=no_gate)]}
            )
        markers = [marker(day, id=name) for name in (*ids, own)]
        records = {address.partition("ticks", number): markers for number in range(count)}
        records[address.partition("actions")] = [
            marker(day, id=own, partitions=count, force=force, no_gate=no_gate)
        ]
        return await _commit(address, records)

    return run(address, send())
