"""Options that several commands share."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, TypeVar

import typer

T = TypeVar("T")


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


def parsed_option(flag: str, text: str | None, parse: Callable[[str], T]) -> T | None:
    from corpact.records.faults import BadInputError, Fault, quoted

    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise BadInputError(Fault(f"cannot use {quoted(text)}. {error}", flag)) from None
