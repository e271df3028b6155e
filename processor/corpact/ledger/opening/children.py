"""A spun-off child at the open: how it joins its parents' indexes, and how it leaves them."""

from math import fsum

from msgspec.structs import replace

from corpact.ledger.draft import Cause, Draft
from corpact.ledger.opening.spin_offs import SpinOffEntry
from corpact.ledger.state import Child, ParentLink
from corpact.methodologies.actions.common import weighting
from corpact.model.figures import ONE, ZERO, same_but_for_rounding
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount
from corpact.records.actions import SpinOff
from corpact.records.fields import Fraction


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
        if link and later.own_ex_date > action.effective:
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
    security = draft.under_key(key)
    draft.securities[key] = replace(
        security, first_count=count if not security.steps else security.first_count, count=count
    )
    for index, holding in list(draft.holders(key)):
        _hold(draft, index, key, holding.index_shares, holding)


def _hold(draft: Draft, index: str, key: str, index_shares: float, like: Holding) -> None:
    security = draft.under_key(key)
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
            value = (draft.price(key) or ZERO) * draft.rate(security.currency, parent.currency)
            draft.set_price(parent.id, max(ZERO, price - link.ratio * value))
    draft.children[key] = replace(child, within=())


def unweighted(draft: Draft) -> set[str]:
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
