"""Offerings, placements, conversions and buybacks: materiality, the weekly schedule, the freeze."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from corpact.model.calendars import DAY, Calendars, friday_on_or_after, nth_friday
from corpact.model.figures import ZERO, money, percent, spoken
from corpact.model.parameters import Parameters
from corpact.model.shares import Rank, ShareCountChange
from corpact.records.actions import RETIRING_TYPES, Nonmandatory
from corpact.records.fields import Fraction


class Slot(NamedTuple):
    announce_on: date
    effective: date
    reason: str


def step(action: Nonmandatory) -> ShareCountChange:
    floating = action.float_shares
    if floating is None:
        floating = ZERO if action.type == "private_placement" else action.shares
    sign = -1 if action.type in RETIRING_TYPES else 1
    return ShareCountChange(
        rank=Rank.NONMANDATORY,
        as_of=action.effective,
        action=action.id,
        shares=sign * action.shares,
        floating=sign * floating,
    )


def is_material(
    *, change: Fraction, size_usd: Fraction, parameters: Parameters, day: date
) -> tuple[bool, str]:
    change_min = parameters.value("material_change", day)
    size_min = parameters.value("material_size_usd", day)
    size_alone_min = parameters.value("material_size_alone_usd", day)
    figures = f"{percent(change)} and {money('USD', size_usd)}"
    both = f"the {percent(change_min)} and {money('USD', size_min)} test"
    alone = f"the {money('USD', size_alone_min)} test"
    if change > change_min and size_usd > size_min:
        return True, f"{figures} pass {both}"
    if size_usd > size_alone_min:
        return True, f"{figures} pass {alone}"
    return False, f"{figures} pass neither {both} nor {alone}"


def freeze(year: int, month: int, parameters: Parameters) -> tuple[date, date]:
    """The first and last frozen opens of a rebalance month."""
    second_friday = nth_friday(year, month, 2)
    lead = DAY * parameters.count("freeze_lead_days", second_friday)
    return second_friday - lead, nth_friday(year, month, 3)


def weekly_slot(
    known: date,
    *,
    exchange: str,
    rebalance_months: Collection[int],
    calendars: Calendars,
    parameters: Parameters,
) -> Slot:
    """`known` is K: the later of the day of the change and the day it was announced."""
    lead = DAY * parameters.count("weekly_lead_days", known)
    friday = friday_on_or_after(known)
    lands = calendars.ex_date(exchange, friday + lead)
    first_frozen, third_friday = freeze(lands.year, lands.month, parameters)
    if lands.month in rebalance_months and first_frozen <= lands <= third_friday:
        later = calendars.ex_date(exchange, third_friday + lead)
        reason = f"{spoken(lands)} is frozen, so it moves to {spoken(later)}"
        return Slot(third_friday, later, reason)
    return Slot(friday, lands, f"it is announced on {spoken(friday)} for {spoken(lands)}")
