"""The `snapshots` topic: the book as of a close, and where a reader goes on from there."""

from collections.abc import Mapping

import orjson

from corpact.kafka.client.chunks import check_format
from corpact.kafka.client.errors import DeletedError
from corpact.kafka.client.metadata import require_topics
from corpact.kafka.client.reader import Reader
from corpact.kafka.wire.parts import joined, numbered
from corpact.ledger import Ledger
from corpact.records.messages import Message

FORMAT = 1
FOLLOWED = ("changes", "closes", "levels")


def snapshot_records(
    ledger: Ledger, history: str | None = None, resume: Mapping[str, Message] | None = None
) -> list[bytes]:
    """The parts of a ledger's snapshot. A folder's has no `history`, and only `changes`."""
    head = {
        "type": "snapshot",
        "format": FORMAT,
        "book": ledger.settings.name if ledger.settings else None,
        "history": history,
        "date": ledger.last_close,
        "open_day": ledger.open_day,
        "resume": resume or {"changes": {"seq": ledger.seq + 1}},
    }
    return [value for _, value in numbered([(head, ledger.ask.snapshot.tables())])]


async def read_snapshot(reader: Reader) -> Message | None:
    """The latest snapshot, with its parts joined, or None if the book has none."""
    address = reader.address
    topic = address.partition("snapshots")
    if "snapshots" not in (await require_topics(address, "changes", "closes")).partitions:
        return None
    if not (last := await reader.last(topic)):
        return None
    parts = [orjson.loads(last.value or b"")]
    check_format(parts[0]["format"], topic.topic, FORMAT)
    before = range(last.offset + 1 - parts[0]["parts"], last.offset)  # it is one transaction
    parts[:0] = [orjson.loads(r.value or b"") for r in await reader.records(topic, before)]
    if len(parts) != parts[-1]["parts"]:
        raise DeletedError(f"The snapshot on {topic.topic} was replaced as it was read. Try again.")
    return {key: value for key, value in joined(parts).items() if key not in ("part", "parts")}
