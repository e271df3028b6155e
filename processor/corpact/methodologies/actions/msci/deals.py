"""Deals: where an acquirer's index shares follow the terms."""

from corpact.methodologies.actions.morningstar import MorningstarActions
from corpact.records.index_settings import Weighting


class MsciDeals(MorningstarActions):
    def acquirer_follows_terms(self, weighting: Weighting, *, capped: bool) -> bool:
        return weighting == "alternative" or (weighting == "float_cap" and capped)
