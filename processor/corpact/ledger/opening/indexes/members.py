"""The changes that can be made to one index's members at an open."""

from collections.abc import Callable, Iterator, Mapping, Set
from contextlib import contextmanager
from functools import partial
from math import fsum

from corpact.ledger.draft import Cause, Draft
from corpact.ledger.opening import children
from corpact.ledger.opening.indexes.weights import Listed, Priced, Striker
from corpact.methodologies.actions.common import weighting
from corpact.model.index import Holding, cash_id
from corpact.model.security import Security

CauseOf = Callable[[str], Cause]  # for a security that joins, leaves or is weighted anew
NO_SHARES = "has no `shares`, which a float_cap index needs. Give them in securities.csv"


def reweighted(name: str) -> Cause:
    return Cause((), name, "membership", f"{name} has its weight struck again.")


class Members:
    """One index's members. Make changes within `changing`.

    A change to a suspended security waits for it. An unweighted one goes with its parent.
    """

    def __init__(self, draft: Draft, index: str, striker: Striker, *, starting: bool) -> None:
        self.draft, self.index, self.starting = draft, index, starting
        self.settings = draft.ctx.settings.indexes[index]
        self.unweighted = children.unweighted(draft)
        # The AWF that each suspended security is to have, or None if it is to leave.
        self.frozen = dict(draft.state.frozen_awfs.get(index, {}))
        self._striker = striker

    @contextmanager
    def changing(self, keeps: Callable[[str], bool]) -> Iterator[None]:
        """Apply what waited for a resumption first, and move the unweighted members last.

        `keeps` tells whether an unweighted one stays when the index does not hold its parent.
        """
        ratios = {name: self._ratio_to_parent(name) for name in sorted(self.unweighted)}
        self._apply_resumed()
        yield
        for name, ratio in ratios.items():
            self._follow_parent(name, ratio, keeps)
        frozen_awfs = self.draft.state.frozen_awfs
        if self.frozen:
            self.draft.on_commit.append(partial(frozen_awfs.__setitem__, self.index, self.frozen))
        else:
            self.draft.on_commit.append(partial(frozen_awfs.pop, self.index, None))

    def weighed(self) -> dict[str, Holding]:
        """The members that count in its weights: all but cash and the unweighted."""
        members = self.draft.members(self.index)
        for name in (*self.unweighted, cash_id(self.settings.currency)):
            members.pop(name, None)
        return members

    def standing(self) -> Set[str]:
        """Those members as they will be once the changes that wait for a suspension are made."""
        frozen = self.frozen
        return {name for name in {**self.weighed(), **frozen} if frozen.get(name, 1) is not None}

    def set(self, name: str, holding: Holding | None, cause: Cause) -> None:
        draft = self.draft
        self.frozen.pop(name, None)
        if holding == draft.holding(self.index, name):
            return
        if not self.starting and draft.is_suspended(name):
            self.frozen[name] = holding.awf if holding else None
        else:
            draft.cause = draft.exit_causes.get(name) or cause
            draft.set_holding(self.index, name, holding)

    def strike(
        self, listed: Listed, priced: Priced, given: Mapping[str, float], cause_of: CauseOf
    ) -> None:
        """Make these the members, at the weights given or else those of its weighting and caps."""
        awfs, members = self._striker.awfs(self.index, listed, priced, given), self.weighed()
        self.frozen.clear()
        for name in sorted(members.keys() - listed.keys()):
            self.set(name, None, cause_of(name))
        all_at_one = self.settings.weighting == "float_cap" and not awfs
        for name in sorted(listed):
            was = members.get(name)
            if all_at_one and was and was.awf == 1:
                continue  # most of a list: its index shares are its float shares already
            if was != (holding := self._at_awf(listed[name], awfs.get(name, 1.0))):
                self.set(name, holding, cause_of(name))

    def add(self, added: Listed, given: Mapping[str, float], cause_of: CauseOf) -> None:
        """Add members, some of them at weights that are given. No other's index shares move."""
        draft, kind = self.draft, self.settings.weighting
        given = {} if kind == "price" else given
        others = self._values(but=given) if kind == "alternative" else []
        average = fsum(others) / len(others) if others else None
        for name in sorted(added.keys() - given.keys()):
            if draft.holding(self.index, name):
                self.frozen.pop(name, None)
            elif average is not None:
                self.set(name, self._worth(added[name], average), cause_of(name))
            else:
                self.set(name, self._at_awf(added[name], 1.0), cause_of(name))
        if given and not (rest := fsum(self._values(but=given))):
            self.strike({name: added[name] for name in given}, Priced(), given, cause_of)
        elif given:
            for name, value in sorted(weighting.values_of_additions(given, rest).items()):
                self.set(name, self._worth(added[name], value), cause_of(name))

    def _values(self, *, but: Mapping[str, float]) -> list[float]:
        return [self.draft.value(self.index, name) for name in self.weighed().keys() - but.keys()]

    def _at_awf(self, security: Security, awf: float) -> Holding:
        if self.settings.weighting == "price":
            return weighting.with_index_shares(security, 1.0)
        return Holding(self._striker.floating(security) * awf, security.currency, awf)

    def _worth(self, security: Security, value: float) -> Holding:
        price = self.draft.mark(security.id) * self.draft.fx(security.currency, self.index)
        return weighting.with_index_shares(security, value / price if price else 0.0)

    def _apply_resumed(self) -> None:
        for name, awf in sorted(self.frozen.items()):
            if not self.draft.is_suspended(name):
                del self.frozen[name]
                if security := self.draft.in_book(name):
                    holding = None if awf is None else self._at_awf(security, awf)
                    reason = f"A change of membership waited for {name} to resume trading."
                    self.set(security.id, holding, Cause((), security.id, "membership", reason))

    def _parent(self, name: str) -> Security | None:
        child = self.draft.child(name)
        return self.draft.in_book(child.parent) if child else None

    def _ratio_to_parent(self, name: str) -> float:
        draft, child, parent = self.draft, self.draft.child(name), self._parent(name)
        if child is None or parent is None:
            return 0.0
        own, parents = (draft.holding(self.index, each) for each in (name, parent.id))
        if own and parents and parents.index_shares:
            return own.index_shares / parents.index_shares
        return float(child.ratio / child.parent_saf)

    def _follow_parent(self, name: str, ratio: float, keeps: Callable[[str], bool]) -> None:
        draft, parent, security = self.draft, self._parent(name), self.draft.in_book(name)
        if parent is None or security is None:
            return
        is_claim = bool((child := draft.child(name)) and child.claim)
        if is_claim and (self.starting or self.settings.weighting == "price"):
            return
        why = "is held through its ex-date" if is_claim else "is still at zero"
        reason = f"{name} {why}, so it goes where {parent.id} goes."
        cause = Cause((), name, "membership", reason)
        if holding := draft.holding(self.index, parent.id):
            follows = Holding(holding.index_shares * ratio, security.currency, holding.awf)
            self.set(name, follows, cause)
        elif is_claim or not keeps(name):
            self.set(name, None, cause)
