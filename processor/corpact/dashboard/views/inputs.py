"""Are the inputs sound? Closes, rates, big moves and rejected messages."""

from collections.abc import Collection, Mapping
from itertools import chain

from corpact.dashboard.needs.cures import priced_today
from corpact.dashboard.needs.finding import BIG_MOVE, big_moves
from corpact.dashboard.query import Json
from corpact.dashboard.replica import Replica
from corpact.dashboard.watched import Watched

NAMED_MAX = 8


def inputs(book: Watched, replica: Replica) -> Json:
    today = replica.cached(_of_today)
    return replica.cached(_of_last_close) | {"closes_today": today, "rejected": book.rejected()}


def _counted(expected: Mapping[str, list[str]], closed: Collection[str]) -> list[Json]:
    rows = []
    for exchange, names in sorted(expected.items()):
        lacking = [name for name in names if name not in closed]
        counts = {"expected": len(names), "received": len(names) - len(lacking)}
        rows.append({"exchange": exchange, **counts, "missing": lacking[:NAMED_MAX]})
    return rows


def _of_today(replica: Replica) -> list[Json] | None:
    if not replica.gate:
        return None
    market = replica.ask.market
    ticks = {*replica.gate.close.from_ticks} - market.corrections().closes.keys()
    return _counted(market.expected_closes(), replica.cached(priced_today) - ticks)


def _of_last_close(replica: Replica) -> Json:
    market, day = replica.ask.market, replica.ledger.last_close
    expected, moves = market.expected_at_last_close(), replica.cached(big_moves)
    closed = {name for name in chain(*expected.values()) if market.last_trade(name).day == day}
    return {
        "closes": _counted(expected, closed),
        "rates": [rate._asdict() for rate in market.rates_in_use()],
        "big_move": BIG_MOVE,
        "moves": {"total": len(moves), "rows": [each._asdict() for each in moves[:NAMED_MAX]]},
    }
