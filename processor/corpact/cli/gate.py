"""The gate on the command line: `--no-gate` for every command, and the words of a stop."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from corpact.cli import EXIT_BREAK, say
from corpact.runtime.gate import NO_GATE

if TYPE_CHECKING:
    from corpact.records.breaks import BreakError

_HELP = f"Turn the gate off, for research, as {NO_GATE}=1 does."
_OPTION = inspect.Parameter(
    "no_gate",
    inspect.Parameter.KEYWORD_ONLY,
    default=False,
    annotation=Annotated[bool, typer.Option("--no-gate", help=_HELP)],
)


def with_switch(command: Callable[..., None]) -> Callable[..., None]:
    """The command with `--no-gate`, which sets the variable for it and for what it starts."""

    @wraps(command)
    def switched(*, no_gate: bool, **options: Any) -> None:
        before = os.environ.get(NO_GATE, "")
        os.environ[NO_GATE] = "1" if no_gate else before
        try:
            command(**options)
        finally:
            os.environ[NO_GATE] = before

    signature = inspect.signature(command)
    parameters = [*signature.parameters.values(), _OPTION]
    vars(switched)["__signature__"] = signature.replace(parameters=parameters)
    switched.__annotations__ = command.__annotations__ | {_OPTION.name: _OPTION.annotation}
    return switched


def stop_at(error: "BreakError", book: str) -> NoReturn:
    """Print a day's breaks and exit. `book` names the book as the next command should."""
    cure = f"Cure each, or waive it with `corpact ack {book} ID --by NAME --note WHY`."
    say(*error.lines(), cure)
    raise typer.Exit(EXIT_BREAK)
