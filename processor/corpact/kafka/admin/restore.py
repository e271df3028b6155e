"""Putting an archived book on new topics. One that is cut off goes on where it stopped."""

import asyncio
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from msgspec import Raw

from corpact.kafka.admin.archive import (
    ArchivedRecord,
    ArchiveManifest,
    check_file,
    read_file,
)
from corpact.kafka.admin.rebuild import WholeOutputs
from corpact.kafka.admin.status import count_workers
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import OUTPUTS, Layout, require_topics
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.client.topics import administering, create_topics
from corpact.kafka.client.writer import Outgoing, Writer, writing
from corpact.kafka.journal.checkpoints import CheckpointLocation, Head, WorkerState, checkpoint
from corpact.kafka.journal.entries import (
    NULL,
    JournalRecord,
    Position,
    entry_values,
)
from corpact.kafka.journal.stamps import last_stamp, stamped
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.wire.rejections import Flood
from corpact.records.faults import BadInputError, Fault, StoppedError

TRANSACTION_BYTES = 8 << 20


async def restore(
    address: Address, folder: Path, manifest: ArchiveManifest, partitions: int | None = None
) -> WholeOutputs:
    """Make the book's topics, fill them from an archive, and give what became of its gaps."""
    if not (position := manifest.position):
        raise BadInputError(Fault("holds no journal. Use another archive.").at(str(folder)))
    files = [file for copied in manifest.topics.values() for file in copied.files]
    for file in filter(None, (*files, manifest.checkpoint, *(f for _, f in manifest.month_ends))):
        check_file(folder, file)
    await create_topics(address, partitions)
    layout = await require_topics(address)
    async with reading(address) as reader:
        await _written(reader, manifest, position)  # before any ledger is fenced for nothing
        async with administering(address) as admin:
            if await count_workers(admin, address):
                raise StoppedError("A worker of this book is running. Stop it, and restore again.")
        with TemporaryDirectory() as work:
            whole = await asyncio.to_thread(WholeOutputs, address, folder, manifest, Path(work))
            async with writing(address, "ledger") as writer:
                written = await _written(reader, manifest, position)
                copy = partial(_copy, address, writer, position.history)
                for name in (*OUTPUTS, "journal"):
                    await copy(name, (r for r in whole.lines(name) if r.seq > written[name]))
                await _copy_checkpoints(address, writer, position.history, folder, manifest)
                await copy("journal", _last_lines(manifest, position, layout))
    return whole


async def _copy(
    address: Address, writer: Writer, history: str, name: str, lines: Iterable[ArchivedRecord]
) -> None:
    records, size = list[Outgoing](), 0
    for line in lines:
        records.append(stamped(bytes(line.value), line.type, line.seq, history))
        if (size := size + len(line.value)) > TRANSACTION_BYTES:
            await writer.commit({address.partition(name): records})
            records, size = [], 0
    if records:
        await writer.commit({address.partition(name): records})


async def _copy_checkpoints(
    address: Address, writer: Writer, history: str, folder: Path, manifest: ArchiveManifest
) -> None:
    """Write each in a transaction. The journal is now dense, so a `seq` will do as an offset."""
    topic, seq = address.partition("checkpoints"), manifest.checkpoint_seq
    head = Head(history, CheckpointLocation(seq, seq))

    async def commit(records: list[Outgoing]) -> None:
        head.placed((await writer.commit({topic: records}))[topic] - 1)

    for end, file in sorted(manifest.month_ends, key=lambda pair: pair[0].day):
        end.at.offset = end.at.seq
        await commit(checkpoint(head, DayPrices(), None, [(end, read_file(folder, file))]))
    if manifest.checkpoint:
        state = msgspec.msgpack.decode(read_file(folder, manifest.checkpoint), type=WorkerState)
        await commit(checkpoint(head, DayPrices(), state))


async def _written(reader: Reader, manifest: ArchiveManifest, position: Position) -> dict[str, int]:
    """The last `seq` in each topic, where an earlier restore of this archive has begun."""
    address, written = reader.address, {}
    reader.watch(*map(address.partition, manifest.topics))
    for name in manifest.topics:
        last = await last_stamp(reader, name)
        written[name] = last.seq if last else 0
        if last and (last.history != position.history or last.seq > manifest.last_seq(name)):
            raise StoppedError(
                f"{address.topic(name)} already holds a book, and a restore overwrites nothing. "
                "Give another --prefix or --broker, or delete the book's topics."
            )
    return written


def _last_lines(
    manifest: ArchiveManifest, position: Position, layout: Layout
) -> list[ArchivedRecord]:
    """The journal entry that ends a restore. It sets the inputs to the new topics' start."""
    position = msgspec.structs.replace(
        position, actions=0, actions_id=layout.ids["actions"], flood=Flood(), reported={}
    )
    prices = DayPrices(layout.ids["ticks"], layout.ids["prices"])
    if manifest.prices != NULL:
        prices.days = msgspec.json.decode(manifest.prices, type=DayPrices).days
    entry = JournalRecord(type="restored", day=position.open_day, position=position)
    entry.prices = Raw(msgspec.json.encode(prices))
    values = enumerate(entry_values(entry), manifest.topics["journal"].seq + 1)
    return [ArchivedRecord(seq, entry.type, Raw(value)) for seq, value in values]
