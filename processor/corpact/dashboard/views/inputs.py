"""Are the inputs sound? Closes, rates, big moves and rejected messages."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date

import orjson

from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched
from corpact.model.figures import ROUNDING
from corpact.model.rates import NoRateError
from corpact.records.fields import MINOR_UNITS

BIG_MOVE = 0.10
NAMED_MAX = 8


def inputs(book: Watched, replica: Replica) -> Json:
    ticks, day = book.ticks(), replica.draft.day
    so_far = None
    if ticks is not None:
        closed = ticks.closed | replica.ledger.state.closes_given.get(day, {}).keys()
        so_far = _counted(replica.kept(_expected_today), closed)
    return replica.kept(_of_last_close) | {"closes_today": so_far, "rejected": book.rejected()}


def _expected_today(replica: Replica) -> dict[str, list[str]]:
    return replica.ledger.expected_closes()


def _counted(expected: Mapping[str, list[str]], closed: Collection[str]) -> list[Json]:
    rows = []
    for exchange, names in sorted(expected.items()):
        lacking = [name for name in names if name not in closed]
        counts = {"expected": len(names), "received": len(names) - len(lacking)}
        rows.append({"exchange": exchange, **counts, "missing": lacking[:NAMED_MAX]})
    return rows


def _of_last_close(replica: Replica) -> Json:
    draft = replica.draft
    ctx, state, day = draft.ctx, draft.state, draft.close
    members = sorted(set[str]().union(*(index.holdings for index in state.indexes.values())))
    closed = {name for name in members if state.market.last_traded(name) == day}
    expected = defaultdict(list)
    for name in members:
        security, child = state.securities[name], state.children.get(name)
        excused = security.priced_as or (child and not child.closes) or ctx.suspensions(name, day)
        if name in closed or (ctx.calendars.trades(security.exchange, day) and not excused):
            expected[security.exchange].append(name)
    moves = _big_moves(replica, [name for name in members if name in closed], day)
    return {
        "closes": _counted(expected, closed),
        "rates": _rates(replica, day),
        "big_move": BIG_MOVE,
        "moves": {"total": len(moves), "rows": moves[:NAMED_MAX]},
    }


def _rates(replica: Replica, day: date) -> list[Json]:
    """Each rate that some index needs to value a member."""
    ctx, used = replica.draft.ctx, set[str]()
    for name, index in ctx.state.indexes.items():
        held = {holding.currency for holding in index.holdings.values()}
        majors = {MINOR_UNITS.get(c, c) for c in (*held, ctx.settings.indexes[name].currency)}
        used |= majors if len(majors) > 1 else set()
    rows = []
    for currency in sorted(used - {"USD"}):
        known = [each for each in ctx.state.rates.usd_per_unit.get(currency, ()) if each[0] <= day]
        dated, rate = known[-1] if known else (None, None)
        rows.append(
            {"currency": currency, "date": dated, "usd_per_unit": rate, "stale": dated != day}
        )
    return rows


def _big_moves(replica: Replica, members: list[str], day: date) -> list[Json]:
    """From the opening price, with any dividend put back: what the day's actions do not explain."""
    ctx, state = replica.draft.ctx, replica.ledger.state
    query = (
        "SELECT message FROM changes WHERE date = ? "
        "AND type IN ('price_adjustment', 'dividend', 'close_override') ORDER BY seq"
    )
    messages = (orjson.loads(row["message"]) for row in replica.store.rows(query, day))
    final = {(m["security"], m["type"], m.get("currency")): m for m in messages}
    opens, cash = dict[str, float](), defaultdict[str, float](float)
    for (name, kind, currency), message in final.items():
        if kind == "price_adjustment":
            opens[name] = message["after"]
        elif kind == "dividend":
            with suppress(NoRateError):
                cash[name] += message["gross"] * ctx.fx(currency, state.securities[name].currency)
    # A child that enters at zero takes its value from its parent by the close.
    parents = {child.parent for child in state.children.values() if child.ex_date == day}
    rows, before = list[Json](), ctx.calendar.before(day)
    for name in members:
        was, now = opens.get(name, state.market.price_on(name, before)), state.market.close(name)
        if not was or not now or name in parents:
            continue
        if abs(move := (now + cash[name]) / was - 1) > BIG_MOVE - ROUNDING:
            rows.append({"security": name, "before": was, "close": now, "move": move})
    return sorted(rows, key=lambda row: -abs(row["move"]))
