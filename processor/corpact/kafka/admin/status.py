"""Where a book stands, read from its topics alone."""

import asyncio
import datetime as dt
import time
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass
from typing import Any

import orjson
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError, for_code

from corpact.kafka.admin.relay_offsets import committed_offsets, is_active
from corpact.kafka.admin.send import unread_actions
from corpact.kafka.client.address import Address
from corpact.kafka.client.errors import KafkaUnavailableError
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import SILENCE_SECONDS, Reader, reading, run
from corpact.kafka.client.topics import administering
from corpact.kafka.journal.checkpoints import recover
from corpact.kafka.journal.entries import Position, last_position
from corpact.kafka.ticks.day_prices import PartitionCursor
from corpact.kafka.wire.quotes import EndOfDayMessage

WAIT_POLL_SECONDS = 0.02
RECENT_REJECTIONS = 1_000


@dataclass(frozen=True)
class BookStatus:
    book: str
    history: str | None
    open_day: dt.date | None
    last_close: dt.date | None
    seq: int
    rejected: int
    workers: int
    lag: dict[str, int]  # offsets still to be read on `actions` and `ticks`
    waiting_for: str
    missing_end_of_day: list[int]  # the partitions of `ticks` that hold up a close
    breaks: int = 0  # how many stopped the last end of the open day
    gate: bool = True


def read_status(address: Address) -> BookStatus:
    return run(address, status_of(address))


async def describe_group(admin: AIOKafkaAdminClient, address: Address) -> tuple[Any, ...]:
    """Describe the workers' group. It retries, as a new cluster has no coordinator at first."""
    deadline = time.monotonic() + SILENCE_SECONDS
    while True:
        try:
            (answer,) = await admin.describe_consumer_groups([address.group])
            if code := answer.groups[0][0]:
                raise for_code(code)(address.group)
            return tuple(answer.groups[0])
        except KafkaError as error:
            if not error.retriable or time.monotonic() > deadline:
                raise
        await asyncio.sleep(0.1)


async def count_workers(admin: AIOKafkaAdminClient, address: Address) -> int:
    return len((await describe_group(admin, address))[5])


async def status_of(address: Address) -> BookStatus:
    count = (await require_topics(address)).partitions["ticks"]
    actions = address.partition("actions")
    ticks = [address.partition("ticks", number) for number in range(count)]
    async with reading(address) as reader, administering(address) as admin:
        reader.watch(actions, *ticks, *map(address.partition, ("journal", "checkpoints")))
        position = await last_position(reader) or Position("")
        workers = await count_workers(admin, address)
        committed = await admin.list_consumer_group_offsets(address.group, partitions=ticks)
        held, *of_ticks = await reader.bounds(actions, *ticks)
        async with aclosing(unread_actions(reader, position)) as unread:
            closing = await anext(unread, None)
        missing = []
        if isinstance(closing, EndOfDayMessage) and closing.date == position.open_day:
            missing = await _missing(reader, closing, count)
    is_relayed = bool(missing) and is_active(address, await committed_offsets(address))
    lags = [
        max(0, offsets.stop - max(offsets.start, committed[partition].offset))
        for partition, offsets in zip(ticks, of_ticks, strict=True)
    ]
    lag = {"actions": max(0, held.stop - position.actions), "ticks": sum(lags)}
    if not workers:
        waiting_for = f"a worker. Start one with `corpact worker --book {address.book}`."
    elif behind := [number for number in missing if lags[number]]:
        waiting_for = f"the conflators, which are still reading {_partitions(behind)}."
    elif missing and is_relayed:
        waiting_for = (
            f"the relay to pass on the end of {position.open_day}. If it is down, start it with "
            f"`corpact relay --book {address.book}`."
        )
    elif missing:
        waiting_for = (
            f"the end of day of {position.open_day} on {_partitions(missing)}. Send it there, or "
            f"run `corpact close --book {address.book} {position.open_day}`."
        )
    elif lag["actions"]:
        waiting_for = "nothing: it is working through `actions`."
    elif position.breaks:
        waiting_for = (
            f"a person: the gate has stopped {position.open_day}. Cure or waive what `corpact "
            f"breaks --book {address.book}` lists. Once it lists nothing, run "
            f"`corpact close --book {address.book} {position.open_day}`."
        )
    elif position.open_day:
        waiting_for = f"the end of day of {position.open_day}."
    else:
        waiting_for = "the book. Send it with `corpact publish`."
    return BookStatus(
        address.book,
        position.history or None,
        position.open_day,
        position.last_close,
        position.seqs.get("changes", 0),
        position.seqs.get("rejected", 0),
        workers,
        lag,
        waiting_for,
        missing,
        position.breaks,
        not position.no_gate,
    )


def _partitions(numbers: list[int]) -> str:
    return f"partition{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))} of `ticks`"


async def _missing(reader: Reader, marker: EndOfDayMessage, count: int) -> list[int]:
    """The partitions with no end of day, by the cursors that a waiting ledger saves."""
    cursors = (await recover(reader, with_ledger=False)).prices.cursors
    cursors += [PartitionCursor()] * count
    return [n for n in range(count)[: marker.partitions] if not cursors[n].has_ended(marker)]


def wait_until_taken(
    address: Address, offset: int, seconds: float, check: Callable[[], None] = lambda: None
) -> tuple[Position, list[dict[str, Any]]]:
    """Wait for the ledger to pass that offset of `actions`, and give what it rejected just before.

    `check` is called between looks, and may raise.
    """

    async def wait() -> tuple[Position, list[dict[str, Any]]]:
        deadline = asyncio.get_running_loop().time() + seconds
        async with reading(address) as reader:
            reader.watch(*map(address.partition, ("journal", "rejected")))
            while not (position := await last_position(reader)) or position.actions < offset:
                check()
                if asyncio.get_running_loop().time() > deadline:
                    raise KafkaUnavailableError(
                        f"It is sent, but the ledger has not taken it in {seconds:g} s. "
                        f"`corpact status --book {address.book}` says what it waits for."
                    )
                await asyncio.sleep(WAIT_POLL_SECONDS)
            return position, await _rejections_of(reader, offset - 1)

    return run(address, wait())


async def _rejections_of(reader: Reader, offset: int) -> list[dict[str, Any]]:
    actions, found = reader.address.topic("actions"), await _newest(reader, RECENT_REJECTIONS)
    return [bad for bad in found if bad["topic"] == actions and bad["offset"] == offset]


async def _newest(reader: Reader, count: int) -> list[dict[str, Any]]:
    records = await reader.newest(reader.address.partition("rejected"), count)
    return [orjson.loads(record.value or b"") for record in records]


def read_rejected(address: Address, count: int) -> list[dict[str, Any]]:
    """The newest messages of `rejected`, oldest first."""

    async def read() -> list[dict[str, Any]]:
        await require_topics(address, "rejected")
        async with reading(address) as reader:
            return await _newest(reader, count)

    return run(address, read())
