"""The messages of one event."""

from collections.abc import Iterable
from datetime import date
from itertools import accumulate

import orjson

from corpact.ledger.alerts import LEDGER, SEVERITY, STANDS_WHILE, NewAlert
from corpact.ledger.state import StandingAlert, State
from corpact.ledger.stored.action_state import ActionState
from corpact.ledger.stored.float_state import Decided
from corpact.ledger.stored.gate_state import Waiver
from corpact.methodologies.actions.base import Methodology
from corpact.records.actions import STATUSES_WITHOUT_TERMS
from corpact.records.breaks import Break
from corpact.records.events import Rejection
from corpact.records.messages import Level, Message, Outcome, Output
from corpact.records.rows import row_to_message

_UNPLACED = "rejection"
# So that every line fits one Kafka record, even if each character has to be escaped.
ACTIONS_BYTES_MAX = 500_000
REASON_CHARS_MAX = 80_000


def _with_actions_that_fit(fields: Message) -> Message:
    """A change that names as many of its actions as fit, and counts the others."""
    sizes = accumulate(len(orjson.dumps(name)) + 1 for name in fields["actions"])
    if not (more := sum(size > ACTIONS_BYTES_MAX for size in sizes)):
        return fields
    return fields | {"actions": fields["actions"][:-more], "more_actions": more}


def _short(reason: str) -> str:
    return reason if len(reason) <= REASON_CHARS_MAX else reason[:REASON_CHARS_MAX] + "…"


def _changes(entry: ActionState) -> str:
    """A sentence on what an amendment changed."""
    was, now = (version.action for version in entry.versions[-2:])
    if was.status in STATUSES_WITHOUT_TERMS or now.status in STATUSES_WITHOUT_TERMS:
        return ""
    old, new = row_to_message(was), row_to_message(now)
    names = sorted(k for k in old.keys() | new.keys() if old.get(k) != new.get(k))
    changed = ", ".join(f"`{name}`" for name in names if name != "announced")
    return f" This version changes {changed}." if changed else ""


def _is_silent(alert: NewAlert) -> bool:
    return alert.code == "no_tax_rate" and not alert.once


