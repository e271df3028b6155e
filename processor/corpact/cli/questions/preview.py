"""`corpact preview`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import BookLocation, OnKafka, RunOption, folder_and_rest, only, tell
from corpact.cli.kafka_options import PREFIX, Broker, Prefix
from corpact.cli.printing import AsJson, print_table


def command(
    words: Annotated[
        list[str],
        typer.Argument(metavar="[BOOK] FILE", help="The book's folder, and a file as for `send`."),
    ],
    as_json: AsJson = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """What a file of rows would do to each index, in basis points. It changes nothing.

    \b
    corpact preview my-book restatement.csv
    corpact preview --book us restatement.csv
    """
    from corpact.operations.row_files import read_row_file
    from corpact.reports.preview import Effect, preview

    folder, rest = folder_and_rest(words, book)
    file = Path(only(rest, "FILE"))
    source = BookLocation(folder, run, book, broker, prefix).source()
    result = preview(source, read_row_file(file, source.settings, warn=say), warn=say)
    print_table(Effect._fields, result.effects, as_json=as_json)
    tell(result.decisions)
