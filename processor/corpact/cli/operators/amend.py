"""`corpact amend`"""

from datetime import date
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import BookLocation, OnKafka, RunOption, folder_and_rest, only, tell
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, Wait
from corpact.cli.options import parse_date


def command(
    words: Annotated[
        list[str], typer.Argument(metavar="[BOOK] ID", help="The book's folder, and the action.")
    ],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who enters this version.")],
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why.")],
    hold: Annotated[bool, typer.Option("--hold", help="Stop it until it is released.")] = False,
    release: Annotated[bool, typer.Option("--release", help="Let it go ahead.")] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Cancel it.")] = False,
    move: Annotated[
        date | None, typer.Option(parser=parse_date, metavar="DATE", help="A new ex-date.")
    ] = None,
    terms: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="TERM=VALUE", help="Set a term or, with no value, remove it."
        ),
    ] = None,
    wait: Wait = False,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Write the next version of one action, with who and why. It outranks the feed.

    \b
    corpact amend my-book s1 --hold --by ana --note "The ratio is in doubt"
    corpact amend --book us s1 --release --set new=3 --by ana --note "Exchange notice 41"
    """
    from corpact.operations.deliveries import StatusChange, amend

    asked: dict[StatusChange, bool] = {"hold": hold, "release": release, "cancel": cancel}
    if len(changes := [change for change, is_asked in asked.items() if is_asked]) > 1:
        raise typer.BadParameter("Give only one of --hold, --release and --cancel.")
    pairs = [text.partition("=") for text in terms or ()]
    if not all(sign for _, sign, _ in pairs):
        raise typer.BadParameter("Write TERM=VALUE, such as amount=0.25.", param_hint="--set")
    folder, rest = folder_and_rest(words, book)
    action, values = only(rest, "ID"), {name.strip(): value.strip() for name, _, value in pairs}
    with BookLocation(folder, run, book, broker, prefix).to_write(wait=wait) as source:
        change = next(iter(changes), None)
        sent = amend(source, action, by=by, note=note, change=change, move=move, terms=values)
    say(sent.where)
    tell(sent.decisions)
