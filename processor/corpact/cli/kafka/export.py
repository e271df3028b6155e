"""`corpact export`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import EXIT_FAILED, say
from corpact.cli.book_options import BookLocation
from corpact.cli.kafka_options import PREFIX, BookName, Broker, Prefix


def command(
    book: BookName,
    out: Annotated[
        Path, typer.Option("--out", "--to", metavar="DIR", help="A new or empty folder.")
    ],
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Write a book's journal as a book folder, run it, and exit 1 if a level differs.

    \b
    corpact export --book us --out us-copy
    """
    from corpact.operations.export import export

    exported = export(BookLocation(None, None, book, broker, prefix).source(), out)
    options = " --hindsight" * exported.hindsight
    options += f" --through {exported.last_close}" * (exported.last_price != exported.last_close)
    how = f"Run with{options}, it" if options else "It"
    if not exported.divergences:
        say(f"Wrote {out}. {how} gives every level that went out, through {exported.last_close}.")
        return
    say(f"Wrote {out}. {how} does not give the levels that went out:")
    for divergence in exported.divergences:
        gap = divergence.cause or f"by {divergence.level_gap_bp or 0:.4g} bp in its level"
        say(f"  {divergence.index} parts on {divergence.date}, {gap}")
    say("To see why, `corpact replay` the book, `corpact run` the folder, and `corpact diff` them.")
    raise typer.Exit(EXIT_FAILED)
