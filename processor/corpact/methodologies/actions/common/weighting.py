"""Index shares = shares × float × AWF: what each weighting does with each kind of change."""

from collections.abc import Mapping
from math import fsum

from corpact.model.figures import same_but_for_rounding
from corpact.model.index import Holding
from corpact.model.security import Security
from corpact.records.fields import Fraction
from corpact.records.index_settings import Weighting


def at_awf(security: Security, awf: float = 1.0) -> Holding:
    """A holding of the security's float shares times that AWF."""
    return Holding(float(security.count.floating) * awf, security.currency, awf)


def with_index_shares(security: Security, index_shares: float) -> Holding:
    floating = float(security.count.floating)
    return Holding(index_shares, security.currency, index_shares / floating if floating else 1.0)


def scaled(holding: Holding, factor: Fraction) -> Holding:
    return Holding(float(Fraction(holding.index_shares) * factor), holding.currency, holding.awf)


def awf_of(weighting: Weighting, holding: Holding, security: Security) -> float | None:
    if weighting == "float_cap":
        return holding.awf
    floating = float(security.count.floating)
    return holding.index_shares / floating if floating else None


def after_distribution(
    weighting: Weighting, holding: Holding, security: Security, value_keeping_factor: Fraction
) -> Holding:
    if weighting == "alternative":
        return scaled(holding, value_keeping_factor)
    return after_share_change(weighting, holding, security)


def after_share_change(weighting: Weighting, holding: Holding, security: Security) -> Holding:
    return at_awf(security, holding.awf) if weighting == "float_cap" else holding


def normalised(weights: Mapping[str, float]) -> dict[str, float]:
    total = fsum(weights.values())
    return {security: weight / total if total else 0.0 for security, weight in weights.items()}


def capped(weights: Mapping[str, float], cap: float) -> dict[str, float]:
    """Give the excess to the uncapped members in proportion, until none is above the cap."""
    free = {security: weight for security, weight in normalised(weights).items() if weight}
    found = dict.fromkeys(weights, 0.0)
    if len(free) * cap <= 1:
        return found | {security: 1 / len(free) for security in free}
    room = 1.0
    while free:
        scale = room / fsum(free.values())
        over = [security for security, weight in free.items() if weight * scale > cap]
        if not over:
            return found | {security: weight * scale for security, weight in free.items()}
        for security in over:
            found[security] = cap
            del free[security]
        room -= cap * len(over)
    return found


def awfs(weights: Mapping[str, float], float_caps: Mapping[str, float]) -> dict[str, float]:
    """Each member's AWF: its weight over its float-cap weight. No float cap means no weight."""
    natural = normalised(float_caps)
    wanted = normalised({s: weight if natural[s] else 0.0 for s, weight in weights.items()})
    found = {s: wanted[s] / natural[s] if natural[s] else 1.0 for s in weights}
    return {s: 1.0 if same_but_for_rounding(1.0, awf) else awf for s, awf in found.items()}


def values_of_additions(weights: Mapping[str, float], others_value: float) -> dict[str, float]:
    """The value that gives each addition its weight, with no other member's shares moved."""
    total = others_value / (1 - fsum(weights.values()))
    return {security: weight * total for security, weight in weights.items()}
