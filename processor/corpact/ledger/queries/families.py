"""How the indexes are related, what they are made of, and when each is next struck."""

from collections.abc import Iterator
from datetime import date
from math import fsum
from typing import NamedTuple

from corpact.ledger.queries.base import QueryTopic
from corpact.ledger.state import MemberList
from corpact.model.calendars import DAY
from corpact.records.index_settings import Grouping, IndexSettings


class FamilyNode(NamedTuple):
    """An index in the tree of families. Its `settings` name its parent and give its rules."""

    index: str  # type: ignore[assignment]
    depth: int  # 0 for the head of a family
    settings: IndexSettings


class GroupWeight(NamedTuple):
    """The members of an index that share a sector, a country or another attribute."""

    group: str | None
    weight: float
    members: int


class NextStrike(NamedTuple):
    """The next open at which an index has a review or a list."""

    opens: date
    priced: date  # the close from which its index shares for that open are known


class FamilyQueries(QueryTopic):
    def tree(self) -> list[FamilyNode]:
        """Every index, each followed by those that are cut from it, in alphabetical order."""
        indexes, below = self._ctx.settings.indexes, dict[str | None, list[str]]()
        for name in sorted(indexes, reverse=True):
            below.setdefault(indexes[name].parent, []).append(name)
        nodes, waiting = [], [(name, 0) for name in below[None]]
        while waiting:
            name, depth = waiting.pop()
            nodes.append(FamilyNode(name, depth, indexes[name]))
            waiting += [(child, depth + 1) for child in below.get(name, ())]
        return nodes

    def weights_by(self, index: str, key: Grouping) -> list[GroupWeight]:
        """An index's weights at the last close by that attribute, the largest first."""
        state, values = self._state, dict[str | None, list[float]]()
        held, currency = state.indexes.get(index), self._ctx.settings.indexes[index].currency
        for name, holding in held.holdings.items() if held else ():
            if holding.index_shares and not (security := state.securities[name]).is_cash:
                price = (state.market.price(name) or 0.0) * self._ctx.fx(holding.currency, currency)
                values.setdefault(getattr(security, key), []).append(holding.index_shares * price)
        total = fsum(map(fsum, values.values())) or 1.0
        groups = (GroupWeight(group, fsum(its) / total, len(its)) for group, its in values.items())
        return sorted(groups, key=lambda each: (-each.weight, each.group or ""))

    def next_strikes(self) -> dict[str, NextStrike]:
        """Each index's next review or list, from the open day on. One with neither is left out."""
        settings = self._ctx.settings
        found = {name: min(self._strikes(name), default=None) for name in sorted(settings.indexes)}
        return {
            name: strike
            for name, strike in found.items()
            if strike and strike.opens <= (settings.indexes[name].end or date.max)
        }

    def _strikes(self, index: str) -> Iterator[NextStrike]:
        ctx, today, calendar = self._ctx, self._state.open_day, self._ctx.calendar
        first = max(today, calendar.on_or_after(ctx.settings.start_of(index)) + DAY)
        while (own := ctx.settings.indexes[index]).parent and own.holds_parents_shares:
            index = own.parent
        lists: dict[date, MemberList | None] = {}
        lists |= [(each.opens, None) for each in ctx.reviews_from(today) if each.opens >= first][:1]
        reviews = set(lists)
        for each in self._state.waiting_lists.get(ctx.settings.source_of(index) or index, ()):
            if not each.change and (opens := calendar.on_or_after(max(each.due, today))) >= first:
                lists[opens] = each
        for opens, listing in lists.items():
            priced = calendar.before(opens, (opens in reviews and own.reweight_days) or 1)
            if listing and listing.priced:
                priced = min(calendar.on_or_before(listing.priced), calendar.before(opens))
            yield NextStrike(opens, priced)
