"""`corpact proforma`"""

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
    """Each index's members and weights at its next review or list, if no price moves.

    \b
    corpact proforma my-book
    corpact proforma --book us --index top50 --date 2025-03-14 > proforma.csv
    """
    from corpact.reports.proforma import ProFormaRow, proforma

    source = BookLocation(folder, run, book, broker, prefix).source()
    print_table(ProFormaRow._fields, rows := proforma(source, index, day, say), as_json=as_json)
    if not rows:
        say(f"There is no coming review or list to show for {index or 'any index'}.")
