"""A book's journal and outputs as files, and a book on new topics from those files.

The outputs and the last checkpoint are copied too, so a restore gives what really went out,
whichever release made it.
"""

import datetime as dt
import gzip
import os
import zlib
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import chain
from pathlib import Path

import msgspec
from msgspec import Raw, Struct

from corpact.kafka.client.address import Address
from corpact.kafka.client.chunks import FORMAT, check_format
from corpact.kafka.client.fetches import KafkaRecord
from corpact.kafka.client.metadata import OUTPUTS, require_topics
from corpact.kafka.client.reader import read_topic, reading, run
from corpact.kafka.journal.checkpoints import Recovered, WorkerState, recover
from corpact.kafka.journal.entries import NULL, JournalRecords, Position, header
from corpact.records.faults import BadInputError, Fault, StoppedError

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
    format: int
    book: str
    position: Position | None = None
    prices: Raw = NULL  # those for later days, as the journal last gave them
    topics: dict[str, Copied] = {}
    checkpoint: ArchiveFile | None = None
    checkpoint_seq: int = 0

    @property
    def last_close(self) -> dt.date | None:
        return self.position.last_close if self.position else None


def read_manifest(folder: Path) -> ArchiveManifest:
    path = folder / MANIFEST
    try:
        check_format(msgspec.json.decode(path.read_bytes())["format"], str(path))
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
        with gzip.open(folder / Path(file.name).name) as lines:
            yield from map(decode, lines)


def read_checkpoint(folder: Path, file: ArchiveFile) -> WorkerState:
    data = gzip.decompress(check_file(folder, file).read_bytes())
    return msgspec.msgpack.decode(data, type=WorkerState)


def _digest(path: Path) -> str:
    digest = sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _write(path: Path, blocks: Iterable[bytes]) -> ArchiveFile:
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            packer = zlib.compressobj(3, wbits=31) if path.suffix == ".gz" else None
            for block in blocks:
                file.write(packer.compress(block) if packer else block)
            file.write(packer.flush() if packer else b"")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return ArchiveFile(path.name, _digest(path))


def archive(address: Address, folder: Path) -> ArchiveManifest:
    """Add to the folder what it lacks. Until the manifest is replaced, the old archive stands."""
    is_new = not (folder / MANIFEST).exists()
    manifest = ArchiveManifest(FORMAT, address.book) if is_new else read_manifest(folder)
    ids, history, found = run(address, _survey(address))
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
        return (record for record in records if int(header(record, "seq") or 0) > seq)

    def checked(records: Iterable[KafkaRecord]) -> Iterator[KafkaRecord]:
        entries = JournalRecords(address, manifest.topics["journal"].seq)
        for record in records:
            if entry := entries.add(record):
                manifest.position = entry.position
                manifest.prices = manifest.prices if entry.prices == NULL else entry.prices
            yield record

    _copy(folder, "journal", checked(unread("journal", found.journal.stop)), manifest)
    for name in OUTPUTS:
        last = manifest.position.seqs.get(name, 0) if manifest.position else 0
        _copy(folder, name, (r for r in unread(name) if int(header(r, "seq")) <= last), manifest)
    replaced = None
    if found.saved and found.mark and found.mark.seq > manifest.checkpoint_seq:
        path = folder / f"checkpoint-{found.mark.seq:012}.msgpack.gz"
        replaced, manifest.checkpoint_seq = manifest.checkpoint, found.mark.seq
        manifest.checkpoint = _write(path, [msgspec.msgpack.encode(found.saved)])
    _write(folder / MANIFEST, [msgspec.json.format(msgspec.json.encode(manifest)), b"\n"])
    if replaced:
        (folder / Path(replaced.name).name).unlink(missing_ok=True)
    return manifest


async def _survey(address: Address) -> tuple[dict[str, str], str, Recovered]:
    layout = await require_topics(address)
    async with reading(address) as reader:
        found = await recover(reader)
        if not (last := await reader.last(address.partition("journal"))):
            cure = f"Run `corpact worker --book {address.book}` first."
            raise StoppedError(f"The journal is empty, so there is nothing to copy. {cure}")
    return layout.ids, header(last, "history"), found


def _copy(
    folder: Path, name: str, records: Iterator[KafkaRecord], manifest: ArchiveManifest
) -> None:
    copied = manifest.topics[name]
    if not (first := next(records, None)):
        return

    def lines() -> Iterator[bytes]:
        for record in chain([first], records):
            copied.seq, copied.offset = int(header(record, "seq")), record.offset + 1
            line = ArchivedRecord(copied.seq, header(record, "type"), Raw(record.value or b"null"))
            yield msgspec.json.encode(line) + b"\n"

    path = folder / f"{name}-{int(header(first, 'seq')):012}.jsonl.gz"
    copied.files.append(_write(path, lines()))
