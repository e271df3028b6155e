"""`corpact ack`"""

from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import BookLocation, OnKafka, RunOption, folder_and_rest
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, Wait
from corpact.cli.printing import AsJson, print_table


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[BOOK] [ID]...", help="The book's folder, and each alert's or break's `id`."
        ),
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who has dealt with it.")] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="What was done.")] = None,
    every_break: Annotated[
        bool, typer.Option("--all", help="Waive every break that `corpact breaks` lists.")
    ] = False,
    as_json: AsJson = False,
    wait: Wait = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Record that someone has dealt with an alert, or waive a break so that its day can close.

    With no ID, list the alerts that nobody has dealt with.

    \b
    corpact ack my-book
    corpact ack --book us a3f09c1d27e5b80a64c --by ana --note "Restated by r1"
    corpact ack my-book b41c07d2e9a6f3358 --by ana --note "A profit warning"
    """
    from corpact.operations.acks import AlertRow, ack, read_alerts, waive_all

    folder, ids = folder_and_rest(words, book)
    location = BookLocation(folder, run, book, broker, prefix)
    if not (ids or by or note or every_break):
        rows = [row[:-1] for row in read_alerts(location.source()).rows() if not row.acked_by]
        print_table(AlertRow._fields[:-1], rows, as_json=as_json)
        return
    if bool(ids) == every_break or not by:
        raise typer.BadParameter("Give IDs or --all, and --by. Give neither to list the alerts.")
    with location.to_write(wait=wait) as source:
        say(ack(source, ids, by=by, note=note) if ids else waive_all(source, by=by, note=note))
