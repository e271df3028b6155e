"""An action as announced: one model for each family of types, with that family's terms."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from corpact.records.faults import BadInputError, Fault
from corpact.records.fields import (
    Amount,
    Country,
    Currency,
    Day,
    Exchange,
    Flag,
    Id,
    Positive,
    Proportion,
    Record,
    Text,
)

Status = Literal["confirmed", "estimated", "pending", "held", "cancelled"]
PaidFrom = Literal[
    "earnings", "capital", "foreign_income", "property_income", "interest_on_capital"
]
STATUSES_WITHOUT_TERMS = ("pending", "held", "cancelled")
FIGURE_TERMS = ("amount", "cash", "price", "new", "old")


def _refuse(column: str, problem: str) -> BadInputError:
    return BadInputError(Fault(problem, column))


class Action(Record):
    """What every action has. By itself, a pending, held or cancelled version with no terms."""

    KEY = ("id",)
    # Terms that a type does not use are kept aside, so that the ledger can say so.
    model_config = ConfigDict(extra="allow")

    id: Id
    type: str
    security: str = ""
    effective: Day
    announced: Day | None = None
    status: Status = "confirmed"
    by: Text | None = None
    note: Text | None = None


class OnSecurity(Action):
    security: Id


class WithMoney(OnSecurity):
    currency: Currency | None = None


class Dividend(WithMoney):
    amount: Amount
    paid_from: PaidFrom | None = None
    franked: Proportion | None = None
    supplementary: Amount | None = None
    fee: Amount | None = None
    tax_rate: Proportion | None = None
    excludes: Id | None = None
    instalment: Positive | None = None  # which tells it from an equal payment of its ex-date


class Irregular(Dividend):
    """Cash that is special or ordinary by its size."""

    taxable: Flag = False
    treat_as: Literal["special", "ordinary"] | None = None


class DealCash(Dividend):
    """Cash that is special whatever its size."""

    taxable: Flag = False


class Split(OnSecurity):
    new: Positive
    old: Positive


class StockDividend(WithMoney):
    new: Positive
    old: Positive
    taxable: Flag = False
    par_value: Positive | None = None
    ineligible: Flag = False

    @model_validator(mode="after")
    def _tax_has_a_base(self) -> Self:
        if self.taxable and self.par_value is None:
            raise _refuse("par_value", "has no value, and the tax is on it. Give the par value.")
        return self


class Rights(WithMoney):
    new: Positive
    old: Positive
    price: Amount | None = None
    shares: Positive | None = None
    dividend: Amount | None = None
    partly_paid: Flag = False
    ineligible: Flag = False


class WithOther(WithMoney):
    """An action that may name a second security, and a ratio."""

    other: Id | None = None
    new: Positive | None = None
    old: Positive | None = None

    @model_validator(mode="after")
    def _ratio_is_whole(self) -> Self:
        if (self.new is None) != (self.old is None):
            lacking = "new" if self.new is None else "old"
            raise _refuse(lacking, "has no value. A ratio needs both `new` and `old`.")
        if self.other == self.security and not isinstance(self, NewIdentity):
            raise _refuse("other", "is the same as `security`. Name the other company.")
        return self


class SpinOff(WithOther):
    other: Id
    new: Positive
    old: Positive
    price: Amount | None = None
    cash_default: Flag = False
    ineligible: Flag = False


class Deal(WithOther):
    cash: Amount | None = None
    fraction: Proportion | None = None
    price: Amount | None = None
    ineligible: Flag = False


class TenderOffer(Deal):
    accepted: Proportion | None = None
    unconditional: Flag = False


class NewIdentity(WithOther):
    name: Text | None = None
    ticker: Text | None = None
    isin: Text | None = None
    exchange: Exchange | None = None
    country: Country | None = None
    sector: Text | None = None
    industry: Text | None = None
    company: Text | None = None
    tags: Text | None = None


class Delisting(WithMoney):
    price: Amount | None = None


class Halt(OnSecurity):
    """A suspension or a resumption."""

    restructuring: Flag = False


class ExchangeClosure(Action):
    exchange: Exchange


class Nonmandatory(WithMoney):
    shares: Positive
    price: Positive | None = None
    float_shares: Amount | None = None

    @model_validator(mode="after")
    def _float_is_part(self) -> Self:
        if self.float_shares is not None and self.float_shares > self.shares:
            raise _refuse("float_shares", "is above `shares`. Give the part of them that floats.")
        return self


class ShareUpdate(OnSecurity):
    shares: Positive | None = None
    float: Proportion | None = None

    @model_validator(mode="after")
    def _reports_something(self) -> Self:
        if self.shares is None and self.float is None:
            raise _refuse("shares", "has no value. Give `shares`, `float` or both.")
        return self


class Override(WithMoney):
    shares: Positive | None = None
    float: Proportion | None = None
    price: Positive | None = None
    note: Text

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if self.shares is None and self.float is None and self.price is None:
            raise _refuse("shares", "has no value. Give `shares`, `float` or `price`.")
        return self


class Restatement(Action):
    since: Day = Field(alias="from")
    forward: Flag = False
    only: Text | None = None
    note: Text

    @property
    def names(self) -> list[str]:
        """The action ids, securities, currencies and indexes of `only`."""
        return list(dict.fromkeys(filter(None, map(str.strip, (self.only or "").split(";")))))

    @model_validator(mode="after")
    def _looks_back(self) -> Self:
        if self.since > self.effective:
            raise _refuse("from", "is after `effective`. Give the first day to work out again.")
        return self


class UnknownAction(OnSecurity):
    """A notice that nobody has understood yet. It has no terms, so it is never confirmed."""

    @model_validator(mode="before")
    @classmethod
    def _waits(cls, cells: Mapping[str, object]) -> Mapping[str, object]:
        is_live = cells.get("status", "confirmed") in ("confirmed", "estimated")
        return {**cells, "status": "pending"} if is_live else cells


ADDING_TYPES = ("public_offering", "private_placement", "voluntary_conversion")
RETIRING_TYPES = ("buyback", "dutch_auction", "self_tender", "split_off")

_FAMILIES: dict[type[Action], tuple[str, ...]] = {
    Dividend: ("dividend", "scrip_dividend", "coupon_dividend", "dividend_reinvestment"),
    Irregular: ("special_dividend", "return_of_capital", "capital_gain"),
    DealCash: ("merger_prepayment", "spin_off_cash"),
    Split: ("split",),
    StockDividend: ("stock_dividend", "bonus_issue"),
    Rights: ("rights_issue", "subscription_offer"),
    SpinOff: ("spin_off",),
    Deal: ("acquisition", "merger", "mandatory_conversion"),
    TenderOffer: ("tender_offer",),
    NewIdentity: ("reverse_merger", "identifier_change", "listing_transfer"),
    Delisting: ("delisting", "bankruptcy"),
    Halt: ("suspension", "resumption"),
    ExchangeClosure: ("exchange_closure",),
    Nonmandatory: ADDING_TYPES + RETIRING_TYPES,
    ShareUpdate: ("share_update",),
    Override: ("override",),
    Restatement: ("restatement",),
    UnknownAction: ("unknown",),
}
MODEL_OF_TYPE = {name: model for model, names in _FAMILIES.items() for name in names}
# The families that have a term, for `isinstance`.
WITH_RATIO = (Split, StockDividend, Rights, WithOther)
WITH_PRICE = (Rights, SpinOff, Deal, Delisting, Nonmandatory, Override)
WITH_INELIGIBLE = (StockDividend, Rights, SpinOff, Deal)


def columns(row: Record) -> Mapping[str, object]:
    """Every column that a row's model declares, for comparing or fingerprinting whole rows."""
    return vars(row)


def other_security(action: Action) -> str | None:
    """The second security that an action names: an acquirer, a child or a new id."""
    return action.other if isinstance(action, WithOther) else None
