"""A spun-off child at the open: how it joins its parents' indexes, and how it leaves them."""

from datetime import date
from math import fsum
from typing import NamedTuple

from msgspec.structs import replace

from corpact.ledger import share_basis
from corpact.ledger.draft import Cause, Draft
from corpact.ledger.state import Child, ParentLink
from corpact.methodologies.actions.common import weighting
from corpact.model.calendars import DAY
from corpact.model.figures import ONE, ZERO, exact, same_but_for_rounding, show
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount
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
    has_acted = any(each.done_on or each.due for each in draft.ctx.actions_on(own.id))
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
    price, currency = share_basis.listed_price(draft.ctx, action, parent.id)
    if action.price and not action.cash_default:
        price, currency = action.price, draft.ctx.currency_of(action, parent)
    fx = draft.state.rates.exact(currency or parent.currency, parent.currency, rates_of)
    return action.new / action.old * price * fx


def _fx(draft: Draft, source: str, target: str) -> Fraction:
    return draft.state.rates.exact(source, target, draft.close)


def entering(draft: Draft, action: SpinOff, parent: Security) -> SpinOffEntry | str:
    """Make the child's security, or a placeholder if it is listed. A sentence says why not."""
    own, ratio, name = _known(draft, action, parent), action.new / action.old, action.other
    price, currency = action.price or ZERO, draft.ctx.currency_of(action, parent)
    paid_out = price and ratio * price * _fx(draft, currency, parent.currency)
    child = Security(
        id=name,
        currency=draft.ctx.ids.trading_currency(action, parent),
        exchange=parent.exchange,
        country=parent.country,
        **parent.passed_on,
        entered=draft.day,
        quoted_from=draft.day,
        first_count=parent.count,
        count=parent.count,
    )
    said = name
    if is_listed(draft, action, parent):
        # It may be a member in its own right, so a placeholder takes the distribution.
        name = f"{action.other}@{action.id}"
        listed = own.id if own else action.other
        child = replace(child, id=name, currency=parent.currency, priced_as=listed)
        said = f"{action.other} is listed already, so {name} stands in for it and"
        if own and _has_moved_on(draft, action, own):
            # The book missed what the share has had since, so it enters at what it is worth now.
            then, now, saf = _then_and_now(draft, action, own)
            paid_out = paid_out or ratio * then * _fx(draft, own.currency, parent.currency)
            price, ratio = now * _fx(draft, own.currency, currency), ratio * saf
    elif own and (spun := draft.child(own.id)):
        if spun.declared != action.effective or spun.parent == parent.id:
            return f"{name} is being spun off already. Cancel one of the two actions."
        child, price = own, (draft.price(own.id) or ZERO) * _fx(draft, own.currency, currency)
        paid_out = ratio * price * _fx(draft, currency, parent.currency)
        if own.id in draft.state.children:  # another parent brought it while this one waited
            then, _, saf = _then_and_now(draft, action, own)
            paid_out, ratio = ratio * then * _fx(draft, own.currency, parent.currency), ratio * saf
    elif own:
        child = replace(own, entered=draft.day, quoted_from=draft.day, left=None, steps=())
        name = draft.ids.get(own.id, name)
    elif not draft.is_free(name):
        return f"{name} is the id of another company until it leaves. Give the child's own id."
    elif name in draft.state.securities:
        child = replace(child, id=f"{name} (from {action.id})")
    if not (price or draft.child(child.id)):
        price = _price_from_other_parent(draft, action, currency)
        paid_out = paid_out or ratio * price * _fx(draft, currency, parent.currency)
    _fx(draft, (own or parent).currency, parent.currency)  # even at zero its closes need a rate
    entry_price = price and price * _fx(draft, currency, child.currency)
    said += f" {_where_it_goes(draft, parent, entry_price)}, {show(action.new)} for "
    said += f"{show(action.old)}, at {show(entry_price) if price else 'zero'}"
    said += f", which takes {show(paid_out)} out of the parent" if paid_out else ""
    return SpinOffEntry(child, name, ratio, entry_price, paid_out, said)


def _has_moved_on(draft: Draft, action: SpinOff, listed: Security) -> bool:
    """Whether a listed child has gone ex anything since the ex-date of a spin-off that waited."""
    return action.effective < draft.day and any(
        action.effective < entry.action.effective <= draft.day and (entry.due or entry.done_on)
        for entry in draft.ctx.actions_on(listed.id)
        if isinstance(entry.action, share_basis.DISTRIBUTIONS)
    )


