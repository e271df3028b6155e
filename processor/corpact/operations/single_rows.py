"""Rows that an operator gives on the command line: one of any table, and a restatement."""

import datetime as dt
from collections.abc import Mapping, Sequence
from itertools import count

from corpact.operations.deliveries import require
from corpact.records.events import Delivery
from corpact.records.faults import BadInputError, Fault, quoted, suggested
from corpact.records.rows import Row, subject_of, validate_row
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.columns import kinds_of

_OWN_OPTIONS = ("by", "note", "announced")


def signed_row(table: str, cells: Mapping[str, str], *, by: str, note: str) -> Row:
    """The row with those cells, and with who enters it and why."""
    require(by=by, note=note)
    known = [name for name in kinds_of(table) if name not in _OWN_OPTIONS]
    faults = []
    for name in (name for name in cells if name not in known):
        cure = suggested(name, known, otherwise=f"Use one of {', '.join(known)}.")
        faults.append(Fault(f"{quoted(name)} is no column of {table} that can be given. {cure}"))
    if faults:
        raise BadInputError(*faults)
    filled = {name: text for name, text in cells.items() if text}
    return validate_row(table, filled | {"by": by.strip(), "note": note.strip()})


def restatement_row(
    source: BookSource, since: dt.date, only: Sequence[str], *, by: str, note: str
) -> Row:
    """A restatement at the open day, under an id that the book has not had."""
    if parted := [name for name in only if ";" in name]:
        problem = f"{quoted(parted[0])} has a semicolon, which parts names. Name its security."
        raise BadInputError(Fault(problem, "--only"))
    day, actions = source.open_day, Replay.now(source).ledger.ask.actions
    names = (f"restatement-{day}-{number}" for number in count(1))
    name = next(name for name in names if not actions.get(name))
    cells = {"id": name, "type": "restatement", "effective": str(day), "from": str(since)}
    return signed_row("actions", cells | {"only": ";".join(only)}, by=by, note=note)


def with_restatement(source: BookSource, row: Row, *, by: str, note: str) -> list[Row]:
    """The row and, if it comes too late, the restatement that takes it in."""
    (replay := Replay.now(source)).suppose(Delivery([row]))
    waiting = replay.ledger.ask.waiting
    table, name, _ = subject_of(row)
    days = [
        each.missed for each in waiting.unsettled() if (table, name) == ("actions", each.action)
    ]
    days += [each.due for each in waiting.late_inputs() if (table, name) == each[:2]]
    return [row, *(restatement_row(source, d, [name], by=by, note=note) for d in days if d)]
