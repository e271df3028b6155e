"""A custodian's notice, as MT564 and seev.031 both give it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from corpact.importers.entries import Names, NotUnderstoodError
from corpact.records.fields import Fraction


class Money(NamedTuple):
    amount: Fraction
    currency: str


class Ratio(NamedTuple):
    new: Fraction
    old: Fraction


class GrossRate(NamedTuple):
    money: Money
    kind: str  # as TXBL, if it is only the part of that kind
    paid: str  # the day, where a movement gives one


@dataclass
class OptionTerms:
    """One option's terms. Of several figures for one thing, the outermost comes first."""

    kind: str = ""  # CASH, SECU and so on
    is_default: bool = False
    gross: list[Money] = field(default_factory=list)
    is_indicative: bool = False
    paid: list[Money] = field(default_factory=list)
    offered: list[Money] = field(default_factory=list)
    has_unread_cash: bool = False
    unread: list[str] = field(default_factory=list)  # amounts and ratios that have no field here
    is_ineligible: bool = False  # it pays in warrants, or other paper that no index holds
    additional: list[Ratio] = field(default_factory=list)
    replacing: list[Ratio] = field(default_factory=list)
    received: list[Names] = field(default_factory=list)


@dataclass
class Notice:
    event: str
    function: str
    code: str
    security: Names
    choice: str = ""
    is_complete: bool = True
    is_confirmed: bool = True
    is_special: bool = False
    rights_lead_to: str = ""
    rights: Names = ()
    rights_ratio: Ratio | None = None  # rights for shares
    stages: Sequence[str] = ()  # ISO's codes, such as LAPS
    waits: str = ""  # why it is pending, whatever its terms
    market: str = ""  # where the security is listed
    page: int = 1
    is_advice: bool = False  # of a payment to one account
    paid: date | None = None  # only from a sender whose events of one ex-date are each a payment
    sent: str = ""
    ex: date | None = None
    effective: date | None = None
    other_days: dict[str, date | None] = field(default_factory=dict)  # stand-ins, the best first
    announced: date | None = None
    general: OptionTerms = field(default_factory=OptionTerms)  # those that stand outside any option
    options: list[OptionTerms] = field(default_factory=list)


def gross_amounts(outer: list[GrossRate], movements: Iterable[list[GrossRate]]) -> list[Money]:
    """The whole amount for a share, as an option gives it and then as its movements add up to."""
    inner = [rate for rates in movements for rate in _whole_or_parts(rates)]
    return _totals(_whole_or_parts(outer)) + _totals(inner)


def _whole_or_parts(rates: list[GrossRate]) -> list[GrossRate]:
    return [rate for rate in rates if not rate.kind] or rates


def _totals(rates: list[GrossRate]) -> list[Money]:
    """Parts of different kinds or days add up. Figures for the same thing are rivals."""
    by_currency = defaultdict(list)
    for rate in dict.fromkeys(rates):
        by_currency[rate.money.currency].append(rate)
    totals = []
    for currency, some in by_currency.items():
        wholes = [rate for rate in some if not rate.kind]
        parts = [rate for rate in some if rate.kind]
        if len({(rate.kind, rate.paid) for rate in parts}) < len(parts):
            raise NotUnderstoodError("It gives one part of its amount twice. Ask the sender.")
        if len({rate.paid for rate in wholes} - {""}) == len(wholes) > 1:
            totals.append(Money(sum((rate.money.amount for rate in wholes), Fraction()), currency))
        else:
            totals += [rate.money for rate in wholes]
        if parts:
            totals.append(Money(sum((rate.money.amount for rate in parts), Fraction()), currency))
    return totals
