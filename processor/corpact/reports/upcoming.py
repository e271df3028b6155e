"""The forward events file: all that takes effect after a day, at that day's prices."""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from corpact.ledger.queries import Queries
from corpact.ledger.queries.actions import ActionSummary
from corpact.records.actions import columns
from corpact.records.faults import BadInputError
from corpact.records.fields import Fraction
from corpact.reports.projection import FlatDays
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.headers import Warn, quiet


class UpcomingEvent(NamedTuple):
    """An action or a change of membership, for one security in one index."""

    effective: dt.date | None
    index: str | None  # type: ignore[assignment]
    security: str | None
    action: str | None
    type: str
    category: str | None
    outcome: str
    announce_on: dt.date | None
    index_shares_before: float | None = None
    index_shares_after: float | None = None
    price_factor: float | None = None
    changed: bool = False
    what_changed: str | None = None
    name: str | None = None
    isin: str | None = None
    status: str | None = None  # this and the rest are the action's own terms
    amount: float | None = None
    currency: str | None = None
    new: float | None = None
    old: float | None = None
    price: float | None = None
    other: str | None = None


class Outlook(NamedTuple):
    """The upcoming events as seen from one day."""

    rows: list[UpcomingEvent]
    versions: dict[str, int]  # of each action in them


def upcoming(
    source: BookSource,
    index: str | None = None,
    day: dt.date | None = None,
    warn: Warn = quiet,
) -> list[UpcomingEvent]:
    """What takes effect after that day, marked where it differs from the day before's file.

    With no day, it is after the last close, and the rows of the open day count too.
    """
    is_now, day = day is None, source.day(day, may_be_open=True)
    replay, earlier = from_the_eve(source, day)
    if day == source.last_close and (latest := source.start(day)).closed == day:
        replay = Replay(source, latest)  # which saves reading a folder's prices
    elif replay.open(day):
        replay.take()
    if is_now:
        replay.until_close(dt.date.max)
    if index is not None:
        replay.check_index(index)
    now = replay.ledger.ask
    rows = compared(outlook(now, FlatDays(replay.copy()), day, warn), earlier, now, day)
    return [row for row in rows if index in (None, row.index)]


def from_the_eve(source: BookSource, day: dt.date) -> tuple[Replay, Outlook]:
    """A replay that has just taken the close before that day, and the outlook from there."""
    replay = Replay.from_before(source, day)
    while (replay.ledger.open_day or dt.date.min) < day and replay.peek():
        replay.take()
    if (eve := replay.ledger.last_close) and replay.ledger.open_day == day:
        return replay, outlook(replay.ledger.ask, FlatDays(replay.copy()), eve)
    return replay, Outlook([], {})


def _order(row: UpcomingEvent) -> tuple[dt.date, str, str, str]:
    return row.effective or dt.date.max, row.index or "", row.security or "", row.action or ""


def outlook(
    now: Queries,
    days: FlatDays,
    day: dt.date,
    warn: Warn = quiet,
    on_open: Callable[[Queries], None] = lambda _: None,
) -> Outlook:
    """What takes effect after that day. `days` projects a copy of the book that `now` asks."""
    rows: list[UpcomingEvent] = []
    try:
        while True:
            on_open(then := days.ask)
            rows += _of_open(then, now) if then.open_day > day else ()
            if not days.has_more:
                break
            days.close()
        reached = dt.date.max
    except BadInputError as error:
        reached = rows[-1].effective or day if rows else day
        warn(f"Later rows have no figures, since a day to come cannot be worked out yet: {error}")
    projected = {row.action for row in rows}
    for action in now.actions.all():
        if _is_after(action, day) and action.id not in projected:
            rows += _without_figures(now, action)
    rows += [
        _named(UpcomingEvent(effective, index, security, None, kind, None, "scheduled", None), now)
        for effective, index, security, kind in now.schedule.member_changes()
        if effective > max(reached, now.open_day)
    ]
    return Outlook(rows, {row.action: _version(now, row.action) for row in rows if row.action})


def _version(now: Queries, name: str) -> int:
    if filing := now.actions.filing(name):
        return filing.version
    return len(action.versions) if (action := now.actions.get(name)) else 0


