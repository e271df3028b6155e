"""Cash and rights that an index holds through their ex-date, where its methodology says so.

Each is a placeholder among the children of its security, so it goes wherever that goes.
"""

from collections.abc import Sequence
from datetime import date
from functools import partial

from msgspec.structs import replace

from corpact.ledger.draft import Cause, Draft
from corpact.ledger.opening.actions.entitlements import Entitlement
from corpact.ledger.state import Adjustment, Child, Claim
from corpact.ledger.stored.action_state import Payment
from corpact.methodologies.actions.common import weighting
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.model.figures import ONE, ZERO, show
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.fields import Fraction


def _name(draft: Draft, key: str, action: str) -> str:
    return f"{draft.id_of(key)}@{action}"


def _cost(terms: DistributionTerms) -> Fraction:
    return terms.paid_in / terms.rights


def in_the_money(
    draft: Draft, found: list[Entitlement], close: Fraction | None
) -> list[Entitlement]:
    """Ignore the rights that would not open above zero beside the others, the dearest first."""
    for each in sorted((e for e in found if e.terms.rights), key=lambda e: -_cost(e.terms)):
        whole = DistributionTerms()
        for other in found:
            whole = whole.beside(other.terms)
        if (worth := whole.split * whole.opening_price(close or ZERO)) > _cost(each.terms):
            break
        reason = (
            f"A new share costs {show(_cost(each.terms))}, and after the day's distributions is "
            f"worth {show(worth)}, so the rights are not in the money"
        )
        draft.finish(each.entry, "ignored", f"{reason}{draft.ctx.methodology.citation}.")
        found = [other for other in found if other is not each]
    return found


class ExDateClaims:
    """The placeholders of one security's ex-date, as its distributions are applied in turn."""

    def __init__(
        self,
        draft: Draft,
        before: Security,
        holders: Sequence[tuple[str, Holding]],
        declared: date,
        *,
        holds_rights: bool,
    ) -> None:
        self._draft, self._before, self._declared = draft, before, declared
        self._holders = [each for each in holders if draft.weighting(each[0]) != "price"]
        self._holds_rights = holds_rights
        self._rights: dict[str, DistributionTerms] = {}

    def rights_held(self, terms: DistributionTerms) -> Fraction:
        """The part of the SAF that is held as rights, and so is not yet shares."""
        return terms.rights * terms.split if self._holds_rights else ZERO

    def take(self, each: Entitlement, so_far: DistributionTerms, price: Fraction) -> None:
        """Hold what one distribution took out of the price, so that it moves no value."""
        if each.terms.rights and self._holds_rights:
            self._rights[self._enter(each, each.terms.rights)] = each.terms
        elif each.terms.paid_out and not each.new_child:
            self._draft.set_price(self._enter(each, ONE), each.terms.paid_out)
        for name, terms in self._rights.items():
            self._draft.set_price(name, so_far.split * price - _cost(terms))

    def finish(self, whole: DistributionTerms) -> None:
        """Note how each placeholder stands to the security's shares as they now are."""
        draft, shares = self._draft, 1 + whole.bonus
        saf = whole.saf - self.rights_held(whole)
        for name, child in list(draft.all_children()):
            if child.claim and child.parent == self._before.id:
                claim = child.claim
                if terms := self._rights.get(name):
                    earlier, shares = shares, shares + terms.rights - terms.partly_paid
                    claim = Claim(_cost(terms), whole.split, shares / earlier)
                draft.children[name] = replace(
                    child, claim=claim, parent_saf=child.parent_saf * saf
                )

    def _enter(self, each: Entitlement, ratio: Fraction) -> str:
        draft, parent, action = self._draft, self._before, each.entry.id
        name, count = _name(draft, parent.id, action), parent.count.times(ratio)
        draft.securities[name] = Security(
            id=name,
            currency=parent.currency,
            exchange=parent.exchange,
            country=parent.country,
            entered=draft.day,
            first_count=count,
            count=count,
            **parent.passed_on,
        )
        child = Child(parent.id, action, draft.day, ratio, ONE, entered_at_zero=False)
        draft.children[name] = replace(child, declared=self._declared, claim=Claim())
        draft.set_price(name, ZERO)
        for index, holding in self._holders:
            draft.set_holding(index, name, weighting.scaled(holding, ratio))
        return name


def with_holding(draft: Draft, key: str, action: str, reason: str) -> str:
    """An action's reason, with a sentence on its cash or rights if they are held."""
    if not ((child := draft.child(name := _name(draft, key, action))) and child.claim):
        return reason
    price, citation = show(draft.price(name) or ZERO), draft.ctx.methodology.citation
    reason += f" Indexes hold {name}, which opens at {price}, until that day's close"
    return f"{reason}{'' if citation in reason else citation}."


def beside_rights(draft: Draft, action: str, security: Security, payment: Payment) -> Payment:
    """A payment as it goes out: for each share, with that of the rights which are held beside it.

    A price index holds no rights, so it gives their part back at the close.
    """
    if (factor := security.rights_factor(draft.day)) == 1:
        return payment
    adjustment = Adjustment(action, security.id, draft.day, payment, 1, went_out=True)
    draft.on_commit.append(partial(draft.state.adjustments.append, adjustment))
    return replace(payment, gross=payment.gross * factor, net=payment.net * factor)


def follow_securities(draft: Draft) -> None:
    """Keep rights in step with index shares that have changed since, where they must be.

    A dividend, or a child at zero, makes up for the day's fall in both. It goes by the index shares
    after the whole open, so the rights must too.
    """
    for name, child in draft.children.items():
        if not (child and child.claim and child.claim.cost is not None):
            continue
        links = (link for _, each in draft.all_children() for link in each.within)
        if child.parent not in {*(key for key, _ in draft.dividends), *(e.parent for e in links)}:
            continue
        reason = f"{name} is held through its ex-date, so it goes where its security goes."
        draft.cause = Cause((child.action,), name, "rights_issue", reason)
        for index, holding in list(draft.holders(child.parent)):
            if draft.weighting(index) != "price":
                draft.set_holding(
                    index, name, weighting.scaled(holding, child.ratio / child.parent_saf)
                )


def release(draft: Draft) -> None:
    """Give up what was held through the last close, and take in the new shares of rights."""
    for name, child in sorted(draft.state.children.items()):
        if not (claim := child.claim):
            continue
        reason = f"{name} was held through its ex-date, and leaves at that close"
        reason += ", as the new shares come in" * (claim.new_shares != 1)
        kind = draft.state.actions[child.action].action.type
        reason += f"{draft.ctx.methodology.citation}."
        draft.cause = Cause((child.action,), child.parent, kind, reason)
        draft.children[name] = None
        draft.securities[name] = replace(draft.state.securities[name], left=draft.day)
        for index, _ in list(draft.holders(name)):
            draft.set_holding(index, name, None)
        if claim.new_shares != 1 and (parent := draft.in_book(child.parent)):
            # The ex-date's own step has the whole SAF, and lacks only these shares outstanding.
            step = ShareCountChange(
                rank=Rank.DISTRIBUTION,
                as_of=next(s.as_of for s in reversed(parent.steps) if s.rights_held),
                declared=child.declared,
                saf=claim.new_shares,
                partly_paid=1 - claim.new_shares,
            )
            draft.take_step(parent, step)
