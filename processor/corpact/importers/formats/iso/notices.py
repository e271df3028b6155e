"""A custodian's notice, as MT564 and seev.031 both give it."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from corpact.importers.entries import Names
from corpact.records.fields import Fraction


class Money(NamedTuple):
    amount: Fraction
    currency: str


class Ratio(NamedTuple):
    new: Fraction
    old: Fraction


@dataclass
class OptionTerms:
    """One option's terms. Of several figures for one thing, the outermost comes first."""

    kind: str = ""  # CASH, SECU and so on
    is_default: bool = False
    gross: list[Money] = field(default_factory=list)
    gross_has_parts: bool = False  # several rates side by side, each of its own type
    is_indicative: bool = False
    paid: list[Money] = field(default_factory=list)
    offered: list[Money] = field(default_factory=list)
    has_unread_cash: bool = False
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
    sent: str = ""
    ex: date | None = None
    effective: date | None = None
    other_days: dict[str, date | None] = field(default_factory=dict)  # stand-ins, the best first
    announced: date | None = None
    general: OptionTerms = field(default_factory=OptionTerms)  # those that stand outside any option
    options: list[OptionTerms] = field(default_factory=list)
