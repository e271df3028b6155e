"""A security of the book."""

from datetime import date
from math import prod
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from corpact.model.figures import ONE
from corpact.model.shares import Rank, ShareCount, ShareCountChange, replayed
from corpact.records.fields import ATTRIBUTES, Fraction

DESCRIPTION = ("name", "ticker", "isin", "exchange", "country", *ATTRIBUTES)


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
    successor: str | None = None  # the id that took its place
    former_ids: tuple[tuple[date, str], ...] = ()  # each with the open at which it gave way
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
        return next((former for until, former in self.former_ids if day < until), self.id)

    def distributions(self, *, after: date, through: date = date.max) -> list[ShareCountChange]:
        """The distributions applied after the close of `after`, with ex-dates up to `through`."""
        return [
            step
            for step in self.steps
            if step.rank == Rank.DISTRIBUTION and step.applied > after and step.as_of <= through
        ]

    def paf_since(self, close: date) -> Fraction:
        return ONE * prod(step.paf for step in self.steps if step.applied > close)
