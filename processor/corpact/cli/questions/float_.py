"""`corpact float`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.printing import AsJson, print_table
from corpact.runtime.memory import collect_rarely

ALL = "all"


class ViewOption(StrEnum):
    DOMESTIC = "domestic"
    INTERNATIONAL = "international"
    GCC = "gcc"


def command(
    book: Annotated[
        Path, typer.Argument(metavar="BOOK", help="It needs securities.csv and holdings.csv.")
    ],
    rulebook: Annotated[
        str, typer.Option(metavar="NAME", help="morningstar, ftse, sp or bse; or all.")
    ],
    as_of: Annotated[
        str,
        typer.Option("--date", "--as-of", metavar="DATE", help="Use what had been filed by then."),
    ],
    view: Annotated[
        ViewOption | None,
        typer.Option(help="Whose limits apply. By default the book's, else international."),
    ] = None,
    explain: Annotated[
        str | None,
        typer.Option(metavar="SECURITY", help="Show each holder, and the rule that judged it."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute free float from the shareholder register.

    \b
    corpact float my-book --rulebook all --date 2025-04-30
    corpact float my-book --rulebook sp --date 2025-04-30 --view domestic
    corpact float my-book --rulebook ftse --date 2025-04-30 --explain INFY
    """
    collect_rarely()
    from corpact.folder.float_book import read_float_report
    from corpact.methodologies.free_float.report import FLOAT_COLUMNS, HOLDER_COLUMNS
    from corpact.methodologies.free_float.rulebooks import RULEBOOKS
    from corpact.records.faults import BadInputError, Fault, quoted
    from corpact.records.fields import parse_day

    if rulebook not in (*RULEBOOKS, ALL):
        problem = f"{quoted(rulebook)} is not a rulebook. Use {', '.join(RULEBOOKS)} or {ALL}."
        raise BadInputError(Fault(problem, "--rulebook"))
    try:
        day = parse_day(as_of)
    except ValueError as error:
        raise BadInputError(
            Fault(f"cannot use {quoted(as_of)}. {error}", "--date / --as-of")
        ) from None

    report = read_float_report(book, day=day, view=view.value if view else None, warn=say)
    if explain is None and rulebook == ALL:
        print_table(("security", *RULEBOOKS), report.side_by_side(), as_json=as_json)
    elif explain is None:
        print_table(FLOAT_COLUMNS, report.under(rulebook), as_json=as_json)
    elif explain not in report.listings:
        problem = f"{quoted(explain)} is not in the book. Give an id from securities.csv."
        raise BadInputError(Fault(problem, "--explain"))
    else:
        names = RULEBOOKS if rulebook == ALL else [rulebook]
        rows = [row for name in names for row in report.holders(explain, name)]
        print_table(HOLDER_COLUMNS, rows, as_json=as_json)
        if not rows:
            say(f"The register of {quoted(explain)} has no holder on {day}.")
