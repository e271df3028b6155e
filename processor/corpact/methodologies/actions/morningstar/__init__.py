"""Morningstar's Corporate Action Methodology: its parameters, and a module for each subject."""

from collections.abc import Sequence
from typing import ClassVar

from corpact.methodologies.actions.morningstar.cash import CashRules
from corpact.methodologies.actions.morningstar.parameters import PARAMETERS
from corpact.methodologies.actions.morningstar.removals import RemovalRules
from corpact.methodologies.actions.morningstar.share_changes import ShareChangeRules
from corpact.methodologies.actions.morningstar.stock import StockRules
from corpact.methodologies.actions.morningstar.timing import TimingRules


class MorningstarActions(TimingRules, CashRules, StockRules, RemovalRules, ShareChangeRules):
    """The whole methodology. `Methodology` says what each method answers."""

    provider = "Morningstar"
    parameter_table = PARAMETERS
    rebalance_months: ClassVar[Sequence[int]] = (3, 6, 9, 12)
