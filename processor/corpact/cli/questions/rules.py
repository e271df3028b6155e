"""`corpact rules`"""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from corpact.cli.options import parse_date
from corpact.cli.printing import AsJson, print_table


def command(
    book: Annotated[
        Path | None,
        typer.Argument(metavar="[BOOK]", help="A book's folder, to show its own values too."),
    ] = None,
    day: Annotated[
        date | None,
        typer.Option("--date", parser=parse_date, metavar="DATE", help="By default, today."),
    ] = None,
    methodology: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="morningstar or msci. By default, the book's."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List every threshold and day count in force, with its source and evidence.

    \b
    corpact rules
    corpact rules --date 2023-06-01
    corpact rules --methodology msci
    corpact rules my-book
    """
    from corpact.folder.book import read_settings
    from corpact.methodologies.registry import methodology_named, parameter_table
    from corpact.model.parameters import Parameters
    from corpact.records.settings import DEFAULT_METHODOLOGY, SOURCE

    settings = read_settings(book)[1] if book else None
    if methodology is None:
        methodology = settings.methodology if settings else DEFAULT_METHODOLOGY
    provider = methodology_named(methodology, "--methodology").provider
    table = parameter_table(methodology)
    own = {k: v for k, v in settings.parameters.items() if k in table} if settings else {}
    parameters, rows = Parameters(own, table), []
    for name, known in table.items():
        value, since, source = parameters.in_force(name, day or date.today())
        shown = int(value) if value is not None and value.denominator == 1 else value
        evidence = "provider" if source.startswith(provider) else "default"
        said = known.meaning, source, "book" if source == SOURCE else evidence
        rows.append((name, shown, None if since == date.min else since, *said))
    columns = "parameter", "value", "since", "meaning", "source", "evidence"
    print_table(columns, rows, as_json=as_json)
