"""What the journal, the checkpoints and the windows share: a format number and a size limit."""

import base64
from collections.abc import Iterable

import cramjam
import msgspec
from msgspec import Struct

from corpact.records.faults import StoredFormatError

FORMAT = 1
RECORD_BYTES_MAX = 512 * 1024
_PIECE_BYTES = (RECORD_BYTES_MAX - 1024) * 3 // 4  # base64 makes four of three


class Cut(Struct):
    """One record of something too large for one: compressed with zstd, and then cut."""

    format: int
    part: int = 0  # 0 if the record stands by itself
    parts: int = 0
    data: str = ""


def check_format(found: int, what: str, known: int = FORMAT) -> None:
    if found > known:
        raise StoredFormatError(
            f"{what} is in format {found}, and this release knows formats up to {known}. "
            "Run the release of corpact that wrote it, or a later one."
        )


def cut(data: bytes, number: int = FORMAT) -> list[bytes]:
    packed = bytes(cramjam.zstd.compress(data, level=1))
    starts = range(0, len(packed), _PIECE_BYTES)
    texts = (base64.b64encode(packed[start : start + _PIECE_BYTES]).decode() for start in starts)
    return [
        msgspec.json.encode(Cut(number, part, len(starts), text))
        for part, text in enumerate(texts, 1)
    ]


def read_cut(value: bytes | None, what: str, known: int = FORMAT) -> Cut:
    try:
        piece = msgspec.json.decode(value or b"", type=Cut)
    except msgspec.MsgspecError:
        raise StoredFormatError(
            f"{what} holds a record that corpact did not write. Move the book to new topics with "
            "`corpact restore`, from its last archive, and keep other producers out with ACLs."
        ) from None
    check_format(piece.format, what, known)
    return piece


def join(pieces: Iterable[Cut]) -> bytes:
    packed = b"".join(base64.b64decode(piece.data) for piece in pieces)
    return bytes(cramjam.zstd.decompress(packed))
