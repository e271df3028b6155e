"""Every alert's code, which is stable, and its severity. docs/alerts.md gives the cures."""

from datetime import date
from hashlib import blake2b
from typing import NamedTuple

CRITICAL = (
    "action_held",
    "calendar_ending",
    "deal_without_target",
    "exit_at_zero",
    "filing_held",
    "impossible_amount",
    "late_action",
    "late_close",
    "late_list",
    "late_rate",
    "late_security",
    "message_rejected",
    "restatement_held",
    "second_split",
    "suspicious_close",
    "suspicious_rate",
    "write_off_notice",
)
WARNING = (
    "change_too_old",
    "close_from_ticks",
    "estimate_lapsed",
    "exit_at_last_price",
    "feed_overruled",
    "filing_total_differs",
    "member_not_eligible",
    "missing_close",
    "no_tax_rate",
    "not_eligible",
    "security_has_left",
    "similar_dividends",
    "split_beside_spin_off",
    "stale_repeat",
    "unknown_member",
    "unused_term",
)
SEVERITY = dict.fromkeys(CRITICAL, "critical") | dict.fromkeys(WARNING, "warning")


class NewAlert(NamedTuple):
    code: str
    reason: str
    security: str | None = None
    action: str | None = None
    once: str | None = None  # no alert with this key and code is ever raised again

    def id_on(self, day: date) -> str:
        """It starts with a letter, so that no spreadsheet takes it for a number."""
        said = "\0".join((str(day), self.code, self.security or "", self.action or "", self.reason))
        return "a" + blake2b(said.encode(errors="replace"), digest_size=5).hexdigest()


def no_tax_rate(country: str | None, security: str, action: str) -> NewAlert:
    reason = (
        f"The book has no withholding tax rate for {country}, which {security} needs, so 0 is "
        f"used. Add {country} to [withholding_tax] in book.toml."
    )
    return NewAlert("no_tax_rate", reason, security, action, once=country)


def has_left(security: str) -> NewAlert:
    reason = f"{security} has left the book, so closes and lists that name it are skipped."
    return NewAlert("security_has_left", reason, security, once=security)
