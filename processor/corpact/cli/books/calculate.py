"""`corpact calculate`"""

from pathlib import Path
from typing import Annotated

import typer

from corpact.cli import say
from corpact.cli.book_options import AnyFolder, BookLocation, OnKafka
from corpact.cli.kafka_options import PREFIX, Broker, Prefix, address_of

POLL_SECONDS = 1


def command(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where it keeps its levels and its place.")
    ],
    folder: AnyFolder = None,
    run: Annotated[
        Path | None, typer.Option(metavar="DIR", help="With a folder: where changes.jsonl is.")
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="With --book: go on until it is stopped.")
    ] = False,
    latest: Annotated[
        bool, typer.Option("--latest", help="With --book: start from the latest snapshot.")
    ] = False,
    book: OnKafka = None,
    broker: Broker = None,
    prefix: Prefix = PREFIX,
) -> None:
    """The reference calculator: levels from `changes` and prices alone, from where it stopped.

    \b
    corpact calculate my-book --run out --out check
    corpact calculate --book us --out check --latest --follow
    """
    BookLocation(folder, run, book, broker, prefix).check()
    if folder and (follow or latest or not run):
        raise typer.BadParameter("With a folder, give --run DIR, and no --follow or --latest.")
    import time

    from corpact.calculator.runner import LEVELS, Feed, catch_up

    feed: Feed
    if folder and run:
        from corpact.calculator.file_feed import FileFeed

        feed = FileFeed(folder, run, warn=say)
    else:
        from corpact.calculator.topic_feed import TopicFeed

        feed = TopicFeed(address_of(book or "", broker, prefix), latest=latest, say=say)
    while True:
        if rows := catch_up(feed, out):
            say(f"Added {len(rows):,} to the rows of {out / LEVELS}, through {rows[-1].date}.")
        elif not follow:
            say(f"{out / LEVELS} is up to date.")
        if not follow:
            return
        time.sleep(POLL_SECONDS)
