"""Prices that stand in for a close: of a child or its parent, or of a security that leaves."""

from datetime import date

from msgspec.structs import replace

from corpact.ledger.closing import claim_prices, prices
from corpact.ledger.context import Context
from corpact.ledger.draft import Draft
from corpact.ledger.state import ParentLink
from corpact.ledger.terms import share_basis
from corpact.ledger.terms.exit_prices import exits_at
from corpact.model.figures import ZERO, exact
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.events import Close, Doubles
from corpact.records.fields import Fraction

Overridden = dict[str, str]  # by security, the action that gives its price


def of_children(draft: Draft, close: Close, opening: Doubles) -> Overridden:
    """Count each child's closes, and price the children and parents that have none."""
    ctx, state, found = draft.ctx, draft.state, Overridden()
    for name, child in sorted(state.children.items()):
        if state.market.last_traded(state.securities[name].priced_as or name) == close.day:
            state.children[name] = replace(child, closes=child.closes + 1)
            if state.securities[name].priced_as:
                found[name] = child.action
        elif child.within and (earlier := state.market.close(name)):
            _override(ctx, found, name, exact(earlier), child.action)  # from while it waited
    _price_placeholders(ctx, found)
    at_close = ctx.methodology.values_children_at_close
    given = claim_prices.return_to_parents(ctx, opening) if at_close else {}
    falls = _falls(draft, close, opening)
    claim_prices.allow_for_worthless_rights(ctx, falls)
    for parent, (value, names) in given.items():
        falls[parent] = falls.get(parent, ZERO) + value
        found |= {name: state.children[name].action for name in names}
    _take_out_of_parents(ctx, found, falls)
    return found


def _price(ctx: Context, name: str) -> Fraction:
    return exact(ctx.state.market.price(name) or 0)


def _fx(ctx: Context, currency: str, security: Security) -> Fraction:
    return ctx.state.rates.exact(currency, security.currency, ctx.state.open_day)


def _override(ctx: Context, found: Overridden, name: str, price: Fraction, action: str) -> None:
    if float(price) != ctx.state.market.price(name):
        ctx.state.market.set_price(name, float(price))
        found[name] = action


def _price_placeholders(ctx: Context, found: Overridden) -> None:
    for name, child in sorted(ctx.state.children.items()):
        if listed := ctx.state.securities[name].priced_as:
            price = share_basis.placeholder_price(ctx, name, _price(ctx, listed))
            _override(ctx, found, name, price, child.action)


def _falls(draft: Draft, close: Close, opening: Doubles) -> dict[str, Fraction]:
    """How far each parent that includes a child has opened down, but for its dividends.

    Where children are valued at the close, the whole fall to that close counts.
    """
    ctx, market, falls = draft.ctx, draft.state.market, {}
    at_close = ctx.methodology.values_children_at_close
    for name in {link.parent for child in draft.state.children.values() for link in child.within}:
        if market.last_traded(name) == close.day:
            parent, cash = draft.state.securities[name], ZERO
            for (payer, currency), payments in () if at_close else draft.dividends.items():
                if payer == name and (gross := sum((p.gross for _, p in payments), ZERO)):
                    cash += gross * _fx(ctx, currency, parent)
            first_trade = (
                (not at_close and prices.open_of(ctx, close, name)) or market.close(name) or 0
            )
            before = opening.item(market.slot(name))
            falls[name] = exact(before) - cash - exact(first_trade) if before > 0 else ZERO
    return falls


def _take_out_of_parents(ctx: Context, found: Overridden, falls: dict[str, Fraction]) -> None:
    """Settle what each child is worth, once it has a price or a parent has closed without it.

    A parent that has closed prices its untraded children. One that has not falls by their value.
    """
    state = ctx.state
    within: dict[str, list[tuple[str, ParentLink]]] = {}
    for name, child in sorted(state.children.items()):
        for link in child.within:
            within.setdefault(link.parent, []).append((name, link))

    def value(name: str, link: ParentLink) -> Fraction:
        fx = _fx(ctx, state.securities[name].currency, state.securities[link.parent])
        return link.ratio * _price(ctx, name) * fx

    def untraded(parent: str) -> list[tuple[str, ParentLink]]:
        return [(name, link) for name, link in within[parent] if not state.market.price(name)]

    for parent in sorted(falls, key=lambda parent: (len(untraded(parent)), parent)):
        rest, left = falls[parent] - sum(value(*each) for each in within[parent]), untraded(parent)
        closes = ctx.methodology.untraded_closes(rest, [link.ratio for _, link in left])
        for (name, link), close in zip(left, closes, strict=True):
            fx = _fx(ctx, state.securities[parent].currency, state.securities[name])
            _override(ctx, found, name, close * fx, link.action)
    for name, child in sorted(state.children.items()):
        has_closed = any(link.parent in falls for link in child.within)
        if not (has_closed or (child.within and state.market.price(name))):
            continue
        state.children[name] = replace(child, within=())
        for link in child.within:
            parent, paid_out = link.parent, value(name, link)
            if paid_out and parent not in falls and not state.securities[parent].priced_as:
                price = max(ZERO, _price(ctx, parent) - paid_out)
                _override(ctx, found, parent, price, link.action)
            _note_value(ctx, parent, child.own_ex_date, paid_out)
    if within:
        _price_placeholders(ctx, found)


def _note_value(ctx: Context, parent: str, ex_date: date, paid_out: Fraction) -> None:
    """Record what a child took out of each of today's shares, for terms from before that."""
    day, securities = ctx.state.open_day, ctx.state.securities
    step = ShareCountChange(
        rank=Rank.DISTRIBUTION, as_of=day, applied=day, declared=ex_date, paid_out=paid_out
    )
    securities[parent] = securities[parent].after(step)


def send(ctx: Context, overridden: Overridden, tomorrow: date) -> None:
    """Set the exit prices of tomorrow's leavers, and send every `close_override`."""
    exits = exits_at(ctx, tomorrow)
    for name, leaving in exits.items():
        if leaving.alert:
            ctx.out.alert_of_open(leaving.alert)
        if leaving.price:
            _override(ctx, overridden, name, leaving.price.price, leaving.action)
    if exits and ctx.state.children:
        _price_placeholders(ctx, overridden)
        _take_out_of_parents(ctx, overridden, {})
    if ctx.state.children:
        overridden |= claim_prices.of_rights(ctx, overridden)
    for name, action in sorted(overridden.items()):
        fields = {"actions": [action], "security": name, "price": ctx.state.market.price(name)}
        ctx.out.change("close_override", fields)
