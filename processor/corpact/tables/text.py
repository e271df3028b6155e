"""A file's bytes and its text, whatever its compression and encoding, within the limits."""

import codecs
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from xopen import xopen

from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import LINE_CHARS_MAX, MIB, check_size, size_text

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
_NO_TEXT = "is not text in UTF-8, UTF-16 or Windows-1252. Save it in UTF-8."
_ZERO_BYTE = "has a zero byte, so it is damaged or is not text. Save it in UTF-8."


class TextForm(NamedTuple):
    encoding: str
    has_quotes: bool


@contextmanager
def _opened(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """The file as it is stored, and expanded."""
    # Opened by number it has no name, so xopen goes by its content: a browser may unpack a .gz.
    with open(os.open(path, os.O_RDONLY), "rb") as stored, xopen(stored, "rb", threads=0) as file:
        yield stored, file


@contextmanager
def open_text(path: Path, encoding: str) -> Iterator[io.TextIOWrapper]:
    """A file that `scan_text` has passed, with each line ended by LF."""
    with _opened(path) as (_, file):
        yield io.TextIOWrapper(file, encoding, newline=None)


def read_blocks(path: Path, *, bytes_max: int, block_bytes: int = MIB) -> Iterator[bytes]:
    """A file's bytes, expanded if it is compressed."""
    check_size(path.name, stored=path.stat().st_size, expanded=0, bytes_max=bytes_max)
    with _opened(path) as (stored, file):
        expanded = 0
        while block := _read(file, block_bytes, path.name):
            expanded += len(block)
            check_size(path.name, stored=stored.tell(), expanded=expanded, bytes_max=bytes_max)
            yield block


def _read(file: BinaryIO, size: int, source: str) -> bytes:
    try:
        return file.read(size)
    except Exception as error:  # each codec has errors of its own
        if getattr(error, "errno", None):
            raise
        problem = "is a damaged or unfinished gzip or zstd file. Copy or compress it again."
        raise BadInputError(Fault(problem).at(source)) from None


def _is_telling(data: bytes) -> bool:
    """Plain ASCII says nothing of its encoding."""
    return not data.isascii() or b"\0" in data


def encoding_of(data: bytes) -> str:
    if not _is_telling(data):
        return "utf-8"
    import chardet

    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"]
    return codecs.lookup(found or "utf-8").name


def decode_start(start: bytes) -> str:
    """The text of a file's first bytes, which may end in the middle of a character."""
    return start.decode(encoding_of(start), errors="replace")


def read_text(path: Path, *, bytes_max: int, newline: str | None = None) -> str:
    """All of a file. `newline` is as for `open`, so by default each line ends with LF."""
    data = b"".join(read_blocks(path, bytes_max=bytes_max))
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding_of(data), newline=newline).read()
    except UnicodeError:
        raise BadInputError(Fault(_NO_TEXT).at(path.name)) from None
    if "\0" in text:
        raise BadInputError(Fault(_ZERO_BYTE).at(path.name))
    return text


def scan_text(path: Path, *, bytes_max: int) -> TextForm:
    """Go through a whole file, so that whoever reads it next meets nothing past a limit."""
    # A price file may not fit in memory, so its first block that tells anything stands for it.
    telling = filter(_is_telling, read_blocks(path, bytes_max=bytes_max))
    encoding = encoding_of(next(telling, b""))
    try:
        texts = codecs.iterdecode(read_blocks(path, bytes_max=bytes_max), encoding)
        return TextForm(encoding, has_quotes=_check_lines(path.name, texts))
    except UnicodeError:
        raise BadInputError(Fault(_NO_TEXT).at(path.name)) from None


def _check_lines(source: str, texts: Iterable[str]) -> bool:
    """Refuse what is no text or has too long a line, and say whether it has any quotes."""
    has_quotes, line, open_chars = False, 1, 0
    for text in texts:
        if (at := text.find("\0")) >= 0:
            raise BadInputError(Fault(_ZERO_BYTE).at(source, line + text.count("\n", 0, at)))
        # A block is no longer than a line may be, so only a line across blocks can be too long.
        first = min((at for at in map(text.find, "\r\n") if at >= 0), default=len(text))
        if open_chars + first > LINE_CHARS_MAX:
            problem = f"is longer than the limit of {size_text(LINE_CHARS_MAX)}. End each row."
            raise BadInputError(Fault(problem).at(source, line))
        last = max(map(text.rfind, "\r\n"))
        open_chars = open_chars + len(text) if last < 0 else len(text) - last - 1
        line += text.count("\n") or text.count("\r")
        has_quotes = has_quotes or '"' in text
    return has_quotes
