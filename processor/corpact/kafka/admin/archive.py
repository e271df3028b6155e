"""A book's journal and outputs as files, and a book on new topics from those files.

The outputs and the checkpoints are copied too, so a restore gives what really went out,
whichever release made it.
"""

import datetime as dt
from collections.abc import Iterable, Iterator
from hashlib import file_digest
from itertools import chain
from pathlib import Path

import msgspec
from msgspec import Raw, Struct
from xopen import xopen

from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import check_format
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import OUTPUTS, require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.checkpoints import MonthEnd, Recovered, read_state, recover
from corpact.kafka.journal.entries import JOURNAL_FORMAT, NULL, JournalRecords, Position
from corpact.kafka.journal.stamps import Stamp, last_stamp
from corpact.records.faults import BadInputError, Fault, StoppedError
from corpact.runtime.disk import replacing

MANIFEST = "archive.json"


class ArchivedRecord(Struct):
    seq: int
    type: str
    value: Raw


class ArchiveFile(Struct):
    name: str
    sha256: str


class Copied(Struct):
    """How much of a topic the archive holds."""

    seq: int = 0
    offset: int = 0
    topic_id: str = ""
    files: list[ArchiveFile] = []


class ArchiveManifest(Struct):
    """What an archive holds, with the digest of each file."""

    format: int
    book: str
    position: Position | None = None
    prices: Raw = NULL  # those for later days, as the journal last gave them
    topics: dict[str, Copied] = {}
    checkpoint: ArchiveFile | None = None
    checkpoint_seq: int = 0
    month_ends: list[tuple[MonthEnd, ArchiveFile]] = []

    def last_seq(self, name: str) -> int:
        """Where a topic ended, even if its last records had expired when it was copied."""
        given = self.position.seqs.get(name, 0) if self.position else 0
        return max(given, self.topics[name].seq)

    @property
    def last_close(self) -> dt.date | None:
        return self.position.last_close if self.position else None


def read_manifest(folder: Path) -> ArchiveManifest:
    path = folder / MANIFEST
    try:
        check_format(msgspec.json.decode(path.read_bytes())["format"], str(path), JOURNAL_FORMAT)
        return msgspec.json.decode(path.read_bytes(), type=ArchiveManifest)
    except FileNotFoundError:
        problem = "is missing. Give a folder that `corpact archive` wrote."
    except (msgspec.MsgspecError, LookupError, TypeError):
        problem = "is damaged. Use another copy of the archive."
    raise BadInputError(Fault(problem).at(str(path)))


def check_file(folder: Path, file: ArchiveFile) -> Path:
    path = folder / Path(file.name).name
    if not path.is_file() or _digest(path) != file.sha256:
        problem = "is missing, or is not as it was written. Use another copy of the archive."
        raise BadInputError(Fault(problem).at(str(path)))
    return path


def read_lines(folder: Path, copied: Copied) -> Iterator[ArchivedRecord]:
    decode = msgspec.json.Decoder(ArchivedRecord).decode
    for file in copied.files:
        with xopen(folder / Path(file.name).name, "rb", threads=0) as lines:
            yield from map(decode, lines)


def read_file(folder: Path, file: ArchiveFile) -> bytes:
    with xopen(check_file(folder, file), "rb", threads=0) as data:
        return data.read()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _write(path: Path, blocks: Iterable[bytes]) -> ArchiveFile:
    with replacing(path) as draft, xopen(draft, "wb", threads=0) as file:
        file.writelines(blocks)
    return ArchiveFile(path.name, _digest(path))


def archive(address: Address, folder: Path) -> ArchiveManifest:
    """Add to the folder what it lacks. Until the manifest is replaced, the old archive stands."""
    is_new = not (folder / MANIFEST).exists()
    manifest = ArchiveManifest(JOURNAL_FORMAT, address.book) if is_new else read_manifest(folder)
    manifest.format = JOURNAL_FORMAT
    ids, history, found = run(address, _look(address))
    if manifest.position and manifest.position.history != history:
        problem = "holds another book, or another history of this one. Give an empty folder."
        raise BadInputError(Fault(problem).at(str(folder)))
    folder.mkdir(parents=True, exist_ok=True)

    def unread(name: str, stop: int | None = None) -> Iterator[KafkaRecord]:
        copied = manifest.topics.setdefault(name, Copied())
        if copied.topic_id != ids[name]:
            copied.offset, copied.topic_id = 0, ids[name]
        records = read_topic(address, name, copied.offset, stop)
        seq = copied.seq
        return (record for record in records if Stamp.of(record).seq > seq)

    def checked(records: Iterable[KafkaRecord]) -> Iterator[KafkaRecord]:
        entries = JournalRecords(address, manifest.topics["journal"].seq)
        for record in records:
            if entry := entries.add(record):
                manifest.position = entry.position
                manifest.prices = manifest.prices if entry.prices == NULL else entry.prices
            yield record

    _copy(folder, "journal", checked(unread("journal", found.end)), manifest)
    for name in OUTPUTS:
        last = manifest.position.seqs.get(name, 0) if manifest.position else 0
        _copy(folder, name, (r for r in unread(name) if Stamp.of(r).seq <= last), manifest)
    run(address, _copy_month_ends(address, found.month_ends, folder, manifest))
    replaced = None
    if found.saved and found.at.seq > manifest.checkpoint_seq:
        path = folder / f"checkpoint-{found.at.seq:012}.msgpack.gz"
        replaced, manifest.checkpoint_seq = manifest.checkpoint, found.at.seq
        manifest.checkpoint = _write(path, [msgspec.msgpack.encode(found.saved)])
    _write(folder / MANIFEST, [msgspec.json.format(msgspec.json.encode(manifest)), b"\n"])
    if replaced:
        (folder / Path(replaced.name).name).unlink(missing_ok=True)
    return manifest


async def _look(address: Address) -> tuple[dict[str, str], str, Recovered]:
    layout = await require_topics(address)
    async with reading(address) as reader:
        found = await recover(reader)
        if not (last := await last_stamp(reader, "journal")):
            cure = f"Run `corpact worker --book {address.book}` first."
            raise StoppedError(f"The journal is empty, so there is nothing to copy. {cure}")
    return layout.ids, last.history, found


async def _copy_month_ends(
    address: Address, ends: list[MonthEnd], folder: Path, manifest: ArchiveManifest
) -> None:
    copied = {end.day for end, _ in manifest.month_ends}
    async with reading(address) as reader:
        for end in ends:
            if end.day not in copied and (saved := await read_state(reader, end.at)):
                file = _write(folder / f"month-end-{end.day}.bin.gz", [saved])
                manifest.month_ends.append((end, file))


def _copy(
    folder: Path, name: str, records: Iterator[KafkaRecord], manifest: ArchiveManifest
) -> None:
    copied = manifest.topics[name]
    if not (first := next(records, None)):
        return

    def lines() -> Iterator[bytes]:
        for record in chain([first], records):
            stamp = Stamp.of(record)
            copied.seq, copied.offset = stamp.seq, record.offset + 1
            line = ArchivedRecord(stamp.seq, stamp.type, Raw(record.value or b"null"))
            yield msgspec.json.encode(line) + b"\n"

    path = folder / f"{name}-{Stamp.of(first).seq:012}.jsonl.gz"
    copied.files.append(_write(path, lines()))
