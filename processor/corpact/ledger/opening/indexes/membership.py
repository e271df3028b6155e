"""The members of every index at an open: by its lists and reviews, or else by its parent's."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from corpact.ledger import alerts
from corpact.ledger.draft import Cause, Draft
from corpact.ledger.filings import eligibility
from corpact.ledger.opening.indexes import empty_indexes
from corpact.ledger.opening.indexes.families import Families
from corpact.ledger.opening.indexes.members import NO_SHARES, Members, reweighted
from corpact.ledger.opening.indexes.weights import Priced, Striker, priced_for
from corpact.ledger.state import MemberList
from corpact.model.figures import spoken
from corpact.model.security import Security
from corpact.records.faults import BadInputError, Fault


def apply_due(draft: Draft) -> None:
    """Apply the lists and single changes that are due, and any review, index by index."""
    state, ctx = draft.state, draft.ctx
    due: dict[str, list[MemberList]] = {}
    lists = eligibility.screened(draft) if ctx.settings.float_rulebook else state.waiting_lists
    for source, waiting in lists.items():
        if listings := [listing for listing in waiting if listing.due <= draft.day]:
            due |= dict.fromkeys(ctx.followers[source], listings)
    at_review = bool(ctx.reweighted) and ctx.has_review_on(draft.day)
    changing = due.keys() | state.frozen_awfs.keys() | (ctx.reweighted if at_review else set())
    if changing or ctx.derived:
        striker = Striker(draft)
        for index in sorted(changing.intersection(draft.running)):
            if not ctx.settings.indexes[index].parent:
                members = Members(draft, index, striker, starting=False)
                Lists(members).apply(due.get(index, []), at_review=at_review)
        whole = {index: last for index in due if (last := last_list(due[index]))}
        Families(draft, striker).follow(whole, at_review=at_review)
    empty_indexes.hold_cash(draft)


def last_list(listings: Sequence[MemberList]) -> MemberList | None:
    """The whole list that counts, among lists and single changes."""
    return next((listing for listing in reversed(listings) if listing.change is None), None)


class Lists:
    """Applies lists and single changes to an index that has no parent."""

    def __init__(self, members: Members) -> None:
        self._members, self._draft, self._index = members, members.draft, members.index
        self._named: set[str] = set()
        self._children = self._draft.state.children.keys() | self._draft.children.keys()

    def apply(self, listings: Sequence[MemberList], *, at_review: bool = False) -> None:
        """A list, and then the single changes since. With no list, a review may reweight."""
        members, whole = self._members, last_list(listings)
        singles = listings[listings.index(whole) + 1 :] if whole else listings
        priced = priced_for(self._draft, self._index, whole, at_review=at_review)
        with members.changing(self._is_kept):
            if whole:
                self._apply_list(whole, priced)
            elif at_review and members.settings.reweight_days:
                # The caps are to hold for the members of this open, and a given weight to stand.
                weighted = [each for each in singles if each.change == "add" and _given(each)]
                self._apply_singles([each for each in singles if each not in weighted])
                self._reweight(priced)
                singles = weighted
            self._apply_singles(singles)

    def _is_kept(self, name: str) -> bool:
        return (child := self._draft.child(name)) is None or self._index in child.kept_by

    def _apply_list(self, listing: MemberList, priced: Priced) -> None:
        draft, (listed, given) = self._draft, self._admitted([listing])
        if self._members.starting and not (listed or self._named):
            raise BadInputError(
                self._fault(listing, "No security", "an index needs one. Correct its list")
            )

        def cause_of(name: str) -> Cause:
            what = "gets its weight from" if draft.holding(self._index, name) else "joins with"
            what = what if name in listed else "is not on"
            return Cause((), name, "membership", f"{name} {what} the new list.")

        self._members.strike(listed, priced, given, cause_of)

    def _reweight(self, priced: Priced) -> None:
        securities = map(self._draft.in_book, sorted(self._members.standing()))
        self._members.strike({each.id: each for each in securities if each}, priced, {}, reweighted)

    def _apply_singles(self, singles: Sequence[MemberList]) -> None:
        for day in sorted({single.effective for single in singles}):
            todays = [single for single in singles if single.effective == day]
            removed, _ = self._admitted([each for each in todays if each.change == "remove"])
            for name in removed:
                if name not in self._members.unweighted:
                    self._members.set(name, None, Cause((), name, "removal", f"{name} is removed."))
            added, given = self._admitted([each for each in todays if each.change == "add"])
            self._members.add(
                added, given, lambda name: Cause((), name, "addition", f"{name} is added.")
            )

    def _admitted(
        self, listings: Sequence[MemberList]
    ) -> tuple[dict[str, Security], dict[str, float]]:
        """The securities that can be weighted, under their present ids, and any weights."""
        draft, faults = self._draft, []
        found, given = dict[str, Security](), dict[str, float]()
        for listing in listings:
            for name, weight in listing.weights.items():
                security = draft.named(name, listing.effective)
                if security and security.left:
                    draft.alerts.append(alerts.has_left(security.id))
                elif listing.change == "remove":
                    found |= {security.id: security} if security else {}
                elif security and security.id in self._members.unweighted:
                    self._keep(security.id)
                elif security is None or (problem := self._why_not(security)):
                    problem = (
                        problem if security else "is not in the book. Add it to securities.csv"
                    )
                    faults.append(self._fault(listing, name, problem))
                else:
                    self._keep(security.id)
                    found[security.id] = security
                    if weight is not None:
                        given[security.id] = weight
        if faults:
            raise BadInputError(*faults)
        return found, given

    def _why_not(self, security: Security) -> str:
        draft = self._draft
        if security.entered > draft.day:
            return f"enters the book only on {security.entered}. Move one of the two dates"
        if not draft.mark(security.id) and draft.price(security.id) is None:
            return f"has no price by the close of {spoken(draft.close)}. Add one to prices.csv"
        if self._members.settings.weighting == "float_cap" and security.count.shares is None:
            return NO_SHARES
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


def _given(single: MemberList) -> bool:
    return any(single.weights.values())
