"""What the ledger asks of a provider's corporate-action methodology.

A methodology sees no state. It is given figures and dates, and returns a result with its reason.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import ClassVar, Literal, NamedTuple

from msgspec import Struct

from corpact.methodologies.actions.common.deals import ExitPrice
from corpact.methodologies.actions.common.distributions import DistributionTerms
from corpact.methodologies.actions.common.tax import TaxedCash
from corpact.model.calendars import Calendars
from corpact.model.parameters import Parameter, Parameters
from corpact.model.security import Security
from corpact.model.shares import ShareCount
from corpact.records.actions import (
    Action,
    DealCash,
    Halt,
    Irregular,
    Nonmandatory,
    Rights,
    StockDividend,
    TenderOffer,
)
from corpact.records.fields import Fraction
from corpact.records.index_settings import Weighting
from corpact.records.messages import Category
from corpact.records.settings import Settings

Timing = Literal[
    "on_ex_date",  # once that has closed, cash is adjusted and all else is held for a restatement
    "when_priced",  # as on_ex_date, but at the next open if its price came late
    "at_once",  # on its date or, if that has closed, at the next open
    "with_notice",  # as at_once, but no sooner than its notice allows
    "from_own_day",  # it counts from its date, however late it comes
    "by_size",  # in a slot if it is material, and otherwise at a review
    "at_review",
]


class CashClass(NamedTuple):
    special: bool
    reason: str


class ReferenceClose(NamedTuple):
    """The close against which a payment is sized, in the payment's currency and shares."""

    day: date
    close: Fraction
    currency: str
    other_parts: Fraction = Fraction(0)  # the irregular cash that is sized together with it


class DatedReason(NamedTuple):
    """The open at which something is to happen, and a clause that says why."""

    opens: date
    reason: str


class Slot(NamedTuple):
    """When a material share change is announced, and when it takes effect."""

    announce_on: date
    effective: date
    reason: str


class Review(Struct, frozen=True):
    month: int
    cutoff: date  # the close at which gaps are tested
    opens: date  # the open at which what passes takes effect


def year_of(month: int, opens: date) -> int:
    """The year of a review's month. December's may open in January."""
    return opens.year - (opens.month < month)


class Passed(NamedTuple):
    """The figures that a review takes. Each is None if the one in use stays."""

    shares: Fraction | None
    free_float: Fraction | None
    reason: str


