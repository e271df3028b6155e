"""What a spin-off hands out: a new company, a placeholder for a listed one, or cash."""

from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from corpact.ledger.draft import Draft
from corpact.ledger.terms import share_basis
from corpact.model.calendars import DAY
from corpact.model.figures import ONE, ZERO, exact, show
from corpact.model.security import Security
from corpact.records.actions import SpinOff
from corpact.records.fields import Fraction


class SpinOffEntry(NamedTuple):
    """A child as it enters the book, and what that takes out of its parent."""

    child: Security  # under its key
    id: str
    ratio: Fraction  # child shares for each share of the parent
    price: Fraction  # in the child's currency
    paid_out: Fraction  # for each share of the parent, in the parent's
    reason: str


def _known(draft: Draft, action: SpinOff, parent: Security) -> Security | None:
    """The company that is handed out, if the book has a row of it or another parent brought it."""
    if key := draft.new_child(action.other):
        return draft.securities[key]
    found = draft.ctx.ids.child(action, parent.id)
    return found and (draft.securities.get(found.id) or found)


def is_listed(draft: Draft, action: SpinOff, parent: Security) -> bool:
    """Whether the child had a market close before the ex-date, or has a place of its own by now."""
    market, own = draft.state.market, _known(draft, action, parent)
    if own is None:
        if draft.ctx.ids.was_held_by(action.other, action.effective):
            return False
        return bool(market.price_on(action.other, action.effective - DAY))
    if market.last_traded(own.id) == date.min:
        return False
    is_in_use = own.steps or own.left or any(draft.holders(own.id)) or draft.child(own.id)
    days = (each.done_on or each.due or date.max for each in draft.ctx.actions_on(own.id))
    has_acted = any(day <= draft.day for day in days)
    eve = action.effective - DAY
    return bool(is_in_use or has_acted or market.price_on(own.id_on(eve), eve))


def comes_as_cash(draft: Draft, action: SpinOff, parent: Security) -> bool:
    """Whether holders get cash for a listed child: by default, or because it has left by now."""
    own = _known(draft, action, parent)
    if own and own.left and own.left > action.effective:
        return True
    return action.cash_default and is_listed(draft, action, parent)


def value_in_cash(draft: Draft, action: SpinOff, parent: Security, rates_of: date) -> Fraction:
    """The value of the listed shares for one share of the parent."""
    price, currency = share_basis.listed_price(draft.ctx, action, parent)
    if action.price and not action.cash_default:
        price, currency = action.price, draft.ctx.currency_of(action, parent)
    fx = draft.state.rates.exact(currency, parent.currency, rates_of)
    return action.new / action.old * price * fx


def entering(draft: Draft, action: SpinOff, parent: Security) -> SpinOffEntry | str:
    """Make the child's security, or a placeholder if it is listed. A sentence says why not."""
    own, name, said = _known(draft, action, parent), action.other, action.other
    draft.rate((own or parent).currency, parent.currency)  # even at zero its closes need a rate
    child, price = _like_parent(draft, action, parent), _given_price(draft, action, parent, parent)
    worth, saf = price, ONE  # of a share as it was handed out, in the parent's currency
    if is_listed(draft, action, parent):
        # It may be a member in its own right, so a placeholder takes the distribution.
        name, listed = f"{action.other}@{action.id}", own.id if own else action.other
        child = replace(child, id=name, currency=parent.currency, priced_as=listed)
        said = f"{action.other} is listed already, so {name} stands in for it and"
        if own and _has_moved_on(draft, action, own):
            # The book missed what the share has had since, so it enters at what it is worth now.
            then, price, saf = _then_and_now(draft, action, own, parent)
            worth = worth or then
    elif own and (spun := draft.child(own.id)):
        if spun.declared != action.effective or spun.parent == parent.id:
            return f"{name} is being spun off already. Cancel one of the two actions."
        child = own
        worth = price = (draft.price(own.id) or ZERO) * draft.rate(own.currency, parent.currency)
        if own.id in draft.state.children:  # another parent brought it while this one waited
            worth, _, saf = _then_and_now(draft, action, own, parent)
    elif not (draft.is_free(name) or (own and own.id not in draft.state.waiting_rows)):
        return f"{name} is the id of another company until it leaves. Give the child's own id."
    else:
        if own:
            child = replace(own, entered=draft.day, quoted_from=draft.day, left=None, steps=())
            name = draft.ids.get(own.id, name)
        elif name in draft.state.securities:
            child = replace(child, id=f"{name} (from {action.id})")
        worth = price = price or _price_from_other_parent(draft, action, parent)
    ratio = action.new / action.old
    price, paid_out = price and price * draft.rate(parent.currency, child.currency), ratio * worth
    said += f" {_where_it_goes(draft, parent, price)}, {show(action.new)} for "
    said += f"{show(action.old)}, at {show(price) if price else 'zero'}"
    said += f", which takes {show(paid_out)} out of the parent" if paid_out else ""
    return SpinOffEntry(child, name, ratio * saf, price, paid_out, said)