def _then_and_now(
    draft: Draft, action: SpinOff, listed: Security
) -> tuple[Fraction, Fraction, Fraction]:
    """What a listed share of the ex-date is worth, the price of one now, and how many it makes."""
    ctx, next_day = draft.ctx, action.effective + DAY
    at_close = draft.state.securities[listed.id]
    close = exact(draft.state.market.price(listed.id) or 0)
    then = share_basis.basis_for(ctx, at_close, next_day).price_after(close)
    now = share_basis.waiting_basis(ctx, at_close, next_day).price_after(close)
    fx = _fx(draft, at_close.currency, listed.currency)
    return then * fx, now * fx, 1 / share_basis.applied_basis(ctx, at_close, next_day).saf


def _where_it_goes(draft: Draft, parent: Security, price: Fraction) -> str:
    holders, rules = [index for index, _ in draft.holders(parent.id)], draft.ctx.methodology
    left_out = [index for index in holders if not rules.child_joins(draft.weighting(index), price)]
    if len(left_out) == len(holders):
        return "enters the book but no index"
    but = f" other than {' and '.join(left_out)}" if left_out else ""
    return f"joins the indexes of {draft.id_of(parent.id)}{but}"


def _price_from_other_parent(draft: Draft, action: SpinOff, currency: str) -> Fraction:
    """The price that another parent's action gives the same child at this open, or zero."""
    for entry in draft.ctx.ids.spin_offs_of(action.other):
        other, parent = entry.action, draft.in_book(entry.security)
        if not (parent and isinstance(other, SpinOff) and other.effective == action.effective):
            continue
        if other.price and not is_listed(draft, other, parent):
            return other.price * _fx(draft, draft.ctx.currency_of(other, parent), currency)
    return ZERO


def join(
    draft: Draft, action: SpinOff, new_child: SpinOffEntry, parent: Security, saf: Fraction
) -> None:
    """Add the child to its parent's indexes. Call it before the parent's index shares change."""
    key, ratio, price = new_child.child.id, new_child.ratio, new_child.price
    child, count = draft.child(key), parent.count.times(ratio)
    if child is None:
        child = Child(parent.id, action.id, draft.day, ratio, saf, not price)
        child = replace(child, declared=action.effective)
        draft.securities[key] = replace(new_child.child, first_count=count, count=count)
        if new_child.id != key:
            draft.ids[key] = new_child.id
        draft.set_price(key, price)
    elif not parent.priced_as:  # a placeholder's shares are among those of its company
        _recount(draft, key, draft.securities.get(key, new_child.child).count, count)
    if not price:
        child = replace(child, within=(*child.within, ParentLink(parent.id, action.id, ratio)))
    draft.children[key] = child
    for name, later in draft.all_children() if (listed := new_child.child.priced_as) else ():
        # The listed share's price may include a child of its own, of a later ex-date.
        link = next((each for each in later.within if each.parent == listed), None)
        if link and (later.declared or later.ex_date) > action.effective:
            within = (*later.within, link._replace(parent=key))
            draft.children[name] = replace(later, within=within)
    draft.price_actions.setdefault(key, set()).add(action.id)
    for index, holding in list(draft.holders(parent.id)):
        if draft.ctx.methodology.child_joins(draft.weighting(index), price):
            had, more = draft.holding(index, key), weighting.scaled(holding, ratio)
            _hold(draft, index, key, more.index_shares + (had.index_shares if had else 0), holding)


def _recount(draft: Draft, key: str, *parts: ShareCount) -> None:
    """Give a child the sum of these counts."""
    count = parts[0]
    for part in parts[1:]:
        count = count.plus(part.shares or ZERO, part.floating)
    security = draft.securities.get(key) or draft.state.securities[key]
    draft.securities[key] = replace(
        security, first_count=count if not security.steps else security.first_count, count=count
    )
    for index, holding in list(draft.holders(key)):
        _hold(draft, index, key, holding.index_shares, holding)


def _hold(draft: Draft, index: str, key: str, index_shares: float, like: Holding) -> None:
    security = draft.securities.get(key) or draft.state.securities[key]
    holding = weighting.with_index_shares(security, index_shares)
    if draft.weighting(index) != "float_cap" or same_but_for_rounding(holding.awf, like.awf):
        holding = replace(holding, awf=like.awf)
    draft.set_holding(index, key, holding)


