"""A folder's `book.toml`."""

from pathlib import Path

from corpact.files.limits import MIB
from corpact.files.text import read_text
from corpact.records.faults import BadInputError, Fault
from corpact.records.settings import SOURCE, Settings, parse_settings

BYTES_MAX = MIB


def read_toml(folder: Path) -> str:
    if not (folder / SOURCE).is_file():
        problem = f"has no {SOURCE}. Name a book's folder, or make one with `corpact init`."
        raise BadInputError(Fault(problem).at(str(folder)))
    return read_text(folder / SOURCE, bytes_max=BYTES_MAX)


def read_settings(folder: Path) -> Settings:
    return parse_settings(read_toml(folder))
