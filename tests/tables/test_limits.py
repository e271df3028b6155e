"""Input past each limit is refused, in a process that has little memory and little time."""

import gzip
import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from corpact.demo import BOOK

MIB, GIB = 1 << 20, 1 << 30
FX = b"date,currency,usd_per_unit\n"
LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
MEMORY_MIB_MAX, SECONDS_MAX = 400, 10

# It dies at the cap on time. Polars reserves far more than it uses, so its memory is only measured.
READER = f"""
import json, resource, signal, sys
from pathlib import Path
from tests.importers.imports import Import
from corpact.kafka.relay.mapping import read_mapping
from corpact.folder.book import BookFolder, read_settings
from corpact.operations.row_files import read_row_file
from corpact.folder.prices.price_table import Prices
from corpact.tables.reading import read_rows
from corpact.records.faults import BadInputError
from corpact.records.settings import Reading

def read(path):
    if path.name.startswith("prices"):
        return Prices.read(path, reading=Reading(), warn=str)
    if path.name.startswith("fx"):
        return read_rows(path, "fx", reading=Reading(), warn=str)
    if path.name.startswith("rows"):
        return read_row_file(path, lambda: None, str)
    if path.name.startswith("folder"):
        return BookFolder.read(path)
    if path.suffix == ".toml":
        return read_settings(path.parent) if path.stem == "book" else read_mapping(path)
    return Import(path).said

said = {{}}
for path in sorted(Path(sys.argv[1]).iterdir()):
    signal.setitimer(signal.ITIMER_PROF, {SECONDS_MAX})
    try:
        said[path.name] = str(read(path))
    except BadInputError as error:
        said[path.name] = str(error)
status = Path("/proc/self/status")  # on Linux, getrusage would give the parent's peak
usage = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
said["peak"] = int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else usage
print(json.dumps(said))
"""


def sparse(start, size):
    def write(path):
        with path.open("wb") as file:
            file.write(start)
            file.truncate(size)

    return write


def bomb(start):
    return gzip.compress(start) + gzip.compress(b"\n" * MIB) * 4096


def workbook(change):
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(FX.decode().strip().split(","))
    book.active.append(["2025-03-03", "EUR", 1])
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return changed.getvalue()


def declaring(size):
    """A workbook whose directory gives one more part of that size."""
    saved = io.BytesIO(workbook(bytes))
    with zipfile.ZipFile(saved, "a") as archive:
        archive.writestr("padding", b"")
        archive.getinfo("padding").file_size = size
    return saved.getvalue()


def parquet(height, text):
    columns = {name: pl.repeat(text, height) for name in FX.decode().strip().split(",")}
    return pl.select(**columns).write_parquet


def seev(text):
    return f"{text}<Document xmlns='seev.031'>&e12;</Document>".encode()


def book_with_bad_dates(path):
    shutil.copytree(BOOK, path)
    rows = (f"{n},split,A,soon\n" for n in range(1_000_000))
    (path / "actions.csv").write_text("".join(["id,type,security,effective\n", *rows]))


CASES = {
    "rows-line.json": (lambda: sparse(b'[{"id": "', 900 * MIB), "limit of 64 MiB"),
    "folder-faults": (lambda: book_with_bad_dates, "more than 100 faults"),
    "fx-size.csv": (lambda: sparse(FX, GIB + 1), "limit of 1 GiB"),
    "prices-size.csv": (lambda: sparse(b"date,security,close\n", 16 * GIB + 1), "limit of 16 GiB"),
    "vendor-size.json": (lambda: sparse(b'{"results": [', 128 * MIB + 1), "limit of 128 MiB"),
    "book.toml": (lambda: sparse(b"name =", GIB), "limit of 1 MB"),
    "mapping.toml": (lambda: sparse(b"topic =", 16 * MIB + 1), "limit of 16 MiB"),
    "fx-size.xlsx": (lambda: declaring(512 * MIB), "limit of 512 MiB"),
    "wide.xml": (lambda: seev("<a n='seev.'/>" + "<a/>" * 2_000_000), "limit of 2,000,000"),
    "fx-line.csv": (lambda: FX + b"1," * MIB, "limit of 1 MiB"),
    "fx-header.csv": (lambda: b"date," * MIB, "limit of 1 MiB"),
    "prices-line.csv": (lambda: b"date,security,close\n" + b"1," * 4 * MIB, "limit of 1 MiB"),
    "fx-cell.csv": (lambda: FX + b'"' + b"a\n" * MIB, "limit of 131,072"),
    "fx-digits.csv": (lambda: FX + b"2025-03-03,EUR," + b"9" * 100_000, "at most 40 digits"),
    "fx-exponent.csv": (lambda: FX + b"2025-03-03,EUR,1e999", "between 1e-30 and 1e30"),
    "fx-faults.csv": (lambda: FX + b"a,b,c\n" * MIB, "more than 100 faults"),
    "fx-bomb.csv.gz": (lambda: bomb(FX), "limit of 200 times"),
    "prices-bomb.csv.gz": (lambda: bomb(b"date,security,close\n"), "limit of 200 times"),
    "vendor-bomb.gz": (lambda: bomb(b":16R:GENL\n"), "limit of 200 times"),
    "fx-bomb.xlsx": (lambda: workbook(lambda xml: xml + b" " * 20 * MIB), "limit of 200 times"),
    "fx-rows.xlsx": (
        lambda: workbook(lambda xml: xml.replace(b'row r="2"', b'row r="2000000000"')),
        "limit of 1,048,576 rows",
    ),
    "fx-entity.xlsx": (
        lambda: workbook(lambda xml: f'<!DOCTYPE a [<!ENTITY e0 "a">{LAUGHS}]>'.encode() + xml),
        "not a sound .xlsx",
    ),
    "fx-bomb.parquet": (lambda: parquet(3_000_000, "a"), "limit of 200 times"),
    "fx-cell.parquet": (lambda: parquet(1, "a" * MIB), "limit of 131,072"),
    "deep.json": (
        lambda: b'{"events": 1, "results": [{"cash_amount": 1}], "x": ' + b"[" * MIB,
        "nests too deeply",
    ),
    "deep.xml": (lambda: seev("<a n='seev.'>" * 100_000), "limit of 64 levels"),
    "deep.fin": (lambda: b":16R:GENL\n" + b":16R:A\n" * 1000, "limit of 64 levels"),
    "message.fin": (lambda: b":16R:GENL\n" + b":70E::ADTX//a\n" * 10_000, "limit of 100,000"),
    "laughs.xml": (lambda: seev(f'<!DOCTYPE a [<!ENTITY e0 "a">{LAUGHS}]>'), "has a DOCTYPE"),
    "fetch.xml": (lambda: seev('<!DOCTYPE a [<!ENTITY e12 SYSTEM "fx-line.csv">]>'), "a DOCTYPE"),
    "exponent.json": (
        lambda: (
            b'{"results": [{"ticker": "A", "execution_date": "2025-03-03", '
            b'"split_to": 1e999999999, "split_from": 1}]}'
        ),
        "Write a plain number",
    ),
}


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (make, _) in CASES.items():
        made = make()
        (made if callable(made) else lambda path, data=made: path.write_bytes(data))(folder / name)
    done = subprocess.run(
        [sys.executable, "-c", READER, folder],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
    )
    shutil.rmtree(folder)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CASES)
def test_past_a_limit_there_is_a_refusal_that_names_it(said, name):
    assert name.replace("folder-faults", "actions.csv") in said[name]
    assert CASES[name][1] in said[name]


def test_no_refusal_takes_much_memory(said):
    assert said["peak"] >> 10 < MEMORY_MIB_MAX
