"""The index shares that an acquirer gains where an index holds what a deal's terms give it."""

from collections.abc import Mapping

from corpact.ledger.draft import Draft
from corpact.methodologies.actions.common import deals
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.records.actions import Deal


def gains(
    draft: Draft, deal: Deal, target: Security, acquirer: Security, held: Mapping[str, Holding]
) -> dict[str, float]:
    """The gain in each index that follows the terms. `held` is what they had of the target."""
    if not held:
        return {}  # no index had the target, so each weighting takes it as any other issue
    rules, ratio = draft.ctx.methodology, float(deals.ratio_for_float(deal, target.count))
    return {
        index: held[index].index_shares * ratio if index in held else 0.0
        for index, _ in draft.holders(acquirer.id)
        if rules.acquirer_follows_terms(draft.weighting(index), capped=_is_capped(draft, index))
    }


def _is_capped(draft: Draft, index: str) -> bool:
    """Whether a cap, or weights that were given, set the index's AWFs."""
    settings = draft.ctx.settings
    while (own := settings.indexes[index]).parent and own.holds_parents_shares:
        index = own.parent
    source = "" if own.parent else settings.source_of(index)  # a parent's weights are not its own
    listings = draft.state.standing_lists.get(source or "", ())
    weights = (weight for listing in listings for weight in listing.weights.values())
    return bool(own.caps or own.cap_on(draft.day)) or any(weight is not None for weight in weights)
