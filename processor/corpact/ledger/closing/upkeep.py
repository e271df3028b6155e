"""Forgetting the history that no rule needs any more."""

from ast import literal_eval
from datetime import date

import numpy as np

from corpact.ledger.context import Context
from corpact.ledger.intake.versions import mark_of
from corpact.model.parameters import HISTORY
from corpact.records.actions import Dividend

IDLE_IDS_MAX = 50_000


def forget_idle_ids(ctx: Context) -> None:
    """Bound the ids outside the book that no longer trade, by keeping the latest of them."""
    market, last_close = ctx.state.market, ctx.state.last_close
    if len(market.slots) <= IDLE_IDS_MAX or last_close is None:
        return
    idle = np.flatnonzero(market.traded < last_close.toordinal())
    if len(idle) <= IDLE_IDS_MAX:
        return
    names = list(market.slots)
    outside = {names[slot] for slot in idle.tolist()} - ctx.ids_in_book()
    if len(outside) > IDLE_IDS_MAX:
        latest = sorted(sorted(outside), key=market.last_traded, reverse=True)
        market.drop({*latest[IDLE_IDS_MAX // 2 :]})  # half, so that it is seldom due
        ctx.forget_slots()


def forget_old(ctx: Context, tomorrow: date) -> None:
    """At a month's end, drop what no later event can need, so that time alone adds nothing.

    What stays grows only with the rows that were sent, since a row of any date may still come:

    - `retired` and `seen` keep fingerprints, without which a feed that repeats its history would
      look like late news;
    - actions other than ordinary dividends stay whole, as a change to one of any age is restated;
    - a security keeps its `steps`, as a filing of any date is held against the shares of that date.
    """
    state, day = ctx.state, ctx.state.open_day
    if tomorrow.month == day.month:
        return
    oldest = day - HISTORY
    state.market.forget_before(oldest)
    state.rates.forget_before(oldest)
    state.past_opens = [past for past in state.past_opens if past.day > oldest]
    if day.month % 3 == 0:
        _retire_dividends(ctx, oldest)
        state.warned = {key: None for key in state.warned if _may_recur(ctx, key)}


def _may_recur(ctx: Context, warned: str) -> bool:
    """Whether the cause of an alert that is raised only once can still be met."""
    code, _, once = warned.partition(" ")
    if code == "calendar_ending":
        return date.fromisoformat(once.rpartition(" ")[2]) >= ctx.state.open_day
    if code == "similar_dividends":
        return not any(name in ctx.state.retired for name, _ in literal_eval(once))
    return True


def _retire_dividends(ctx: Context, oldest: date) -> None:
    """Replace each ordinary dividend that is too old to change with its fingerprints."""
    state = ctx.state
    busy = {*state.estimates, *(each.action for each in state.adjustments)}
    busy |= {name for table, name, _ in state.late if table == "actions"}
    old = [
        entry
        for entry in state.actions.values()
        if entry.last_effective < oldest and (entry.done_on or date.min) < oldest
        if type(entry.done_as or entry.action) is Dividend and entry.versions[0].arrived < oldest
        if entry.due is None and entry.outcome != "held" and entry.id not in busy
    ]
    for entry in old:
        state.retired[entry.id] = b"".join([mark_of(each.action) for each in entry.versions])
        state.by_security[entry.security].remove(entry.id)
        del state.actions[entry.id]
