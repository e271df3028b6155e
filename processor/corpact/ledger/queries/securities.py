"""The book's securities."""

from datetime import date

from corpact.ledger.queries.base import QueryTopic
from corpact.model.security import Security


class SecurityQueries(QueryTopic):
    def has(self, name: str) -> bool:
        """Whether the book has ever taken in that id. One that the open brings is not counted."""
        return name in self._state.securities

    def at_close(self, name: str) -> Security:
        return self._state.securities[name]

    def at_open(self, name: str) -> Security | None:
        """The security with that very id, even if it has left or another id has replaced it."""
        return self._draft.securities.get(name) or self._state.securities.get(name)

    def all(self) -> list[Security]:
        """Every security at the open, in the order of their ids."""
        known = self._state.securities | self._draft.securities
        return [known[name] for name in sorted(known)]

    def present_id(self, name: str) -> str:
        """The id that has replaced this one by the open, or else the same."""
        return security.id if (security := self._draft.security(name)) else name

    def parents_on(self, ex_date: date) -> set[str]:
        """The securities that spun off a child with that ex-date."""
        return {each.parent for each in self._state.children.values() if each.ex_date == ex_date}
