"""Importing into a book on Kafka."""

import datetime as dt
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from pathlib import Path

import orjson

from corpact.importers.entries import Cells, Options
from corpact.importers.intake import Imported, reading_files
from corpact.importers.into_folder import reading_under
from corpact.importers.known import Known
from corpact.importers.merge import merge
from corpact.kafka.admin.send import new_id
from corpact.kafka.client.address import Address
from corpact.kafka.client.reader import run
from corpact.kafka.client.writer import Outgoing, RecordsByPartition, writing
from corpact.kafka.journal.entries import JournalRecord, Position, load_event, read_entries
from corpact.kafka.wire.closes import cut_to_fit
from corpact.kafka.wire.deliveries import delivery_values
from corpact.records.events import Close, Delivery, Quotes
from corpact.records.faults import StoppedError
from corpact.records.rows import BookRow, Row, table_of, validate_row
from corpact.records.settings import Settings, parse_settings
from corpact.tables.writing import NewRows, cells_of

_ON_TICKS = ("prices", "fx")
CLOSES_COMPARED = 30  # the last days, with which a close or a rate that comes again is compared


def import_to(address: Address, files: Sequence[Path], options: Options) -> Imported:
    """Read vendors' files, and send the rows that the book lacks in one transaction."""
    known, settings, position = _known(address)
    options = options._replace(reading=reading_under(settings, options))
    with reading_files(files, options) as imported:
        merge(imported, known, options)
        closed, tables = str(position.last_close or dt.date.min), {}
        for table, rows in imported.tables.items():
            tables[table] = [
                c for c in rows.cells() if table not in _ON_TICKS or c["date"] > closed
            ]
            if count := rows.size - len(tables[table]):
                cure = "Send a correction with `corpact send`."
                options.warn(f"Rows of {table} for closed days are left out: {count:,}. {cure}")
    imported.tables = {table: NewRows.of(table, rows) for table, rows in tables.items() if rows}
    rows_sent = [
        validate_row(table, {name: text for name, text in cells.items() if name != "announced"})
        for table, some in tables.items()
        for cells in (() if table in _ON_TICKS else some)
    ]
    values = delivery_values(Delivery(rows_sent), new_id()) if rows_sent else ()
    records: RecordsByPartition = {
        address.partition("actions"): [*map(Outgoing, values)],
        address.partition("ticks"): [*map(Outgoing, _quotes(tables))],
    }

    async def send() -> None:
        async with writing(address, f"send-{new_id()}") as writer:
            await writer.commit(records)

    if imported.tables:
        run(address, send())
    return imported


def _known(address: Address) -> tuple[Known, Settings, Position]:
    """The rows that the journal has. One that is still on its way is harmless to send again."""
    rows: dict[str, list[Cells]] = defaultdict(list)
    book: Row | None = None
    closes: deque[JournalRecord] = deque(maxlen=CLOSES_COMPARED)
    for entry in read_entries(address):
        position = entry.position
        if entry.type == "close":
            closes.append(entry)
        if entry.type == "delivery" and isinstance(delivery := load_event(entry), Delivery):
            for row in delivery.rows:
                if isinstance(row, BookRow):
                    book = row
                elif (
                    (table := table_of(row)) in ("actions", *_ON_TICKS)
                    and not delivery.day
                    and entry.day
                ):
                    rows[table].append(cells_of(row) | {"announced": str(entry.day)})
                else:
                    rows[table].append(cells_of(row))
    if not isinstance(book, BookRow):
        raise StoppedError(
            f"No worker has taken the book {address.book} yet, so its securities are not known. "
            f"Publish it, and start `corpact worker --book {address.book}`."
        )
    settings = parse_settings(book.toml)
    quotes: dict[dt.date, Quotes] = {}
    for close in (event for event in map(load_event, closes) if isinstance(event, Close)):
        quotes |= {each.day: each for each in close.quotes}
        for day, currency, rate in close.rates:
            cells = {"date": str(day), "currency": currency, "usd_per_unit": repr(rate)}
            rows["fx"].append(cells)

    def closes_on(day: dt.date) -> dict[str, float]:
        found = quotes.get(day)
        return found.by_security() if found else {}

    return Known(rows, settings, closes_on), settings, position


def _quotes(tables: dict[str, list[Cells]]) -> Iterator[bytes]:
    days: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: {"closes": {}, "opens": {}})
    for cells in tables.get("prices", ()):
        for column in cells.keys() & ("close", "open"):
            days[cells["date"]][f"{column}s"][cells["security"]] = float(cells[column])
    for day, figures in days.items():
        yield from cut_to_fit({"date": day}, figures)
    for cells in tables.get("fx", ()):
        yield orjson.dumps({name: cells[name] for name in ("currency", "date", "usd_per_unit")})