class Outbox:
    """Numbers and collects one event's changes, decisions, alerts and levels."""

    def __init__(self, state: State, methodology: Methodology) -> None:
        self.state, self._book = state, methodology.settings.name
        self._categories = methodology.categories
        self.day = state.open_day  # that of the event, even once the next open is worked out
        self.changes: list[Message] = []
        self.decisions: list[Message] = []
        self.levels: list[Level] = []
        self.alerts: list[NewAlert] = []  # those of the event itself, and not of an open

    def output(self) -> Output:
        return Output(self.changes, self.decisions, self.levels)

    def change(self, kind: str, fields: Message) -> None:
        state = self.state
        state.seq += 1
        if len(fields["actions"]) > 100:
            fields = _with_actions_that_fit(fields)
        head = {"book": self._book, "seq": state.seq, "type": kind, "effective": state.open_day}
        head |= fields
        self.changes.append(head)

    def decide(
        self,
        entry: ActionState,
        outcome: Outcome,
        reason: str,
        effective: date | None = None,
        announce_on: date | None = None,
    ) -> None:
        """Write a decision, unless it is the last one again."""
        version = len(entry.versions)
        if (
            version == entry.decided_version
            and outcome == entry.outcome
            and effective == entry.effective
            and announce_on == entry.announce_on
        ):
            return
        if 0 < entry.decided_version < version:
            reason += _changes(entry)
        entry.decide(outcome, reason, effective, announce_on)
        self.announce(entry)

    def announce(self, entry: ActionState) -> None:
        action = entry.versions[-1].action
        self.state.file_off_agenda(entry)
        self.decisions.append(
            {
                "type": "decision",
                "book": self._book,
                "date": self.day,
                "action": entry.id,
                "security": action.security or None,
                "category": self._categories[action.type],
                "outcome": entry.outcome,
                "effective": entry.effective,
                "announce_on": entry.announce_on,
                "reason": _short(entry.reason),
                "version": entry.decided_version,
                "by": action.by,
            }
        )

    def announce_filing(self, action: str, decided: Decided) -> None:
        self.decisions.append(
            {
                "type": "decision",
                "book": self._book,
                "date": self.day,
                "action": action,
                "security": decided.security,
                "category": "review",
                "outcome": decided.outcome,
                "effective": decided.effective,
                "announce_on": decided.announce_on,
                "reason": _short(decided.reason),
                "version": decided.version,
                "by": None,
            }
        )

    def alert(self, alert: NewAlert) -> None:
        """Raise an alert. One about an action gets another id for each row sent under it."""
        self.alerts.append(alert)
        entry = self.state.actions.get(alert.action or "")
        self._raise(alert, len(entry.versions) + len(entry.untaken) if entry else 0)

    def alert_of_open(self, alert: NewAlert) -> None:
        """Raise an alert, unless this open raised it when it was last worked out."""
        raised = self.state.raised
        if _is_silent(alert) or alert.key in raised:
            return
        raised.append(alert.key)
        if alert.subject in raised:  # all that a checkpoint of format 1 tells of it
            raised.remove(alert.subject)
        else:
            self._raise(alert, raised.count(f"closed {alert.key}"))

    def reject(self, rejection: Rejection) -> None:
        """Raise the alert of a bad message. Those with no place are numbered through the day."""
        place = rejection.place
        if not place:
            self.state.raised.append(_UNPLACED)
            place = f"{_UNPLACED} {self.state.raised.count(_UNPLACED)}"
        self._raise(NewAlert("message_rejected", rejection.reason, facts=(place,)))

    def _raise(self, alert: NewAlert, rows_sent: int = 0) -> None:
        if _is_silent(alert):
            return
        if alert.once is not None:
            if (key := f"{alert.code} {alert.once}") in self.state.warned:
                return
            self.state.warned[key] = None
        name = alert.id_on(self.day, rows_sent)
        self._keep_standing(alert, name)
        self.decisions.append(
            {
                "type": "alert",
                "book": self._book,
                "date": self.day,
                "code": alert.code,
                "severity": "warning" if alert.is_minor else SEVERITY[alert.code],
                "security": alert.security or None,
                "action": alert.action,
                "reason": _short(alert.reason),
                "id": name,
            }
        )

    def _keep_standing(self, alert: NewAlert, name: str) -> None:
        """Keep an alert under its cause, if the ledger can tell when that has gone."""
        if alert.late:
            standing = self.state.late_alerts.setdefault(alert.late, [])
        elif alert.figure:
            standing = self.state.figure_alerts.setdefault(alert.figure, [])
        elif alert.action and alert.code in STANDS_WHILE:
            standing = self.state.action_alerts.setdefault(alert.action, [])
        else:
            return
        if all(other.id != name for other in standing):
            standing.append(StandingAlert(name, alert.code, alert.key))

    def close(self, alerts: Iterable[StandingAlert], note: str) -> None:
        """Ack alerts whose cause has gone. If it comes back at this open, so does the alert."""
        raised = self.state.raised
        for alert in alerts:
            if alert.key in raised:
                raised[raised.index(alert.key)] = f"closed {alert.key}"
            self.acknowledge(alert.id, LEDGER, note)

    def acknowledge(self, alert: str, by: str, note: str | None) -> None:
        head = {"type": "ack", "book": self._book, "date": self.day}
        self.decisions.append(head | {"alert": alert, "by": by, "note": note})

    def waived(self, doubt: Break, waivers: list[Waiver]) -> None:
        """Send a break that was waived, as an alert under its own id, and then its acks."""
        self._raise(NewAlert(doubt.code, doubt.reason, doubt.security, doubt.action))
        self.decisions[-1]["id"] = doubt.id
        for each in waivers:
            self.acknowledge(doubt.id, each.by, each.note)
