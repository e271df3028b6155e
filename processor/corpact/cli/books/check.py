"""`corpact check`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import EXIT_HELD, say
from corpact.cli.options import Folder
from corpact.cli.printing import AsJson, print_table


def command(
    folder: Folder,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 3 on any suspicion.")] = False,
    as_json: AsJson = False,
    run: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The last `run --out`, whose days have no breaks."),
    ] = None,
) -> None:
    """List a book's faults and all that looks wrong in it, and write nothing.

    A fault exits 2. Among the suspicions, those whose code starts with gate_
    are breaks, and stop a run at their day. The others do not: adjusted
    history, a gap in the closes, or an action that came too late.

    \b
    corpact check my-book
    corpact check my-book --strict --json
    """
    from corpact.folder.book import BookFolder
    from corpact.folder.check import Suspicion, suspicions_in
    from corpact.folder.runs.went_out import last_day_in

    book = BookFolder.read(folder, warn=say)
    found = suspicions_in(book, last_day_in(run))
    if found or as_json:
        print_table(Suspicion._fields, found, as_json=as_json)
    count = f"{len(found):,} suspicion{'s' * (len(found) != 1)}" if found else "no suspicion"
    say(f"No fault and {count}, from {book.settings.start} through {book.last_day}.")
    if found and strict:
        raise typer.Exit(EXIT_HELD)
