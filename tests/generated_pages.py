"""The pages of docs/reference that are made from the code. `make docs` writes them."""

import re
from collections import Counter
from datetime import date
from enum import EnumType
from itertools import groupby
from pathlib import Path
from textwrap import fill

import typer

from corpact.cli import COMMANDS, command_in
from corpact.methodologies.registry import ACTION_PARAMETERS, METHODOLOGIES, parameter_table
from corpact.model.parameters import OWN_RULE
from corpact.records.alert_codes import BREAKS, CRITICAL, WARNING

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"
NOTE = "<!-- Written by `make docs`. -->"
SHARED_FROM = 3  # an option of this many commands is described once


def parser_of(name):
    app = typer.Typer(add_completion=False)
    app.command()(command_in(COMMANDS[name][1]))
    return typer.main.get_command(app)


def examples_in(parser):
    return parser.help.partition("\b")[2].strip().splitlines()


def _spelled(parameter):
    if parameter.param_type_name == "argument":
        if parameter.nargs == 1 or "[" in parameter.metavar:
            return parameter.metavar
        return f"{parameter.metavar}..." if parameter.required else f"[{parameter.metavar}]..."
    kind = parameter.type_descriptor.annotation
    value = parameter.metavar or ("|".join(kind) if isinstance(kind, EnumType) else "")
    return f"{'/'.join(parameter.opts)} {value}".strip()


def _described(option):
    default = f" The default is {option.default}." if option.default else ""
    return f"- `{_spelled(option)}`: {option.help}{default}"


def commands():
    parsers = {name: parser_of(name) for name in COMMANDS}
    options = {
        name: [each for each in parser.params if each.param_type_name == "option"]
        for name, parser in parsers.items()
    }
    uses = Counter(_described(option) for own in options.values() for option in own)
    yield (
        "`BOOK` is a book's folder. Where it is optional, `--book NAME` names a book on Kafka "
        "instead. `corpact COMMAND --help` has examples, and [Outputs](outputs.md#exit-codes) has "
        "the exit codes. Every command takes `--no-gate`, and each that reaches "
        "Kafka takes `--broker` and `--prefix`."
    )
    yield "## Shared options"
    yield "\n".join(sorted(line for line, count in uses.items() if count >= SHARED_FROM))
    for heading, names in groupby(COMMANDS, key=lambda name: COMMANDS[name][0]):
        yield f"## {heading}"
        for name in names:
            parser = parsers[name]
            own = [each for each in options[name] if uses[_described(each)] < SHARED_FROM]
            usage = [_spelled(each) for each in parser.params if each not in options[name]]
            usage += [_spelled(each) for each in options[name] if each.required]
            usage += [
                f"[{each.opts[0]}]"
                for each in options[name]
                if not (each.required or each in own)
                and each.opts[0] not in ("--no-gate", "--broker", "--prefix")
            ]
            yield f"### `{' '.join([name, *usage])}`"
            yield " ".join(parser.help.partition("\n\n")[0].split())
            if own:
                yield "\n".join(map(_described, own))


def _history(parameter):
    def shown(value):
        if value is None:
            return "none"
        return f"{int(value):,}" if value.denominator == 1 else f"{float(value):g}"

    return "; ".join(
        shown(value) + f" from {since}" * (since != date.min) for since, value in parameter.history
    )


def parameters():
    def line(name, parameter):
        ours = " (ours)" * (parameter.source == OWN_RULE)
        return f"- `{name}`, **{_history(parameter)}**: {parameter.meaning}{ours}."

    default = parameter_table()
    yield (
        "A book may set any of these under [`[parameters]`](book-files.md#booktoml). An action "
        "reads them as of its ex-date, a review as of its open, and a write-off as of each close. "
        "Tests are exact, so “more than 5%” leaves out 5% itself. A switch is 1 for on, and “ours” "
        "marks a rule that no methodology gives. `corpact rules` adds each one's source and its "
        "`evidence`: `provider`, `default` if the chosen provider does not give it, or `book`."
    )
    yield "## Corporate actions"
    yield "\n".join(line(*pair) for pair in ACTION_PARAMETERS.items())
    for methodology in list(METHODOLOGIES)[1:]:
        yield f"## What `{methodology}` changes"
        yield "\n".join(
            f"- `{name}`, **{_history(own)}**."
            if name in default and own.meaning == default[name].meaning
            else line(name, own)
            for name, own in parameter_table(methodology).items()
            if name not in default
            or (own.history, own.meaning) != (default[name].history, default[name].meaning)
        )
    yield "## Float"
    yield "\n".join(line(name, p) for name, p in default.items() if name not in ACTION_PARAMETERS)


def _advice(codes):
    return "\n".join(f"- `{code}`: {a.meaning} **Cure:** {a.cure}" for code, a in codes.items())


def alerts():
    yield (
        "An alert is a line among the [decisions](outputs.md#decisionsjsonl) that needs a person. "
        "Its `code` is stable, and its `reason` gives the figures. The ledger itself closes an "
        "alert whose cause has gone, with an `ack` whose `by` is `corpact`. A person closes the "
        "rest with [`corpact ack`](../how-to/change-a-book.md#acknowledge-an-alert)."
    )
    yield "## Critical: a level is or may soon be wrong"
    yield _advice(CRITICAL)
    yield "## Warning: check the input"
    yield _advice(WARNING)


def breaks():
    yield (
        "Each of these keeps a day from closing. [The gate](../explanations/gate.md) has their "
        "limits. `corpact breaks` prints `id,date,code,index,security,currency,action,figure,limit,"
        "reason`. A figure is rounded to six decimals before it is tested."
    )
    yield _advice(BREAKS)


def _wrapped(text):
    """Lines of 120 characters, which break only outside `code`."""
    text = re.sub(r"`[^`]+`", lambda code: code[0].replace(" ", "\0"), text)
    lines = (
        fill(line, 120, subsequent_indent="  " * line.startswith("- "), break_on_hyphens=False)
        for line in text.splitlines()
    )
    return "".join(f"{line}\n" for line in lines).replace("\0", " ")


def pages():
    return {
        REFERENCE / f"{page.__name__}.md": _wrapped(
            "\n\n".join([f"# {page.__name__.title()}", NOTE, *page()])
        )
        for page in (commands, parameters, alerts, breaks)
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
