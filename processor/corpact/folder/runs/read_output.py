"""Reading back what a book has put out."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import orjson

from corpact.folder.runs.output import MANIFEST
from corpact.records.faults import BadInputError, Fault
from corpact.records.messages import Level, Message
from corpact.tables.spellings import clean_text
from corpact.tables.text import encoding_of

_DATES = ("date", "effective", "announce_on")


def message_of(line: bytes) -> Message:
    """Decode a line of output as the ledger gave it, with dates and not their text."""
    message: Message = orjson.loads(line)
    for key in _DATES:
        if text := message.get(key):
            message[key] = date.fromisoformat(text)
    return message


def value_bytes(naming: str) -> bytes:
    """What a message that has this value contains. Looking for it saves decoding the others."""
    return orjson.dumps(naming) if naming else b""


def damaged(path: Path, line: int) -> BadInputError:
    return BadInputError(Fault("is not as corpact wrote it. Run it again.").at(str(path), line))


def read_manifest(folder: Path) -> dict[str, Any]:
    """A run's manifest, which is empty if there is none that can be read."""
    with suppress(OSError, ValueError):
        if isinstance(manifest := orjson.loads((folder / MANIFEST).read_bytes()), dict):
            return manifest
    return {}


def read_messages(path: Path, *, size: int | None = None, naming: str = "") -> Iterator[Message]:
    wanted, read = value_bytes(naming), 0
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if size is not None and (read := read + len(line)) > size:
                return
            if wanted in line:
                try:
                    yield message_of(line)
                except (ValueError, TypeError, AttributeError):
                    raise damaged(path, number) from None


def read_levels(path: Path, size: int = -1) -> Iterator[Level]:
    with path.open("rb") as file:
        return levels_in(file.read(size), path)


def levels_in(data: bytes, path: Path) -> Iterator[Level]:
    text = data.decode(encoding_of(data), errors="replace")  # a spreadsheet may have saved it
    rows = csv.DictReader(io.StringIO(text, newline=""))
    try:
        if not {*Level._fields} <= {*(rows.fieldnames or ())}:
            raise damaged(path, 1)
        for row in rows:
            level, total, divisor = (float(row[n]) for n in ("level", "total_return", "divisor"))
            net = float(row["net_return"]) if row["net_return"] else None
            day, index = date.fromisoformat(row["date"]), clean_text(row["index"])
            yield Level(day, index, level, total, net, divisor, int(row["revision"]))
    except (ValueError, TypeError, csv.Error):
        raise damaged(path, max(rows.line_num, 1)) from None
