"""`corpact explain`"""

from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import AnyFolder, BookLocation, DateOption, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix
from corpact.cli.printing import AsJson, print_table


def command(
    folder: AnyFolder = None,
    index: Annotated[
        str | None, typer.Option(metavar="NAME", help="Why its divisor moved at that day's open.")
    ] = None,
    action: Annotated[
        str | None, typer.Option(metavar="ID", help="Each of its versions and decisions.")
    ] = None,
    day: DateOption = None,
    as_json: AsJson = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Why a divisor moved, action by action, or the history of one action.

    \b
    corpact explain my-book --index main --date 2025-03-05
    corpact explain --book us --action d1
    """
    if (index is None) == (action is None):
        raise typer.BadParameter("Give --index or --action, and only one of them.")
    from corpact.ledger.queries.divisors import DivisorCause
    from corpact.reports.action_history import HistoryRow, explain_action
    from corpact.reports.divisor_causes import explain_divisor

    source = BookLocation(folder, run, book, broker, prefix).source()
    if index is None:
        print_table(HistoryRow._fields, explain_action(source, action or "", day), as_json=as_json)
        return
    print_table(
        DivisorCause._fields, causes := explain_divisor(source, index, day), as_json=as_json
    )
    if not causes:
        say(f"Nothing moved {index} at the open of {day or source.last_close}.")
