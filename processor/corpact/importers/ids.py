"""From what a vendor calls a security on some day to a book's own id."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from corpact.importers.entries import Cells, Names, NotUnderstoodError
from corpact.records.actions import MODEL_OF_TYPE, Deal, Delisting, NewIdentity, SpinOff
from corpact.records.faults import quoted

_CUSIP_COUNTRIES = ("US", "CA")  # whose ISIN has the CUSIP inside it
_DATED = ("isin", "ticker", "exchange")
LATEST = str(date.max)


class AmbiguousNameError(NotUnderstoodError):
    def __init__(self, name: str, rivals: list[str]) -> None:
        problem = f"{quoted(name)} may be {' and '.join(map(quoted, rivals))} in the book."
        super().__init__(f"{problem} Enter it by hand for each that it concerns.")
        self.rivals = rivals


class Directory:
    """A book's securities by id, ISIN and ticker, as its rows and its actions change them.

    Days are ISO text, and "" is the beginning.
    """

    def __init__(self, securities: Iterable[Cells], actions: Iterable[Cells]) -> None:
        # By security and then by the row or action behind it: from which day it has what.
        self._changes: dict[str, dict[object, tuple[str, Cells]]] = {}
        self._holders: dict[str, dict[str, set[str]]] = {c: defaultdict(set) for c in _DATED}
        self._touched: dict[str, list[str]] = {}  # by action
        self._former: dict[object, str] = {}  # by change of id, the id that it replaces
        for number, row in enumerate(securities):
            values = {column: row.get(column, "") for column in _DATED}
            self._add(row["security"], number, row.get("effective", ""), values)
        self.is_empty = not self._changes
        for row in actions:
            self.learn(row)

    def learn(self, action: Cells) -> None:
        """Follow an action's latest version."""
        id_, security = action.get("id", ""), action.get("security", "")
        self._former.pop(id_, None)
        for touched in self._touched.pop(id_, ()):
            self._changes[touched].pop(id_, None)
        model, day = MODEL_OF_TYPE.get(action.get("type", "")), action.get("effective", "")
        if security not in self._changes or action.get("status") == "cancelled":
            return
        given = {column: action[column] for column in _DATED if column in action}
        other, changes = action.get("other", security), {}
        if model is NewIdentity and other != security:
            kept = {column: self._on(security, column, day)[1] for column in _DATED}
            changes = {security: {"isin": "", "ticker": ""}, other: kept | given}
            self._former[id_] = security
        elif model in (NewIdentity, SpinOff):
            changes = {other: given}
        elif model in (Delisting, Deal) and not action.keys() & {"status", "fraction"}:
            changes, day = {security: {"ticker": ""}}, day + "T"  # from the day after
        for changed, values in changes.items():
            self._add(changed, id_, day, values)
            self._touched.setdefault(id_, []).append(changed)

    def _add(self, security: str, cause: object, since: str, values: Cells) -> None:
        self._changes.setdefault(security, {})[cause] = since, values
        for column, value in values.items():
            for name in _spellings(column, value):
                self._holders[column][name].add(security)

    def _on(self, security: str, column: str, day: str) -> tuple[str, str]:
        """Since when it has had its value of that day, and the value."""
        known = [(s, v[column]) for s, v in self._changes[security].values() if column in v]
        past = [change for change in reversed(known) if change[0] <= day]
        return max(past, key=lambda change: change[0], default=("", ""))

    def exchange_of(self, security: str, day: str) -> str:
        return self._on(security, "exchange", day)[1] if security in self._changes else ""

    def id_on(self, security: str, day: str) -> str:
        """The id of that day, for one that a company takes only later."""
        for _ in self._former:  # so that a ring of changes ends
            if not (changes := self._changes.get(security)):
                break
            cause = min(changes, key=lambda cause: changes[cause][0])
            if changes[cause][0] <= day or cause not in self._former:
                break
            security = self._former[cause]
        return security

    def candidates(self, names: Names) -> set[str]:
        """Each security that has, or ever had, one of these names."""
        ever = (self._holders[c].get(name, ()) for c in ("isin", "ticker") for name in names)
        return {name for name in names if name in self._changes}.union(*ever)

    def find(self, names: Names, day: str = LATEST, *, has_our_ids: bool = False) -> str | None:
        """Look a security up.

        It goes by ISIN, by that day's ticker, by id, and last by a ticker of another time.
        """
        if len(everyone := self.candidates(names)) < 2:
            return min(everyone, default=None)
        isins, tickers = self._holders["isin"], self._holders["ticker"]
        by_isin = [self._having("isin", name, day) or isins.get(name) for name in names]
        by_ticker = [self._last_to_take(name, day) for name in names]
        by_id = [{name} for name in names if name in self._changes]
        middle = [*by_id, *by_ticker] if has_our_ids else [*by_ticker, *by_id]
        found, *others = filter(None, [*by_isin, *middle, *map(tickers.get, names)])
        for narrower in others:
            found = found & narrower or found
        if len(found) > 1:
            raise AmbiguousNameError(names[0], sorted(found))
        return min(found)

    def _having(self, column: str, name: str, day: str) -> set[str]:
        ever = self._holders[column].get(name, ())
        return {s for s in ever if name in _spellings(column, self._on(s, column, day)[1])}

    def _last_to_take(self, ticker: str, day: str) -> set[str]:
        """An exchange gives a ticker to one security at a time, whatever the book has missed."""
        since = {s: self._on(s, "ticker", day)[0] for s in self._having("ticker", ticker, day)}
        if len({self.exchange_of(security, day) for security in since}) > 1:
            return set(since)
        return {security for security in since if since[security] == max(since.values())}


def _spellings(column: str, value: str) -> list[str]:
    if column != "isin":
        return [value] if value else []
    isin = value.upper()
    return [name for name in (isin, isin[2:11] * isin.startswith(_CUSIP_COUNTRIES)) if name]
