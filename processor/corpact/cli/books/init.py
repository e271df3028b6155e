"""`corpact init`"""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.options import parsed_option


class Dates(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"


class DecimalMark(StrEnum):
    POINT = "."
    COMMA = ","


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
        typer.Option(metavar="CODE", help="That of the prices. By default USD, or INR for NSE's."),
    ] = None,
    also_in: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Add the index in this currency too.")
    ] = None,
    calendar: Annotated[
        str | None, typer.Option(metavar="MIC", help="By default, the days that have prices.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="The files' decimal mark, if in doubt.")
    ] = None,
    dates: Annotated[
        Dates | None, typer.Option(help="How to read 03/04/2025, if in doubt.")
    ] = None,
) -> None:
    """Start a book: a commented example, or an equal-weighted index around your prices.

    \b
    corpact init my-book
    corpact init my-book closes.xlsx --currency EUR --calendar XETR
    corpact init india sec_bhavdata_full_*.csv CF-CA-equities.csv eurofxref-hist.csv --also-in USD
    """
    from corpact.importers.entries import Options
    from corpact.importers.new_books import Choices, start_book
    from corpact.records.faults import BadInputError, Fault
    from corpact.records.fields import parse_currency, parse_exchange
    from corpact.records.settings import Reading

    further = (parsed_option("--also-in", code, parse_currency) for code in also_in or ())
    choices = Choices(
        parsed_option("--currency", currency, parse_currency),
        parsed_option("--calendar", calendar, parse_exchange),
        [*dict.fromkeys(filter(None, further))],
    )
    given = {"decimal": decimal and decimal.value, "dates": dates and dates.value}
    try:
        start_book(folder, files or [], choices, Options(Reading.model_validate(given), say))
    except BadInputError as error:
        if "[reading]" not in str(error):
            raise
        hint = Fault("There is no book.toml yet, so give --decimal or --dates instead.")
        raise BadInputError(*error.faults, hint) from None
    book = shlex.quote(str(folder))
    say(f"Started {book}. Next:", f"  corpact check {book}", f"  corpact run {book} --out out")
