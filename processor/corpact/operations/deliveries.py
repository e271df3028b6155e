"""What an operator sends to a book: a delivery, or the next version of an action."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, cast

from corpact.records.actions import MODEL_OF_TYPE, STATUSES_WITHOUT_TERMS, Action
from corpact.records.events import Delivery
from corpact.records.faults import (
    BadInputError,
    CalendarEndedError,
    Fault,
    quoted,
    suggested,
)
from corpact.records.messages import Message
from corpact.records.rows import BookRow, Row, validate_row
from corpact.reports.action_history import unknown_action
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.writing import cells_of

StatusChange = Literal["hold", "release", "cancel"]
_RELEASABLE = ("held", "duplicate", "cancelled", "pending")
_OWN_OPTIONS = {"by": "--by", "note": "--note", "effective": "--move"}


class SendResult(NamedTuple):
    where: str
    decisions: list[Message]  # and alerts, as a copy of the ledger gave them


def send(source: BookSource, rows: Sequence[Row]) -> SendResult:
    """Send the rows as one delivery, unless a copy of the ledger refuses them."""
    replay = Replay(source, source.start(dt.date.max))
    try:
        replay.until_close(dt.date.max)
    except CalendarEndedError:  # new settings may be the cure, so that day is taken for open
        day = replay.ledger.open_day
        if not (day and any(isinstance(row, BookRow) for row in rows)):
            raise
        source.stop_before(day)
        replay = Replay.now(source)
    rows = source.as_delivered(rows, replay.ledger)
    output = replay.suppose(Delivery(rows))
    return SendResult(source.send(rows), output.decisions)


def amend(
    source: BookSource,
    action: str,
    *,
    by: str,
    note: str,
    change: StatusChange | None = None,
    move: dt.date | None = None,
    terms: Mapping[str, str] = {},
) -> SendResult:
    """Send the next version of an action. A term whose new value is empty is removed."""
    require(by=by, note=note)
    if not (change or move or terms):
        cure = "Give --hold, --release, --cancel, --move or --set."
        raise BadInputError(Fault(f"Nothing would change. {cure}"))
    replay = Replay.now(source)
    if replay.ledger.ask.actions.is_retired(action):
        problem = f"{action} is a dividend more than a year old, which can no longer change."
        raise BadInputError(Fault(f"{problem} To correct history, make a backfill."))
    known = replay.ledger.ask.actions.get(action)
    versions = [v.action for v in known.versions] if known else []
    if not (rows := versions or [row for row in [source.foreseen(action)] if row]):
        raise unknown_action(replay, action)
    if change == "release" and known and known.outcome not in _RELEASABLE:
        problem = f"{action} is {known.outcome}, so nothing holds it back. Leave it out."
        raise BadInputError(Fault(problem, "--release"))
    cells = cells_of(rows[-1]) | (_status_cells(rows, change) if change else {})
    _check_terms(terms, terms.get("type") or cells["type"], cells)
    cells |= {**terms, "by": by.strip(), "note": note.strip(), "announced": str(source.open_day)}
    cells |= {"effective": str(move)} if move else {}
    row = cast(Action, validate_row("actions", {n: text for n, text in cells.items() if text}))
    output = replay.suppose(Delivery([row]))
    amended = replay.ledger.ask.actions.get(action)
    if not amended or len(amended.versions) == len(versions):
        problem = f"repeats a version of {action}, so it would change nothing. Word it anew."
        raise BadInputError(Fault(problem, "--note"))
    return SendResult(source.send_version(row, len(versions)), output.decisions)


def require(**given: str) -> None:
    blank = [f"--{name}" for name, text in given.items() if not text.strip()]
    if blank:
        raise BadInputError(*(Fault("is empty, and the audit trail needs it.", n) for n in blank))


def _status_cells(rows: Sequence[Action], change: StatusChange) -> dict[str, str]:
    if change != "release":
        return {"status": "held" if change == "hold" else "cancelled"}
    # It goes back to its last terms, even if the version that stopped it had none.
    with_terms = (row for row in reversed(rows) if type(row) in MODEL_OF_TYPE.values())
    live = (row.status for row in reversed(rows) if row.status not in STATUSES_WITHOUT_TERMS)
    terms = cells_of(next(with_terms, rows[-1])) | cells_of(rows[-1])
    return terms | {"status": next(live, "confirmed")}


def _check_terms(terms: Iterable[str], kind: str, present: Mapping[str, str]) -> None:
    fields = MODEL_OF_TYPE.get(kind, Action).model_fields.items()
    known = {field.alias or name for name, field in fields} - {"id", "announced", *_OWN_OPTIONS}
    faults = []
    for name in terms:
        if name in _OWN_OPTIONS:
            faults.append(Fault(f"cannot set `{name}`. Use {_OWN_OPTIONS[name]}.", "--set"))
        elif name not in known and (name not in present or name in ("id", "announced")):
            cure = suggested(name, known, otherwise=f"Use one of {', '.join(sorted(known))}.")
            faults.append(Fault(f"{quoted(name)} is no term of a {kind}. {cure}", "--set"))
    if faults:
        raise BadInputError(*faults)
