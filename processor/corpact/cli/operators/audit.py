"""`corpact audit`"""

from datetime import date
from typing import Annotated

import typer

from corpact.cli.book_options import AnyFolder, BookLocation, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix
from corpact.cli.options import parse_date
from corpact.cli.printing import AsJson, print_table


def command(
    folder: AnyFolder = None,
    first: Annotated[
        date | None,
        typer.Option("--from", parser=parse_date, metavar="DATE", help="The first day."),
    ] = None,
    last: Annotated[
        date | None,
        typer.Option("--through", parser=parse_date, metavar="DATE", help="The last day."),
    ] = None,
    as_json: AsJson = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """List what people did to a book, by the day on which it arrived.

    That is overrides, restatements, amendments, corrections, waivers, acks and,
    on Kafka, changes of settings.

    \b
    corpact audit my-book
    corpact audit --book us --from 2025-03-01 --through 2025-03-31
    """
    from corpact.reports.audit import AuditEntry, audit

    if first and last and last < first:
        raise typer.BadParameter("It is before --from. Give a later day.", param_hint="--through")
    entries = audit(BookLocation(folder, run, book, broker, prefix).source(), first, last)
    print_table(AuditEntry._fields, entries, as_json=as_json)
