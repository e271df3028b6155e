"""`corpact import`: vendors' files as rows in our columns."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, address_of
from corpact.cli.options import parsed_option
from corpact.cli.progress import progress_bar

if TYPE_CHECKING:
    from corpact.importers.intake import Imported


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", exists=True, dir_okay=False, help="The vendors' files."),
    ],
    format_name: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help="The files' format, if it is not recognised."
        ),
    ] = None,
    into: Annotated[
        Path | None, typer.Option(metavar="BOOK", help="Add the new rows to this folder's tables.")
    ] = None,
    book: Annotated[
        str | None, typer.Option(metavar="NAME", help="Send the new rows to this book on Kafka.")
    ] = None,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take only this table's rows.")
    ] = None,
    announced: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The day on which actions or corrections reach the book."
        ),
    ] = None,
    run: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The folder's last `run --out`. No day that it closed is changed."
        ),
    ] = None,
    mappings: MapOption = None,
    security: SecurityOption = None,
    later_splits: LaterSplitsOption = None,
    decimal: DecimalOption = None,
    dates: DatesOption = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 3 if any entry is not understood.")
    ] = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Read vendors' actions, prices and rates. Print them as rows, or add them to a book.

    Importing twice adds nothing. The formats are mt564, seev, alpaca, massive,
    databento, nse, bse, bhavcopy, yahoo, tiingo, quandl, alphavantage, nasdaq,
    bloomberg, crsp, history, ecb, pairs, xbrl (India's shareholding patterns) and
    corpact (a table in our own columns). Any other table needs --map.

    \b
    corpact import notices.fin
    corpact import CF-CA-equities.csv eurofxref-hist.csv --into india
    corpact import broker.csv --map broker.toml --into us
    corpact import todays-notices.xml --book us
    corpact import history.csv --security 4063.T --table prices > prices.csv
    """
    from corpact.importers.intake import reading_files
    from corpact.importers.into_folder import import_into
    from corpact.importers.known import Known
    from corpact.importers.merge import merge
    from corpact.importers.summary import lines_of, needs_a_person, totals_of
    from corpact.records.fields import parse_day

    options = import_options(mappings, security, later_splits, decimal, dates)._replace(
        announced=parsed_option("--announced", announced, parse_day),
        only=parsed_option("--table", table, _table),
        format_name=format_name,
    )
    if book and (into or options.announced):
        raise typer.BadParameter("With --book, give neither --into nor --announced.")
    if run and not into:
        raise typer.BadParameter("It goes with --into. Leave it out.", param_hint="--run")
    with ExitStack() as stack:
        with progress_bar() as progress, naming_the_options():
            options = options._replace(progress=progress)
            if book:
                from corpact.kafka.admin.into_topics import import_to

                imported = import_to(address_of(book, broker, prefix), files, options)
            elif into:
                imported = import_into(into, files, options, run)
            else:
                imported = stack.enter_context(reading_files(files, options))
                merge(imported, Known(), options)
        say(*lines_of(imported))
        if into or book:
            say(totals_of(imported, str(into or book)))
        else:
            _print(imported)
    if needs_a_person(imported, strict=strict):
        raise typer.Exit(EXIT_HELD)


def _table(name: str) -> str:
    from corpact.records.rows import FILE_TABLES

    if name not in FILE_TABLES:
        raise ValueError(f"Use one of {', '.join(FILE_TABLES)}.")
    return name


def _print(imported: "Imported") -> None:
    from corpact.tables.writing import write_blocks, write_csv

    tables = imported.tables
    columns = [*dict.fromkeys(name for rows in tables.values() for name in rows.columns)]
    if len(tables) > 1:
        say(f"These rows are of {' and '.join(tables)}. Give --table to print one of them alone.")
        columns.insert(0, "table")
    if columns:
        write_csv(sys.stdout, columns, ())
    for name, rows in tables.items():
        blocks = ({"table": [name] * len(next(iter(b.values()))), **b} for b in rows.blocks())
        write_blocks(sys.stdout, columns, blocks)
