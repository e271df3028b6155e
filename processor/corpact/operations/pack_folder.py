"""Writing an evening pack into a folder of its own. One that is there is never changed."""

import filecmp
import shutil
from hashlib import sha256
from pathlib import Path

import orjson

from corpact import __version__
from corpact.reports.pack import Pack
from corpact.runtime.disk import flush, locked
from corpact.tables.writing import csv_blocks

FORMAT = 1
_SELDOM_REPEATED = ("market_value", "weight", "weight_now")


def write_pack(pack: Pack, out: Path) -> tuple[Path, bool]:
    """Give the pack's folder, and whether it is new. It appears whole or not at all."""
    out.mkdir(parents=True, exist_ok=True)
    with locked(out):
        draft = out / ".draft.pack"
        shutil.rmtree(draft, ignore_errors=True)  # what a killed command left
        draft.mkdir()
        try:
            _write_files(pack, draft)
            revision = max(_revisions(pack, out), default=-1)
            latest, folder = (_folder(pack, out, each) for each in (revision, revision + 1))
            same, _, _ = filecmp.cmpfiles(draft, latest, pack.tables, shallow=False)
            if len(same) == len(pack.tables):
                return latest, False
            for path in (*draft.iterdir(), draft):
                flush(path)
            draft.rename(folder)
            flush(out)
            return folder, True
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _folder(pack: Pack, out: Path, revision: int) -> Path:
    return out / (f"{pack.day}.r{revision}" if revision else str(pack.day))


def _revisions(pack: Pack, out: Path) -> list[int]:
    numbers = (path.suffix[2:] for path in out.glob(f"{pack.day}.r*"))
    return [0] * _folder(pack, out, 0).exists() + [int(n) for n in numbers if n.isdecimal()]


def _write_files(pack: Pack, folder: Path) -> None:
    files = {}
    for name, table in pack.tables.items():
        digest = sha256()
        with (folder / name).open("wb") as file:
            for block in csv_blocks(table.columns, table.rows, figures=_SELDOM_REPEATED):
                digest.update(data := block.encode())
                file.write(data)
            files[name] = {"bytes": file.tell(), "sha256": digest.hexdigest()}
    manifest = {"format": FORMAT, "release": __version__, "book": pack.book, "date": pack.day}
    text = orjson.dumps(manifest | {"seq": pack.seq, "files": files}, option=orjson.OPT_INDENT_2)
    (folder / "manifest.json").write_bytes(text + b"\n")
