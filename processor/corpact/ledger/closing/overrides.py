"""Prices that stand in for a close: of a child that does not trade, or a security that leaves."""

from datetime import date
from math import prod

from msgspec.structs import replace

from corpact.ledger.closing import prices
from corpact.ledger.context import Context
from corpact.ledger.exit_prices import exits_at
from corpact.ledger.state import Child
from corpact.model.figures import ONE, ZERO, exact
from corpact.model.security import Security
from corpact.records.events import Close, Doubles
from corpact.records.fields import Fraction

Overridden = dict[str, str]  # by security, the action that gives its price


def of_children(ctx: Context, close: Close, opening: Doubles) -> Overridden:
    """Count each child's closes, and price those that have no market of their own."""
    state, market, found = ctx.state, ctx.state.market, {}
    new_at_zero: dict[str, list[str]] = {}
    for name, child in sorted(state.children.items()):
        security = state.securities[name]
        listed = ctx.current(security.priced_as or name)
        traded = (
            market.last_traded(listed.id if listed else security.priced_as or name) == close.day
        )
        if traded:
            state.children[name] = replace(child, closes=child.closes + 1)
        if security.priced_as:
            price = float(_placeholder_close(ctx, security, listed, child))
            if traded or price != market.price(name):
                market.set_price(name, price)
                found[name] = child.action
        if child.entered_at_zero and child.ex_date == close.day:
            new_at_zero.setdefault(child.parent, []).append(name)
    for parent, names in new_at_zero.items():
        found |= _price_untraded(ctx, close, opening, state.securities[parent], names)
    return found


def _placeholder_close(
    ctx: Context, placeholder: Security, listed: Security | None, child: Child
) -> Fraction:
    close = exact(ctx.state.market.price(listed.id if listed else placeholder.priced_as or "") or 0)
    if listed is None:
        return close
    saf = prod((step.saf for step in listed.distributions(after=child.ex_date)), start=ONE)
    return (
        close
        * saf
        * ctx.state.rates.exact(listed.currency, placeholder.currency, ctx.state.open_day)
    )


def _price_untraded(
    ctx: Context, close: Close, opening: Doubles, parent: Security, names: list[str]
) -> Overridden:
    state, market = ctx.state, ctx.state.market
    untraded = [name for name in names if not market.price(name)]
    opening_price = opening.item(market.slot(parent.id)) if untraded else 0.0
    if not opening_price > 0 or market.last_traded(parent.id) != close.day:
        return {}

    def fx(name: str) -> Fraction:
        return state.rates.exact(state.securities[name].currency, parent.currency, close.day)

    values = (state.children[n].ratio * exact(market.price(n) or 0) * fx(n) for n in names)
    first_trade = exact(prices.open_of(ctx, close, parent.id) or market.close(parent.id) or 0)
    fall = (exact(opening_price) - first_trade) * state.children[names[0]].parent_saf
    ratios = [state.children[name].ratio for name in untraded]
    found = ctx.methodology.untraded_closes(fall - sum(values, ZERO), ratios)
    for name, price in zip(untraded, found, strict=True):
        market.set_price(name, float(price / fx(name)))
    return {name: state.children[name].action for name in untraded if market.price(name)}


def send(ctx: Context, overridden: Overridden, tomorrow: date) -> None:
    """Set the exit prices of tomorrow's leavers, and send every `close_override`."""
    market = ctx.state.market
    for name, leaving in exits_at(ctx, tomorrow).items():
        if leaving.alert:
            ctx.out.alert_of_open(leaving.alert)
        if leaving.price and float(leaving.price.price) != market.price(name):
            market.set_price(name, float(leaving.price.price))
            overridden[name] = leaving.action
    for name, action in sorted(overridden.items()):
        fields = {"actions": [action], "security": name, "price": market.price(name)}
        ctx.out.change("close_override", fields)
