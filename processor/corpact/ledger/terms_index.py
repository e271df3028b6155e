"""A security's actions by their terms, for one that has too many to look through each time."""

from collections.abc import Hashable, Iterator, Mapping

from corpact.ledger.stored.action_state import ActionState
from corpact.methodologies.actions.common import feed_checks
from corpact.records.actions import Action

_SPAN_DAYS = 32


def _key(action: Action, spans_later: int = 0) -> Hashable:
    terms = feed_checks.terms(action, None)
    span = terms.pop("effective").toordinal() // _SPAN_DAYS + spans_later
    terms.pop("currency", None)  # whose default depends on the security
    return span, frozenset(terms.items())


class TermsIndex:
    """A cache, which catches up with the security's list of actions whenever it is asked."""

    def __init__(self) -> None:
        self._known: list[str] = []
        self._ids: dict[Hashable, dict[str, None]] = {}
        self.changed: set[str] = set()  # the actions that are to be judged again

    def alike(
        self, action: Action, names: list[str], actions: Mapping[str, ActionState]
    ) -> Iterator[ActionState]:
        """The live actions that have, or had, these terms within a month, in any currency."""
        if names[len(self._known) - 1 : len(self._known)] != self._known[-1:]:
            self._known, self._ids = [], {}  # one has been taken out
        new = names[len(self._known) :]
        for name in (*new, *self.changed):
            for version in actions[name].versions:
                self._ids.setdefault(_key(version.action), {})[name] = None
        self._known += new
        self.changed = set()
        for ids in (self._ids.get(_key(action, later), {}) for later in (-1, 0, 1)):
            for other in [actions[name] for name in ids]:
                if other.outcome not in ("cancelled", "duplicate"):
                    yield other
                elif other.action is not action:
                    del ids[other.id]
