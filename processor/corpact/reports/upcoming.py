"""The forward events file: all that takes effect after a day, at that day's prices."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from corpact.ledger.opening.draft import Draft
from corpact.ledger.state import ActionState
from corpact.model.figures import exact
from corpact.records.actions import CATEGORY_OF_TYPE
from corpact.records.faults import BadInputError
from corpact.reports.projection import FlatDays
from corpact.sources.base import BookSource
from corpact.sources.replay import Replay
from corpact.tables.headers import Warn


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


class Outlook(NamedTuple):
    rows: list[UpcomingEvent]
    versions: dict[str, int]  # of each action in them


def upcoming(
    source: BookSource,
    index: str | None = None,
    day: dt.date | None = None,
    warn: Warn = lambda _: None,
) -> list[UpcomingEvent]:
    day = source.day(day, may_be_open=True)
    replay, earlier = Replay.from_before(source, day), Outlook([], {})
    while (replay.ledger.open_day or dt.date.min) < day and replay.peek():
        replay.take()
    if (eve := replay.ledger.last_close) and replay.ledger.open_day == day:
        earlier = outlook(replay, eve)
    if day == source.last_close and (latest := source.start(day)).closed == day:
        replay = Replay(source, latest)  # which saves reading a folder's prices
    elif replay.open(day):
        replay.take()
    if index is not None:
        replay.check_index(index)
    rows = _compared(outlook(replay, day, warn), earlier, replay, day)
    return sorted((row for row in rows if index in (None, row.index)), key=_order)


def _order(row: UpcomingEvent) -> tuple[dt.date, str, str, str]:
    return row.effective or dt.date.max, row.index or "", row.security or "", row.action or ""


def outlook(replay: Replay, day: dt.date, warn: Warn = lambda _: None) -> Outlook:
    """What takes effect after that day, as the replay now stands. It stays as it is."""
    now, ahead = replay.draft, replay.copy()
    days, rows = FlatDays(ahead), list[UpcomingEvent]()
    try:
        while True:
            rows += _of_open(ahead.draft, now) if ahead.draft.day > day else ()
            if not days.has_more:
                break
            days.close()
        reached = dt.date.max
    except BadInputError as error:
        reached = rows[-1].effective or day if rows else day
        warn(f"Later rows have no figures, since a day to come cannot be worked out yet: {error}")
    projected = {row.action for row in rows}
    for tracked in now.state.actions.values():
        if _is_to_come(tracked, day) and tracked.id not in projected:
            rows += _without_figures(now, tracked)
    rows += _lists_after(now, reached)
    return Outlook(rows, {row.action: _version(now, row.action) for row in rows if row.action})


def _version(now: Draft, action: str) -> int:
    filing = now.state.floats.decided.get(action)
    return filing.version if filing else len(now.state.actions[action].versions)


def _of_open(draft: Draft, now: Draft) -> Iterator[UpcomingEvent]:
    """`draft` is an open to come, and `now` the one that has gone out."""
    status = "applied" if draft.day == now.day else "scheduled"
    for index in draft.running:
        for cause in draft.moves.get(index, ()):
            if not cause.actions:
                row = UpcomingEvent(
                    draft.day, index, cause.security, None, cause.type, None, status, None
                )
                yield _with_figures(draft, row, index, cause.security)
    touched: dict[str, dict[tuple[str | None, str], None]] = {}
    for (index, name), actions in draft.holding_actions.items():
        for action in actions:
            touched.setdefault(action, {})[index, name] = None
    for action, verdict in draft.verdicts.items():
        if verdict.outcome == "applied" and verdict.effective == draft.day:
            name = _present_id(draft, verdict.tracked.security)
            holders = _holders(draft, name) or ([] if action in touched else [None])
            touched.setdefault(action, {}).update({(index, name): None for index in holders})
    for action, places in touched.items():
        if filing := now.state.floats.decided.get(action):
            said = action.partition(":")[0], "review", filing.outcome, filing.announce_on
            row = UpcomingEvent(draft.day, None, None, action, *said)
            yield from (_with_figures(draft, row, holder, name) for holder, name in places)
        if (tracked := now.state.actions.get(action)) is None:
            continue
        row, found = _row_of(tracked, draft.day), draft.verdicts.get(action)
        if found and found.outcome != "ignored":
            row = row._replace(announce_on=found.announce_on)
        elif any(each.action == action for each in draft.state.write_offs.values()):
            if not any(each.action == action for each in now.state.write_offs.values()):
                continue  # only the lack of prices in a projection has led to it
            row = row._replace(type="write_off", outcome=status)
        elif tracked.outcome == "applied":  # a child leaves
            row = row._replace(outcome=status, announce_on=None)
        for holder, name in places:
            yield _with_figures(draft, row, holder, name)


def _present_id(draft: Draft, name: str) -> str:
    return security.id if (security := draft.security(name)) else name


def _holders(draft: Draft, name: str) -> list[str | None]:
    """The indexes that hold it on either side of the open. All do, for an action on the book."""
    indexes = draft.state.indexes
    return [
        index
        for index in draft.running
        if not name or name in indexes[index].holdings or draft.holding(index, name)
    ]


def _row_of(tracked: ActionState, effective: dt.date | None) -> UpcomingEvent:
    kind, outcome = tracked.action.type, tracked.outcome or "pending"
    category = CATEGORY_OF_TYPE[kind]
    return UpcomingEvent(
        effective, None, None, tracked.id, kind, category, outcome, tracked.announce_on
    )


def _with_figures(draft: Draft, row: UpcomingEvent, index: str | None, name: str) -> UpcomingEvent:
    """The net of that open, on the row of each action that has a part in it."""
    if not name:
        return row._replace(index=index)
    factor: float | None = 1.0
    if row.action in draft.price_actions.get(name, ()):
        before = draft.state.market.price(name)
        is_new = name in draft.new_ids or draft.children.get(name)
        factor = float(draft.prices[name] / exact(before)) if before and not is_new else None
    row = row._replace(index=index, security=name, price_factor=factor)
    if index is None:
        return row
    was, will = draft.state.indexes[index].holdings.get(name), draft.holding(index, name)
    shares = [holding.index_shares if holding else 0.0 for holding in (was, will)]
    if row.action and row.action not in draft.holding_actions.get((index, name), ()):
        shares[0] = shares[1] = shares[1] or shares[0]
    return row._replace(index_shares_before=shares[0], index_shares_after=shares[1])


def _is_to_come(tracked: ActionState, day: dt.date) -> bool:
    if tracked.effective:
        return tracked.effective > day
    if tracked.outcome == "held":
        return tracked.action.effective > day
    return tracked.outcome in ("scheduled", "pending")


def _without_figures(now: Draft, tracked: ActionState) -> Iterator[UpcomingEvent]:
    stated = tracked.action.effective
    is_dated = tracked.outcome != "scheduled" and stated >= now.day
    row = _row_of(tracked, tracked.effective or (stated if is_dated else None))
    name = _present_id(now, tracked.security)
    for index in _holders(now, name) or [None]:
        yield row._replace(index=index, security=name or None)


def _lists_after(now: Draft, reached: dt.date) -> Iterator[UpcomingEvent]:
    """Who joins and who leaves, by lists that the projection did not get to."""
    for source, waiting in now.state.waiting_lists.items():
        for index in (name for name in now.ctx.followers[source] if name in now.running):
            members = set(now.members(index))
            for listing in waiting:
                named, day = listing.weights.keys(), now.ctx.calendar.on_or_after(listing.due)
                after = {None: {*named}, "add": members | named, "remove": members - named}
                kind = {None: "membership", "add": "addition", "remove": "removal"}[listing.change]
                for name in members ^ after[listing.change] if day > max(reached, now.day) else ():
                    yield UpcomingEvent(day, index, name, None, kind, None, "scheduled", None)
                members = after[listing.change]


def _key(row: UpcomingEvent) -> tuple[object, ...]:
    return row.index, row.security, row.action or row.effective


def _compared(
    today: Outlook, earlier: Outlook, replay: Replay, day: dt.date
) -> Iterator[UpcomingEvent]:
    """Figures move with prices every day, and a batch goes out in its turn: neither is news."""
    before: dict[tuple[object, ...], list[UpcomingEvent]] = {}
    for row in earlier.rows:
        if (row.effective or dt.date.max) > day or row.outcome != "applied":
            before.setdefault(_key(row), []).append(row)
    for row in today.rows:
        what = "new"
        if found := before.get(_key(row)):
            was, name = found.pop(0), row.action or ""
            went_out = row.outcome == "applied" and was.outcome in ("scheduled", "deferred")
            differs = {
                "version": today.versions.get(name) != earlier.versions.get(name),
                "effective": row.effective != was.effective,
                "outcome": row.outcome != was.outcome and not went_out,
                "announce_on": row.announce_on != was.announce_on,
            }
            what = " ".join(column for column, it_does in differs.items() if it_does)
        yield row._replace(changed=bool(what), what_changed=what or None)
    for row in (row for rows in before.values() for row in rows):
        if row.effective and row.effective > day:
            state = replay.ledger.state
            tracked = state.actions.get(row.action or "") or state.floats.decided.get(
                row.action or ""
            )
            outcome = tracked.outcome if tracked and tracked.outcome else "cancelled"
            gone = UpcomingEvent(*row[:8], changed=True, what_changed="withdrawn")
            yield gone._replace(outcome=outcome)
