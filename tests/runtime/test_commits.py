"""`init` and `import` change all of their files or none, wherever they are stopped."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

from corpact.importers.entries import Options
from corpact.importers.new_books import Choices, start_book
from corpact.records.faults import BadInputError
from corpact.records.settings import Reading


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "p.csv").write_text("date,ALDER,BIRCH\n2025-03-06,100,20\n")
    (tmp_path / "fx.csv").write_text("date,currency,usd_per_unit\n2025-03-06,EUR,1.1\n")
    return tmp_path / "p.csv", tmp_path / "fx.csv"


def as_left_by_a_kill(monkeypatch, folder):
    """A copy of the folder at each step that makes something last."""
    copies, numbers = [], count()

    def copying(step):
        def stepped(*words):
            copies.append(shutil.copytree(folder, folder.with_name(f"killed-{next(numbers)}")))
            return step(*words)

        return stepped

    for name in ("fsync", "replace"):
        monkeypatch.setattr(os, name, copying(getattr(os, name)))
    return copies


@pytest.mark.parametrize("command", ["init", "import"])
def test_the_next_command_finishes_or_clears_a_killed_one(corpact, tmp_path, files, command):
    book = tmp_path / "book"
    if command == "import":
        corpact("init", book)
    before = contents(book)
    with pytest.MonkeyPatch.context() as patch:
        copies = as_left_by_a_kill(patch, book)
        corpact(
            *(["init", book, *files] if command == "init" else ["import", *files, "--into", book])
        )
    is_whole = []
    for copy in copies:
        corpact("rules", copy, code=None)
        assert contents(copy) in (before, contents(book))
        is_whole.append(contents(copy) != before)
    assert is_whole == sorted(is_whole)
    assert {*is_whole} == {False, True}


def test_a_full_disk_leaves_nothing(corpact, tmp_path, files, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in corpact("init", tmp_path / "book", *files, code=1).err
    assert not (tmp_path / "book").exists()


def test_of_several_at_once_one_starts_the_book(tmp_path, files):
    def start(_):
        try:
            start_book(tmp_path / "book", files, Choices(None, None, ()), Options(Reading(), str))
        except BadInputError as error:
            return "is a book already" in str(error) and "refused"
        return "started"

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(start, range(3))) == ["refused", "refused", "started"]
    assert len(contents(tmp_path / "book")) == 5
