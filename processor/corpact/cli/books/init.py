"""`corpact init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import EXIT_HELD, say
from corpact.cli.books.import_options import (
    DatesOption,
    DecimalOption,
    LaterSplitsOption,
    MapOption,
    SecurityOption,
    import_options,
    naming_the_options,
)
from corpact.cli.options import parsed_option
from corpact.cli.progress import progress_bar


def command(
    folder: Annotated[Path, typer.Argument(metavar="BOOK", help="The folder to make.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="Prices, and any actions and rates, in any format that `import` reads.",
        ),
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="That of the prices, where no file says. By default USD, or INR for NSE's.",
        ),
    ] = None,
    also_in: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Add the index in this currency too.")
    ] = None,
    calendar: Annotated[
        str | None, typer.Option(metavar="MIC", help="By default, the days that have prices.")
    ] = None,
    mappings: MapOption = None,
    security: SecurityOption = None,
    later_splits: LaterSplitsOption = None,
    decimal: DecimalOption = None,
    dates: DatesOption = None,
) -> None:
    """Start a book: a commented example, or an equal-weighted index around your prices.

    \b
    corpact init my-book
    corpact init my-book closes.xlsx --currency EUR --calendar XETR
    corpact init india sec_bhavdata_full_*.csv CF-CA-equities.csv eurofxref-hist.csv --also-in USD
    """
    from corpact.importers.new_books import Choices, start_book
    from corpact.importers.summary import needs_a_person
    from corpact.records.fields import parse_currency, parse_exchange

    further = (parsed_option("--also-in", code, parse_currency) for code in also_in or ())
    choices = Choices(
        parsed_option("--currency", currency, parse_currency),
        parsed_option("--calendar", calendar, parse_exchange),
        [*dict.fromkeys(filter(None, further))],
    )
    options = import_options(mappings, security, later_splits, decimal, dates)
    with progress_bar() as progress, naming_the_options():
        imported = start_book(folder, files or [], choices, options._replace(progress=progress))
    book = shlex.quote(str(folder))
    say(f"Started {book}. Next:", f"  corpact check {book}", f"  corpact run {book} --out out")
    if imported and needs_a_person(imported, strict=False):
        raise typer.Exit(EXIT_HELD)
