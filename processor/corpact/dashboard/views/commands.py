"""The commands that would deal with what needs a person. To a shell, an id in one is only text."""

import shlex
from collections.abc import Iterator, Sequence
from datetime import date

from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched

RESTATEMENT = "restatement.csv"
BY = '--by "$USER"'


def with_commands(book: Watched, rows: Sequence[Json], open_day: date) -> list[Json]:
    return [row | {"commands": list(_commands(book.arguments, row, open_day))} for row in rows]


def _commands(arguments: Sequence[str], row: Json, open_day: date) -> Iterator[Json]:
    def amend(*options: str) -> str:
        return _line("amend", arguments, [row["action"]], *options, BY, "--note WHY")

    if missed := row["missed"]:
        cells = f"restate-{missed}-on-{open_day},restatement,{open_day},{missed},WHY"
        write = f"printf '%s\\n' id,type,effective,from,note {cells} > {RESTATEMENT}"
        yield {
            "does": "Preview",
            "command": f"{write} && {_line('preview', arguments, [RESTATEMENT])}",
        }
        yield {"does": "Restate", "command": _line("send", arguments, [RESTATEMENT])}
    elif row["kind"] == "held":
        yield {"does": "Release", "command": amend("--release")}
    elif row["kind"] in ("pending", "estimated"):
        terms = (f"--set {term}=VALUE" for term in row["lacks"])
        yield {"does": "Confirm", "command": amend("--set status=confirmed", *terms)}
    if ids := [alert["id"] for alert in row["alerts"]]:
        yield {"does": "Acknowledge", "command": _line("ack", arguments, ids, BY)}


def _line(command: str, arguments: Sequence[str], words: Sequence[str], *options: str) -> str:
    start = f"corpact {command} {shlex.join(arguments)}"
    if any(word.startswith("-") for word in words):
        return " ".join((start, *options, "--", shlex.join(words)))
    return " ".join((start, shlex.join(words), *options))
