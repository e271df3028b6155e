"""The indexes that have a parent, brought into line with it once its own changes are made.

Actions have reached them already, as they reach any holder. What is left to do is to follow the
parent's members and their attributes, and to select and strike when that is due.
"""

from collections.abc import Collection, Mapping
from functools import cached_property, partial

from corpact.ledger.draft import Cause, Draft
from corpact.ledger.opening import children
from corpact.ledger.opening.indexes.members import NO_SHARES, CauseOf, Members, reweighted
from corpact.ledger.opening.indexes.weights import Priced, Striker, priced_for
from corpact.ledger.state import MemberList
from corpact.methodologies.construction import selection
from corpact.methodologies.construction.selection import Candidates
from corpact.model.figures import ZERO
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.records.actions import NewIdentity
from corpact.records.faults import BadInputError, Fault
from corpact.records.index_settings import Select


class Families:
    """The derived indexes at one open. What is found out about a parent serves all its children."""

    def __init__(self, draft: Draft, striker: Striker) -> None:
        self._draft, self._striker, self._book = draft, striker, draft.ctx.settings
        self._all: dict[str, Candidates] = {}
        self._moved: dict[str, tuple[set[str], Candidates]] = {}
        self._causes: dict[str, dict[str, Cause]] = {}

    def follow(self, lists: Mapping[str, MemberList], *, at_review: bool) -> None:
        """Bring each derived index into line. `lists` has this open's whole lists, by head."""
        draft, running = self._draft, set(self._draft.running)
        for index in (index for index in draft.ctx.derived if index in running):
            listing = lists.get(self._book.head_of(index)) if lists else None
            if self._book.indexes[index].holds_parents_shares:
                self._copy_parent(index)
            elif listing or at_review:
                priced = priced_for(draft, index, listing, at_review=at_review)
                members = Members(draft, index, self._striker, starting=False)
                self._strike(members, priced, selects=at_review)
            else:
                self._follow_changes(index)

    def first_holdings(self, index: str) -> dict[str, Holding]:
        """What an index holds at its first close. Its parent must have started."""
        draft, parent = self._draft, self._parent(index)
        if self._book.indexes[index].holds_parents_shares:
            held = draft.members(parent)
            return {name: held[name] for name in sorted(self._passing(index))}
        self._strike(Members(draft, index, self._striker, starting=True), Priced(), selects=True)
        children.follow_parents(draft)
        return draft.members(index)

    def _parent(self, index: str) -> str:
        return self._book.indexes[index].parent or index

    def _candidates(self, parent: str, names: Collection[str]) -> Candidates:
        draft, head = self._draft, self._book.head_of(parent)
        securities = (draft.under_key(n) for n in names)
        return Candidates(
            {
                each.id: children.goes_by(draft, each, head)
                for each in securities
                if not each.is_cash
            }
        )

    def _where(self, index: str) -> dict[str, list[str]]:
        return where.tests() if (where := self._book.indexes[index].where) else {}

    def _passing(self, index: str) -> set[str]:
        """All of the parent's members that pass `where`."""
        if (parent := self._parent(index)) not in self._all:
            self._all[parent] = self._candidates(parent, self._draft.members(parent))
        return self._all[parent].passing(self._where(index))

    @cached_property
    def _unsettled(self) -> set[str]:
        """The securities whose place may have changed, even if no parent's holding of them has."""
        draft, state = self._draft, self._draft.state
        frozen = (name for names in state.frozen_awfs.values() for name in names)
        return {*draft.securities, *draft.children, *state.children, *frozen}

    def _changes(self, index: str) -> tuple[set[str], set[str]]:
        """Of the securities that this open has touched, those it should hold, and those it does."""
        draft = self._draft
        if (parent := self._parent(index)) not in self._moved:
            names = self._unsettled.union(draft.holdings.get(parent, ()))
            in_parent = [name for name in names if draft.holding(parent, name)]
            self._moved[parent] = names, self._candidates(parent, in_parent)
        names, candidates = self._moved[parent]
        if not names:
            return set(), set()
        known = draft.state.indexes[index].holdings.keys() & names
        held = {n for n in known.union(draft.holdings.get(index, ())) if draft.holding(index, n)}
        return candidates.passing(self._where(index)), held & names

    def _copy_parent(self, index: str) -> None:
        draft, parent = self._draft, self._parent(index)
        wanted, held = self._changes(index)
        for name in sorted(wanted | held):
            holding = draft.holding(parent, name) if name in wanted else None
            if holding != draft.holding(index, name):
                draft.cause = self._cause(index, wanted, name)
                draft.set_holding(index, name, holding)

    def _follow_changes(self, index: str) -> None:
        """Between strikes, members leave one by one, and enter as additions with no weight."""
        draft, (wanted, held) = self._draft, self._changes(index)
        if wanted == held and index not in draft.state.frozen_awfs:
            return
        members = Members(draft, index, self._striker, starting=False)
        with members.changing(partial(self._keeps_unweighted, index, wanted)):
            wanted, held = self._changes(index)  # now with those that have resumed trading
            waiting = {name for name, awf in members.frozen.items() if awf is not None}
            for name in sorted((held | waiting) - wanted - members.unweighted):
                members.set(name, None, self._cause(index, wanted, name))
            if not members.settings.select:
                added = self._securities(members, wanted - waiting)
                members.add(added, {}, partial(self._cause, index, wanted))

    def _strike(self, members: Members, priced: Priced, *, selects: bool) -> None:
        index, select = members.index, members.settings.select
        passing = self._passing(index)
        cause_of: CauseOf = partial(self._cause_at_strike, index, passing)
        with members.changing(partial(self._keeps_unweighted, index, passing)):
            listed = self._securities(members, passing)
            if select and selects:
                listed, cause_of = self._selected(members, select, listed, priced, cause_of)
            elif select:
                standing = members.standing()
                listed = {name: each for name, each in listed.items() if name in standing}
            members.strike(listed, priced, {}, cause_of)

    def _selected(
        self,
        members: Members,
        select: Select,
        listed: Mapping[str, Security],
        priced: Priced,
        otherwise: CauseOf,
    ) -> tuple[dict[str, Security], CauseOf]:
        """The largest N with the children that go by them, and the causes that give their ranks."""
        going_by = self._all[self._parent(members.index)].going_by
        ranked = {name: each for name, each in listed.items() if going_by[name].id == name}
        ranking = selection.ranked(self._striker.values(members.index, ranked, priced))
        top, held = select.top, members.weighed()
        enter, stay = select.enter or top, select.stay or top
        chosen = selection.largest(ranking, held, top=top, enter=enter, stay=stay)
        ranks = {name: rank for rank, name in enumerate(ranking, start=1)}

        def cause_of(name: str) -> Cause:
            own = going_by[name].id if name in listed else ""
            if own not in ranks or (own in chosen) == (name in held):
                return otherwise(name)
            if own in chosen:
                why = (
                    f"is within the first {enter}" if ranks[own] <= enter else "fills a free place"
                )
            else:
                why = f"is past {stay}" if ranks[own] > stay else f"finds all {top} places taken"
            whose = "its" if own == name else f"{own}'s"
            reason = (
                f"{name} {'joins' if own in chosen else 'leaves'}, as {whose} rank {ranks[own]} "
                f"of {len(ranks)} {why}."
            )
            return Cause((), name, "membership", reason)

        return {
            name: each for name, each in listed.items() if going_by[name].id in chosen
        }, cause_of

    def _securities(self, members: Members, names: set[str]) -> dict[str, Security]:
        """The securities that can be given a weight in this index, in the order of their ids."""
        draft, index, kind = self._draft, members.index, members.settings.weighting
        found = {name: draft.under_key(name) for name in sorted(names - members.unweighted)}
        head = self._book.head_of(index)
        for name in found.keys() & (draft.state.children.keys() | draft.children.keys()):
            child = draft.child(name)
            if child and head not in child.kept_by and not draft.holding(index, name):
                price = ZERO if child.entered_at_zero else draft.price(name) or ZERO
                if not draft.ctx.methodology.child_joins(kind, price):
                    del found[name]  # the weighting has no use for it, and it is soon to leave
        lacking = [n for n, each in found.items() if each.count.shares is None]
        if lacking and kind == "float_cap":
            problem = f"{lacking[0]} is to be in {index} on {draft.day}, but {NO_SHARES}."
            cells = (("security", lacking[0]),)
            raise BadInputError(Fault(problem, "shares", "securities", cells=cells))
        return found

    def _keeps_unweighted(self, index: str, passing: set[str], name: str) -> bool:
        return name in passing and not self._book.indexes[index].select

    def _cause_at_strike(self, index: str, passing: set[str], name: str) -> Cause:
        stays = name in passing and self._draft.holding(index, name)
        return reweighted(name) if stays else self._cause(index, passing, name)

    def _cause(self, index: str, passing: set[str], name: str) -> Cause:
        """Why a security follows the parent: what moved it there, or else its attributes."""
        draft, parent, passes = self._draft, self._parent(index), name in passing
        in_parent, held = draft.holding(parent, name), draft.holding(index, name)
        was_in_parent = name in draft.state.indexes[parent].holdings
        if in_parent and held and not passes:
            return self._new_attributes(index, name, "no longer passes")
        if was_in_parent and passes and not held:
            return self._new_attributes(index, name, "now passes")
        return self._parents_causes(parent).get(name) or Cause(
            (), name, "membership", f"{name} follows {parent}."
        )

    def _new_attributes(self, index: str, name: str, what: str) -> Cause:
        draft, reason = self._draft, f"{name} {what} the `where` of {index}."
        security = draft.under_key(name)
        own = children.goes_by(draft, security, self._book.head_of(index)).id
        if action := self._new_identities.get(own):
            return Cause((action.id,), name, action.type, reason)
        return Cause((), name, "membership", reason)

    @cached_property
    def _new_identities(self) -> dict[str, NewIdentity]:
        """By security, the action that gives it a new id or description at this open."""
        draft = self._draft
        applied = (each.entry for each in draft.verdicts.values() if each.outcome == "applied")
        return {
            security.id: entry.action
            for entry in applied
            if isinstance(entry.action, NewIdentity)
            and (security := draft.security(entry.security))
        }

    def _parents_causes(self, parent: str) -> dict[str, Cause]:
        """By security, the last cause that changed the parent's holding of it."""
        if parent not in self._causes:
            draft, moves = self._draft, self._draft.moves.get(parent, {})
            of_action = {action: cause for cause in moves for action in cause.actions}
            self._causes[parent] = {
                name: of_action[action]  # such as a deal, for its acquirer
                for name in draft.holdings.get(parent, ())
                for action in sorted(draft.holding_actions.get((parent, name), ()))
                if action in of_action
            } | {cause.security: cause for cause in moves}
        return self._causes[parent]
