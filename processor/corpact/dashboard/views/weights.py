"""How much of each index a security is."""

from corpact.dashboard.store import Json
from corpact.ledger.opening.draft import Draft

BP = 10_000


def value_at_open(draft: Draft, index: str) -> float:
    divisor = draft.divisors.get(index)
    return divisor.market_value_after if divisor else draft.state.indexes[index].market_value


def weights_of(draft: Draft, security: str) -> list[Json]:
    """At the next open, the largest first."""
    found = [
        {
            "index": index,
            "index_shares": holding.index_shares,
            "weight": draft.value(index, security) / (value_at_open(draft, index) or 1),
        }
        for index, holding in draft.holders(security)
    ]
    return sorted(found, key=lambda row: -row["weight"])
