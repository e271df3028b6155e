"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer


def parse_date(text: str) -> date:
    from corpact.records.fields import parse_day

    try:
        return parse_day(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


Folder = Annotated[Path, typer.Argument(metavar="BOOK", help="The book's folder.")]
Through = Annotated[
    date | None,
    typer.Option(parser=parse_date, metavar="DATE", help="Stop after this day's close."),
]
Hindsight = Annotated[
    bool, typer.Option("--hindsight", help="Know the last version of every row in time.")
]
