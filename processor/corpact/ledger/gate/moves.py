"""`gate_move`: a close, or a removal's price, that is far from the opening price."""

from collections.abc import Iterator

from numpy import count_nonzero

from corpact.ledger.closing import checks
from corpact.ledger.gate.day import InspectedDay, rounded
from corpact.ledger.terms.exit_prices import Exit, exits_at
from corpact.methodologies.actions.common import feed_checks
from corpact.model.figures import percent, show
from corpact.records.actions import Deal, Delisting
from corpact.records.breaks import Break

_SLACK = 1e-5  # arrays choose what to look at, and the rounded figure is then tested


def closes(day: InspectedDay) -> Iterator[Break]:
    opening, per_share, _ = day.closed_on
    prices, cash = per_share[0, : len(opening)], per_share[1, : len(opening)]
    far = abs(prices + cash - opening) > opening * (min(day.limit("move_max"), 1) - _SLACK)
    if count_nonzero(prices) < len(prices):  # an exit at zero is a break whatever the bounds
        far |= (prices == 0) & (opening > 0)
    for name in checks.names_at(day.ctx, far.nonzero()[0]):
        slot = day.state.market.slots[name]
        before, price, paid = opening.item(slot), prices.item(slot), cash.item(slot)
        if not (before and (weights := list(day.weights(name)))):
            continue
        leaving = day.leaving.get(name)
        if leaving and (name in day.overridden or _priced_removals(day, name)):
            yield from _exit(day, name, leaving, before, price + paid, max(weights))
        elif name not in day.overridden and not _is_excused(day, name):
            yield from _close(day, name, before, price, paid, max(weights))


def _is_excused(day: InspectedDay, name: str) -> bool:
    children = {each: child for each, child in day.children.items() if child}
    is_first_close = name in children and not children[name].closes
    return is_first_close or name in checks.excused(children)


def late_exits(day: InspectedDay) -> Iterator[Break]:
    """Exit prices that came after the last close, and that today's level bears."""
    draft, market = day.draft, day.state.market
    for name, leaving in exits_at(day.ctx, day.date).items():
        before, price = market.price(name), float(leaving.price.price) if leaving.price else None
        if not before or price is None or price == before:
            continue
        weights = [
            holding.index_shares * before * draft.fx(holding.currency, index) / held.market_value
            for index, held in day.state.indexes.items()
            if (holding := held.holdings.get(name)) and held.market_value
        ]
        if weights:
            yield from _exit(day, name, leaving, before, price, max(weights))


def _is_break(day: InspectedDay, move: float, weight: float) -> bool:
    impact_bp = rounded(abs(move) * weight * 10_000)
    return abs(rounded(move)) > day.limit("move_max") and impact_bp >= day.limit("impact_bp_min")


def _close(
    day: InspectedDay, name: str, before: float, price: float, cash: float, weight: float
) -> Iterator[Break]:
    if not _is_break(day, move := (price + cash) / before - 1, weight):
        return
    paid = f", with a dividend of {show(cash)}" if cash else ""
    if abs(price / before - 1) <= day.limit("move_max"):
        cause, cure = "the dividend may be too large", "a version of it with the right `amount`"
    elif name in day.draft.prices:
        cause = "today's action may be wrong, or the closes may be adjusted already"
        cure = "the right close, or a corrected version of the action"
    else:
        cause = feed_checks.likely_cause(price / before)
        cure = "the right close, or the missing action with today as `announced`"
    reason = (
        f"{name} opened at {show(before)} and closes at {show(price)}{paid}, a move of "
        f"{percent(move)}: {cause}. Send {cure}. If the move is real, waive it."
    )
    yield day.doubt("gate_move", name, reason, rounded(move), day.limit("move_max"), security=name)


def _priced_removals(day: InspectedDay, name: str) -> list[Deal | Delisting]:
    """The removals that are due on a security and give its price."""
    due = (e.action for e in day.ctx.actions_on(name) if e.due and e.due <= day.state.open_day)
    return [each for each in due if isinstance(each, Deal | Delisting) and each.price is not None]


def _exit(
    day: InspectedDay, name: str, leaving: Exit, before: float, price: float, weight: float
) -> Iterator[Break]:
    if leaving.entry is None or leaving.entry.action.by:  # a write-off, or a person's word
        return
    if any(each.by or not each.price for each in _priced_removals(day, name)):
        return
    is_at_zero = not (leaving.price and leaving.price.price)
    if _is_break(day, move := price / before - 1, weight) or is_at_zero:
        cause = "it has no price and no close" if is_at_zero else "pence and pounds may be mixed up"
        if not is_at_zero and not feed_checks.is_hundredfold(price / before):
            cause = "its terms may be wrong"
        reason = (
            f"{name} stood at {show(before)} and leaves at {show(price)}, a move of "
            f"{percent(move)}: {cause}. Amend {leaving.action} with the right `price`, or waive it."
        )
        figures = rounded(move), day.limit("move_max")
        yield day.doubt("gate_move", name, reason, *figures, security=name, action=leaving.action)
