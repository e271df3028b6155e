"""The options that `import` and `init` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpact.cli import say
from corpact.cli.options import parsed_option

if TYPE_CHECKING:
    from corpact.importers.entries import Options
    from corpact.records.fields import Fraction


class Dates(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"


class DecimalMark(StrEnum):
    POINT = "."
    COMMA = ","


MapOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--map",
        metavar="FILE",
        exists=True,
        dir_okay=False,
        help="A mapping in TOML, for a table in no known format. It may be repeated.",
    ),
]
SecurityOption = Annotated[
    str | None, typer.Option(metavar="ID", help="Whose history or XBRL filing it is.")
]
LaterSplitsOption = Annotated[
    str | None,
    typer.Option(metavar="FACTOR", help="New for old, of splits after a Yahoo file's last row."),
]
DecimalOption = Annotated[
    DecimalMark | None, typer.Option(help="The files' decimal mark, if in doubt.")
]
DatesOption = Annotated[Dates | None, typer.Option(help="How to read 03/04/2025, if in doubt.")]


def import_options(
    mappings: list[Path] | None,
    security: str | None,
    later_splits: str | None,
    decimal: DecimalMark | None,
    dates: Dates | None,
) -> "Options":
    from corpact.importers.entries import Options
    from corpact.records.settings import Reading

    given = {"decimal": decimal and decimal.value, "dates": dates and dates.value}
    factor = parsed_option("--later-splits", later_splits, _factor)
    return Options(Reading.model_validate(given), say, security, factor, mappings=mappings or ())


@contextmanager
def naming_the_options() -> Iterator[None]:
    """A doubtful figure or date asks for a setting of a book, and there may be no book."""
    from corpact.records.faults import BadInputError, Fault

    try:
        yield
    except BadInputError as error:
        if "under [reading]" not in str(error):
            raise
        hint = Fault("For these files alone, give --decimal or --dates instead.")
        raise BadInputError(*error.faults, hint) from None


def _factor(text: str) -> "Fraction":
    from corpact.records.fields import parse_number

    new, _, old = text.partition(":")
    if min(sides := (parse_number(new), parse_number(old or "1"))) <= 0:
        raise ValueError("Give a number above zero, such as 4, or a ratio, such as 1:10.")
    return sides[0] / sides[1]
