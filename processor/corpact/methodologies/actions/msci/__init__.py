"""MSCI's Corporate Events Methodology. What this folder does not change is as Morningstar's."""

from corpact.methodologies.actions.msci.deals import MsciDeals
from corpact.methodologies.actions.msci.distributions import MsciDistributions
from corpact.methodologies.actions.msci.parameters import PARAMETERS
from corpact.methodologies.actions.msci.share_changes import MsciShareChanges


class MsciActions(MsciDistributions, MsciDeals, MsciShareChanges):
    """The whole methodology. `Methodology` says what each method answers."""

    provider = "MSCI"
    citation = ", under MSCI's rules"
    parameter_table = PARAMETERS
    rebalance_months = (2, 5, 8, 11)
