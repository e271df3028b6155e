"""Importing into a book on Kafka."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import orjson

from corpact.importers.entries import Cells, Options
from corpact.importers.merge import Imported, Known, merge, read_files
from corpact.kafka.admin.send import new_id
from corpact.kafka.client.address import Address
from corpact.kafka.client.reader import run
from corpact.kafka.client.writer import Outgoing, RecordsByPartition, writing
from corpact.kafka.journal.entries import Position, load_event, read_entries
from corpact.kafka.wire.closes import cut_to_fit
from corpact.kafka.wire.deliveries import delivery_values
from corpact.records.events import Delivery
from corpact.records.faults import StoppedError
from corpact.records.rows import BookRow, Row, table_of, validate_row
from corpact.records.settings import Settings, parse_settings
from corpact.tables.writing import cells_of

_ON_TICKS = ("prices", "fx")


def import_to(
    address: Address,
    files: Sequence[Path],
    format_name: str | None,
    options: Options,
    *,
    only: str | None,
) -> Imported:
    """Read vendors' files, and send the rows that the book lacks in one transaction."""
    known, settings, position = _known(address)
    imported = read_files(files, format_name, options._replace(reading=settings.reading))
    merge(imported, known, announced=None, only=only)
    for table in imported.rows.keys() & _ON_TICKS:
        rows = imported.rows.pop(table)
        closed = str(position.last_close or dt.date.min)
        if open_rows := [cells for cells in rows if cells["date"] > closed]:
            imported.rows[table] = open_rows
        if count := len(rows) - len(open_rows):
            cure = "Send a correction with `corpact send`."
            options.warn(f"Rows of {table} for closed days are left out: {count:,}. {cure}")
    rows_sent = [
        validate_row(table, {name: text for name, text in cells.items() if name != "announced"})
        for table, rows in imported.rows.items()
        for cells in (() if table in _ON_TICKS else rows)
    ]
    values = delivery_values(Delivery(rows_sent), new_id()) if rows_sent else ()
    records: RecordsByPartition = {
        address.partition("actions"): [*map(Outgoing, values)],
        address.partition("ticks"): [*map(Outgoing, _quotes(imported.rows))],
    }

    async def send() -> None:
        async with writing(address, f"send-{new_id()}") as writer:
            await writer.commit(records)

    if imported.rows:
        run(address, send())
    return imported


def _known(address: Address) -> tuple[Known, Settings, Position]:
    """The rows that the journal has. One that is still on its way is harmless to send again."""
    rows: dict[str, list[Cells]] = defaultdict(list)
    book: Row | None = None
    for entry in read_entries(address):
        position = entry.position
        if entry.type == "delivery" and isinstance(delivery := load_event(entry), Delivery):
            for row in delivery.rows:
                if isinstance(row, BookRow):
                    book = row
                elif (table := table_of(row)) == "actions" and not delivery.day and entry.day:
                    rows[table].append(cells_of(row) | {"announced": str(entry.day)})
                else:
                    rows[table].append(cells_of(row))
    if not isinstance(book, BookRow):
        raise StoppedError(
            f"No worker has taken the book {address.book} yet, so its securities are not known. "
            f"Publish it, and start `corpact worker --book {address.book}`."
        )
    settings = parse_settings(book.toml)
    return (
        Known(rows, currencies=[i.currency for i in settings.indexes.values()]),
        settings,
        position,
    )


def _quotes(tables: dict[str, list[Cells]]) -> Iterator[bytes]:
    days: dict[str, dict[str, dict[str, float]]] = defaultdict(lambda: {"closes": {}, "opens": {}})
    for cells in tables.get("prices", ()):
        for column in cells.keys() & ("close", "open"):
            days[cells["date"]][f"{column}s"][cells["security"]] = float(cells[column])
    for day, figures in days.items():
        yield from cut_to_fit({"date": day}, figures)
    for cells in tables.get("fx", ()):
        yield orjson.dumps({name: cells[name] for name in ("currency", "date", "usd_per_unit")})
