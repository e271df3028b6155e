"""`corpact dashboard`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import RunOption
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, address_of
from corpact.runtime.memory import collect_rarely

PORT = 8642


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[BOOK]", help="The book's folder.")
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option("--book", metavar="NAME", help="A book on Kafka. Repeat it for several."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any that is free.")
    ] = PORT,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. The page has no login.")
    ] = "127.0.0.1",
    hosts: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="A further name to be reached by."),
    ] = None,
    run: RunOption = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """Serve a read-only page: can today close, what needs a person, and what changed?

    \b
    corpact dashboard my-book --run out
    corpact dashboard --book us --book europe --port 8000
    """
    collect_rarely()
    from corpact.dashboard.server import serve
    from corpact.dashboard.watched import Watched
    from corpact.records.faults import BadInputError, Fault

    if bool(folder) == bool(names):
        raise BadInputError(Fault("Give either a book's folder, or --book NAME for one on Kafka."))
    if run and names:
        raise BadInputError(Fault("goes with a folder. Leave it out.", "--run"))
    books: list[Watched] = []
    if folder:
        from corpact.dashboard.folder import WatchedFolder

        books.append(WatchedFolder(folder, run))
    for name in dict.fromkeys(names or ()):
        from corpact.dashboard.kafka import WatchedTopics

        books.append(WatchedTopics(address_of(name, broker, prefix)))
    serve(books, host=host, port=port, hosts=hosts or (), tell=_offer)


def _offer(address: str) -> None:
    say(f"The dashboard is at {address}  (Ctrl-C stops it)")
