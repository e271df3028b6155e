"""`corpact archive`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of


def command(
    book: BookName,
    out: Annotated[
        Path,
        typer.Option("--out", "--to", metavar="DIR", help="A new folder, or the last archive."),
    ],
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Copy a book's journal and outputs to files. Run again, it adds only what is new.

    \b
    corpact archive --book us --out /backup/us
    """
    from corpact.kafka.admin.archive import archive

    manifest = archive(address_of(book, broker, prefix), out)
    seq, last_close = manifest.last_seq("changes"), manifest.last_close or "to come"
    say(f"{out} holds {book} up to seq {seq:,}. Its last close is {last_close}.")
