"""`corpact rules`"""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from corpact.cli.options import parse_date
from corpact.cli.printing import AsJson, print_table


def command(
    book: Annotated[
        Path | None, typer.Argument(help="A book's folder, to show its own values too.")
    ] = None,
    day: Annotated[
        date | None,
        typer.Option("--date", parser=parse_date, metavar="DATE", help="By default, today."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List every threshold and day count in force, with its source.

    \b
    corpact rules
    corpact rules --date 2023-06-01
    corpact rules my-book
    """
    from corpact.folder.book import read_settings
    from corpact.methodologies.registry import PARAMETERS
    from corpact.model.parameters import Parameters

    parameters = Parameters(read_settings(book)[1].parameters if book else {}, PARAMETERS)
    rows = []
    for name, known in PARAMETERS.items():
        value, since, source = parameters.in_force(name, day or date.today())
        shown = int(value) if value.denominator == 1 else value
        rows.append((name, shown, None if since == date.min else since, known.meaning, source))
    print_table(("parameter", "value", "since", "meaning", "source"), rows, as_json=as_json)
