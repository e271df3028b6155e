"""`corpact close`"""

from datetime import date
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
from corpact.cli.options import parse_date


def command(
    day: Annotated[
        date, typer.Argument(parser=parse_date, metavar="DATE", help="The day to end, YYYY-MM-DD.")
    ],
    book: BookName,
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Close despite no prices, lost ticks or a relay that is behind."
        ),
    ] = False,
    wait: Wait = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """End a day of a book on Kafka, once its prices have been sent.

    A day that is already closed, or a day off, changes nothing. A day with a
    break stays open, even with --force, and --wait then exits 5.

    \b
    corpact close --book us 2025-03-04
    corpact close --book us 2025-03-04 --force --wait
    """
    from corpact.kafka.admin.send import end_day

    address = address_of(book, broker, prefix)
    offset = end_day(address, day, force=force)
    if wait:
        say(f"The open day is {await_verdict(address, offset)}.")
    else:
        say(f"Sent the end of {day}. `corpact status --book {book}` shows when it has closed.")
