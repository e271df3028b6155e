"""`corpact constituents`"""

from typing import Annotated

import typer

from corpact.cli.book_options import AnyFolder, BookLocation, DateOption, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix
from corpact.cli.printing import AsJson, print_table


def command(
    folder: AnyFolder = None,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
    day: DateOption = None,
    next_open: Annotated[
        bool, typer.Option("--next-open", help="At the open after that close.")
    ] = False,
    revised: Annotated[
        bool, typer.Option("--revised", help="As restatements have since worked that day out.")
    ] = False,
    as_json: AsJson = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Each index's members, index shares and weights, at a close or at the next open.

    \b
    corpact constituents my-book
    corpact constituents my-book --index main --date 2025-03-04 --next-open > open.csv
    corpact constituents --book us --index main --json
    """
    from corpact.ledger.queries.indexes import Constituent
    from corpact.reports.constituents import constituents

    source = BookLocation(folder, run, book, broker, prefix).source()
    rows = constituents(source, index, day, next_open=next_open, revised=revised)
    print_table(Constituent._fields, rows, as_json=as_json)
