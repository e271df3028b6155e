"""The book's securities."""

from datetime import date
from itertools import chain
from typing import NamedTuple

from msgspec.structs import replace

from corpact.ledger.filings.valuation import Valuation
from corpact.ledger.queries.base import QueryTopic
from corpact.methodologies.free_float.register import Filing
from corpact.methodologies.free_float.report import FloatReport
from corpact.methodologies.free_float.rulebook import Issuer
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.model.security import Security
from corpact.model.shares import Rank, ShareCount
from corpact.records.actions import Rights, Split, StockDividend, WithOther


class CountInUse(NamedTuple):
    """A security's shares and float from an open on, and the actions that made them so."""

    date: date
    in_use: ShareCount
    actions: list[str]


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

    def opening_price(self, name: str) -> float | None:
        return self._draft.mark(name) or None

    def counts(self, security: Security) -> list[CountInUse]:
        """Its first count, and each later one that differs."""
        first = min([security.entered, *(step.applied for step in security.steps)])
        rows = [CountInUse(first, count := security.first_count, [])]
        for step in security.steps:
            before, count = count, step.onto(count)
            if count == before:
                continue
            earlier = rows.pop().actions if rows[-1].date == step.applied else []
            actions = [step.action] if step.action else []
            if not actions and step.rank == Rank.DISTRIBUTION:
                actions = self._distributed(security, step.applied)
            rows.append(CountInUse(step.applied, count, list(dict.fromkeys(earlier + actions))))
        return rows

    def _distributed(self, security: Security, day: date) -> list[str]:
        return [
            entry.id
            for entry in self._ctx.actions_on(self._ctx.key_of(security))
            if isinstance(entry.done_as or entry.action, Split | StockDividend | Rights | WithOther)
            if (entry.done_on or (entry.outcome == "applied" and entry.effective)) == day
        ]

    def changed_registers(self) -> dict[str, tuple[ShareClass, Issuer]]:
        """The securities whose float cannot be had from their rows alone, as at the open."""
        valuation, found = Valuation.at_open(self._draft), {}
        linked = {*valuation.lines_on, *chain(*valuation.lines_on.values())}
        for each in self.all():
            name = each.id
            if each.successor or not self._draft.in_book(name):
                continue
            if name in linked or each.former_ids or valuation.reported(name).steps:
                found[name] = valuation.listing(name), _with_register(valuation, name)
        return found

    def float_report(self, name: str) -> FloatReport | None:
        """A security's float under each rulebook, from the filings that count at the open.

        It is None in a book with no float rulebook, which takes no filings.
        """
        draft, settings = self._draft, self._ctx.settings
        if not settings.float_rulebook or not draft.security(name):
            return None
        valuation = Valuation.at_open(draft)
        classes = {self.present_id(each) for each in self._state.floats.classes}
        lines = {each: valuation.listing(each) for each in sorted(classes) if draft.in_book(each)}
        listings, waiting = dict[str, ShareClass](), [name]
        while waiting:  # it, its parents and its classes, and theirs
            if (each := waiting.pop()) not in listings:
                listings[each] = valuation.listing(each)
                waiting += listings[each].parents
                waiting += [other for other, line in lines.items() if line.aggregate_into == each]
        return FloatReport(
            day=draft.day,
            view=settings.float_view,
            parameters=draft.ctx.parameters,
            listings=dict(sorted(listings.items())),
            issuers={each: _with_register(valuation, each) for each in listings},
            members={each for each in listings if any(draft.holders(each))},
        )


def _with_register(valuation: Valuation, name: str) -> Issuer:
    """The book's rulebook may have no use for the register, but the others have."""
    issuer = valuation.issuer(name)
    filings = [each.filing for each in valuation.filed(name) if isinstance(each.filing, Filing)]
    if issuer.register is not None or not filings:
        return issuer
    lines = valuation.reported(name).lines(valuation.register(name), filings[-1].as_of)
    return replace(issuer, register=lines)
