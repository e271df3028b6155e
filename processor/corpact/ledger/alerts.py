"""Alerts: their severities and their ids. `records.alert_codes` has the codes and the cures."""

from datetime import date
from hashlib import blake2b
from typing import NamedTuple

import orjson

from corpact.records.alert_codes import BREAKS, CRITICAL, WARNING
from corpact.records.messages import Message

SEVERITY = dict.fromkeys(CRITICAL | BREAKS, "critical") | dict.fromkeys(WARNING, "warning")
# The ledger closes these once their action no longer has that outcome.
STANDS_WHILE = {
    "action_held": "held",
    "action_incomplete": "pending",
    "filing_held": "held",
    "impossible_amount": "held",
    "restatement_held": "held",
    "second_split": "held",
}
LEDGER = "corpact"  # the `by` of the ledger's own acks


def _digest(*values: object, size: int = 4) -> str:
    """A short hash of ids, days and figures, which is the same in every release."""
    return blake2b(orjson.dumps(values, default=float), digest_size=size).hexdigest()


class NewAlert(NamedTuple):
    """An alert to raise. Its `reason` is no part of what identifies it, and may be reworded."""

    code: str
    reason: str
    security: str | None = None
    action: str | None = None
    once: str | None = None  # no alert with this key and code is ever raised again
    # The ids, days and figures that tell it from another with this code, security and action.
    facts: tuple[object, ...] = ()
    # The ledger closes it once these rows no longer wait for a restatement,
    late: tuple[str, str, str] | None = None
    # or once a restatement finds no fault with this figure: its table, its name and its day.
    figure: tuple[str, str, str] | None = None
    is_minor: bool = False  # a warning, though its code is most often critical

    @property
    def subject(self) -> str:
        """A digest of its code, security and action."""
        return _digest(self.code, self.security or None, self.action)

    @property
    def key(self) -> str:
        """A digest of all that identifies it, whatever the day."""
        return _digest(self.subject, self.once, self.facts, size=8)

    def id_on(self, day: date, *more: object) -> str:
        """Its id, which starts with a letter so that no spreadsheet takes it for a number."""
        return "a" + _digest(day, self.subject) + _digest(day, self.key, more, size=5)


def break_id(day: date, code: str, subject: str, figure: float | None) -> str:
    return "b" + _digest(day, code, subject, figure, size=8)


def id_prefix(alert: Message) -> str:
    """How this release's id for an alert begins, whichever release raised it."""
    subject = NewAlert(alert["code"], "", alert["security"], alert["action"]).subject
    return "a" + _digest(alert["date"], subject)


def former_id(alert: Message) -> str:
    """The id that 0.1.0 gave an alert, which acks of that time name. It hashed the reason."""
    said = "\0".join(str(alert[k] or "") for k in ("date", "code", "security", "action", "reason"))
    return "a" + blake2b(said.encode(errors="replace"), digest_size=5).hexdigest()


def no_tax_rate(country: str | None, security: str, action: str) -> NewAlert:
    """The alert for a missing tax rate. With no country only the gate sees it."""
    reason = (
        f"The book has no withholding tax rate for {country}, which {security} needs, so 0 is "
        f"used. Add {country} to [withholding_tax] in book.toml."
    )
    return NewAlert("no_tax_rate", reason, security, action, once=country)


def has_left(security: str) -> NewAlert:
    reason = f"{security} has left the book, so closes and lists that name it are skipped."
    return NewAlert("security_has_left", reason, security, once=security)
