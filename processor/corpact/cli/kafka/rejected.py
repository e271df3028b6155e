"""`corpact rejected`"""

from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix, address_of
from corpact.cli.printing import AsJson, print_table

COLUMNS = ("topic", "partition", "offset", "count", "code", "reason", "value")
VALUE_CHARS_SHOWN = 80


def command(
    book: BookName,
    last: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many of the newest to list.")
    ] = 100,
    as_json: AsJson = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """List the messages that a book has set aside, each with its cure.

    With --json each comes whole, with its first 64 KiB in base64.

    \b
    corpact rejected --book us
    corpact rejected --book us --last 5 --json
    """
    import base64

    from corpact.kafka.admin.status import read_rejected

    found = read_rejected(address_of(book, broker, prefix), last)
    if not as_json:
        for bad in found:
            text = base64.b64decode(bad["value"] or "").decode(errors="replace")
            bad["value"] = text[:VALUE_CHARS_SHOWN] + "…" * (len(text) > VALUE_CHARS_SHOWN)
    columns = (*COLUMNS, "size", "last_offset") if as_json else COLUMNS
    print_table(columns, ([bad[name] for name in columns] for bad in found), as_json=as_json)
    if not found:
        say("Nothing has been rejected.")
