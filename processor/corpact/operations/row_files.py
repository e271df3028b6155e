"""The rows of one file that is to be sent: a table, JSON rows, or a book's settings."""

from collections.abc import Callable, Iterator
from pathlib import Path

from corpact.kafka.wire.envelopes import BadMessageError, open_envelope
from corpact.records.faults import BadInputError, Fault
from corpact.records.rows import BookRow, Row, row_from_message
from corpact.records.settings import Reading, Settings, parse_settings
from corpact.tables.headers import Warn
from corpact.tables.limits import JSON_ROWS_BYTES_MAX, MIB, Faults
from corpact.tables.reading import read_rows, sniff_table
from corpact.tables.text import read_text


def read_row_file(path: Path, settings: Callable[[], Settings | None], warn: Warn) -> list[Row]:
    """The file's rows. `settings` is called only for a table, to learn how cells are read."""
    suffixes = path.name.lower().split(".")[1:]
    if "toml" in suffixes:
        parse_settings(toml := read_text(path, bytes_max=MIB))
        return [BookRow(toml=toml)]
    if {"json", "jsonl", "ndjson"}.isdisjoint(suffixes):
        table, book = sniff_table(path), settings()
        reading = book.reading if book else Reading()
        rows = [row for _, row in read_rows(path, table, reading=reading, warn=warn)]
    else:
        rows = _json_rows(path, by_line="json" not in suffixes)
    if not rows:
        raise BadInputError(Fault("has no rows. Give a file that has some.").at(path.name))
    return rows


def _json_rows(path: Path, *, by_line: bool) -> list[Row]:
    text, faults, rows = read_text(path, bytes_max=JSON_ROWS_BYTES_MAX), Faults(path.name), []
    for line, cells in _objects(text.split("\n") if by_line else [text], faults):
        try:
            if not isinstance(cells, dict):
                raise BadInputError(Fault("holds a row that is no JSON object. Make it one."))
            rows.append(row_from_message(cells))
        except BadInputError as error:
            faults.add(line, error.faults)
    faults.raise_any()
    return rows


def _objects(texts: list[str], faults: Faults) -> Iterator[tuple[int, object]]:
    """The rows of each text, which is a list of them or a message."""
    for number, text in enumerate(texts, 1):
        line = f'{{"rows": {text}}}' if text.lstrip().startswith("[") else text
        try:
            message = open_envelope(line.encode(), exact=True) if line.strip() else None
        except BadMessageError as error:
            cure = "" if len(texts) > 1 else " A file with a row on each line must end in .jsonl."
            faults.add(number, [Fault(error.reason + cure)])
            continue
        if message is not None:
            rows = message["rows"] if isinstance(message.get("rows"), list) else [message]
            yield from ((number, row) for row in rows)
