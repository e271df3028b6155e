"""`corpact send`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import BookLocation, OnKafka, RunOption, folder_and_rest, only, tell
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, Wait, address_of, await_verdict


def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[BOOK] FILE",
            help="The book's folder, and any table of a book, JSON rows, or book.toml.",
        ),
    ],
    wait: Wait = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Check a file of rows, and give it to a book as one delivery.

    \b
    corpact send my-book todays-actions.csv
    corpact send --book us todays-actions.csv
    corpact send --book us book.toml --wait
    """
    from corpact.operations.row_files import read_row_file

    folder, rest = folder_and_rest(words, book)
    file, location = Path(only(rest, "FILE")), BookLocation(folder, run, book, broker, prefix)
    location.check()
    if book is None:
        from corpact.operations.deliveries import send

        with location.to_write(wait=wait) as source:
            sent = send(source, read_row_file(file, source.settings, warn=say))
        say(sent.where)
        tell(sent.decisions)
        return
    from corpact.kafka.admin.send import send_rows
    from corpact.kafka.worker.takeover import read_ledger

    address = address_of(book, broker, prefix)
    rows = read_row_file(file, lambda: read_ledger(address).settings, warn=say)
    offset = send_rows(address, rows)
    count = f"{len(rows):,} row{'s' * (len(rows) != 1)}"
    if wait:
        say(f"The ledger took {count} on {await_verdict(address, offset)}.")
    else:
        say(f"Sent {count}. What becomes of them goes to {address.topic('decisions')}.")
