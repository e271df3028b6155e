"""The history of one action: its versions, and the decisions and alerts about it."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from corpact.ledger.queries.actions import Version
from corpact.records.faults import BadInputError, Fault, quoted, suggested
from corpact.records.messages import Message
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.writing import cells_of


class HistoryRow(NamedTuple):
    """A version of an action, or a decision or an alert about it."""

    date: dt.date
    action: str
    entry: str  # version, decision or alert
    version: int | None
    by: str | None
    outcome: str  # a version's status, or an alert's code
    effective: dt.date | None
    announce_on: dt.date | None
    reason: str  # a version's terms


def explain_action(source: BookSource, action: str, day: dt.date | None = None) -> list[HistoryRow]:
    """An action's history through that day's close or, by default, up to now."""
    through = source.day(day, may_be_open=True) if day else dt.date.max
    start = source.start(through)
    replay = Replay(source, start)
    versions, messages = _follow(replay, action, through)
    if start.saved:
        published = source.decisions(naming=action)
        messages = [m for m in published if m.get("action") == action and m["date"] <= through]
        if messages and replay.ledger.ask.actions.is_retired(action):
            versions = retired_versions(source, action, messages[0]["date"], messages[-1]["date"])
    if not messages:
        raise unknown_action(replay, action, f" by {day}" if day else "")
    entries = map(_as_message, as_they_came(versions, messages))
    return [_row(action, message) for message in in_order(entries, messages)]


def retired_versions(
    source: BookSource, action: str, first: dt.date, last: dt.date
) -> Sequence[Version]:
    """Those of a dividend so old that the ledger has dropped them. They came between these days."""
    return _follow(Replay.from_before(source, first), action, last)[0]


def as_they_came(versions: Sequence[Version], messages: Sequence[Message]) -> Iterator[Message]:
    """Each version's number, row and real day.

    A restatement has the ledger take late versions for punctual, so their decisions give the day.
    """
    for number, version in enumerate(versions, 1):
        day = version.arrived
        if version.announced and version.announced > day:
            day = next((m["date"] for m in messages if m.get("version", 0) >= number), day)
        yield {"type": "version", "date": day, "version": number, "row": version.action}


def unknown_action(replay: Replay, action: str, when: str = "") -> BadInputError:
    """The error for an id that the book does not have, with the nearest one that it does."""
    cure = suggested(
        action,
        [known.id for known in replay.ledger.ask.actions.all()],
        otherwise="Give the `id` of one that has reached it.",
    )
    return BadInputError(Fault(f"The book has had no action {quoted(action)}{when}. {cure}"))


def _follow(
    replay: Replay, action: str, through: dt.date
) -> tuple[Sequence[Version], list[Message]]:
    """Take the replay through that day, and gather the action's versions and messages."""
    versions, messages = tuple[Version, ...](), list[Message]()
    while True:
        if known := replay.ledger.ask.actions.get(action):
            versions = known.versions
        if (replay.ledger.open_day or dt.date.min) > through or not replay.peek():
            return versions, messages
        messages += [m for m in replay.take().decisions if m.get("action") == action]


def in_order(versions: Iterable[Message], messages: Iterable[Message]) -> Iterator[Message]:
    """The messages, with each version before the first decision on it and any later day's."""
    waiting = list(versions)
    for m in messages:
        while waiting and (
            waiting[0]["date"] < m["date"] or waiting[0]["version"] <= m.get("version", 0)
        ):
            yield waiting.pop(0)
        yield m
    yield from waiting


def _as_message(version: Message) -> Message:
    action = version["row"]
    apart = ("id", "type", "security", "effective", "announced", "status", "by", "note")
    terms = ", ".join(f"{k} {text}" for k, text in cells_of(action).items() if k not in apart)
    text = action.type + f" of {action.security}" * bool(action.security)
    text += f": {terms}." if terms else "."
    text += f" Note: {action.note}" if action.note else ""
    head = version | {"by": action.by}
    return head | {"outcome": action.status, "effective": action.effective, "reason": text}


def _row(action: str, m: Message) -> HistoryRow:
    outcome = m.get("outcome") or m["code"]
    rest = m.get("effective"), m.get("announce_on"), m["reason"]
    return HistoryRow(m["date"], action, m["type"], m.get("version"), m.get("by"), outcome, *rest)
