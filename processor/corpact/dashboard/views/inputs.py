"""Are the inputs sound? Closes, rates, big moves and rejected messages."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date
from itertools import chain

import orjson

from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.watched import Watched
from corpact.model.figures import ROUNDING
from corpact.model.rates import NoRateError

BIG_MOVE = 0.10
NAMED_MAX = 8


def inputs(book: Watched, replica: Replica) -> Json:
    ticks, so_far = book.ticks(), None
    if ticks is not None:
        closed = ticks.closed | replica.ask.market.corrections().closes.keys()
        so_far = _counted(replica.cached(_expected_today), closed)
    return replica.cached(_of_last_close) | {"closes_today": so_far, "rejected": book.rejected()}


def _expected_today(replica: Replica) -> dict[str, list[str]]:
    return replica.ask.market.expected_closes()


def _counted(expected: Mapping[str, list[str]], closed: Collection[str]) -> list[Json]:
    rows = []
    for exchange, names in sorted(expected.items()):
        lacking = [name for name in names if name not in closed]
        counts = {"expected": len(names), "received": len(names) - len(lacking)}
        rows.append({"exchange": exchange, **counts, "missing": lacking[:NAMED_MAX]})
    return rows


def _of_last_close(replica: Replica) -> Json:
    market, day = replica.ask.market, replica.ledger.last_close or replica.ask.open_day
    expected = market.expected_at_last_close()
    closed = {name for name in chain(*expected.values()) if market.last_trade(name).day == day}
    moves = _big_moves(replica, sorted(closed), day)
    return {
        "closes": _counted(expected, closed),
        "rates": [rate._asdict() for rate in market.rates_in_use()],
        "big_move": BIG_MOVE,
        "moves": {"total": len(moves), "rows": moves[:NAMED_MAX]},
    }


def _big_moves(replica: Replica, members: list[str], day: date) -> list[Json]:
    """The large moves from the opening price to the close, with any dividend put back."""
    market, securities = replica.ask.market, replica.ask.securities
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
                cash[name] += message["gross"] * market.fx(
                    currency, securities.at_close(name).currency
                )
    # A child that enters at zero takes its value from its parent by the close.
    parents = securities.parents_on(day)
    rows, before = list[Json](), replica.ask.schedule.calendar().before(day)
    for name in members:
        was, now = opens.get(name, market.close_used(name, before)), market.last_trade(name).close
        if not was or not now or name in parents:
            continue
        if abs(move := (now + cash[name]) / was - 1) > BIG_MOVE - ROUNDING:
            rows.append({"security": name, "before": was, "close": now, "move": move})
    return sorted(rows, key=lambda row: -abs(row["move"]))
