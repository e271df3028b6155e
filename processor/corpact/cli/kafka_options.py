"""The options that say where a book is on Kafka."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from corpact.cli import EXIT_BREAK, say

if TYPE_CHECKING:
    from corpact.kafka.client.address import Address

PREFIX = "corpact"
WAIT_SECONDS = 600

BookName = Annotated[
    str, typer.Option("--book", metavar="NAME", help="The `name` in the book's book.toml.")
]
Broker = Annotated[
    str | None,
    typer.Option(
        "--broker",
        envvar="CORPACT_BROKER",
        metavar="HOST:PORT[,…]",
        help="Where Kafka is. By default 127.0.0.1:9092.",
    ),
]
Prefix = Annotated[
    str,
    typer.Option(
        "--prefix", envvar="CORPACT_PREFIX", metavar="TEXT", help="What topics' names start with."
    ),
]
Partitions = Annotated[
    int | None,
    typer.Option(
        min=1, max=1000, metavar="N", help="Those of `ticks`, if it has to be made. By default 4."
    ),
]
Port = Annotated[
    int | None,
    typer.Option(min=1, max=65535, metavar="N", help="Serve /healthz, /readyz and /metrics."),
]
Host = Annotated[str, typer.Option(metavar="ADDRESS", help="Where --port listens.")]
Wait = Annotated[
    bool,
    typer.Option("--wait", help="Wait until the ledger has taken it. Exit 2 if it is rejected."),
]


def address_of(book: str, broker: str | None, prefix: str) -> "Address":
    from corpact.kafka.client.address import Address

    return Address(book, broker, prefix)


def await_verdict(address: "Address", offset: int) -> dt.date | None:
    """Wait for the ledger to take the message before that offset, and give the open day."""
    from corpact.kafka.admin.status import wait_until_taken
    from corpact.records.faults import BadInputError, Fault

    position, rejected = wait_until_taken(address, offset, WAIT_SECONDS)
    if stopped := [bad["reason"] for bad in rejected if bad["code"] == "gate"]:
        cure = f"`corpact breaks --book {address.book}` lists them. Cure or waive each."
        say(*stopped[0].splitlines(), cure)
        raise typer.Exit(EXIT_BREAK)
    if rejected:
        raise BadInputError(*(Fault(bad["reason"], source="rejected") for bad in rejected))
    return position.open_day
