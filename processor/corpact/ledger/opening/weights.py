"""The AWFs that a list gives: its weights, its cap, and their drift since they were struck."""

from collections.abc import Mapping
from datetime import date

from corpact.ledger.draft import Draft
from corpact.methodologies.actions.common import (
    weighting,
)
from corpact.model.figures import spoken
from corpact.model.security import Security
from corpact.records.faults import BadInputError, Fault

Listed = Mapping[str, tuple[Security, float | None]]


def awfs_of_list(draft: Draft, index: str, listed: Listed, priced: date | None) -> dict[str, float]:
    """The AWFs of a list's members. Empty if all are 1, or follow from the index shares."""
    settings = draft.ctx.settings.indexes[index]
    given = {name: weight for name, (_, weight) in listed.items() if weight is not None}
    if settings.weighting == "price":
        return {}
    if settings.weighting == "float_cap" and not (given or settings.cap_on(draft.day)):
        return {}
    prices = {n: draft.mark(n) * draft.fx(s.currency, index) for n, (s, _) in listed.items()}
    float_caps = {name: float(s.count.floating) * prices[name] for name, (s, _) in listed.items()}
    struck_caps, drifts = float_caps, dict.fromkeys(listed, 1.0)
    if priced is not None and (day := draft.ctx.calendar.on_or_before(priced)) <= draft.close:
        struck_caps = {}
        for name, (security, _) in listed.items():
            then = _price_then(draft, index, security, day) or prices[name]
            struck_caps[name] = float(security.count_on(day).floating) * then
            drifts[name] = then and prices[name] / (then * float(security.paf_since(day)))
    if given:
        struck = given
    elif settings.weighting == "alternative":
        struck = dict.fromkeys(listed, 1.0)
    else:
        struck = weighting.capped(struck_caps, float(settings.cap_on(draft.day) or 1))
    return weighting.awfs({name: struck[name] * drifts[name] for name in listed}, float_caps)


def _price_then(draft: Draft, index: str, security: Security, day: date) -> float | None:
    """A past close in the index's currency. None if it stood at zero or was spun off since."""
    close = draft.ctx.close_on(security, day, draft.ctx.settings.indexes[index].currency)
    never_priced = draft.state.market.price_on(security.id_on(day), day) is None
    if never_priced and security.entered <= day:
        problem = (
            f"{security.id} has no close by {spoken(day)}, when the weights of {index} were "
            "struck. Add one to prices.csv, or give a later day."
        )
        cells = (("security", security.id), ("priced", str(day)))
        raise BadInputError(Fault(problem, "priced", "members", cells=cells))
    return None if close is None else float(close)
