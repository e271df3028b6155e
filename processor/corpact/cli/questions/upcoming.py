"""`corpact upcoming`"""

from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import AnyFolder, BookLocation, DateOption, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix
from corpact.cli.printing import AsJson, print_table


def command(
    folder: AnyFolder = None,
    index: Annotated[str | None, typer.Option(metavar="NAME", help="Only this index.")] = None,
    day: DateOption = None,
    as_json: AsJson = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """All that takes effect after a day, at its prices, and what is new since the day before.

    \b
    corpact upcoming my-book
    corpact upcoming --book us --index main --date 2025-03-04 > forward.csv
    """
    from corpact.reports.upcoming import UpcomingEvent, upcoming

    source = BookLocation(folder, run, book, broker, prefix).source()
    print_table(UpcomingEvent._fields, upcoming(source, index, day, warn=say), as_json=as_json)
