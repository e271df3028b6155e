"""`corpact send`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import (
    PREFIX,
    BookName,
    Broker,
    Prefix,
    Wait,
    address_of,
    await_verdict,
)


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Any table of a book, JSON rows, or book.toml.")
    ],
    book: BookName,
    wait: Wait = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Check a file of rows, and send it to a book on Kafka as one delivery.

    \b
    corpact send --book us todays-actions.csv
    corpact send --book us book.toml --wait
    """
    from corpact.stream.row_files import read_row_file
    from corpact.stream.sending import send_rows
    from corpact.stream.takeover import read_ledger

    address = address_of(book, broker, prefix)
    rows = read_row_file(file, lambda: read_ledger(address).settings, warn=say)
    offset = send_rows(address, rows)
    count = f"{len(rows):,} row{'s' * (len(rows) != 1)}"
    if wait:
        say(f"The ledger took {count} on {await_verdict(address, offset)}.")
    else:
        say(f"Sent {count}. What becomes of them goes to {address.topic('decisions')}.")
