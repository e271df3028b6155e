"""The life of one action: its versions, and all that was said about it."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from corpact.ledger.action_state import Version
from corpact.records.actions import Action
from corpact.records.faults import BadInputError, Fault, nearest, quoted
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
    """Through that day's close or, by default, up to now."""
    through = source.day(day, may_be_open=True) if day else dt.date.max
    start = source.start(through)
    replay = Replay(source, start)
    versions, messages = _follow(replay, action, through)
    if start.saved:
        said = source.decisions(naming=action)
        messages = [m for m in said if m.get("action") == action and m["date"] <= through]
        if messages and action in replay.ledger.state.retired:  # its versions are gone
            again = Replay(source, source.start(dt.date.min))
            versions, _ = _follow(again, action, messages[-1]["date"])
    if not messages:
        raise unknown_action(replay, action, f" by {day}" if day else "")
    return life(action, versions, messages)


def unknown_action(replay: Replay, action: str, when: str = "") -> BadInputError:
    meant = nearest(action, replay.ledger.state.actions)
    cure = f"Did you mean {meant}?" if meant else "Give the `id` of one that has reached it."
    return BadInputError(Fault(f"The book has had no action {quoted(action)}{when}. {cure}"))


def _follow(replay: Replay, action: str, through: dt.date) -> tuple[list[Version], list[Message]]:
    ledger, versions, messages = replay.ledger, list[Version](), list[Message]()
    while True:
        if tracked := ledger.state.actions.get(action):
            versions = tracked.versions
        if (ledger.open_day or dt.date.min) > through or not replay.peek():
            return versions, messages
        messages += [m for m in replay.take().decisions if m.get("action") == action]


def life(action: str, versions: Iterable[Version], messages: Iterable[Message]) -> list[HistoryRow]:
    """Each version stands before the first decision on it."""
    waiting = [
        _version_stage(number, version.action, version.arrived)
        for number, version in enumerate(versions, 1)
    ]
    stages = []
    for m in messages:
        while waiting and (
            waiting[0].date < m["date"] or (waiting[0].version or 0) <= m.get("version", 0)
        ):
            stages.append(waiting.pop(0))
        rest = m.get("effective"), m.get("announce_on"), m["reason"]
        outcome = m.get("outcome") or m["code"]
        stages.append(
            HistoryRow(m["date"], action, m["type"], m.get("version"), m.get("by"), outcome, *rest)
        )
    return stages + waiting


def _version_stage(number: int, action: Action, arrived: dt.date) -> HistoryRow:
    cells = cells_of(action)
    apart = ("id", "type", "security", "effective", "announced", "status", "by", "note")
    terms = ", ".join(f"{name} {text}" for name, text in cells.items() if name not in apart)
    said = action.type + f" of {action.security}" * bool(action.security)
    said += f": {terms}." if terms else "."
    said += f" Note: {action.note}" if action.note else ""
    return HistoryRow(
        arrived,
        action.id,
        "version",
        number,
        action.by,
        action.status,
        action.effective,
        None,
        said,
    )
