"""The `corpact` command. Each module imports what is slow only when its command runs."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from corpact import __version__

# Under each heading of --help, the modules here that have a function `command`.
_HEADINGS = {
    "Start a book": "books.demo books.init books.import_ books.check",
    "Run it each night": "books.run operators.breaks operators.ack questions.pack",
    "Put something right": (
        "questions.preview operators.send operators.enter operators.amend operators.restate "
        "operators.audit kafka.export books.diff"
    ),
    "Ask a question": (
        "questions.dashboard questions.constituents questions.upcoming questions.proforma "
        "questions.explain questions.float_ questions.rules"
    ),
    "Calculate levels downstream": "books.calculate books.snapshot kafka.live kafka.schemas",
    "Run a book on Kafka": (
        "kafka.broker kafka.publish kafka.worker kafka.relay kafka.close kafka.status "
        "kafka.rejected"
    ),
    "Look after Kafka": "kafka.topics kafka.doctor kafka.replay kafka.archive kafka.restore",
}
COMMANDS = {
    module.partition(".")[2].rstrip("_"): (heading, f"corpact.cli.{module}")
    for heading, modules in _HEADINGS.items()
    for module in modules.split()
}
EXIT_FAILED, EXIT_BAD_INPUT, EXIT_HELD, EXIT_PAST_CHANGED, EXIT_BREAK = 1, 2, 3, 4, 5


class _PlainFlags:
    """Shows no value after a flag in --help, where typer would print `<bool>`."""

    def format_help(self: Any, ctx: Any, formatter: Any) -> None:
        for param in self.get_params(ctx):
            if getattr(param, "is_flag", False):
                param.metavar = ""
        super().format_help(ctx, formatter)  # type: ignore[misc]


class _Subcommand(_PlainFlags, TyperCommand):
    pass


class _Program(_PlainFlags, TyperGroup):
    pass


app = typer.Typer(
    cls=_Program, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"corpact {__version__}")
        raise typer.Exit


@app.callback()
def _corpact(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the release.")
    ] = False,
) -> None:
    """Turn corporate actions into index-share, price and divisor changes.

    Start with `corpact demo`. Each command's own help has examples.

    \b
    BOOK         a book's folder
    --book NAME  a book on Kafka
    --out DIR    where a command writes
    --run DIR    what `corpact run` last wrote
    """


def printable(text: str) -> str:
    """The text with a space for each line break, and for all that a terminal would obey."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def say(*lines: object) -> None:
    """Tell the person, a line for each argument, and leave standard output to the data."""
    for line in lines:
        print(printable(str(line)), file=sys.stderr)


def command_in(module: str) -> Callable[..., None]:
    with_switch: Callable[..., Any] = import_module("corpact.cli.gate").with_switch
    command: Callable[..., None] = with_switch(import_module(module).command)
    return command


def main() -> None:
    # Nothing here uses BLAS or a plug-in of pydantic's, and both are slow to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    atexit.register(gc.freeze)  # or the interpreter would look through every object as it ends
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # the data is UTF-8, whatever the locale
    for name in [name for name in sys.argv[1:2] if name in COMMANDS] or COMMANDS:
        heading, module = COMMANDS[name]
        app.command(name, cls=_Subcommand, rich_help_panel=heading)(command_in(module))
    try:
        app(prog_name="corpact")
    except Exception as error:
        sys.exit(_report(error))


def _report(error: Exception) -> int:
    """Say what an ordinary failure means, and give its exit code."""
    from corpact.records.faults import BadInputError, PastChangedError, StoppedError

    if isinstance(error, BadInputError):
        say(*error.faults)
        return EXIT_PAST_CHANGED if isinstance(error, PastChangedError) else EXIT_BAD_INPUT
    if isinstance(error, StoppedError):
        say(*str(error).splitlines())
    elif isinstance(error, OSError) and error.errno:
        place = f"{error.filename}: " if error.filename else ""
        say(f"{place}{os.strerror(error.errno)}. Put that right and run the command again.")
    else:
        raise error
    return EXIT_FAILED
