"""From what a vendor calls a security to a book's own id."""

from collections import defaultdict
from collections.abc import Iterable

from corpact.importers.entries import Cells, Names, NotUnderstoodError
from corpact.records.actions import MODEL_OF_TYPE, NewIdentity, SpinOff
from corpact.records.faults import quoted

_CUSIP_COUNTRIES = ("US", "CA")  # whose ISIN has the CUSIP inside it


class Directory:
    """A book's securities by id, ISIN and ticker, with those that its actions bring or rename."""

    def __init__(self, securities: Iterable[Cells], actions: Iterable[Cells]) -> None:
        self._ids: set[str] = set()
        self._by_isin: dict[str, set[str]] = defaultdict(set)
        self._by_ticker: dict[str, set[str]] = defaultdict(set)
        for row in securities:
            self._add(row["security"], row)
        self.is_empty = not self._ids
        for row in actions:
            self.learn(row)

    def learn(self, action: Cells) -> None:
        model = MODEL_OF_TYPE.get(action.get("type", ""))
        is_live = action.get("security") in self._ids and action.get("status") != "cancelled"
        if is_live and model in (NewIdentity, SpinOff):
            self._add(action.get("other") or action["security"], action)

    def _add(self, security: str, row: Cells) -> None:
        self._ids.add(security)
        if isin := row.get("isin", "").upper():
            self._by_isin[isin].add(security)
            if isin.startswith(_CUSIP_COUNTRIES):
                self._by_isin[isin[2:11]].add(security)
        if ticker := row.get("ticker"):
            self._by_ticker[ticker].add(security)

    def lacks(self, names: Names) -> bool:
        known = self._ids, self._by_isin, self._by_ticker
        return not self.is_empty and not any(name in some for name in names for some in known)

    def find(self, names: Names) -> str | None:
        """An ISIN outranks a ticker, which may since have gone to another company."""
        by_isin = [self._by_isin[name] for name in names if name in self._by_isin]
        by_id = [{name} for name in names if name in self._ids]
        by_ticker = [self._by_ticker[name] for name in names if name in self._by_ticker]
        if not (matches := by_isin + by_id + by_ticker):
            return None
        found = matches[0]
        for narrower in matches[1:]:
            found = found & narrower or found
        if len(found) > 1:
            rivals = " and ".join(map(quoted, sorted(found)))
            problem = f"{quoted(names[0])} may be {rivals} in the book."
            raise NotUnderstoodError(f"{problem} Enter it by hand for each that it concerns.")
        return min(found)
