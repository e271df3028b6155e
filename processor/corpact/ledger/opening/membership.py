"""Membership lists, and then single additions and removals."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from math import fsum

from msgspec.structs import replace

from corpact.ledger import alerts
from corpact.ledger.draft import Cause, Draft
from corpact.ledger.filings import eligibility
from corpact.ledger.opening import weights
from corpact.ledger.state import MemberList
from corpact.methodologies.actions.common import (
    weighting,
)
from corpact.model.figures import spoken
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.records.faults import BadInputError, Fault


def apply_due(draft: Draft) -> None:
    """Apply the lists and single changes that are due, index by index."""
    state, ctx = draft.state, draft.ctx
    due: dict[str, list[MemberList]] = {}
    lists = eligibility.screened(draft) if ctx.settings.float_rulebook else state.waiting_lists
    for source, waiting in lists.items():
        if listings := [listing for listing in waiting if listing.due <= draft.day]:
            due |= dict.fromkeys(ctx.followers[source], listings)
    for index in sorted(due.keys() | state.frozen_awfs.keys()):
        if index in draft.running:
            Members(draft, index).apply(due.get(index, []))


class Members:
    """One index's membership at this open."""

    def __init__(self, draft: Draft, index: str, *, starting: bool = False) -> None:
        self._draft, self._index, self._starting = draft, index, starting
        self._kind = draft.weighting(index)
        self._frozen = dict(draft.state.frozen_awfs.get(index, {}))
        self._named: set[str] = set()
        self._children = draft.state.children.keys() | draft.children.keys()
        self._at_zero = {n for n in self._children if draft.child(n) and not draft.mark(n)}

    def apply(self, listings: Sequence[MemberList]) -> None:
        draft = self._draft
        ratios = {name: self._ratio_to_parent(name) for name in sorted(self._at_zero)}
        self._thaw()
        lists = [n for n, listing in enumerate(listings) if listing.change is None]
        if lists:
            self._apply_list(listings[lists[-1]])
        singles = listings[lists[-1] + 1 :] if lists else listings
        for day in sorted({single.effective for single in singles}):
            self._apply_singles([single for single in singles if single.effective == day])
        for name, ratio in ratios.items():
            self._follow_parent(name, ratio)
        frozen_awfs = draft.state.frozen_awfs
        if self._frozen:
            draft.on_commit.append(partial(frozen_awfs.__setitem__, self._index, self._frozen))
        else:
            draft.on_commit.append(partial(frozen_awfs.pop, self._index, None))

    def _set(self, name: str, holding: Holding | None, kind: str, reason: str) -> None:
        draft = self._draft
        self._frozen.pop(name, None)
        if holding == draft.holding(self._index, name):
            return
        if not self._starting and draft.is_suspended(name):
            self._frozen[name] = holding.awf if holding else None
        else:
            draft.cause = draft.exit_causes.get(name) or Cause((), name, kind, reason)
            draft.set_holding(self._index, name, holding)

    def _thaw(self) -> None:
        for name, awf in sorted(self._frozen.items()):
            if not self._draft.is_suspended(name):
                del self._frozen[name]
                if security := self._draft.in_book(name):
                    holding = None if awf is None else self._at_awf(security, awf)
                    reason = f"A change of membership waited for {name} to resume trading."
                    self._set(security.id, holding, "membership", reason)

    def _at_awf(self, security: Security, awf: float) -> Holding:
        if self._kind == "price":
            return weighting.with_index_shares(security, 1.0)
        return weighting.at_awf(security, awf)

    def _admitted(self, listing: MemberList) -> dict[str, tuple[Security, float | None]]:
        """A list's securities under their present ids, less those that have left or are at zero."""
        draft, faults = self._draft, []
        found: dict[str, tuple[Security, float | None]] = {}
        for name, weight in listing.weights.items():
            security = draft.security(name)
            if security and security.left:
                draft.alerts.append(alerts.has_left(security.id))
            elif listing.change == "remove":
                found |= {security.id: (security, weight)} if security else {}
            elif security and security.id in self._at_zero:
                self._keep(security.id)
            elif security is None or (problem := self._why_not(security)):
                problem = problem if security else "is not in the book. Add it to securities.csv"
                faults.append(self._fault(listing, name, problem))
            else:
                self._keep(security.id)
                found[security.id] = security, weight
        if faults:
            raise BadInputError(*faults)
        return found

    def _why_not(self, security: Security) -> str:
        draft = self._draft
        if security.entered > draft.day:
            return f"enters the book only on {security.entered}. Move one of the two dates"
        if not draft.mark(security.id) and draft.price(security.id) is None:
            return f"has no price by the close of {spoken(draft.close)}. Add one to prices.csv"
        if self._kind == "float_cap" and security.count.shares is None:
            return "has no `shares`, which a float_cap index needs. Give them in securities.csv"
        return ""

    def _fault(self, listing: MemberList, name: str, problem: str) -> Fault:
        effective = "" if listing.effective == date.min else str(listing.effective)
        return Fault(
            f"{name} is to be in {self._index} on {self._draft.day}, but {problem}.",
            "security",
            "members",
            cells=(("security", name), ("effective", effective)),
        )

    def _keep(self, name: str) -> None:
        """Note that a list names a child, which then stays in this index when its time is up."""
        if name in self._children and (child := self._draft.child(name)):
            self._named.add(name)
            if self._index not in child.kept_by:
                self._draft.children[name] = replace(child, kept_by=(*child.kept_by, self._index))

    def _apply_list(self, listing: MemberList) -> None:
        draft, listed = self._draft, self._admitted(listing)
        if not listed and not self._named:
            raise BadInputError(
                self._fault(listing, "No security", "an index needs one. Correct its list")
            )
        awfs = weights.awfs_of_list(draft, self._index, listed, listing.priced)
        self._frozen.clear()
        for name in sorted(draft.members(self._index).keys() - listed.keys() - self._at_zero):
            self._set(name, None, "membership", f"{name} is not on the new list.")
        members, all_at_one = draft.members(self._index), self._kind == "float_cap" and not awfs
        for name in sorted(listed):
            if all_at_one and (was := members.get(name)) and was.awf == 1:
                continue  # most of a list: its index shares are its float shares already
            holding = self._at_awf(listed[name][0], awfs.get(name, 1.0))
            if (was := draft.holding(self._index, name)) != holding:
                what = "gets its weight from" if was else "joins with"
                self._set(name, holding, "membership", f"{name} {what} the new list.")

    def _apply_singles(self, singles: Sequence[MemberList]) -> None:
        draft, index = self._draft, self._index
        added: dict[str, tuple[Security, float | None]] = {}
        for single in singles:
            if single.change == "add":
                added |= self._admitted(single)
            else:
                for name in self._admitted(single).keys() - self._at_zero:
                    self._set(name, None, "removal", f"{name} is removed.")
        members = draft.members(index)
        given = {name: w for name, (_, w) in added.items() if w and self._kind != "price"}
        others = [
            draft.value(index, name) for name in members.keys() - self._at_zero - given.keys()
        ]
        for name in sorted(added.keys() - given.keys()):
            security = added[name][0]
            if name in members:
                self._frozen.pop(name, None)
            elif self._kind == "alternative" and others:
                self._add(security, self._worth(security, fsum(others) / len(others)))
            else:
                self._add(security, self._at_awf(security, 1.0))
        if given:
            rest = fsum(
                draft.value(index, name) for name in draft.members(index).keys() - given.keys()
            )
            self._add_with_weights({name: added[name][0] for name in given}, given, rest)

    def _add_with_weights(
        self, securities: Mapping[str, Security], given: Mapping[str, float], rest: float
    ) -> None:
        for name, value in sorted(weighting.values_of_additions(given, rest).items()):
            security = securities[name]
            self._add(security, self._worth(security, value) if rest else self._at_awf(security, 1))

    def _add(self, security: Security, holding: Holding) -> None:
        self._set(security.id, holding, "addition", f"{security.id} is added.")

    def _worth(self, security: Security, value: float) -> Holding:
        price = self._draft.mark(security.id) * self._draft.fx(security.currency, self._index)
        return weighting.with_index_shares(security, value / price if price else 0.0)

    def _parent(self, name: str) -> Security | None:
        child = self._draft.child(name)
        return self._draft.in_book(child.parent) if child else None

    def _ratio_to_parent(self, name: str) -> float:
        draft, child, parent = self._draft, self._draft.child(name), self._parent(name)
        if child is None or parent is None:
            return 0.0
        own, parents = (draft.holding(self._index, each) for each in (name, parent.id))
        if own and parents and parents.index_shares:
            return own.index_shares / parents.index_shares
        return float(child.ratio / child.parent_saf)

    def _follow_parent(self, name: str, ratio: float) -> None:
        draft, parent, security = self._draft, self._parent(name), self._draft.in_book(name)
        if parent is None or security is None:
            return
        reason = f"{name} is still at zero, so it goes where {parent.id} goes."
        if holding := draft.holding(self._index, parent.id):
            follows = Holding(holding.index_shares * ratio, security.currency, holding.awf)
            self._set(name, follows, "membership", reason)
        elif (child := draft.child(name)) and self._index not in child.kept_by:
            self._set(name, None, "membership", reason)
