"""The book that a question or an operator's command is about: a folder, or one on Kafka."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from corpact.cli import say
from corpact.cli.kafka_options import address_of, await_verdict
from corpact.cli.options import parse_date
from corpact.runtime.memory import collect_rarely

if TYPE_CHECKING:
    from corpact.records.messages import Message
    from corpact.sources.base import BookSource

TOLD_MAX = 20

AnyFolder = Annotated[
    Path | None, typer.Argument(metavar="[BOOK]", help="The book's folder, unless --book is given.")
]
OnKafka = Annotated[
    str | None,
    typer.Option("--book", metavar="NAME", help="A book on Kafka, in place of a folder."),
]
RunOption = Annotated[
    Path | None,
    typer.Option(
        "--run",
        metavar="DIR",
        help="The folder's last `run --out`. The book stands where that left it, and a long "
        "history need not be replayed.",
    ),
]
DateOption = Annotated[
    date | None,
    typer.Option(
        "--date",
        parser=parse_date,
        metavar="DATE",
        help="A trading day. By default the last closed.",
    ),
]


class BookLocation(NamedTuple):
    folder: Path | None
    run: Path | None
    book: str | None
    broker: str | None
    prefix: str

    def check(self) -> None:
        if (self.folder is None) == (self.book is None):
            raise typer.BadParameter("Give a book's folder or --book NAME, and only one of them.")
        if self.book and self.run:
            raise typer.BadParameter("It goes with a folder. Leave it out.", param_hint="--run")

    def source(self, *, wait: bool = False) -> "BookSource":
        self.check()
        # A replay makes millions of objects and next to no cycles.
        collect_rarely()
        if self.folder is not None:
            from corpact.sources.folder import FolderSource

            return FolderSource(self.folder, self.run, warn=say)
        from corpact.sources.journal import JournalSource

        address = address_of(self.book or "", self.broker, self.prefix)
        return JournalSource(address, await_verdict if wait else None)

    @contextmanager
    def to_write(self, *, wait: bool) -> Iterator["BookSource"]:
        from corpact.folder.book import read_settings
        from corpact.runtime.commits import sole_writer

        self.check()
        with ExitStack() as stack:
            if self.folder is not None:
                read_settings(self.folder)  # which names a folder that is no book
                stack.enter_context(sole_writer(self.folder))
            yield self.source(wait=wait)


def folder_and_rest(words: Sequence[str] | None, book: str | None) -> tuple[Path | None, list[str]]:
    """The first argument is the folder, unless --book stands in for it."""
    given = list(words or ())
    return (Path(given[0]), given[1:]) if given and book is None else (None, given)


def only(words: Sequence[str], name: str) -> str:
    if len(words) != 1:
        raise typer.BadParameter(f"Give a book's folder or --book NAME, and then one {name}.")
    return words[0]


def tell(messages: Iterable["Message"]) -> None:
    """Say what the ledger makes of some rows: each action's last decision, and the open alerts."""
    lines: dict[tuple[str, str], str] = {}
    for m in messages:
        if m["type"] == "decision":
            lines["decision", m["action"]] = f"{m['action']}: {m['outcome']}. {m['reason']}"
        elif m["type"] == "alert":
            lines["alert", m["id"]] = f"alert {m['code']}: {m['reason']}"
        elif m["type"] == "ack":
            lines.pop(("alert", m["alert"]), None)
    say(*list(lines.values())[:TOLD_MAX])
    if len(lines) > TOLD_MAX:
        say(f"and {len(lines) - TOLD_MAX:,} more")
