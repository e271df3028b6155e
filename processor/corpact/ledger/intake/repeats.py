"""How a delivery came, and whether its rows have come before."""

from datetime import date
from hashlib import blake2b
from typing import Any, NamedTuple

import orjson

from corpact.ledger.alerts import NewAlert
from corpact.ledger.context import Context
from corpact.ledger.state import Subject
from corpact.records.actions import columns
from corpact.records.rows import Row

FINGERPRINT_BYTES = 8
GOING_BACK = "To go back to it, send it with a new `announced` or `note`."


class Arrival(NamedTuple):
    """How a delivery came."""

    stamp: date | None  # the `announced` of a live delivery; history has its own
    in_time: bool  # under hindsight, or in a restatement


def fingerprint(*values: Any) -> bytes:
    data = orjson.dumps(values, default=str, option=orjson.OPT_SORT_KEYS)
    return blake2b(data, digest_size=FINGERPRINT_BYTES).digest()


def cells(row: Row, *, but: str = "") -> dict[str, Any]:
    """A row's filled cells. Empty ones are left out, so that a new column moves no fingerprint."""
    return {k: v for k, v in columns(row).items() if v is not None and v is not False and k != but}


def is_news(
    ctx: Context, subject: Subject, content: Any, announced: date | None, *, called: str
) -> bool:
    """Remember a row or a list. False if it has come before, or only its `announced` is new."""
    sent, said = fingerprint(content, announced), fingerprint(content)
    seen = ctx.state.seen.setdefault(subject, [])
    unchanged = bool(seen) and seen[-1][1] == said
    if (sent, said) not in seen:
        seen.append((sent, said))
        return not unchanged
    if not unchanged:
        reason = f"{called} came again, though it has since been replaced. {GOING_BACK}"
        ctx.out.alert(NewAlert("stale_repeat", reason, facts=subject))
    return False
