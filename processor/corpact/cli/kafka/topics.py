"""`corpact topics`"""

from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Partitions, Prefix, address_of


def command(
    book: BookName,
    only_print: Annotated[
        bool,
        typer.Option("--print", help="Make nothing: print commands for the topics and their ACLs."),
    ] = False,
    partitions: Partitions = None,
    replicas: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="By default 3, or as many as there are brokers."),
    ] = None,
    principal: Annotated[
        str, typer.Option(metavar="NAME", help="Whom the printed ACLs allow.")
    ] = "User:corpact",
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Make a book's missing topics, or print them for someone who has the right to.

    \b
    corpact topics --book us --partitions 12
    corpact topics --book us --print --principal User:index-desk > request.sh
    """
    from corpact.kafka.client.reader import run
    from corpact.kafka.client.topics import PARTITIONS, REPLICAS_MAX, commands, create_topics

    address = address_of(book, broker, prefix)
    if only_print:
        for line in commands(
            address, partitions or PARTITIONS, replicas or REPLICAS_MAX, principal
        ):
            print(line)
        return
    made = run(address, create_topics(address, partitions, replicas))
    say(f"Made {', '.join(made)}." if made else "Every topic is there already.")
