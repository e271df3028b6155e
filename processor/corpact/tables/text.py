"""A file's bytes and its text, whatever its compression and encoding, within the limits."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import LINE_CHARS_MAX, MIB, check_size, size_text

_GZIP_MAGIC = b"\x1f\x8b"
_NO_TEXT = "is not text in UTF-8, UTF-16 or Windows-1252. Save it in UTF-8."


class TextForm(NamedTuple):
    encoding: str
    has_quotes: bool


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == _GZIP_MAGIC


def open_bytes(path: Path) -> io.BufferedReader | gzip.GzipFile:
    return gzip.GzipFile(path) if is_gzip(path) else path.open("rb")


def read_blocks(path: Path, *, bytes_max: int, block_bytes: int = MIB) -> Iterator[bytes]:
    stored, expanded = path.stat().st_size, 0
    check_size(path.name, stored=stored, expanded=0, bytes_max=bytes_max)
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if is_gzip(path) else raw
            while block := file.read(block_bytes):
                expanded += len(block)
                check_size(path.name, stored=raw.tell(), expanded=expanded, bytes_max=bytes_max)
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        problem = "is a damaged or unfinished gzip file. Copy or compress it again."
        raise BadInputError(Fault(problem).at(path.name)) from None


def encodings_of(start: bytes) -> tuple[str, ...]:
    """The encodings that a file which starts so may have, the likeliest first."""
    if start.startswith(codecs.BOM_UTF8):
        return ("utf-8-sig",)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ("utf-16",)
    if start[:1] != b"\0" and start[1:4:2] == b"\0\0":
        return ("utf-16-le",)
    if start[1:2] != b"\0" and start[0:3:2] == b"\0\0":
        return ("utf-16-be",)
    return ("utf-8", "cp1252")


def decode_start(start: bytes) -> str:
    """The text of a file's first bytes, which may end in the middle of a character."""
    *likelier, last = encodings_of(start)
    for encoding in likelier:
        try:
            return codecs.getincrementaldecoder(encoding)().decode(start)
        except UnicodeError:
            continue
    return start.decode(last, errors="replace")


def read_text(path: Path, *, bytes_max: int) -> str:
    """All of a file, with each line ended by LF."""
    data = b"".join(read_blocks(path, bytes_max=bytes_max))
    for encoding in encodings_of(data):
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeError:
            continue
    raise BadInputError(Fault(_NO_TEXT).at(path.name))


def survey_text(path: Path, *, bytes_max: int) -> TextForm:
    """Go through a whole file, so that whoever reads it next meets nothing past a limit."""
    for encoding in encodings_of(next(read_blocks(path, bytes_max=bytes_max, block_bytes=4), b"")):
        try:
            texts = codecs.iterdecode(read_blocks(path, bytes_max=bytes_max), encoding)
            return TextForm(encoding, has_quotes=_check_lines(path.name, texts))
        except UnicodeError:
            continue
    raise BadInputError(Fault(_NO_TEXT).at(path.name))


def _check_lines(source: str, texts: Iterable[str]) -> bool:
    """Refuse what is no text or has too long a line, and say whether it has any quotes."""
    has_quotes, line, open_chars = False, 1, 0
    for text in texts:
        if (at := text.find("\0")) >= 0:
            problem = "has a zero byte, so it is damaged or is not text. Save it as CSV in UTF-8."
            raise BadInputError(Fault(problem).at(source, line + text.count("\n", 0, at)))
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