def _of_open(then: Queries, now: Queries) -> Iterator[UpcomingEvent]:
    """The events of a projected open, `then`, with the decisions that stand `now`."""
    day = then.open_day
    status = "applied" if day == now.open_day else "scheduled"
    for effect in then.schedule.open_effects():
        if (name := effect.action) is None:
            row = UpcomingEvent(day, None, None, None, effect.list_type, None, status, None)
        elif filing := now.actions.filing(name):
            decision = name.partition(":")[0], "review", filing.outcome, filing.announce_on
            row = UpcomingEvent(day, None, None, name, *decision)
        elif action := now.actions.get(name):
            row = _row_of(action, day, now)
            if effect.is_decided:
                row = row._replace(announce_on=effect.announce_on)
            elif then.schedule.has_write_off(name):
                if not now.schedule.has_write_off(name):
                    continue  # only the lack of prices in a projection has led to it
                row = row._replace(type="write_off", outcome=status)
            elif action.outcome == "applied":  # a child leaves
                row = row._replace(outcome=status, announce_on=None)
        else:
            continue
        security = then.securities.at_open(effect.security or "")
        yield row._replace(
            index=effect.index,
            security=effect.security,
            name=security.name if security else None,
            isin=security.isin if security else None,
            index_shares_before=effect.index_shares_before,
            index_shares_after=effect.index_shares_after,
            price_factor=effect.price_factor,
        )


def _row_of(action: ActionSummary, effective: dt.date | None, now: Queries) -> UpcomingEvent:
    kind, outcome = action.row.type, action.outcome or "pending"
    decision = action.id, kind, action.category, outcome, action.announce_on
    return UpcomingEvent(effective, None, None, *decision, **_terms(action, now))


def _terms(action: ActionSummary, now: Queries) -> dict[str, Any]:
    """The action's terms. Where money has no `currency`, it gets that of the security."""
    given = columns(action.row)
    terms = {key: given.get(key) for key in ("status", "currency", "other")}
    figures = {key: given.get(key) for key in ("amount", "new", "old", "price")}
    has_money = figures["amount"] is not None or figures["price"] is not None
    if has_money and (security := now.securities.at_open(action.row.security)):
        terms["currency"] = terms["currency"] or security.currency
    return terms | {k: float(v) for k, v in figures.items() if isinstance(v, Fraction)}


def _named(row: UpcomingEvent, now: Queries) -> UpcomingEvent:
    security = now.securities.at_open(row.security or "")
    return row._replace(name=security.name, isin=security.isin) if security else row


def _is_after(action: ActionSummary, day: dt.date) -> bool:
    if action.effective:
        return action.effective > day
    if action.outcome == "held":
        return action.row.effective > day
    return action.outcome in ("scheduled", "pending")


def _without_figures(now: Queries, action: ActionSummary) -> list[UpcomingEvent]:
    stated, name = action.row.effective, now.securities.present_id(action.security)
    is_dated = action.outcome != "scheduled" and stated >= now.open_day
    row = _row_of(action, action.effective or (stated if is_dated else None), now)
    row = _named(row._replace(security=name or None), now)
    return [row._replace(index=index) for index in now.schedule.indexes_affected_by(name)] or [row]


def _key(row: UpcomingEvent) -> tuple[object, ...]:
    return row.index, row.security, row.action or row.effective


def compared(today: Outlook, earlier: Outlook, now: Queries, day: dt.date) -> list[UpcomingEvent]:
    """The rows of the events file, in its order."""
    return sorted(_marked(today, earlier, now, day), key=_order)


def _marked(
    today: Outlook, earlier: Outlook, now: Queries, day: dt.date
) -> Iterator[UpcomingEvent]:
    """Today's rows marked with what has changed, and the rows that have been withdrawn.

    A change in the figures does not count, nor does an event's being applied when it is due.
    """
    before: dict[tuple[object, ...], list[UpcomingEvent]] = {}
    for row in earlier.rows:
        if (row.effective or dt.date.max) > day or row.outcome != "applied":
            before.setdefault(_key(row), []).append(row)
    for row in today.rows:
        what = "new"
        if matches := before.get(_key(row)):
            was, name = matches.pop(0), row.action or ""
            went_out = row.outcome == "applied" and was.outcome in ("scheduled", "deferred")
            differs = {
                "version": today.versions.get(name) != earlier.versions.get(name),
                "effective": row.effective != was.effective,
                "outcome": row.outcome != was.outcome and not went_out,
                "announce_on": row.announce_on != was.announce_on,
            }
            what = " ".join(column for column, it_does in differs.items() if it_does)
        yield row._replace(changed=bool(what), what_changed=what or None)
    horizon = now.schedule.horizon() if any(before.values()) else day
    for row in (row for rows in before.values() for row in rows):
        if row.type == "membership" and (row.effective or day) > horizon:
            continue  # a reweighting still comes, though nothing now carries the outlook to it
        if row.effective and row.effective > day:
            known = now.actions.get(row.action or "") or now.actions.filing(row.action or "")
            outcome = known.outcome if known and known.outcome else "cancelled"
            gone = UpcomingEvent._make((*row[:8], None, None, None, True, "withdrawn", *row[13:]))
            status = known.row.status if isinstance(known, ActionSummary) else row.status
            yield gone._replace(outcome=outcome, status=status)
