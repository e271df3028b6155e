"""Putting an archived book on new topics. One that is cut off goes on where it stopped."""

from collections.abc import Iterable
from pathlib import Path

import msgspec
from msgspec import Raw

from corpact.kafka.admin.archive import (
    ArchivedRecord,
    ArchiveManifest,
    check_file,
    read_checkpoint,
    read_lines,
)
from corpact.kafka.admin.status import count_workers
from corpact.kafka.client.address import Address
from corpact.kafka.client.metadata import OUTPUTS, Layout, require_topics
from corpact.kafka.client.reader import Reader, reading
from corpact.kafka.client.topics import administering, create_topics
from corpact.kafka.client.writer import Outgoing, Writer, writing
from corpact.kafka.journal.checkpoints import CheckpointLocation, checkpoint
from corpact.kafka.journal.entries import (
    NULL,
    JournalRecord,
    Position,
    entry_values,
    header,
    numbered,
)
from corpact.kafka.ticks.day_prices import DayPrices
from corpact.kafka.wire.rejections import Flood
from corpact.records.faults import BadInputError, Fault, StoppedError

TRANSACTION_BYTES = 8 << 20


async def restore(
    address: Address, folder: Path, manifest: ArchiveManifest, partitions: int | None = None
) -> None:
    if not (position := manifest.position):
        raise BadInputError(Fault("holds no journal. Use another archive.").at(str(folder)))
    for copied in manifest.topics.values():
        for file in copied.files:
            check_file(folder, file)
    saved = manifest.checkpoint and read_checkpoint(folder, manifest.checkpoint)
    await create_topics(address, partitions)
    layout = await require_topics(address)
    async with reading(address) as reader:
        await _written(reader, manifest, position)  # before any ledger is fenced for nothing
        async with administering(address) as admin:
            if await count_workers(admin, address):
                raise StoppedError("A worker of this book is running. Stop it, and restore again.")
        async with writing(address, "ledger") as writer:
            written = await _written(reader, manifest, position)
            copy = _Copier(address, writer, position.history)
            for name in OUTPUTS:
                lines = read_lines(folder, manifest.topics[name])
                await copy(name, (line for line in lines if line.seq > written[name]))
            journal, done = manifest.topics["journal"], written["journal"]
            if saved and done < (seq := manifest.checkpoint_seq):
                lines = read_lines(folder, journal)
                await copy("journal", (line for line in lines if done < line.seq <= seq))
                done = seq
            if saved and done == manifest.checkpoint_seq:
                end = await copy.end_of("journal", reader)
                _, records = checkpoint(
                    position.history, CheckpointLocation(done, end), DayPrices(), saved
                )
                await writer.commit({address.partition("checkpoints"): records})
            await copy("journal", (line for line in read_lines(folder, journal) if line.seq > done))
            await copy("journal", _last_lines(manifest, position, layout))


class _Copier:
    def __init__(self, address: Address, writer: Writer, history: str) -> None:
        self._address, self._writer, self._history = address, writer, history
        self._ends: dict[str, int] = {}

    async def __call__(self, name: str, lines: Iterable[ArchivedRecord]) -> None:
        records: list[Outgoing] = []
        size = 0
        for line in lines:
            records.append(numbered(bytes(line.value), line.type, line.seq, self._history))
            if (size := size + len(line.value)) > TRANSACTION_BYTES:
                await self._commit(name, records)
                records, size = [], 0
        if records:
            await self._commit(name, records)

    async def _commit(self, name: str, records: list[Outgoing]) -> None:
        partition = self._address.partition(name)
        self._ends[name] = (await self._writer.commit({partition: records}))[partition]

    async def end_of(self, name: str, reader: Reader) -> int:
        return self._ends.get(name) or (await reader.held(self._address.partition(name))).stop


async def _written(reader: Reader, manifest: ArchiveManifest, position: Position) -> dict[str, int]:
    """The last `seq` in each topic, where an earlier restore of this archive has begun."""
    address, written = reader.address, {}
    reader.watch(*map(address.partition, manifest.topics))
    for name, copied in manifest.topics.items():
        last = await reader.last(address.partition(name))
        written[name] = int(header(last, "seq") or 0) if last else 0
        if last and (header(last, "history") != position.history or written[name] > copied.seq):
            raise StoppedError(
                f"{address.topic(name)} already holds a book, and a restore overwrites nothing. "
                "Give another --prefix or --broker, or delete the book's topics."
            )
    return written


def _last_lines(
    manifest: ArchiveManifest, position: Position, layout: Layout
) -> list[ArchivedRecord]:
    """The entry which says that the inputs are new topics, to be read from their start."""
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
