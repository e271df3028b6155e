"""Attributes for securities that entered the book without them."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.intake.repeats import cells, fingerprint
from corpact.records.actions import NewIdentity
from corpact.records.fields import ATTRIBUTES
from corpact.records.rows import Row, SecurityRow, subject_of


def given_by(row: object) -> dict[str, Any]:
    """The attributes that a row or a security has."""
    return {key: value for key in ATTRIBUTES if (value := getattr(row, key))}


def only_adds_them(ctx: Context, row: SecurityRow) -> bool:
    """Whether this is the security's last row again, with attributes that no index has read."""
    if not (given_by(row) and (seen := ctx.state.seen.get(subject_of(row)))):
        return False
    bare = {key: cell for key, cell in cells(row, but="announced").items() if key not in ATTRIBUTES}
    are_read = any(ctx.settings.indexes[name].reads_attributes for name in ctx.state.indexes)
    return seen[-1][1] == fingerprint(bare) and not are_read


def fill_in(ctx: Context, row: SecurityRow) -> None:
    """Give a security those of the row's attributes that it lacks."""
    if security := ctx.current(row.security):
        ctx.state.securities[security.id] = replace(security, **given_by(row) | given_by(security))


def take_skipped(ctx: Context, rows: Iterable[Row]) -> None:
    """Take the attributes of rows, oldest first, that a release took without those columns."""
    state, changes = ctx.state, list[tuple[date, bool, str, dict[str, Any]]]()
    for row in rows:
        if isinstance(row, SecurityRow) and (security := ctx.current(row.security)):
            days = (former.until for former in security.former_ids)
            renamed = (day for day in days if security.id_on(day) == row.security)
            since = max(renamed, default=date.min)  # the row of a new id counts from its first day
            changes.append((since, False, security.id, given_by(row)))
        elif isinstance(row, NewIdentity) and (entry := state.actions.get(row.id)):
            bare = row.model_copy(update=dict.fromkeys(ATTRIBUTES))
            if cells(bare, but="announced") != cells(entry.action, but="announced"):
                continue  # a later version has replaced it
            entry.versions[-1] = replace(entry.versions[-1], action=row)
            if entry.done_on and entry.outcome == "applied":
                entry.done_as = row
                changes.append((entry.done_on, True, entry.security, given_by(row)))
    for *_, name, given in sorted(changes, key=lambda change: change[:2]):
        state.securities[name] = replace(state.securities[name], **given)
    for name, child in sorted(state.children.items(), key=lambda pair: pair[1].ex_date):
        if ("securities", name, "") not in state.seen and (parent := ctx.current(child.parent)):
            state.securities[name] = replace(state.securities[name], **parent.passed_on)