class Methodology(ABC):
    """One provider's rules, with one book's parameters and calendars."""

    provider: ClassVar[str]  # as the sources of its own parameters begin
    citation: ClassVar[str] = ""  # ends a clause of a reason, where the rules are not the default
    rebalance_months: ClassVar[Sequence[int]]  # of a book that gives none
    # Whether an index holds specials and rights through the ex-date, and sells them at its close.
    holds_claims: ClassVar[bool] = False
    # Whether an untraded child stands at its parent's fall to the close, even if it has a price.
    values_children_at_close: ClassVar[bool] = False
    parameter_table: ClassVar[Mapping[str, Parameter]]  # each with its citation
    categories: ClassVar[Mapping[str, Category]]  # by type of action, as decisions publish it

    def __init__(self, settings: Settings, parameters: Parameters, calendars: Calendars) -> None:
        self.settings, self.parameters = settings, parameters
        self.calendars, self.calendar = calendars, calendars.book

    @abstractmethod
    def timing(self, action: Action) -> Timing:
        """How an action on a security finds its day."""

    # Cash

    @abstractmethod
    def classify_cash(
        self,
        action: Irregular | DealCash,
        country: str | None,
        ex_date: date,
        reference_close: Callable[[], ReferenceClose],
        earlier_payments: Iterable[date],
    ) -> CashClass:
        """Whether a payment comes off the price, or is reinvested as an ordinary dividend."""

    @abstractmethod
    def sizing_day(self, confirmed_on: date | None, previous_close: date) -> date:
        """The day of the close against which irregular cash is sized."""

    @abstractmethod
    def conversion_day(self, security: Security, previous_close: date) -> date:
        """The day of the rate that converts a special dividend."""

    @abstractmethod
    def special_charge(
        self, action: Irregular | DealCash, security: Security, ex_date: date
    ) -> TaxedCash | None:
        """The tax and fee that a special dividend takes from the net return."""

    @abstractmethod
    def adjustment_day(self, announced: date) -> date:
        """The day of the close that puts a late dividend right. On a holiday it is the next."""

    @abstractmethod
    def lapse_day(self, ex_date: date, country: str | None) -> date | None:
        """The day, if any, on which an estimate that nobody has confirmed counts as cancelled."""

    @abstractmethod
    def last_day_for_changes(self, ex_date: date) -> date:
        """The last day on which a change to a dividend can be announced."""

    # Stock dividends, rights and spin-offs. `r` is the new shares for each one held, and `fx`
    # turns the terms into the currency of the close.

    @abstractmethod
    def stock_dividend_charge(
        self, action: StockDividend, security: Security, ex_date: date
    ) -> TaxedCash | None:
        """The tax that a stock dividend takes from the net return."""

    @abstractmethod
    def rights_on_ex_date(
        self, action: Rights, *, r: Fraction, close: Fraction, fx: Fraction
    ) -> tuple[DistributionTerms | None, str]:
        """What rights add to the day's distributions, or None if they are ignored."""

    @abstractmethod
    def rights_priced_late(
        self, action: Rights, *, r: Fraction, close: Fraction, fx: Fraction
    ) -> tuple[bool, str]:
        """Whether rights that were priced after their ex-date add shares."""

    @abstractmethod
    def child_joins(self, weighting: Weighting, entry_price: Fraction) -> bool:
        """Whether a spun-off child joins an index that holds its parent."""

    @abstractmethod
    def child_leaves(self, ex_date: date, closes: int) -> bool:
        """Whether a child leaves its parent's indexes after that many market closes."""

    @abstractmethod
    def untraded_closes(self, fall: Fraction, ratios: Sequence[Fraction]) -> list[Fraction]:
        """Price children that do not trade, from the parent's unexplained fall per old share."""

    # Removals

    @abstractmethod
    def notice_days(self, day: date) -> int:
        """The clear trading days of notice before a removal."""

    @abstractmethod
    def tender_completes(self, action: TenderOffer, target_float: Fraction) -> tuple[bool, str]:
        """Whether a tender offer has gone far enough for its target to leave."""

    @abstractmethod
    def exit_price(
        self,
        *,
        given: Fraction | None,
        market_close: Fraction | None,
        has_deal: bool,
        deal: ExitPrice | None,
        last_price: Fraction,
    ) -> ExitPrice:
        """The price at which a security leaves. `market_close` is of its exchange's last day."""

    @abstractmethod
    def acquirer_growth(self, weighting: Weighting, *, acquirer: float, target: float) -> float:
        """What multiplies an acquirer's index shares, given the two values in that index."""

    def acquirer_follows_terms(self, weighting: Weighting, *, capped: bool) -> bool:
        """Whether an index gets the stock paid for its holding, in place of `acquirer_growth`."""
        return False

    @abstractmethod
    def acquirer_wait(
        self, day: date, next_review: Review | None, *, target_counted: bool
    ) -> DatedReason | None:
        """The later open for which an acquirer's new shares wait, if they do."""

    @abstractmethod
    def suspension_days(self, day: date) -> int:
        """The trading days of suspension that lead to a write-off."""

    @abstractmethod
    def write_off_suspended(
        self,
        security: Security,
        halts: Sequence[Halt],
        close: date,
        cut_offs: Sequence[Review],
        *,
        has_scheduled_action: bool,
    ) -> DatedReason | None:
        """The write-off of a suspended security, if notice of one is due at that close."""

    @abstractmethod
    def write_off_child(self, child: Security, ex_date: date, close: date) -> DatedReason | None:
        """The write-off of a child that has never traded, if notice is due at that close."""

    # Share changes and reviews

    def material_tests_size(self, action: Nonmandatory) -> bool:
        """Whether `is_material` needs the size in dollars, and so a price and a rate."""
        return True

    @abstractmethod
    def is_material(
        self, action: Nonmandatory, *, change: Fraction, size_usd: Fraction
    ) -> tuple[bool, str]:
        """Whether a share change gets a slot, and is not left to a review."""

    @abstractmethod
    def material_moves_float(self, day: date) -> bool:
        """Whether a material change moves the float with the shares."""

    @abstractmethod
    def notice_for(self, day: date) -> date | None:
        """If that is a fixed day for notices of material changes, the day that they are for."""

    @abstractmethod
    def slot(self, known: date, exchange: str) -> Slot:
        """The slot of a material change that had both happened and been announced by `known`."""

    def filing_slot(self, known: date, exchange: str) -> Slot:
        """The slot of a float that a filing moves between reviews."""
        return self.slot(known, exchange)

    @abstractmethod
    def freeze(self, year: int, month: int) -> tuple[date, date]:
        """The first and last opens of a rebalance month at which no slot falls."""

    @abstractmethod
    def review_in(self, year: int, month: int) -> Review:
        """The review of a rebalance month."""

    @abstractmethod
    def is_annual(self, month: int, opens: date) -> bool:
        """Whether the review of that month is the annual one."""

    @abstractmethod
    def review_tests_size(self, review: Review) -> bool:
        """Whether `gap_test` needs a price."""

    @abstractmethod
    def gap_test(
        self, review: Review, *, in_use: ShareCount, wanted: ShareCount, price_usd: Fraction
    ) -> Passed:
        """Which of the reported shares and float replace those in use."""

    @abstractmethod
    def late_news_days(self, day: date) -> int:
        """News from this many trading days before a review's open waits as long after it."""

    def news_deadline(self, review: Review) -> date:
        """The first day whose news is too late for a review's own open."""
        days = self.late_news_days(review.opens)
        return self.calendar.before(review.opens, days) if days else date.max

    def open_for_news(self, review: Review, arrives: date) -> date:
        """The open at which news for a review takes effect."""
        if arrives < self.news_deadline(review):
            return review.opens
        return self.calendar.after(review.opens, self.late_news_days(review.opens))

    def open_after_notice(self, notice: date, rules_of: date) -> date:
        """The first open that leaves the clear days of notice in force on `rules_of`."""
        return self.calendar.after(notice, self.notice_days(rules_of) + 1)
