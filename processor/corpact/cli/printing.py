"""An answer, as a table on a terminal, CSV into a pipe, or JSON when asked."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from corpact.cli import printable

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON: an object for each row.")]
PrintedRow = Sequence[object]  # text, numbers, exact fractions, flags, dates or None


def print_table(
    columns: Sequence[str], rows: Iterable[PrintedRow], *, as_json: bool = False
) -> None:
    """CSV and JSON carry each figure as the nearest double; a terminal shows ten digits."""
    from corpact.records.fields import Fraction

    plain = ([float(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in rows)
    if as_json:
        _print_json(columns, plain)
    elif sys.stdout.isatty():
        _print_for_people(columns, list(plain))
    else:
        from corpact.tables.writing import write_csv

        write_csv(sys.stdout, columns, plain)


def _print_json(columns: Sequence[str], rows: Iterable[PrintedRow]) -> None:
    import orjson

    objects = (orjson.dumps(dict(zip(columns, row, strict=True))).decode() for row in rows)
    body = ",\n".join(objects)
    print(f"[\n{body}\n]" if body else "[]")


def _print_for_people(columns: Sequence[str], rows: Sequence[PrintedRow]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console()
    wide = console.options.update_width(10**6)
    texts = [[_shown(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(columns):
        is_figure = any(type(row[place]) in (int, float) for row in rows)
        # Only sentences wrap, and between words. A figure or an id that is cut would be misread.
        size = console.measure(
            Text("\n".join([name, *(row[place] for row in texts)])), options=wide
        )
        table.add_column(
            name,
            justify="right" if is_figure else "left",
            no_wrap=size.minimum == size.maximum,
            min_width=max(size.minimum, min(size.maximum, 20)),
        )
    for row in texts:
        table.add_row(*map(Text, row))  # as Text, so that nobody's words are read as markup
    needed = console.measure(table, options=wide).minimum
    console.size = max(console.width, needed), console.height
    console.print(table)


def _shown(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if abs(cell) >= 1e9 else f"{cell:,.10g}"
    return "" if cell is None else printable(str(cell))
