"""`corpact run`"""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpact.cli import EXIT_HELD, say
from corpact.cli.gate import stop_at
from corpact.cli.options import Folder, Hindsight, Through
from corpact.runtime.memory import collect_rarely

if TYPE_CHECKING:
    from corpact.folder.runs.nightly import Finished

HELD_SHOWN_MAX = 10


def command(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the three files.")],
    through: Through = None,
    hindsight: Hindsight = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 3 if an action is held.")] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint in DIR, and only append.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Allow the levels in DIR to be changed or dropped.")
    ] = False,
) -> None:
    """Replay a book into changes.jsonl, decisions.jsonl and levels.csv.

    A day with a break stays open, and the exit code is 5. See `corpact breaks`.

    \b
    corpact run my-book --out out
    corpact run my-book --out out --through 2025-03-04
    corpact run my-book --out out --resume --strict
    """
    # A run makes millions of objects and next to no cycles, so most collections would be wasted.
    collect_rarely()
    from corpact.folder.prices.price_scan import PriceScan

    scan = None if resume else PriceScan(folder)  # which works while the ledger is imported
    from corpact.folder.book import BookFolder
    from corpact.folder.runs.dated import FOLDER
    from corpact.folder.runs.nightly import run_to_folder
    from corpact.records.breaks import BreakError

    parsed = out / FOLDER if resume else None
    book = BookFolder.read(
        folder, hindsight=hindsight, through=through, warn=say, parsed_in=parsed, scan=scan
    )
    try:
        with _progress(book.settings.start, book.last_day) as on_close:
            finished = run_to_folder(book, out, resume=resume, replace=replace, on_close=on_close)
    except BreakError as error:
        stop_at(error, shlex.quote(str(folder)))
    is_held = _sum_up(finished, out)
    if finished.stop:
        stop_at(finished.stop, shlex.join([str(folder), "--run", str(out)]))
    if is_held and strict:
        raise typer.Exit(EXIT_HELD)


@contextmanager
def _progress(first: date, last: date) -> Iterator[Callable[[date], object]]:
    if not sys.stderr.isatty():
        yield bool
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(str(first), total=(last - first).days)
        yield lambda day: progress.update(task, description=str(day), completed=(day - first).days)


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _sum_up(finished: "Finished", out: Path) -> bool:
    """Whether any action is held."""
    ledger, days, alerts, _ = finished
    say(f"Closed {_count(days, 'day')}; {out} is complete through {ledger.last_close}.")
    held = [(action.id, action.reason) for action in ledger.ask.actions.all("held")]
    held += [(name, filing.reason) for name, filing in ledger.ask.actions.held_filings().items()]
    if held:
        say(f"{_count(len(held), 'action')} held:")
        for name, reason in held[:HELD_SHOWN_MAX]:
            say(f"  {name}: {reason}")
        if len(held) > HELD_SHOWN_MAX:
            say(f"  and {len(held) - HELD_SHOWN_MAX:,} more")
    if alerts:
        codes = ", ".join(f"{count:,} {code}" for code, count in alerts.most_common())
        say(f"{_count(alerts.total(), 'alert')} in decisions.jsonl: {codes}.")
    return bool(held)
