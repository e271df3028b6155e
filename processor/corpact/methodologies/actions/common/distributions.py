"""One security's distributions of one ex-date, taken together, per share held the night before."""

from typing import NamedTuple, TypeVar

from corpact.model.figures import ONE, ZERO, show
from corpact.records.actions import Dividend, NewIdentity, Rights, Split, StockDividend
from corpact.records.fields import Fraction

D = TypeVar("D", bound=Dividend)


class DistributionTerms(NamedTuple):
    """What distributions do to the price and the count of one share."""

    paid_out: Fraction = ZERO  # special dividends, and children that enter at a price
    paid_in: Fraction = ZERO  # for rights: r × (subscription price + missed dividend)
    bonus: Fraction = ZERO  # b: bonus issues and stock dividends
    rights: Fraction = ZERO  # r
    partly_paid: Fraction = ZERO  # the part of r that trades under another id for now
    split: Fraction = ONE

    def beside(self, other: "DistributionTerms") -> "DistributionTerms":
        return DistributionTerms(
            self.paid_out + other.paid_out,
            self.paid_in + other.paid_in,
            self.bonus + other.bonus,
            self.rights + other.rights,
            self.partly_paid + other.partly_paid,
            self.split * other.split,
        )

    def converted(self, fx: Fraction) -> "DistributionTerms":
        return self._replace(paid_out=self.paid_out * fx, paid_in=self.paid_in * fx)

    @property
    def saf(self) -> Fraction:
        """The share adjustment factor."""
        return (1 + self.bonus + self.rights) * self.split

    @property
    def outstanding_factor(self) -> Fraction:
        return self.saf - self.partly_paid * self.split

    def opening_price(self, close: Fraction) -> Fraction:
        return (close - self.paid_out + self.paid_in) / self.saf

    def value_keeping_factor(self, close: Fraction | None) -> Fraction:
        """What multiplies a holding that keeps its value, but for what is paid out of it."""
        if not (close and self.paid_in):
            return self.saf
        return (close - self.paid_out) / self.opening_price(close)


def split(action: Split | NewIdentity) -> tuple[DistributionTerms, str]:
    new, old = action.new or ONE, action.old or ONE
    said = f"A split of {show(new)} for {show(old)} multiplies the shares by {show(new / old)}"
    return DistributionTerms(split=new / old), said


def stock_dividend(action: StockDividend) -> tuple[DistributionTerms, str]:
    extra = action.new / action.old
    said = f"An issue of {show(action.new)} extra for every {show(action.old)} held"
    return DistributionTerms(bonus=extra), f"{said} multiplies the shares by {show(1 + extra)}"


def spread_over_bonus(dividend: D, bonus: StockDividend) -> D:
    """Spread a dividend that bonus shares miss over all the shares."""
    entitled = bonus.old / (bonus.old + bonus.new)
    amounts = {
        "amount": dividend.amount,
        "supplementary": dividend.supplementary,
        "fee": dividend.fee,
    }
    return dividend.model_copy(update={k: v * entitled for k, v in amounts.items() if v})


def rights_per_share(action: Rights, outstanding: Fraction | None) -> Fraction | None:
    """The new shares for each one held. A declared count outranks the ratio."""
    if action.shares is None:
        return action.new / action.old
    return action.shares / outstanding if outstanding else None
