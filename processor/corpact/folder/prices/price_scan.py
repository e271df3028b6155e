"""Reading a large price file on another core, while this one imports and reads all the rest."""

import re
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

from corpact.folder.book_files import versions
from corpact.folder.prices import price_table
from corpact.folder.prices.price_table import Prices, Scanned
from corpact.records.fields import parse_day
from corpact.runtime.disk import OpenFile
from corpact.runtime.second_process import SecondProcess
from corpact.tables.headers import Warn

_NAME = "prices.csv"
_TAIL_BYTES = 1000


def _is_large(path: Path) -> bool:
    is_plain = path.name == _NAME and path.is_file()
    return is_plain and path.stat().st_size >= price_table.FAST_PATH_BYTES_MIN


def likely_last_day(path: Path) -> date | None:
    """The first date in a large price file's last line, which is mostly its last day."""
    if not _is_large(path):
        return None
    tail = OpenFile(path).read(max(0, path.stat().st_size - _TAIL_BYTES), _TAIL_BYTES)
    if found := re.search(rb"\d{4}-\d\d-\d\d", tail.rstrip().rpartition(b"\n")[2]):
        with suppress(ValueError):
            return parse_day(found[0].decode())
    return None


class PriceScan:
    """Starts on a folder's `prices.csv`, if that is large."""

    def __init__(self, folder: Path) -> None:
        self._path = path = folder / _NAME
        self._begun: tuple[SecondProcess[Scanned | None], OpenFile] | None = None
        with suppress(OSError):  # which the reading proper will report
            if _is_large(path):
                self._versions, file = versions(folder), OpenFile()
                self._begun = SecondProcess(partial(Prices.scan, path, file)), file

    def is_working(self) -> bool:
        return self._begun is not None and self._begun[0].is_working()

    def prices(self, path: Path, warn: Warn) -> Prices | None:
        """That table, once. None if it must be read as usual, as when it has a fault."""
        if self._begun is None or path != self._path:
            return None
        (process, file), self._begun = self._begun, None
        if (found := process.result()) is None or versions(path.parent) != self._versions:
            return None
        return Prices.scanned(path, file, found, warn=warn)