def _like_parent(draft: Draft, action: SpinOff, parent: Security) -> Security:
    return Security(
        id=action.other,
        currency=draft.ctx.ids.trading_currency(action, parent),
        exchange=parent.exchange,
        country=parent.country,
        **parent.passed_on,
        entered=draft.day,
        quoted_from=draft.day,
        first_count=parent.count,
        count=parent.count,
    )


def _given_price(draft: Draft, action: SpinOff, parent: Security, like: Security) -> Fraction:
    """An action's `price` in the currency of `like`, or zero."""
    if not action.price:
        return ZERO
    return action.price * draft.rate(draft.ctx.currency_of(action, parent), like.currency)


def _has_moved_on(draft: Draft, action: SpinOff, listed: Security) -> bool:
    """Whether a listed child has gone ex anything since the ex-date of a spin-off that waited."""
    return action.effective < draft.day and any(
        action.effective < entry.action.effective <= draft.day and (entry.due or entry.done_on)
        for entry in draft.ctx.actions_on(listed.id)
        if isinstance(entry.action, share_basis.DISTRIBUTIONS)
    )


def _then_and_now(
    draft: Draft, action: SpinOff, listed: Security, parent: Security
) -> tuple[Fraction, Fraction, Fraction]:
    """What a listed share of the ex-date is worth, the price of one now, and how many it makes."""
    ctx, next_day = draft.ctx, action.effective + DAY
    at_close = draft.state.securities[listed.id]
    close = exact(draft.state.market.price(listed.id) or 0)
    then = share_basis.basis_for(ctx, at_close, next_day).price_after(close)
    now = share_basis.waiting_basis(ctx, at_close, next_day).price_after(close)
    fx = draft.rate(at_close.currency, parent.currency)
    return then * fx, now * fx, 1 / share_basis.applied_basis(ctx, at_close, next_day).saf


def _where_it_goes(draft: Draft, parent: Security, price: Fraction) -> str:
    holders, rules = [index for index, _ in draft.holders(parent.id)], draft.ctx.methodology
    left_out = [index for index in holders if not rules.child_joins(draft.weighting(index), price)]
    if len(left_out) == len(holders):
        return "enters the book but no index"
    but = f" other than {' and '.join(left_out)}" if left_out else ""
    return f"joins the indexes of {draft.id_of(parent.id)}{but}"


def _price_from_other_parent(draft: Draft, action: SpinOff, like: Security) -> Fraction:
    """The price that another parent's action gives the same child at this open, or zero."""
    for entry in draft.ctx.ids.spin_offs_of(action.other):
        other, parent = entry.action, draft.in_book(entry.security)
        if not (parent and isinstance(other, SpinOff) and other.effective == action.effective):
            continue
        if other.price and not is_listed(draft, other, parent):
            return _given_price(draft, other, parent, like)
    return ZERO
