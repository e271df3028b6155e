"""What a run leaves for the next, and whether the days that it closed still have the same input."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from hashlib import blake2b
from pathlib import Path

from msgspec import DecodeError, Struct, msgpack
from msgspec.structs import asdict

from corpact.folder.arrivals import Cells
from corpact.folder.book import BookFolder
from corpact.folder.book_files import FileHash
from corpact.folder.runs.output import CHECKPOINT, LEVELS, Written
from corpact.folder.runs.read_output import read_levels
from corpact.ledger import Ledger
from corpact.records.actions import Action
from corpact.records.digest import digest_of, row_digest
from corpact.records.events import Close
from corpact.records.faults import Fault, PastChangedError, StoredFormatError
from corpact.records.fields import ATTRIBUTES
from corpact.records.messages import Level
from corpact.records.rows import Row, table_of, validate_row
from corpact.tables.columns import kinds_of

FORMAT = 2  # of a `Checkpoint`, and of a `DayInput`, which `publish` stores by itself
_MAGIC = b"corpact run "
_DIGEST_BYTES = 16
# How MessagePack starts a map of that many keys, and a long run of bytes.
_MAP_HEADS, _LONG_BYTES, _LONG_BYTES_MIN = range(0x80, 0x90), b"\xc6", 1 << 16
_DAYS_NAMED_MAX = 10
_UNSIGNED = {"by": None, "note": None}  # 0.1.0 skipped these columns of a correction
_encode_sorted = msgpack.Encoder(order="sorted").encode
_CURE = (
    "Put it back. To correct the past, add a row whose `announced` is {day} or later, and a "
    "restatement; or run with --replace and no --resume, which rewrites the history."
)


class DayInput(Struct, array_like=True, gc=False):
    day: date
    rows: dict[str, bytes]  # by table
    quotes: str
    rates: str
    has_attributes: bool = False  # whether `rows` covers those columns, which 0.1.0 skipped


class Checkpoint(Struct):
    hindsight: bool
    tomls: dict[date, str]
    days: list[DayInput]
    files: dict[str, Written]
    ledger: bytes
    eve: bytes | None = None  # the ledger a close earlier, for questions about the last day
    dated: dict[date, str] = {}  # the sha256 of each dated checkpoint
    # Input that is known to give `days`: the digest of the rows, and the hash of the price file.
    rows: bytes = b""
    prices: FileHash | None = None

    def pieces(self) -> list[bytes]:
        """Its file. To join them would hold a large book in memory twice more."""
        fields = asdict(self)
        body = [bytes([_MAP_HEADS[len(fields)]])]
        for name, value in fields.items():
            if type(value) is bytes and len(value) >= _LONG_BYTES_MIN:
                body += [msgpack.encode(name), _LONG_BYTES + len(value).to_bytes(4), value]
            else:
                body += [msgpack.encode(name), msgpack.encode(value)]
        return [b"%s%d\n%s" % (_MAGIC, FORMAT, _digest(*body)), *body]


def _digest(*pieces: bytes) -> bytes:
    digest = blake2b(digest_size=_DIGEST_BYTES)
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def read_checkpoint(folder: Path) -> Checkpoint | None:
    if not (path := folder / CHECKPOINT).exists():
        return None
    with path.open("rb") as file:
        header, digest, body = (
            file.readline(64).rstrip(b"\n"),
            file.read(_DIGEST_BYTES),
            file.read(),
        )
    version = header.removeprefix(_MAGIC)
    if header.startswith(_MAGIC) and version.isdigit() and int(version[:9]) > FORMAT:
        raise StoredFormatError(f"{path} was written by a later release. Upgrade corpact.")
    try:
        if header.startswith(_MAGIC) and _digest(body) == digest:
            return msgpack.decode(body, type=Checkpoint)
    except DecodeError:
        pass
    raise StoredFormatError(f"{path} is damaged. Run without --resume to write the folder again.")


def levels_of(folder: Path, checkpoint: Checkpoint | None) -> Iterable[Level]:
    """The rows that the run with this checkpoint had sent out."""
    return read_levels(folder / LEVELS, checkpoint.files[LEVELS].size) if checkpoint else ()


@cache
def _figure_columns(table: str) -> frozenset[str]:
    return frozenset(name for name, kind in kinds_of(table).items() if kind.of == "number")


def _canonical(cells: Cells, figures: frozenset[str]) -> bytes:
    """The same for 0.5 and 0.50, as a spreadsheet may save either."""
    try:
        return _encode_sorted({k: float(v) if k in figures else v for k, v in cells.items()})
    except ValueError:  # a new row may be faulty, and then it differs anyway
        return b""


def _without_attributes(cells: Cells) -> Cells:
    return {name: cell for name, cell in cells.items() if name not in ATTRIBUTES}


def skipped_attributes(book: BookFolder, checkpoint: Checkpoint) -> list[Row]:
    """The rows with attributes that arrived on days closed by a release that skipped them."""
    return [
        validate_row(table, cells)
        for was in checkpoint.days
        if not was.has_attributes
        for table, entries in book.entries(was.day)
        for _, _, cells in entries
        if not cells.keys().isdisjoint(ATTRIBUTES)
    ]


def _row_digests(book: BookFolder, day: date, *, attributes: bool) -> dict[str, bytes]:
    """A digest of each table's rows that day. Repeats do not count, nor order but in actions."""
    found: dict[str, list[bytes]] = {}
    for table, entries in book.entries(day):
        if entries:
            figures = _figure_columns(table)
            rows = (entry[2] if attributes else _without_attributes(entry[2]) for entry in entries)
            found[table] = list(dict.fromkeys(_canonical(cells, figures) for cells in rows))
    for row in book.corrections(day):
        found.setdefault(table_of(row), []).append(row_digest(row.model_copy(update=_UNSIGNED)))
    return {
        table: _digest(b"".join(rows if table == "actions" else sorted(rows)))
        for table, rows in found.items()
    }


