"""`corpact pack`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import AnyFolder, BookLocation, DateOption, OnKafka, RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The pack goes into DIR/DATE.")],
    folder: AnyFolder = None,
    index: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this index. Repeat it for more.")
    ] = None,
    day: DateOption = None,
    run: RunOption = None,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Write a night's files for clients: levels, members, events, pro forma and corrections.

    \b
    corpact pack my-book --run out --out packs
    corpact pack --book us --out packs --date 2025-03-04 --index main --index top50
    """
    from corpact.operations.pack_folder import write_pack
    from corpact.reports.pack import pack

    source = BookLocation(folder, run, book, broker, prefix).source()
    path, is_new = write_pack(pack(source, index or (), day, say), out)
    say(f"Wrote {path}." if is_new else f"{path} has these files already, so nothing is written.")
