"""`corpact enter`"""

from typing import Annotated

import typer

from corpact.cli.book_options import BookLocation, OnKafka, RunOption, folder_and_rest
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, Wait
from corpact.cli.operators.restate import By, Note, PreviewOnly, send_or_preview

_TABLES = ("actions", "prices", "fx")


def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[BOOK] TABLE COLUMN=VALUE...",
            help="The book's folder; actions, prices or fx; and the row's cells.",
        ),
    ],
    by: By,
    note: Note,
    restate: Annotated[
        bool, typer.Option("--restate", help="If it comes too late, restate from its day.")
    ] = False,
    is_preview: PreviewOnly = False,
    wait: Wait = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Give a book one action, close or rate, with who and why. It outranks the feed.

    \b
    corpact enter my-book prices security=A date=2025-02-05 close=102 --by ana --note "Per NYSE"
    corpact enter --book us fx currency=EUR date=2025-02-04 usd_per_unit=1.04 --by ana --note "ECB"
    """
    from corpact.operations.single_rows import signed_row, with_restatement

    folder, rest = folder_and_rest(words, book)
    table, pairs = rest[0] if rest else "", [text.partition("=") for text in rest[1:]]
    if table not in _TABLES or not all(sign for _, sign, _ in pairs):
        raise typer.BadParameter("Give actions, prices or fx, and then each cell as COLUMN=VALUE.")
    cells = {name.strip(): value.strip() for name, _, value in pairs}
    row = signed_row(table, cells, by=by, note=note)
    send_or_preview(
        BookLocation(folder, run, book, broker, prefix),
        lambda source: with_restatement(source, row, by=by, note=note) if restate else [row],
        is_preview=is_preview,
        wait=wait,
    )
