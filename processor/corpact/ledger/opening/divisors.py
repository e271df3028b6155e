"""The divisors that keep each level where it was."""

from math import fsum

from corpact.ledger.draft import Divisor, Draft
from corpact.model.figures import same_but_for_rounding
from corpact.model.index import Basket, Valuer
from corpact.records.events import Doubles
from corpact.records.faults import StoppedError

DRIFT_MAX = 1e-9  # far above rounding, and far below any real move


def end_indexes(draft: Draft) -> None:
    """Stop the indexes whose `end` has passed."""
    for name in draft.running:
        if (end := draft.ctx.settings.indexes[name].end) and end < draft.day:
            draft.ending.append(name)
            draft.divisors[name] = Divisor(0.0, draft.state.indexes[name].market_value, 0.0, set())
    if draft.ending:
        draft.running = [name for name in draft.running if name not in draft.ending]


def opening_prices(draft: Draft) -> Doubles:
    market = draft.state.market
    slots = market.slots_of(list(draft.prices))
    prices = market.prices.copy()
    prices[slots] = [float(price) for price in draft.prices.values()]
    return prices


def market_value(draft: Draft, name: str, prices: Doubles) -> float:
    basket = draft.baskets.get(name) or draft.ctx.basket(name)
    valuer = Valuer([(basket, draft.ctx.settings.indexes[name].currency)])
    return float(valuer.worth(prices, draft.ctx.fx)[0])


def reset(draft: Draft) -> None:
    """Set each divisor, after checking that the causes add up to the change in value."""
    for name, changed in draft.holdings.items():
        basket = draft.ctx.basket(name).changed(changed)
        draft.baskets[name] = basket or Basket(draft.members(name), draft.state.market)
    prices = None
    for name in sorted(draft.moves.keys() | draft.repricings.keys()):
        moves = draft.moves.get(name, {})
        real = {cause: move for cause, move in moves.items() if move.is_real}
        if not real:
            continue
        index = draft.state.indexes[name]
        if prices is None:
            prices = opening_prices(draft)
        repriced = [move.net for move in draft.repricings.get(name, {}).values()]
        before, after = fsum([index.market_value, *repriced]), market_value(draft, name, prices)
        scale = fsum([index.market_value, *(move.gross for move in moves.values())])
        if abs(after - before - fsum(move.net for move in real.values())) > DRIFT_MAX * scale:
            raise StoppedError(
                f"The actions of {draft.day} do not account for the change in the value of {name}, "
                f"from {before!r} to {after!r}. Nothing was sent. This is a fault in corpact: "
                "please report it with the book."
            )
        had_value = before > DRIFT_MAX * index.market_value  # exits at zero leave only a rounding
        if had_value and after > 0 and not same_but_for_rounding(before, after):
            actions = {action for cause in real for action in cause.actions}
            draft.divisors[name] = Divisor(index.divisor * after / before, before, after, actions)
