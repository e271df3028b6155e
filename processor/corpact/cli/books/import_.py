"""`corpact import`: vendors' files as rows in our columns."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpact.cli import EXIT_HELD, say
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, address_of
from corpact.cli.options import parsed_option

if TYPE_CHECKING:
    from corpact.importers.merge import Imported
    from corpact.records.fields import Fraction


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", exists=True, dir_okay=False)],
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
    security: Annotated[
        str | None, typer.Option(metavar="ID", help="Whose Yahoo history or XBRL filing it is.")
    ] = None,
    later_splits: Annotated[
        str | None,
        typer.Option(
            metavar="FACTOR", help="New for old, of splits after a Yahoo file's last row."
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 3 if any entry is not understood.")
    ] = False,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Read vendors' actions, prices and rates. Print them as rows, or add them to a book.

    Importing twice adds nothing. The formats are mt564, seev, alpaca, massive,
    databento, yahoo, nse, bse, bhavcopy, ecb, xbrl (India's shareholding
    patterns) and corpact (a table in our own columns).

    \b
    corpact import notices.fin
    corpact import CF-CA-equities.csv eurofxref-hist.csv --into india
    corpact import todays-notices.xml --book us
    corpact import history.csv --security 4063.T --table prices > prices.csv
    """
    from corpact.importers.entries import Options
    from corpact.importers.into_folder import import_into
    from corpact.importers.merge import Known, merge, read_files
    from corpact.importers.summary import lines_of, totals_of
    from corpact.records.fields import parse_day
    from corpact.records.settings import Reading

    day = parsed_option("--announced", announced, parse_day)
    only = parsed_option("--table", table, _table)
    factor = parsed_option("--later-splits", later_splits, _factor)
    options = Options(Reading(), say, security, factor)
    if book and (into or day):
        raise typer.BadParameter("With --book, give neither --into nor --announced.")
    if book:
        from corpact.kafka.admin.into_topics import import_to

        address = address_of(book, broker, prefix)
        imported = import_to(address, files, format_name, options, only=only)
    elif into:
        imported = import_into(into, files, format_name, options, announced=day, only=only)
    else:
        imported = read_files(files, format_name, options)
        merge(imported, Known(), announced=day, only=only)
    for line in lines_of(imported):
        say(line)
    if into or book:
        say(totals_of(imported, str(into or book)))
    else:
        _print(imported)
    if strict and any(entry.problem for entry in imported.entries):
        raise typer.Exit(EXIT_HELD)


def _table(name: str) -> str:
    from corpact.records.rows import FILE_TABLES

    if name not in FILE_TABLES:
        raise ValueError(f"Use one of {', '.join(FILE_TABLES)}.")
    return name


def _factor(text: str) -> "Fraction":
    from corpact.records.fields import parse_number

    new, _, old = text.partition(":")
    if min(sides := (parse_number(new), parse_number(old or "1"))) <= 0:
        raise ValueError("Give a number above zero, such as 4, or a ratio, such as 1:10.")
    return sides[0] / sides[1]


def _print(imported: "Imported") -> None:
    from corpact.tables.writing import columns_for, write_csv

    tables = imported.rows
    columns = [*dict.fromkeys(c for name, rows in tables.items() for c in columns_for(name, rows))]
    if len(tables) > 1:
        say(f"These rows are of {' and '.join(tables)}. Give --table to print one of them alone.")
        columns.insert(0, "table")
    cells = ({"table": name, **row} for name, rows in tables.items() for row in rows)
    if columns:
        write_csv(sys.stdout, columns, ([row.get(name) for name in columns] for row in cells))
