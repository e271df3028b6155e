"""`corpact diff`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import EXIT_FAILED, say
from corpact.cli.printing import AsJson, print_table


def command(
    first: Annotated[Path, typer.Argument(metavar="OUT_A", help="The --out of a run or a replay.")],
    second: Annotated[Path, typer.Argument(metavar="OUT_B", help="Another, to set against it.")],
    as_json: AsJson = False,
) -> None:
    """Where two runs part: the first day, the actions, and the gap. Exit 1 if they do.

    \b
    corpact diff published corrected
    """
    from corpact.reports.diff import Divergence, diff

    divergences, spans = diff(first, second)
    print_table(Divergence._fields, divergences, as_json=as_json)
    if spans[0] != spans[1]:
        each = (
            f"{name} goes from {a} to {b}"
            for name, (a, b) in zip((first, second), spans, strict=True)
        )
        say(f"{', and '.join(each)}. Only the days that both have are compared.")
    if divergences:
        raise typer.Exit(EXIT_FAILED)
    say("Every level, return and divisor agrees.")
