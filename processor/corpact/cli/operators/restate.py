"""`corpact restate`"""

from collections.abc import Callable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import AnyFolder, BookLocation, OnKafka, RunOption, tell
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, Wait
from corpact.cli.options import parse_date
from corpact.cli.printing import print_table

if TYPE_CHECKING:
    from corpact.records.rows import Row
    from corpact.sources.base import BookSource

By = Annotated[str, typer.Option(metavar="NAME", help="Who enters it.")]
Note = Annotated[str, typer.Option(metavar="TEXT", help="Why.")]
PreviewOnly = Annotated[
    bool, typer.Option("--preview", help="Print what it would do to each index, and send nothing.")
]


def command(
    since: Annotated[
        date,
        typer.Option("--from", parser=parse_date, metavar="DATE", help="The first day to redo."),
    ],
    by: By,
    note: Note,
    folder: AnyFolder = None,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--only",
            metavar="NAME",
            help="Take in only the late rows of this action, security, currency or index.",
        ),
    ] = None,
    is_preview: PreviewOnly = False,
    wait: Wait = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Work out the past again, with the rows that came too late. It revises published levels.

    \b
    corpact restate my-book --from 2025-02-05 --only s1 --by ana --note "Missed" --preview
    corpact restate --book us --from 2025-02-05 --by ana --note "The feed was down"
    """
    from corpact.operations.single_rows import restatement_row

    send_or_preview(
        BookLocation(folder, run, book, broker, prefix),
        lambda source: [restatement_row(source, since, names or (), by=by, note=note)],
        is_preview=is_preview,
        wait=wait,
    )


def send_or_preview(
    location: BookLocation,
    rows_for: Callable[["BookSource"], Sequence["Row"]],
    *,
    is_preview: bool,
    wait: bool,
) -> None:
    from corpact.operations.deliveries import send
    from corpact.reports.preview import Effect, preview

    if is_preview:
        source = location.source()
        result = preview(source, rows_for(source), warn=say)
        print_table(Effect._fields, result.effects, as_json=False)
        tell(result.decisions)
        return
    with location.to_write(wait=wait) as source:
        sent = send(source, rows_for(source))
    say(sent.where)
    tell(sent.decisions)
