"""`corpact demo`"""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpact.cli import say

if TYPE_CHECKING:
    from corpact.kafka.client.address import Address
    from corpact.kafka.journal.entries import OutputLines

WIDTH = 80


def command(
    files: Annotated[
        bool, typer.Option("--files", help="Run on files, and start no Kafka.")
    ] = False,
    keep: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy the example book to this new folder.")
    ] = None,
) -> None:
    """Stream an example book through a throwaway Kafka, and tell what became of each action.

    On a terminal it ends by serving the dashboard on that book, until you press Enter.

    \b
    corpact demo
    corpact demo --files --keep my-book
    """
    import shutil
    import sys
    from contextlib import ExitStack

    from corpact.demo import BOOK
    from corpact.demo.invented_ticks import ticking
    from corpact.demo.local_broker import NoBrokerError
    from corpact.demo.run import first_firm_level, on_files, on_kafka, service, topic_lines
    from corpact.records.faults import StoppedError

    if keep:
        shutil.copytree(BOOK, keep)
    lines, how, address = on_files(BOOK), "It ran on files.", None
    with ExitStack() as stack:
        try:
            address = None if files else stack.enter_context(on_kafka(BOOK, say))
        except NoBrokerError as error:
            say(f"{error} For now the same book runs on files.")
        if address:
            if topic_lines(address) != lines:
                raise StoppedError("Kafka and the files gave different output. Please report this.")
            how = "All of it came out of Kafka, byte for byte as a run on files gives it."
        _tell(lines, how)
        if address:
            check = stack.enter_context(service("live", address))
            day = stack.enter_context(ticking(address))
            level = first_firm_level(address, check)["level"]
            print(f"\nInvented ticks flow for {day}, and `corpact live` has it at {level:,.2f}.")
        _suggest(keep)
        if address and sys.stdin.isatty() and sys.stdout.isatty():
            _offer_dashboard(address, day)


def _offer_dashboard(address: "Address", day: date) -> None:
    from corpact.dashboard.kafka import WatchedTopics
    from corpact.dashboard.server import serve

    def offer(url: str) -> None:
        typer.secho(f"\nThe book is still live, with ticks flowing. Watch it at {url}", bold=True)
        print("Press Enter to end the demo.")

    book = WatchedTopics(address)
    book.today = lambda: day  # the demo plays that day
    serve([book], host="127.0.0.1", port=0, tell=offer, until_enter=True)


def _tell(lines: "OutputLines", how: str) -> None:
    import sys
    import textwrap

    import orjson

    from corpact.demo.story import episodes

    changes, decisions, levels = (list(map(orjson.loads, topic)) for topic in lines)
    arrow = "→" if "utf" in (sys.stdout.encoding or "").lower() else "->"

    def show(text: str, indent: int = 0, *, bold: bool = False, colour: str | None = None) -> None:
        wrapped = textwrap.fill(text.replace("→", arrow), WIDTH - indent)
        typer.secho(textwrap.indent(wrapped, " " * indent), bold=bold, fg=colour)

    first, last = levels[0], levels[-1]
    print()
    show(f"An index of invented companies starts at {first['level']:,.0f} on {first['date']}.")
    for episode in episodes(changes, decisions):
        print()
        show(f"{episode.day}  {episode.headline}", bold=True)
        show(f"{episode.verdict}: {episode.reason}", 12)
        for effect in episode.effects:
            show(effect, 12, colour="cyan")
    print()
    show(
        f"On {last['date']} it closes at {last['level']:,.2f}, and at {last['total_return']:,.2f} "
        f"with dividends, after {len(changes):,} changes and {len(decisions):,} decisions. {how}"
    )


def _suggest(kept: Path | None) -> None:
    import shlex

    print("\nTo work on this book yourself:")
    if not kept:
        print("  corpact demo --files --keep my-book")
    book = shlex.quote(str(kept or "my-book"))
    print(f"  corpact run {book} --out out")
    print(f"  corpact dashboard {book}")
