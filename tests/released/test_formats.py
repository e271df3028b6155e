"""The smaller stored formats of each release, and the fields of its ledger."""

import json
import re
import shutil
from hashlib import sha256
from pathlib import Path

import msgspec
import pytest

from corpact.folder.runs.dated import DatedCheckpoints
from corpact.folder.runs.resuming import read_checkpoint
from corpact.ledger import Ledger
from corpact.runtime import commits
from tests.released.test_promises import RELEASES, releases

HERE = Path(__file__).parent
later_releases = pytest.mark.parametrize("release", RELEASES[1:])  # 0.1.0 had none of these


def keys_in(value):
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from keys_in(each)


@releases
def test_no_field_of_its_ledger_is_passed_over(release):
    """If this fails after a field is renamed, give the field its stored `name`."""
    stored = read_checkpoint(HERE / release / "out").ledger
    old, new = (
        set(keys_in(msgspec.msgpack.decode(data.partition(b"\n")[2])))
        for data in (stored, Ledger.restore(stored).save())
    )
    assert {"sittings", "dossiers", "friday"} & old
    assert old - new == set()


@later_releases
def test_its_dated_checkpoints_open(release):
    out = HERE / release / "out"
    hashes = read_checkpoint(out).dated
    saved = [DatedCheckpoints(out, hashes).latest(day)[1] for day in hashes]
    assert [Ledger.restore(each).last_close for each in saved] == list(hashes) != []


@later_releases
def test_a_change_that_it_had_half_made_is_finished(release, tmp_path):
    commits.settle(folder := shutil.copytree(HERE / release / "half-committed", tmp_path / "book"))
    assert {p.name: p.read_text() for p in folder.iterdir()} == {"a.csv": "new\n", "b.csv": "new\n"}


@later_releases
def test_its_pack_stands_and_a_new_one_keeps_its_files_and_fields(release, corpact, tmp_path):
    stored = shutil.copytree(HERE / release, tmp_path / "stored")
    (old,) = (stored / "packs").iterdir()
    was = json.loads((old / "manifest.json").read_text())
    corpact("pack", stored / "book", "--run", stored / "out", "--out", stored / "packs")
    for name, file in was["files"].items():
        assert sha256((old / name).read_bytes()).hexdigest() == file["sha256"]
    now = json.loads((max((stored / "packs").iterdir()) / "manifest.json").read_text())
    assert set(keys_in(was)) <= set(keys_in(now))


def test_the_manual_has_every_formats_version():
    root = HERE.parents[1]
    source = root / "processor" / "corpact"
    in_code = {
        (str(path.relative_to(source)), version)
        for path in source.rglob("*.py")
        for version in re.findall(r"^\w*FORMAT = (\d+)", path.read_text(), re.M)
    }
    page = (root / "docs" / "how-to" / "contribute.md").read_text()
    rows = re.findall(r"\| (\d+)[^|]*\| `(\S+\.py)`", page)
    assert {(path, version) for version, path in rows} == in_code
