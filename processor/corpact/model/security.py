"""A security of the book."""

from datetime import date
from math import prod
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from corpact.model.figures import ONE
from corpact.model.shares import ShareCount, ShareCountChange, replayed
from corpact.records.actions import Action
from corpact.records.fields import ATTRIBUTES, Fraction

DESCRIPTION = ("name", "ticker", "isin", "exchange", "country", *ATTRIBUTES)


class FormerId(NamedTuple):
    """An id, with the currency and exchange that went with it, until one of them changed."""

    until: date  # the open at which it gave way
    id: str
    currency: str = ""  # format 1 had none of the fields from here on
    declared: date = date.min  # the change's own date, which is earlier if it waited
    exchange: str = ""


class Security(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A security's description, its share count and the steps by which that has changed."""

    id: str
    currency: str
    exchange: str
    country: str | None = None
    name: str | None = None
    ticker: str | None = None
    isin: str | None = None
    sector: str | None = None
    industry: str | None = None
    company: str | None = None  # the issuer, if that is not the security itself
    tags: str | None = None  # with `;` between
    reit: bool = False
    entered: date
    left: date | None = None
    successor: str | None = None  # set only on the pointer that a former id keeps
    former_ids: tuple[FormerId, ...] = ()
    former_names: tuple[str, ...] = ()  # names, tickers and ISINs, for searches
    quoted_from: date = date.min  # earlier closes under its id were another company's
    priced_as: str | None = None  # the listed company for which a placeholder stands
    is_cash: bool = False  # the placeholder of an index that has no member
    first_count: ShareCount
    count: ShareCount  # in use
    steps: tuple[ShareCountChange, ...] = ()  # from the first count to the one in use

    @property
    def passed_on(self) -> dict[str, Any]:
        """The attributes that a placeholder, or a child with no row, takes from this security."""
        return {"sector": self.sector, "industry": self.industry, "tags": self.tags}

    def after(self, step: ShareCountChange) -> "Security":
        return replace(self, count=step.onto(self.count), steps=(*self.steps, step))

    def count_on(self, day: date) -> ShareCount:
        return replayed(self.first_count, (step for step in self.steps if step.applied <= day))

    def id_on(self, day: date) -> str:
        return next((former.id for former in self.former_ids if day < former.until), self.id)

    def currency_on(self, day: date) -> str:
        return next((each.currency for each in self.former_ids if day < each.until), self.currency)

    def exchange_on(self, day: date) -> str:
        formers = (each.exchange for each in self.former_ids if day < each.until)
        return next(formers, "") or self.exchange

    def ids_over_time(self) -> list[tuple[str, date, date]]:
        """Each id that it has had, from and until the dates declared. The present one is last."""
        found, since = [], self.entered
        names = [*(former.id for former in self.former_ids), self.id]
        for former, then in zip(self.former_ids, names[1:], strict=True):
            if then != former.id:
                found.append((former.id, since, since := former.declared))
        return [*found, (self.id, since, self.left or date.max)]

    def without_id(self) -> "Security":
        """A security that has left, with its last id among its former ones."""
        left = self.left or self.entered
        last = FormerId(left, self.id, self.currency, left, self.exchange)
        return replace(self, former_ids=(*self.former_ids, last))

    def has_made(self, change: Action) -> bool:
        """Whether it has already taken the id of a change whose ratio still waits."""
        return any(change.effective <= former.declared for former in self.former_ids)

    def rights_factor(self, day: date) -> Fraction:
        """The shares for each one held that day, with the rights that were held beside it."""
        held = (step for step in self.steps if step.rights_held and step.applied == day)
        return prod((1 + step.rights_held / step.saf for step in held), start=ONE)

    def paf_since(self, close: date) -> Fraction:
        return ONE * prod(step.paf for step in self.steps if step.applied > close)
