"""Fitting values into Kafka's records, and checking the format of those that we store.

What others read is halved until each message fits. What only we read is compressed and sliced.
"""

import base64
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import cramjam
import msgspec
from msgspec import Struct

from corpact.records.faults import StoredFormatError

T = TypeVar("T")
RECORD_BYTES_MAX = 512 * 1024
_PIECE_BYTES = (RECORD_BYTES_MAX - 1024) * 3 // 4  # base64 makes four of three


class Cut(Struct):
    """One record of something too large for one: compressed with zstd, and then cut."""

    format: int
    part: int = 0  # 0 if the record stands by itself
    parts: int = 0
    data: str = ""


def check_format(found: int, what: str, known: int) -> None:
    if found > known:
        raise StoredFormatError(
            f"{what} is in format {found}, and this release knows formats up to {known}. "
            "Run the release of corpact that wrote it, or a later one."
        )


def halved_to_fit(
    items: Sequence[T], encode: Callable[[Sequence[T]], bytes], size_max: int = RECORD_BYTES_MAX
) -> Iterator[bytes]:
    """The items encoded as one value, or if that is too large, each half of them likewise."""
    if len(value := encode(items)) <= size_max or len(items) < 2:
        yield value
    else:
        yield from halved_to_fit(items[: len(items) // 2], encode, size_max)
        yield from halved_to_fit(items[len(items) // 2 :], encode, size_max)


def compressed_slices(data: bytes, size_max: int) -> list[bytes]:
    packed = bytes(cramjam.zstd.compress(data, level=1))
    return [packed[start : start + size_max] for start in range(0, len(packed), size_max)]


def decompressed(slices: Iterable[bytes]) -> bytes:
    return bytes(cramjam.zstd.decompress(b"".join(slices)))


def cut(data: bytes, number: int) -> list[bytes]:
    """The data as records of `Cut`, in the format of that number."""
    slices = compressed_slices(data, _PIECE_BYTES)
    return [
        msgspec.json.encode(Cut(number, part, len(slices), base64.b64encode(piece).decode()))
        for part, piece in enumerate(slices, 1)
    ]


def read_cut(value: bytes | None, what: str, known: int) -> Cut:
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
    """The data that `cut` was given."""
    return decompressed(base64.b64decode(piece.data) for piece in pieces)
