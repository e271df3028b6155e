"""A security's shares and float, and the steps by which they change."""

from collections.abc import Iterable
from datetime import date
from enum import IntEnum

from msgspec import Struct
from msgspec.structs import replace

from corpact.model.figures import ONE, ZERO
from corpact.records.fields import Fraction


class ShareCount(Struct, frozen=True):
    shares: Fraction | None  # outstanding, if known
    free_float: Fraction

    @property
    def floating(self) -> Fraction:
        """Float shares. Shares that are unknown count as 1."""
        return self.free_float if self.shares is None else self.shares * self.free_float

    def times(self, saf: Fraction) -> "ShareCount":
        return self if self.shares is None else ShareCount(self.shares * saf, self.free_float)

    def plus(self, shares: Fraction, floating: Fraction | None) -> "ShareCount":
        """The count with shares added or retired. Without `floating` the float stays as it is."""
        if self.shares is None or (total := self.shares + shares) <= 0:
            return self
        if floating is None:
            return ShareCount(total, self.free_float)
        return ShareCount(total, min(ONE, max(ZERO, (self.floating + floating) / total)))

    def stating(self, shares: Fraction | None, free_float: Fraction | None) -> "ShareCount":
        return ShareCount(
            shares or self.shares, self.free_float if free_float is None else free_float
        )


class Rank(IntEnum):
    """The order of one day's steps. Each counts shares as those before it left them."""

    DEAL = 1  # a deal's terms are per share held at the previous close
    DISTRIBUTION = 2
    NONMANDATORY = 3  # counted in shares as they trade that day
    FILING = 4  # a total, which includes all of the above
    OVERRIDE = 5  # the committee has the last word
    COMPUTED = 6  # a float rulebook's float, at that day's close


class ShareCountChange(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One change to a count."""

    rank: Rank
    as_of: date
    applied: date = date.max  # the open at which it came into use
    action: str = ""
    declared: date | None = None  # a distribution's own ex-date, if that moved to `as_of`
    # A distribution multiplies the shares. Any other step's figures are restated by this factor.
    saf: Fraction = ONE
    partly_paid: Fraction = ZERO  # what a distribution's SAF has beyond the shares outstanding
    rights_held: Fraction = ZERO  # the part of that which indexes hold as rights for the day
    paf: Fraction = ONE  # what it did to the price
    paid_out: Fraction = ZERO  # the value that it took out of a share, less what was paid in
    shares: Fraction | None = None  # an issue's change, or the total of a filing or an override
    floating: Fraction | None = None  # the part of an issue that floats
    free_float: Fraction | None = None
    absorbed: ShareCount | None = None  # issued besides, for a class that the line counted already

    @property
    def place(self) -> tuple[date, Rank]:
        return self.as_of, self.rank

    @property
    def is_issue(self) -> bool:
        return self.rank in (Rank.DEAL, Rank.NONMANDATORY)

    def with_more(self, count: ShareCount, sign: int = 1) -> "ShareCountChange":
        """This issue with that count added to it or, with `sign` -1, taken from it."""
        shares = (self.shares or ZERO) + sign * (count.shares or ZERO)
        floating = (self.floating or ZERO) + sign * count.floating
        return replace(self, shares=shares, floating=floating)

    @property
    def as_declared(self) -> "ShareCountChange":
        """This step in the shares of its own day, for a replay in the order of dates."""
        return self if self.rank == Rank.DISTRIBUTION else replace(self, saf=ONE)

    def onto(self, count: ShareCount) -> ShareCount:
        if self.rank == Rank.DISTRIBUTION:
            return count.times(self.saf)
        if self.is_issue:
            floating = None if self.floating is None else self.floating * self.saf
            return count.plus((self.shares or ZERO) * self.saf, floating)
        return count.stating(self.shares and self.shares * self.saf, self.free_float)


def replayed(count: ShareCount, steps: Iterable[ShareCountChange]) -> ShareCount:
    for step in steps:
        count = step.onto(count)
    return count


def saf_since(
    step: ShareCountChange, steps: Iterable[ShareCountChange], through: date = date.max
) -> Fraction:
    """How the distributions after a step have multiplied the shares that it counts."""
    saf = ONE
    for later in steps:
        if later.rank == Rank.DISTRIBUTION and step.place < later.place and later.as_of <= through:
            saf *= later.saf
    return saf
