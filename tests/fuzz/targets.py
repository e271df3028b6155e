"""Each parser as a function of bytes, which may refuse them and must do nothing worse."""

import contextlib
import io
import re
import zipfile
from collections import Counter
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import openpyxl

from corpact.folder.prices import price_table
from corpact.kafka.relay.mapping import read_mapping
from corpact.kafka.relay.source_topic import SourceTopic
from corpact.kafka.wire.quotes import read_quote
from corpact.records.faults import BadInputError
from corpact.records.settings import Reading
from corpact.tables.reading import read_rows, sniff_table
from corpact.tables.writing import write_table
from tests.importers.imports import Import
from tests.importers.patterns import category, named, pattern

SAMPLES = Path(__file__).parents[1] / "importers" / "samples"
SHEET = "xl/worksheets/sheet1.xml"
TABLE_SEEDS = [
    b"id,type,security,effective,amount,new,old,tax_rate,taxable\n"
    b'a,Special Dividend,NA,5 Mar 2025,"1,234.5",,,15%,yes\nb,split,0700,25/03/2025,,2,1,,\n',
    b"Closes\nDate;Security;Close;Open;Announced\n05.03.2025;A;1.234,5;1;\n20250306;A;2;;2025/03/07\n",
    b"date,security,close,open,announced\n2025-03-05,A,1.5,,\n2025-03-05,A,1.5,2,\n",
    b"date\tA\tB\n2025-03-05\t1,5\tNA\n",
]
TRADES_SEED = b"""topic="t"
time_unit="ms"
time_zone="Asia/Tokyo"
hours=["09:00","15:30"]
fields={symbol="s",price="l.p",time="t",id="i"}
leave_out={c=["*T*",4]}
cancel={x=true}
--
{"s":"A","l":{"p":1.5},"t":1741050000000,"i":1,"c":[1]}
--
{"s":"A","l":{"p":"2"},"t":1741050000001,"i":2,"c":"@ F"}
--
{"s":"A","t":1741050000002,"i":2,"x":true}"""

BOOK = [
    {"security": "A", "currency": "INR", "exchange": "XNYS"},
    {"security": "ALDER", "currency": "EUR", "isin": "ZZ00ALDER012"},
    {"security": "B", "currency": "USD", "ticker": "BIRCH"},
]
HISTORIES = ("tiingo", "quandl", "alphavantage", "crsp", "bloomberg", "nasdaq", "pairs")
DOWNLOAD_SEED = (
    b"Price,Adj Close,Close,Dividends,Stock Splits,Adj Close,Close\nTicker,A,A,A,A,B,B\n"
    b"Date,,,,,,\n2025-03-11,49,50,0,0,7,7\n2025-03-12,49,49,1 USD,2.0,8,8\n"
)
XBRL_SEED = pattern(
    category("OtherForeignShareholders", 600, locked=100),
    named("OtherForeignShareholders", 1, "Parent", 500, locked=100),
    category("BodiesCorporate", 400),
    named("BodiesCorporate", 1, "Twin", 50, ids=("D_{}", "{}")),
).encode()


def ignore(_):
    pass


def tables(path):
    table = sniff_table(path)
    if table != "prices":
        read_rows(path, table, reading=Reading(), warn=ignore)
    elif (slow := _closes(path, 1 << 60)) != (fast := _closes(path, 0)) and slow and fast:
        raise AssertionError(f"The two paths differ: {slow} and {fast}")


def _closes(path, fast_path_bytes_min):
    usual, price_table.FAST_PATH_BYTES_MIN = price_table.FAST_PATH_BYTES_MIN, fast_path_bytes_min
    try:
        found = price_table.Prices.read(path, reading=Reading(), warn=ignore)
    except BadInputError:
        return None
    finally:
        price_table.FAST_PATH_BYTES_MIN = usual
    with contextlib.closing(found):
        quotes = map(found.quotes, found.days)
        return [(q.day, dict(zip(q.ids(), q.closes, strict=True))) for q in quotes]


def _workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["date", "currency", "usd_per_unit"])
    book.active.append([date(2025, 3, 5), "EUR", 1.234])
    book.active.append([20250306, "GBP", "=1+1"])
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return parts | {SHEET: re.sub(rb"<v ?/>|<v></v>", b"<v>2</v>", parts[SHEET])}


WORKBOOK = _workbook()


def workbook(path):
    """The bytes are a sheet's XML: a change to the zipped file would only fail its checksum."""
    parts = WORKBOOK | {SHEET: path.read_bytes()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    tables(path)


def importing(path, **options):
    """Whatever is read can be written, and adds nothing the second time."""
    options = options or {"security": "A"}
    for book in ({}, {"securities": BOOK}):
        first = Import(path, book=book, **options)
        first.said.encode(errors="backslashreplace")
        for table, rows in first.rows.items():
            write_table(out := io.StringIO(), table, rows)
            out.getvalue().encode()
        if "securities" not in first.rows:
            again = Import(path, book=book | first.rows, **options).rows
            assert not again, f"Importing again adds {again}"


def downloading(path):
    importing(path, later_splits=None)


def mapping(path):
    """A mapping, and after a line of dashes its table."""
    toml, _, table = path.read_bytes().partition(b"\n--\n")
    path.with_suffix(".toml").write_bytes(toml)
    path.write_bytes(table)
    importing(path, mappings=[path.with_suffix(".toml")])


def trades(path):
    """A mapping, and after each line of dashes a message."""
    toml, *messages = path.read_bytes().split(b"\n--\n")
    path.write_bytes(toml)
    source = SourceTopic(read_mapping(path), Counter())
    records = [SimpleNamespace(offset=0, timestamp=None, key=b"k", value=m) for m in messages]
    for tick in source.ticks(0, records, 0):
        read_quote(tick.value)


def _samples(*names):
    return [path.read_bytes() for name in names for path in sorted(SAMPLES.glob(f"{name}.*"))]


TARGETS = {
    "tables": (tables, TABLE_SEEDS),
    "workbook": (workbook, [WORKBOOK[SHEET]]),
    "mt564": (importing, _samples("mt564")),
    "seev": (importing, _samples("seev")),
    "xbrl": (importing, [XBRL_SEED]),
    "json": (importing, _samples("alpaca", "massive", "databento")),
    "india": (importing, _samples("nse", "bse")),
    "trades": (trades, [TRADES_SEED]),
    "prices": (importing, _samples("yahoo", "bhavcopy", "ecb")),
    "histories": (downloading, [DOWNLOAD_SEED, *_samples(*HISTORIES)]),
    "mapping": (mapping, [b"\n--\n".join(_samples("mapped")[::-1])]),
}


def attempt(name, data, folder):
    path = folder / "input"
    path.write_bytes(data)
    try:
        TARGETS[name][0](path)
    except BadInputError:
        return "refused"
    return "read"
