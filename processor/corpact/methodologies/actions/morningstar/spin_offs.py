"""Spin-offs: what a child is, what it is worth until it trades, and when it goes."""

from collections.abc import Sequence
from datetime import date

from corpact.model.figures import ZERO
from corpact.model.parameters import Parameters
from corpact.model.shares import ShareCount
from corpact.records.actions import SpinOff
from corpact.records.fields import Fraction
from corpact.records.settings import Weighting


def ratio(action: SpinOff) -> Fraction:
    return action.new / action.old


def placeholder_id(action: SpinOff) -> str:
    """A listed child may be a member in its own right, so a stand-in takes the distribution."""
    return f"{action.other}@{action.id}"


def child_count(action: SpinOff, parent: ShareCount) -> ShareCount:
    return parent.times(ratio(action))


def joins(weighting: Weighting, *, entry_price: Fraction) -> bool:
    """A price index takes a child only at zero, to catch the parent's fall."""
    return weighting != "price" or not entry_price


def theoretical_closes(
    *,
    opening_price: Fraction,
    first_trade: Fraction,
    saf: Fraction,
    traded_children: Fraction,
    ratios: Sequence[Fraction],
) -> list[Fraction]:
    """The parent's fall per old share that traded children do not explain, shared equally."""
    unexplained = max(ZERO, (opening_price - first_trade) * saf - traded_children)
    return [unexplained / len(ratios) / ratio for ratio in ratios]


def untraded_days_max(country: str | None, parameters: Parameters, day: date) -> int:
    name = "spin_off_untraded_days_india" if country == "IN" else "spin_off_untraded_days"
    return parameters.count(name, day)
