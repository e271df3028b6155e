"""`corpact relay`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of


def command(
    book: BookName,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="MAPPING",
            exists=True,
            dir_okay=False,
            help="One for each topic or exchange.",
        ),
    ] = None,
    retire: Annotated[
        bool, typer.Option("--retire", help="The book has no relay from now on, so no day waits.")
    ] = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Feed a book's ticks from your own topic of trades, until stopped. It only reads that topic.

    From its first start, `corpact close` ends a day only once the relay has caught up.

    \b
    corpact relay --book us trades.toml
    corpact relay --book us --retire
    """
    from corpact.kafka.relay import session
    from corpact.kafka.relay.mapping import read_mapping
    from corpact.kafka.worker.logs import log_as_json

    if retire == bool(files):
        raise typer.BadParameter("Give either mapping files or --retire.")
    address = address_of(book, broker, prefix)
    if retire:
        session.retire(address)
        say(f"{book} has no relay now. If a day is waiting for it, close that day again.")
    else:
        mappings = [read_mapping(file) for file in files or ()]
        log_as_json(book)
        session.run_relay(address, mappings)
