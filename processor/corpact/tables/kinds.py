"""Tells a workbook, a Parquet file and text apart by their first bytes."""

import io
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from corpact.records.faults import BadInputError, Fault
from corpact.tables.limits import LINE_CHARS_MAX, MIB, TITLE_LINES_MAX
from corpact.tables.sheets import DELIMITERS, Sheet, TextSheet
from corpact.tables.text import decode_start, read_blocks, scan_text


def sheets_of(path: Path, *, bytes_max: int) -> Iterator[Sheet]:
    """Each way in which the file may hold a table."""
    start = next(read_blocks(path, bytes_max=bytes_max, block_bytes=MIB), b"")
    if start.startswith(b"PK\3\4"):
        from corpact.tables.workbooks import worksheets_of

        yield from worksheets_of(path)
        return
    if start.startswith(b"PAR1") and b"\0" in start:
        from corpact.tables.parquet import ParquetSheet

        yield ParquetSheet(path, bytes_max)
        return
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        problem = "is an old .xls workbook, or has a password. Save it as plain .xlsx or CSV."
        raise BadInputError(Fault(problem).at(path.name))
    text = decode_start(start)
    if "\0" in text or (len(text) >= LINE_CHARS_MAX and "\n" not in text):
        scan_text(path, bytes_max=bytes_max)  # which names the cause
    title = "\n".join(text.split("\n", TITLE_LINES_MAX + 1)[: TITLE_LINES_MAX + 1])
    start_of_text = io.StringIO(text[: len(title) + 1], newline=None)
    lines = list(islice(start_of_text, TITLE_LINES_MAX + 1))
    for delimiter in DELIMITERS:
        if delimiter == "," or any(delimiter in line for line in lines):
            yield TextSheet(path, lines, delimiter, bytes_max)
