"""Becoming a book's ledger: the last checkpoint, the journal after it, and the checks on both."""

import asyncio
import math
import time
import uuid
from collections import Counter
from typing import NamedTuple

from corpact.kafka.client.address import Address
from corpact.kafka.client.fetches import Fetch
from corpact.kafka.client.metadata import OUTPUTS, Layout, require_topics
from corpact.kafka.client.reader import Reader, reading, run
from corpact.kafka.journal.checkpoints import Recovered, WorkerState, recover
from corpact.kafka.journal.entries import Position, lost_journal
from corpact.kafka.journal.follower import JournalFollower
from corpact.kafka.journal.stamps import last_stamp
from corpact.kafka.ticks.partition_inbox import inboxes_of
from corpact.kafka.ticks.windows import conflate
from corpact.kafka.worker.intake import Intake
from corpact.kafka.worker.recorder import Recorder
from corpact.kafka.worker.release_check import ReleaseCheck
from corpact.ledger import Ledger
from corpact.records.events import Close, Rejection
from corpact.records.faults import StoppedError
from corpact.runtime.gate import gate_mode


class Takeover(NamedTuple):
    """A ledger that is ready to go on, and the checkpoint that it came from."""

    intake: Intake
    found: Recovered
    rework: float  # the seconds that the next takeover would lose without a new checkpoint


def lost_actions(address: Address, how: str) -> StoppedError:
    return StoppedError(
        f"{address.topic('actions')} {how}, so actions may be missing. Send again all that came "
        f"after the last one in the decisions, and then start one worker with "
        "--accept-lost-actions. An action that comes twice does no harm."
    )


async def _rerun(
    reader: Reader, found: Recovered, fresh: Position
) -> tuple[Recorder, ReleaseCheck]:
    """Run the journal after the checkpoint, and stop if that ends on other figures."""
    address, saved = reader.address, found.saved or WorkerState(fresh)
    recorder = await asyncio.to_thread(Recorder, address, saved, found.end)
    recorder.journal_seq, check = found.at.seq, ReleaseCheck(address, saved.position)
    follower = JournalFollower(address, recorder.driver.take, check.add, found.at.seq)

    def rerun(fetch: Fetch) -> None:
        for record in fetch.records:
            recorder.backlog = found.end - record.offset
            if recorder.backlog > 0 and (entry := follower.add(record)):
                recorder.catch_up(entry, follower.seq, record.offset)
                found.note(entry, follower.seq)

    offsets = range(found.at.offset, found.end)
    async for fetch in reader.fetches(address.partition("journal"), offsets):
        await asyncio.to_thread(rerun, fetch)
    await asyncio.to_thread(check.conclude, recorder.position)
    kept = {end.day for end in found.month_ends}
    recorder.month_ends = [pair for pair in recorder.month_ends if pair[0].day not in kept]
    if check.alert:
        recorder.ledger.continue_after(recorder.position.seqs.get("changes", 0), check.last_rows)
        recorder.month_ends = []  # they are not the states that went out
        recorder.save()  # or an undo would lose all that
    return recorder, check


def read_ledger(address: Address) -> Ledger:
    """A copy of the book's ledger as it stands now. It fences nobody and writes nothing."""

    async def read() -> Ledger:
        await require_topics(address, "journal", "checkpoints")
        async with reading(address) as reader:
            recorder, _ = await _rerun(reader, await recover(reader), Position(""))
            return recorder.ledger

    return run(address, read())


def read_open_day(address: Address) -> tuple[Ledger, Close | None]:
    """A copy of the ledger, and the open day's close on all that `ticks` holds so far."""

    async def read() -> tuple[Ledger, Close | None]:
        layout = await require_topics(address)
        async with reading(address) as reader:
            recorder, _ = await _rerun(reader, found := await recover(reader), Position(""))
            ledger, prices = recorder.ledger, found.prices
            if not (ledger.settings and ledger.open_day):
                return ledger, None
            for inbox in inboxes_of(prices, layout):
                held = await reader.held(partition := address.partition("ticks", inbox.number))
                unread = range(max(held.start, inbox.cursor.seen), held.stop)
                async for fetch in reader.fetches(partition, unread):
                    for window in conflate(fetch, Counter()):
                        prices.merge(inbox.number, window, ledger.ask.market)
        use_ticks = ledger.settings.close_from_ticks is not False
        return ledger, prices.close(ledger.open_day, use_ticks=use_ticks).close

    return run(address, read())


async def take_over(reader: Reader, layout: Layout, *, accept_lost: bool) -> Takeover:
    """Rebuild the book's state. The caller has fenced the last ledger, so it cannot change."""
    address = reader.address
    reader.watch(*map(address.partition, ("actions", "journal", "checkpoints", *OUTPUTS)))
    found = await recover(reader)
    began, fresh = time.monotonic(), Position(uuid.uuid4().hex, layout.ids["actions"])
    recorder, check = await _rerun(reader, found, fresh)
    rework = math.inf if check.first else time.monotonic() - began
    position, prices = recorder.position, found.prices
    await _check_outputs(reader, position)
    ticks_id = prices.ticks_id
    intake = Intake(address.book, recorder, prices, inboxes_of(prices, layout))
    if ticks_id != prices.ticks_id and recorder.journal_seq:
        position.reported = {}
        recorder.note("position", prices=prices)
    if found.is_empty and recorder.journal_seq:
        recorder.note("position")  # commands learn where the book stands from the last entry
    if position.no_gate != (no_gate := gate_mode() == "off"):
        position.no_gate = no_gate
        if recorder.journal_seq:
            recorder.note("position")
    held = await reader.held(address.partition("actions"))
    intake.backlog_end = held.stop
    if how := _how_lost(position, layout.ids["actions"], held):
        if not accept_lost:
            raise lost_actions(address, how)
        position.actions, position.actions_id = held.start, layout.ids["actions"]
        reason = f"`actions` {how}, and an operator told the worker to go on."
        cure = "Check that all that was lost has been sent again."
        recorder.take(Rejection(f"{reason} {cure}", f"event {position.events}"))
    if check.alert:
        await asyncio.to_thread(recorder.take, Rejection(check.alert, f"event {position.events}"))
    return Takeover(intake, found, rework)


def _how_lost(position: Position, topic_id: str, held: range) -> str | None:
    if position.actions_id != topic_id:
        return "was made again"
    if position.actions > held.stop:
        return f"has lost its records from offset {held.stop}"
    if position.actions < held.start:
        return f"lost offsets {position.actions} to {held.start - 1} before they were read"
    return None


async def _check_outputs(reader: Reader, position: Position) -> None:
    """Stop if an output holds more than the journal gave, since the journal then lost its end."""
    names = ("changes", "decisions") if position.events else OUTPUTS
    for name in names:
        last = await last_stamp(reader, name)
        if not (last and last.seq):
            continue
        if last.history != position.history or last.seq > position.seqs.get(name, 0):
            raise lost_journal(reader.address, f"lacks events whose `{name}` have gone out")
