"""The closes of rights that are held, and of children that are valued at their parent's close."""

from collections.abc import Container

from msgspec.structs import replace

from corpact.ledger.context import Context
from corpact.ledger.state import ParentLink
from corpact.ledger.terms import share_basis
from corpact.model.figures import ZERO, exact
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.events import Doubles
from corpact.records.fields import Fraction


def _worth_of_rights(ctx: Context) -> dict[str, Fraction]:
    """What each right saves on a new share at its security's price. It may be below zero."""
    market = ctx.state.market
    return {
        name: claim.split * exact(market.price(child.parent) or 0) - claim.cost
        for name, child in sorted(ctx.state.children.items())
        if (claim := child.claim) and claim.cost is not None
    }


def of_rights(ctx: Context, overridden: Container[str]) -> dict[str, str]:
    """Close the rights whose security has a close or an override. Each that moves is returned."""
    found, market = {}, ctx.state.market
    for name, worth in _worth_of_rights(ctx).items():
        price, child = float(max(ZERO, worth)), ctx.state.children[name]
        has_traded = market.last_traded(child.parent) == ctx.state.open_day
        if (has_traded or child.parent in overridden) and price != market.price(name):
            market.set_price(name, price)
            found[name] = child.action
    return found


def allow_for_worthless_rights(ctx: Context, falls: dict[str, Fraction]) -> None:
    """Lessen each parent's fall by the part that its rights did not share, as they stop at 0."""
    for name, worth in _worth_of_rights(ctx).items():
        if worth < 0 and (child := ctx.state.children[name]).parent in falls:
            lift = ctx.state.securities[child.parent].rights_factor(ctx.state.open_day)
            falls[child.parent] += worth * child.ratio / child.parent_saf / lift


def return_to_parents(ctx: Context, opening: Doubles) -> dict[str, tuple[Fraction, list[str]]]:
    """Forget today's entry prices, wherever a parent has a child that has had no close.

    Its children then share its fall as those at zero do. The result is what each share of each
    such parent gave up for them at the open, with the children that now need a price.
    """
    state, market, day = ctx.state, ctx.state.market, ctx.state.open_day
    new = {n: c for n, c in sorted(state.children.items()) if c.ex_date == day and not c.claim}
    untraded = {n for n, c in new.items() if not (c.closes or state.securities[n].priced_as)}
    # A parent that has had no close since still includes its children at zero, which must wait.
    waiting = {
        link.parent
        for child in state.children.values()
        for link in child.within
        if market.last_traded(link.parent) != day
    }
    parents = {new[name].parent for name in untraded} - waiting
    given: dict[str, tuple[Fraction, list[str]]] = {}
    for name, child in new.items():
        if child.entered_at_zero or child.parent not in parents:
            continue
        parent, declared = state.securities[child.parent], child.declared or day
        if state.securities[name].priced_as and declared < day:
            continue  # its fall may be for distributions of its own, which are made up for already
        ratio = child.ratio * share_basis.applied_basis(ctx, parent, declared).saf
        fx = state.rates.exact(state.securities[name].currency, parent.currency, day)
        value = ratio * exact(opening.item(market.slot(name))) * fx
        total, names = given.get(parent.id, (ZERO, []))
        given[parent.id] = total + value, names + [name] * (name in untraded)
        undo = ShareCountChange(
            rank=Rank.DISTRIBUTION, as_of=day, applied=day, declared=declared, paid_out=-value
        )
        state.securities[parent.id] = parent.after(undo)
        state.children[name] = replace(child, within=(ParentLink(parent.id, child.action, ratio),))
        if name in untraded:
            market.set_price(name, 0.0)
    return given
