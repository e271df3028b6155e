"""A progress bar for long work, which is shown only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from corpact.cli import printable


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], object]]:
    """Give a function to call with the work in hand, and the part of it that is done."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("", total=1)
        yield lambda work, done: progress.update(
            task, description=escape(printable(work)), completed=done
        )