def rescale(draft: Draft, key: str, saf: Fraction) -> None:
    """Keep each parent's stake in a child at zero, through a distribution of either."""
    if saf == 1:
        return
    for name, child in draft.all_children():
        within = tuple(
            link._replace(ratio=link.ratio / saf if link.parent == key else link.ratio * saf)
            if key in (name, link.parent)
            else link
            for link in child.within
        )
        if within != child.within:
            draft.children[name] = replace(child, within=within)


def part_from(draft: Draft, parent: str) -> None:
    """Let a parent's children at zero stay where they are, as it leaves at a price without them."""
    for name, child in draft.all_children():
        if any(link.parent == parent for link in child.within):
            draft.children[name] = replace(child, within=())


def follow_parents(draft: Draft) -> None:
    """Give each index as much of a child as it holds within the prices of the child's parents."""
    for name, child in draft.all_children():
        if not child.within or draft.in_book(name) is None:
            continue
        reason = f"{name} has no price of its own yet, so it goes where its parent goes."
        draft.cause = Cause(tuple(link.action for link in child.within), name, "spin_off", reason)
        parents = [(draft.security(link.parent), link) for link in child.within]
        # Rights that are held count as shares of the parent, in the indexes that hold them.
        lift = {link: each.rights_factor(draft.day) if each else ONE for each, link in parents}
        counted = [(each, link) for each, link in parents if each and not each.priced_as]
        steps = (step for each, _ in counted for step in each.steps if step.applied == draft.day)
        if child.ex_date == draft.day and any(step.rank != Rank.DISTRIBUTION for step in steps):
            parts = (each.count.times(link.ratio * lift[link]) for each, link in counted)
            _recount(draft, name, *parts)
        for index in draft.running:
            held = [(h, link) for link in child.within if (h := draft.holding(index, link.parent))]
            if held:
                lifts = draft.weighting(index) != "price"
                shares = fsum(
                    weighting.scaled(h, link.ratio * (lift[link] if lifts else ONE)).index_shares
                    for h, link in held
                )
                _hold(draft, index, name, shares, held[0][0])
            else:
                draft.set_holding(index, name, None)
        within = tuple(link for link in child.within if draft.in_book(link.parent))
        if within != child.within:
            draft.children[name] = replace(child, within=within)


def take_out_of_parents(draft: Draft, key: str) -> None:
    """Lower the opening price of each parent that includes a child which now has a price."""
    child, security = draft.child(key), draft.security(key)
    if not (child and child.within and security):
        return
    cause = draft.cause
    follow_parents(draft)
    draft.cause = cause
    for link in child.within:
        if (parent := draft.in_book(link.parent)) and (price := draft.price(parent.id)):
            value = (draft.price(key) or ZERO) * _fx(draft, security.currency, parent.currency)
            draft.set_price(parent.id, max(ZERO, price - link.ratio * value))
    draft.children[key] = replace(child, within=())


def riders(draft: Draft) -> set[str]:
    """The children that count in no weight, and go where their parents go: those at zero.

    Cash and rights do the same.
    """
    return {name for name, child in draft.all_children() if child.claim or not draft.mark(name)}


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
        if (security := draft.in_book(name)) is None:
            continue
        listed = draft.security(security.priced_as or name)
        said = f"{draft.id_of(name)}, spun off from {child.parent}, leaves"
        if has_gone := bool(listed and listed.left == draft.day):
            reason = f"{said} with the company that it stands for."
        elif draft.ctx.methodology.child_leaves(child.ex_date, child.closes):
            closes = f"{child.closes} market closes"
            closes = "its first market close" if child.closes == 1 else closes
            reason = f"{said} after {closes}{draft.ctx.methodology.citation}."
        else:
            continue
        draft.cause = Cause((child.action,), security.id, "spin_off", reason)
        draft.children[name] = None
        staying = False
        for index, _ in list(draft.holders(security.id)):
            if draft.ctx.settings.head_of(index) in child.kept_by and not has_gone:
                staying = True
            else:
                draft.set_holding(index, security.id, None)
        if security.priced_as and not staying:
            draft.securities[security.id] = replace(security, left=draft.day)
