"""A book's alerts, and the acks by which people say that they have dealt with them."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from corpact.ledger.alerts import LEDGER, former_id, id_prefix
from corpact.operations.deliveries import require
from corpact.records.breaks import BREAK_ID
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.messages import Message
from corpact.records.rows import validate_row
from corpact.sources.base import BookSource

_FORMER_ID_LENGTH, _PREFIX_LENGTH = 11, 9


class AlertRow(NamedTuple):
    id: str
    date: dt.date
    severity: str
    code: str
    security: str | None
    action: str | None
    reason: str
    acked_by: str | None


class Alerts:
    """The alerts and acks among a book's decisions.

    An alert that 0.1.0 raised has two ids: the one in stored output, and the one that it gets when
    its day is run again, as the dashboard does. An ack may name either.
    """

    def __init__(self, messages: Iterable[Message]) -> None:
        self._alerts: dict[str, Message] = {}
        acks = []
        for message in messages:
            if message["type"] == "alert":
                self._alerts.setdefault(message["id"], message)
            elif message["type"] == "ack":
                acks.append(message)
        self._former = {former_id(alert) for alert in self._alerts.values()}
        self._stored_by_prefix = defaultdict[str, list[str]](list)
        for name, alert in self._alerts.items():
            if len(name) == _FORMER_ID_LENGTH:
                self._stored_by_prefix[id_prefix(alert)].append(name)
        acks.sort(key=lambda ack: ack["by"] != LEDGER)  # a person's outranks the ledger's own
        self._acked_by = {self.id_for(ack["alert"]): ack["by"] for ack in acks}

    def id_for(self, name: str) -> str | None:
        """The id to put in an ack of the alert so named, or None if it names no one alert."""
        if name in self._alerts or name in self._former:
            return name
        stored = self._stored_by_prefix.get(name[:_PREFIX_LENGTH], [])
        return stored[0] if len(stored) == 1 and len(name) > _FORMER_ID_LENGTH else None

    def rows(self) -> list[AlertRow]:
        """Oldest first, each with whoever has dealt with it."""
        rows = []
        for name, alert in self._alerts.items():
            by = self._acked_by.get(former_id(alert)) or self._acked_by.get(name)
            rows.append(AlertRow._make([*(alert[key] for key in AlertRow._fields[:-1]), by]))
        return rows


def read_alerts(source: BookSource) -> Alerts:
    return Alerts(source.decisions(naming="alert"))  # an alert's type, and a key of an ack


def ack(source: BookSource, ids: Sequence[str], *, by: str, note: str | None = None) -> str:
    """Send an ack of each alert, or a waiver of each break, and say where they went."""
    require(by=by)
    breaks = {each.id for each in source.breaks()} if any(map(BREAK_ID.fullmatch, ids)) else set()
    names: dict[str, str | None] = {name: name for name in ids if name in breaks}
    if names:
        require(note=note or "")
    if others := [name for name in ids if name not in breaks]:
        names |= zip(others, map(read_alerts(source).id_for, others), strict=True)
    if strangers := [name for name, found in names.items() if found is None]:
        raise BadInputError(*map(_unknown, strangers))
    return _send(source, dict.fromkeys(filter(None, names.values())), by, note)


def waive_all(source: BookSource, *, by: str, note: str | None) -> str:
    """Waive every break that `breaks` lists."""
    require(by=by, note=note or "")
    if not (breaks := source.breaks()):
        return "There is no break to waive."
    codes = Counter(each.code for each in breaks)
    waived = ", ".join(f"{count:,} {code}" for code, count in codes.most_common())
    return f"Waived {waived}. {_send(source, [each.id for each in breaks], by, note)}"


def _unknown(name: str) -> Fault:
    if BREAK_ID.fullmatch(name):
        problem = f"The book has no break {name}: it is waived or cured, or its figure has changed."
        return Fault(f"{problem} `corpact breaks` lists those that stand.")
    return Fault(f"The book has no alert {quoted(name)}. Give no id to list the open ones.")


def _send(source: BookSource, ids: Iterable[str], by: str, note: str | None) -> str:
    cells = {"by": by.strip()} | ({"note": note.strip()} if note and note.strip() else {})
    return source.send([validate_row("acks", cells | {"alert": name}) for name in ids])