def day_input(book: BookFolder, close: Close, *, attributes: bool = True) -> DayInput:
    rows = _row_digests(book, close.day, attributes=attributes)
    return DayInput(close.day, rows, *_market_digests(book, close), attributes)


def _market_digests(book: BookFolder, close: Close) -> tuple[str, str]:
    """The digests of a day's closes, and of its rates."""
    if close.day != book.settings.start and any(q.day != close.day for q in close.quotes):
        close = replace(close, quotes=[q for q in close.quotes if q.day == close.day])
    rates = digest_of(Close(close.day, rates=close.rates)) if close.rates else ""
    return digest_of(Close(close.day, close.quotes) if rates else close), rates


def is_plainly_as_closed(book: BookFolder, checkpoint: Checkpoint) -> bool:
    """Whether the closed days' input has only been added to. If not, `check_past` must judge."""
    last, prices = checkpoint.days[-1].day, checkpoint.prices
    if checkpoint.hindsight != book.hindsight or checkpoint.rows != book.rows_digest(last):
        return False
    if prices == book.hashes[book.paths["prices"].name]:
        return True
    if prices and book.prices.only_adds_to(prices, after=last):
        return True
    days = checkpoint.days
    return all(_market_digests(book, book.close(was.day))[0] == was.quotes for was in days)


def check_past(book: BookFolder, checkpoint: Checkpoint, ledger: Ledger) -> None:
    if checkpoint.hindsight != book.hindsight:
        was = "with" if checkpoint.hindsight else "without"
        raise PastChangedError(
            Fault(f"The folder was written {was} it. Do so again.", "--hindsight")
        )
    faults: list[Fault] = []
    for changed in filter(None, (list(_changes(book, was, ledger)) for was in checkpoint.days)):
        faults += changed
        if len(faults) >= _DAYS_NAMED_MAX:
            break
    if faults:
        open_day = ledger.open_day or book.calendar.after(checkpoint.days[-1].day)
        raise PastChangedError(*faults, Fault(_CURE.format(day=open_day)))


def _changes(book: BookFolder, was: DayInput, ledger: Ledger) -> Iterator[Fault]:
    day, close = was.day, book.close(was.day)
    now = day_input(book, close, attributes=was.has_attributes)

    def source(table: str) -> str:
        return book.paths[table].name if table in book.paths else f"{table}.csv"

    if now.quotes != was.quotes:
        which = _changed_closes(close, ledger)
        yield Fault(f"the closes of {day}, a day already closed, have changed{which}.").at(
            source("prices")
        )
    if now.rates != was.rates:
        yield Fault(f"the rates used on {day}, a day already closed, have changed.").at(
            source("fx")
        )
    for table in sorted(now.rows.keys() | was.rows.keys()):
        if now.rows.get(table) != was.rows.get(table):
            line, which = _changed_action(book, day, ledger) if table == "actions" else (None, "")
            problem = (
                f"the rows that arrive on {day}, a day already closed, have changed{which}. "
                "A row with no `announced` arrives on the day before it is due."
            )
            yield Fault(problem).at(source(table), line)


def _changed_closes(close: Close, ledger: Ledger) -> str:
    for quotes in (quotes for quotes in close.quotes if quotes.day == close.day):
        for name, figure in sorted(quotes.by_security().items()):
            if (used := ledger.ask.market.close_used(name, close.day)) not in (None, figure):
                return f": {name} has {figure}, where {used} was used"
    return ""


def _changed_action(book: BookFolder, day: date, ledger: Ledger) -> tuple[int | None, str]:
    if day > (ledger.last_close or date.min):
        return None, ""  # on Kafka, no worker may have taken that day yet
    actions, entries = ledger.ask.actions, dict(book.entries(day))["actions"]
    for _, line, written in entries:
        name, row = written["id"], validate_row("actions", written)
        if isinstance(row, Action) and not actions.has_received(row):
            return line, f": this row of {name} is new or altered"
    ids = {written["id"] for _, _, written in entries}
    for action in actions.all():
        if action.id not in ids and any(version.arrived == day for version in action.versions):
            return None, f": a row of {action.id} has gone"
    return None, ""
