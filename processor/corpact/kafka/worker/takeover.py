"""Becoming a book's ledger: the last checkpoint, the journal after it, and the checks on both."""

import asyncio
import time
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import Fetch
from corpact.kafka.client.metadata import OUTPUTS, Layout, require_topics
from corpact.kafka.client.reader import Reader, reading, run
from corpact.kafka.journal.checkpoints import CheckpointLocation, Recovered, WorkerState, recover
from corpact.kafka.journal.entries import Position, header, lost_journal, read_events
from corpact.kafka.ticks.partition_inbox import inboxes_of
from corpact.kafka.worker.intake import Intake
from corpact.kafka.worker.recorder import Recorder
from corpact.ledger import Ledger
from corpact.records.events import Event, Rejection
from corpact.records.faults import StoppedError


@dataclass
class JournalEnd:
    offset: int = 0  # after the last record that is committed


@dataclass(frozen=True)
class Taken:
    intake: Intake
    mark: CheckpointLocation | None  # of the ledger's last checkpoint
    seconds: float  # spent on the journal after it


def lost_actions(address: Address, how: str) -> StoppedError:
    return StoppedError(
        f"{address.topic('actions')} {how}, so actions may be missing. Send again all that came "
        f"after the last one in the decisions, and then start one worker with "
        "--accept-lost-actions. An action that comes twice does no harm."
    )


async def _rerun(
    reader: Reader, found: Recovered, fresh: Position, stored_events: Callable[[], Iterable[Event]]
) -> Recorder:
    address = reader.address
    saved, entries = found.saved or WorkerState(fresh), found.entries(address)
    recorder = await asyncio.to_thread(Recorder, address, saved, stored_events)

    def rerun(fetch: Fetch) -> None:
        for entry in entries.of(r for r in fetch.records if r.offset in found.journal):
            recorder.rerun(entry)
            found.note(entry, entries.seq)

    async for fetch in reader.fetches(address.partition("journal"), found.journal):
        await asyncio.to_thread(rerun, fetch)
    recorder.journal_seq = entries.seq
    return recorder


def read_ledger(address: Address) -> Ledger:
    """A copy of the book's ledger as it stands now. It fences nobody and writes nothing."""

    async def read() -> Ledger:
        await require_topics(address, "journal", "checkpoints")
        async with reading(address) as reader:
            found = await recover(reader)
            events = partial(read_events, address, found.journal.stop)
            return (await _rerun(reader, found, Position(""), events)).ledger

    return run(address, read())


async def take_over(
    reader: Reader, layout: Layout, journal_end: JournalEnd, *, accept_lost: bool
) -> Taken:
    """The caller has fenced the last ledger, so nothing that is read here can change."""
    address = reader.address
    reader.watch(*map(address.partition, ("actions", "journal", "checkpoints", *OUTPUTS)))
    found = await recover(reader)
    journal_end.offset, began = found.journal.stop, time.monotonic()
    fresh = Position(uuid.uuid4().hex, layout.ids["actions"])
    recorder = await _rerun(reader, found, fresh, lambda: read_events(address, journal_end.offset))
    seconds = time.monotonic() - began
    position, prices = recorder.position, found.prices
    await _check_outputs(reader, position)
    ticks_id = prices.ticks_id
    intake = Intake(address.book, recorder, prices, inboxes_of(prices, layout))
    if ticks_id != prices.ticks_id and recorder.journal_seq:
        position.reported = {}
        recorder.note("position", prices=prices)
    held = await reader.held(address.partition("actions"))
    intake.backlog_end = held.stop
    if how := _how_lost(position, layout.ids["actions"], held):
        if not accept_lost:
            raise lost_actions(address, how)
        position.actions, position.actions_id = held.start, layout.ids["actions"]
        reason = f"`actions` {how}, and an operator told the worker to go on."
        recorder.take(Rejection(f"{reason} Check that all that was lost has been sent again."))
    return Taken(intake, found.mark, seconds)


def _how_lost(position: Position, topic_id: str, held: range) -> str | None:
    if position.actions_id != topic_id:
        return "was made again"
    if position.actions > held.stop:
        return f"has lost its records from offset {held.stop}"
    if position.actions < held.start:
        return f"lost offsets {position.actions} to {held.start - 1} before they were read"
    return None


async def _check_outputs(reader: Reader, position: Position) -> None:
    """What went out and is not in the journal shows that the journal has lost its end."""
    names = ("changes", "decisions") if position.events else OUTPUTS
    for name in names:
        last = await reader.last(reader.address.partition(name))
        if last and (seq := header(last, "seq")).isdecimal():
            is_ours = header(last, "history") == position.history
            if not is_ours or int(seq) > position.seqs.get(name, 0):
                raise lost_journal(reader.address, f"lacks events whose `{name}` have gone out")
