"""A spun-off child at the open: how it joins its parent's indexes, and how it leaves them."""

from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from corpact.ledger.draft import Cause, Draft
from corpact.ledger.state import Child
from corpact.methodologies.actions.common import (
    weighting,
)
from corpact.model.figures import ZERO, exact, show
from corpact.model.security import Security
from corpact.records.actions import SpinOff
from corpact.records.fields import Fraction


class SpinOffEntry(NamedTuple):
    """A child as it enters the book, and what that takes out of its parent."""

    child: Security
    price: Fraction  # in the child's currency
    paid_out: Fraction  # for each share of the parent, in the parent's
    reason: str


def _own_row(draft: Draft, action: SpinOff) -> Security | None:
    return draft.security(action.other)


def is_listed(draft: Draft, action: SpinOff) -> bool:
    """Whether the child has ever had a market close."""
    own = _own_row(draft, action)
    return draft.state.market.last_traded(own.id if own else action.other) > date.min


def value_in_cash(draft: Draft, action: SpinOff, parent: Security, rates_of: date) -> Fraction:
    """The value of the listed shares for one share of the parent, at the previous close."""
    own = _own_row(draft, action)
    close = draft.state.market.price(own.id if own else action.other)
    fx = draft.state.rates.exact((own or parent).currency, parent.currency, rates_of)
    return action.new / action.old * exact(close or 0) * fx


def entering(draft: Draft, action: SpinOff, parent: Security) -> SpinOffEntry:
    """Make the child's security, or a placeholder if it is listed, and work out its price."""
    own, ratio = _own_row(draft, action), action.new / action.old
    count = parent.count.times(ratio)
    child = Security(
        id=action.other,
        currency=parent.currency,
        exchange=parent.exchange,
        country=parent.country,
        **parent.passed_on,
        entered=draft.day,
        first_count=count,
        count=count,
    )
    if is_listed(draft, action):
        listed = own.id if own else action.other
        # It may be a member in its own right, so a placeholder takes the distribution.
        child = replace(child, id=f"{action.other}@{action.id}", priced_as=listed)
        said = f"{listed} is listed already, so {child.id} stands in for it and"
    else:
        if own:
            child = replace(
                own, entered=draft.day, left=None, first_count=count, count=count, steps=()
            )
        said = child.id
    price, currency, rates = (
        action.price or ZERO,
        draft.ctx.currency_of(action, parent),
        draft.state.rates,
    )
    # Even at zero the child needs a rate, for its closes.
    rates.exact((own or parent).currency, parent.currency, draft.close)
    entry_price = price and price * rates.exact(currency, child.currency, draft.close)
    paid_out = price and ratio * price * rates.exact(currency, parent.currency, draft.close)
    said += f" {_where_it_goes(draft, parent, entry_price)}"
    said += f", {show(action.new)} for {show(action.old)}, at "
    said += (
        f"{show(entry_price)}, which takes {show(paid_out)} out of the parent" if price else "zero"
    )
    return SpinOffEntry(child, entry_price, paid_out, said)


def _where_it_goes(draft: Draft, parent: Security, price: Fraction) -> str:
    holders, rules = [index for index, _ in draft.holders(parent.id)], draft.ctx.methodology
    left_out = [index for index in holders if not rules.child_joins(draft.weighting(index), price)]
    if len(left_out) == len(holders):
        return "enters the book but no index"
    but = f" other than {' and '.join(left_out)}" if left_out else ""
    return f"joins the indexes of {parent.id}{but}"


def join(
    draft: Draft, action: SpinOff, new_child: SpinOffEntry, parent: Security, saf: Fraction
) -> None:
    """Add the child to its parent's indexes. Call it before the parent's index shares change."""
    child, ratio = new_child.child, action.new / action.old
    draft.securities[child.id] = child
    draft.children[child.id] = Child(
        parent.id, action.id, draft.day, ratio, saf, not new_child.price
    )
    draft.set_price(child.id, new_child.price)
    draft.price_actions.setdefault(child.id, set()).add(action.id)
    for index, holding in list(draft.holders(parent.id)):
        if draft.ctx.methodology.child_joins(draft.weighting(index), new_child.price):
            scaled = weighting.scaled(holding, ratio)
            draft.set_holding(index, child.id, replace(scaled, currency=child.currency))


def riders(draft: Draft) -> set[str]:
    """The children that count in no weight, and go where their parents go: those at zero."""
    names = draft.state.children.keys() | draft.children.keys()
    return {name for name in names if draft.child(name) and not draft.mark(name)}


def goes_by(draft: Draft, security: Security, head: str) -> Security:
    """The security whose attributes and rank this one has, in the family of that index.

    A child goes by its parent until it has a value, and a list or an addition has named it.
    """
    seen = set()
    while (child := draft.child(security.id)) and security.id not in seen:
        if head in child.kept_by and draft.mark(security.id):
            break
        seen.add(security.id)
        security = draft.security(child.parent) or security
    return security


def release(draft: Draft) -> None:
    """Take out the children whose time is up, except from indexes whose lists name them."""
    for name, child in sorted(draft.state.children.items()):
        leaves = draft.ctx.methodology.child_leaves(child.ex_date, child.closes)
        if not leaves or (security := draft.in_book(name)) is None:
            continue
        closes = "its first market close" if child.closes == 1 else f"{child.closes} market closes"
        reason = f"{name}, spun off from {child.parent}, leaves after {closes}"
        reason += f"{draft.ctx.methodology.citation}."
        draft.cause = Cause((child.action,), security.id, "spin_off", reason)
        draft.children[name] = None
        staying = False
        for index, _ in list(draft.holders(security.id)):
            if draft.ctx.settings.head_of(index) in child.kept_by:
                staying = True
            else:
                draft.set_holding(index, security.id, None)
        if security.priced_as and not staying:
            draft.securities[security.id] = replace(security, left=draft.day)
